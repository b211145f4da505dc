//go:build linux

package main

import (
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// oddModel notes each replication that it computes. Variables in a worker's environment make it misbehave there.
const oddModel = `model:
  command:
    run: [sh, model.sh, "{replication}", "{seed}", "{a}"]
    files: [model.sh]
    keep: [out.txt]
params: {a: 1}
`

const oddScript = `
if [ -n "$LACKS" ]; then echo "No module named scipy" >&2; exit 1; fi
if [ "$1" = "$KILLS" ]; then kill -9 "$WORKER"; fi
while [ -e DESK/hold ] && [ "$1" -gt 3 ]; do sleep 0.1; done
echo "$1" >>DESK/computed
echo "$1" >out.txt
echo "x $(($2 % 1000 + $3 + ${BIAS:-0}))"
`

// A site is a desk with a lone coordinator on loopback.
type site struct {
	desk
	address, page string
}

func newSite(t *testing.T, stop string) site {
	s := site{desk: newDesk(t, oddModel+stop)}
	s.put("model.sh", strings.ReplaceAll(oddScript, "DESK", s.dir))
	s.address, s.page = fmt.Sprint("127.0.0.1:", s.freePort()), fmt.Sprint("127.0.0.1:", s.freePort())
	s.stopLater(s.start("coordinator.log", "simrep", "coordinator", "--data", "data", "--listen", s.address,
		"--http", s.page, "--insecure"))
	return s
}

func (s site) stopLater(cmd *exec.Cmd) { s.Cleanup(func() { _ = cmd.Wait() }) }

func (s site) command(args ...string) []string {
	return append(append([]string{"simrep"}, args...), "--cluster", s.address, "--insecure")
}

func (s site) startWorker(name, variable string) *exec.Cmd {
	cmd := s.start(name+".log", append([]string{
		"sh", "-c", `exec env WORKER=$$ "$@"`, "sh", variable, "TMPDIR=" + s.dir,
	},
		s.command("worker", "--name", name, "--slots", "1", "--allow-programs")...)...)
	s.await(`(connected)`, func() string { return s.read(name + ".log") })
	return cmd
}

func (s site) output(args ...string) string {
	command := s.command(args...)
	output, _ := exec.Command(command[0], command[1:]...).CombinedOutput()
	return string(output)
}

func (s site) digest(out string) string {
	return s.await(`"digest": "(\S+)"`, func() string { return s.read(out + "/result.json") })
}

func TestOddWorkersAreNamedAndChangeNothing(t *testing.T) {
	s := newSite(t, "stop: {replications: 12}")
	s.run(0, "simrep", "run", "study.yaml", "--out", "here")
	s.put("hold", "")
	s.stopLater(s.startWorker("sound", "A=1"))
	run := s.start("log", s.command("run", "study.yaml", "--out", "there")...)
	id := s.await(`"id": "(\w+)",[^}]*"stored": [1-9]`, func() string { return s.output("status", "--json") })
	s.stopLater(s.startWorker("lacking", "LACKS=1"))
	s.stopLater(s.startWorker("biased", "BIAS=1"))

	s.await(`(?s)(biased is set aside)`, func() string { return s.read("log") })
	s.await(`(?s)(lacking is set aside.*No module named scipy)`, func() string { return s.output("status") })
	s.wantIn(s.output("status", id), "biased is set aside", "a=1")
	response, err := http.Get("http://" + s.page)
	s.check(err)
	page, err := io.ReadAll(response.Body)
	s.check(err)
	s.check(response.Body.Close())
	s.wantIn(string(page), "biased is set aside", "set aside from 1 run")

	s.run(0, "rm", "hold")
	s.wantSuccess(run, "log")
	s.wantIn(s.read("there/result.json"), "worker-differs", "The worker biased was kept out", "worker-set-aside",
		"The worker lacking was set aside")
	if s.digest("here") != s.digest("there") {
		t.Errorf("the digest is %s, and the local one %s", s.digest("there"), s.digest("here"))
	}
}

func TestAReplicationThatKillsItsWorkerIsNamed(t *testing.T) {
	s := newSite(t, "stop: {replications: 6}")
	run := s.start("log", s.command("run", "study.yaml")...)
	ended := make(chan struct{})
	go func() { _ = run.Wait(); close(ended) }()
	for deaths := 0; ; deaths++ {
		worker := s.startWorker("w"+strconv.Itoa(deaths), "KILLS=3")
		died := make(chan struct{})
		go func() { _ = worker.Wait(); close(died) }()
		select {
		case <-died:
			if deaths > 10 {
				t.Fatalf("%d deaths:\n%s", deaths, s.read("log"))
			}
		case <-ended:
			_ = worker.Process.Signal(syscall.SIGKILL)
			<-died
			if !regexp.MustCompile(`(?is)replication 3.*kills its worker`).MatchString(s.read("log")) {
				t.Error(s.read("log"))
			}
			return
		}
	}
}

func TestAClusterReusesStoredValues(t *testing.T) {
	s := newSite(t, "stop: {replications: 10}")
	s.stopLater(s.startWorker("w", "A=1"))
	s.run(0, "simrep", "run", "study.yaml", "--out", "out")
	for _, c := range []struct {
		out, rest     string
		reused, fresh int
	}{
		{"out", "stop: {replications: 20}", 10, 10},
		{"elsewhere", "stop: {replications: 24}", 20, 4},
		{"elsewhere", "stop: {replications: 24}\nestimates: {s: sd(x)}", 24, 0},
		{"grid", "stop: {replications: 24}\nscenarios: {a: [1, 2]}", 24, 24},
	} {
		s.write(oddModel + c.rest)
		s.put("computed", "")
		s.wantIn(s.run(0, s.command("run", "study.yaml", "--out", c.out)...), fmt.Sprintf("from %d stored", c.reused))
		// Up to 12 more are replays that check the model, and a few check the worker.
		if n := len(strings.Fields(s.read("computed"))); n < c.fresh || n > c.fresh+16 {
			t.Errorf("%s: %d were computed, for %d more", c.rest, n, c.fresh)
		}
	}
	s.run(0, "simrep", "run", "study.yaml", "--out", "afresh")
	s.run(0, "diff", "-r", "afresh/kept", "grid/kept")
	if s.digest("afresh") != s.digest("grid") {
		t.Errorf("the digest is %s, and without reuse %s", s.digest("grid"), s.digest("afresh"))
	}
}
