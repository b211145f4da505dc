//go:build linux && slurm

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

// These tests run on the login node of deploy/slurm/testbed, each in a partition of its own.

// tracedStudy notes where each replication starts and ends, and takes as long as the file "pace" says.
const tracedStudy = `model:
  command:
    run: [sh, -c, 'at="{replication} $(hostname)"; echo start $at >>DESK/trace; sleep $(cat DESK/pace);
      echo end $at >>DESK/trace; echo x {seed}']
stop: {replications: 600}
`

type testbed struct {
	desk
	scripts string
}

// newTestbed leaves the local run in the folder "here", and replications that take 3 s.
func newTestbed(t *testing.T) testbed {
	if os.Getenv("TESTBED") == "" {
		t.Fatal("run this with `make test-slurm`")
	}
	b := testbed{newDesk(t, ""), filepath.Join(testenv.Root(t), "deploy", "slurm")}
	b.write(strings.ReplaceAll(tracedStudy, "DESK", b.dir))
	b.put("pace", "0")
	b.run(0, "simrep", "run", "study.yaml", "--out", "here")
	b.put("pace", "3")
	b.put("trace", "")
	return b
}

func (b testbed) sh(format string, args ...any) string {
	b.Helper()
	cmd := exec.Command("sh", "-c", fmt.Sprintf(format, args...))
	cmd.Dir = b.dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", cmd.Args[2], err, output)
	}
	return strings.TrimSpace(string(output))
}

// until waits for a shell command to print a pattern, and returns its first group.
func (b testbed) until(pattern, format string, args ...any) string {
	b.Helper()
	for deadline := time.Now().Add(5 * time.Minute); time.Now().Before(deadline); time.Sleep(time.Second / 2) {
		if found := regexp.MustCompile(pattern).FindStringSubmatch(b.sh(format, args...)); found != nil {
			return found[1]
		}
	}
	b.Fatalf("no %s in:\n%s\n%s", pattern, b.sh(format, args...), b.sh("squeue -t all; tail -n 30 *.out log; true"))
	return ""
}

// lose cuts a node off and ends all that runs on it, once it has done some work. Slurm has to notice by itself.
func (b testbed) lose(node string) {
	b.until(`(?m)^(end) \d+ `+node+"$", "cat trace")
	b.sh("ip link set %s down; kill -9 $(ip netns pids %[1]s) || true", node)
}

// wantDrained fails unless each replication that has been started ends, but for those on a lost node.
// Only first attempts count, since a second copy is rightly taken back when new work wants its slot.
func (b testbed) wantDrained(lost string) {
	started := map[string]bool{}
	for _, m := range regexp.MustCompile(`(?m)^start ((\d+) (\S+))$`).FindAllStringSubmatch(b.read("trace"), -1) {
		first := !started[m[2]]
		started[m[2]] = true
		if first && m[3] != lost {
			b.await("(end "+m[1]+")\n", func() string { return b.read("trace") })
		}
	}
}

func (b testbed) awaitRequeue(job string, times int) {
	b.until(fmt.Sprintf(`(?s)(RUNNING).*Restarts=%d`, times), "scontrol show job %s", job)
}

func (b testbed) finish(job string) {
	b.put("pace", "0")
	if state := b.until(`(COMPLETED|FAILED|TIMEOUT|CANCELLED)`, "squeue -h -t all -j %s -o %%T",
		job); state != "COMPLETED" {
		b.Fatalf("the job ended as %s:\n%s", state, b.sh("cat *.out"))
	}
	b.wantSameRun("here", "there")
}

func TestTestbedFlag(t *testing.T) {
	b := newTestbed(t)
	run := b.start("log", "simrep", "run", "study.yaml", "--out", "there", "--workers", "0", "--slurm", "4",
		"--slurm-args", "--partition=a --time=2 --cpus-per-task=2")
	b.until(`(pending \()`, "cat log")
	b.lose("n3")
	// The two other nodes' jobs drain before their limit, and others take their place.
	b.until(`(?s)(COMPLETED).*COMPLETED`, "squeue -h -t all -p a -o %%T")
	b.wantDrained("n3")
	b.put("pace", "0")
	b.wantSuccess(run, "log")
	b.wantSameRun("here", "there")
	b.wantIn(b.read("log"), "NODE_FAIL")
	b.until(`^()$`, "squeue -h -p a -t pending,running")
}

func TestTestbedStudyScript(t *testing.T) {
	b := newTestbed(t)
	job := b.sh("sbatch --parsable -p b -N 2 -c 2 --time=3 %s/study.sbatch study.yaml --out there", b.scripts)
	b.lose("n5")
	b.awaitRequeue(job, 1)
	b.awaitRequeue(job, 2)
	b.wantDrained("n5")
	b.finish(job)
	b.wantIn(b.sh("cat *.out"), "The time limit is near", "Going on from")
	b.until(`^(\.\.?\s*)+$`, "ls -d .*")
}

func TestTestbedStudyScriptLosesItsFirstNode(t *testing.T) {
	b := newTestbed(t)
	job := b.sh("sbatch --parsable -p d -N 2 -c 2 %s/study.sbatch study.yaml --out there", b.scripts)
	b.lose("n10")
	b.awaitRequeue(job, 1)
	b.finish(job)
}

func TestTestbedWorkersScript(t *testing.T) {
	b := newTestbed(t)
	b.run(0, "simrep", "certs", "certs")
	run := b.start("log", "simrep", "run", "study.yaml", "--out", "there", "--workers", "0", "--listen", ":7400",
		"--certs", "certs")
	job := b.sh("SIMREP_CLUSTER=login:7400 SIMREP_CERTS=certs sbatch --parsable -p c --array=1-2 -c 2 --time=3 "+
		"%s/workers.sbatch --allow-programs", b.scripts)
	b.lose("n8")
	b.awaitRequeue(job+"_1", 1)
	b.awaitRequeue(job+"_2", 1)
	b.wantDrained("n8")
	b.put("pace", "0")
	b.wantSuccess(run, "log")
	b.wantSameRun("here", "there")
	// A job that is cancelled stays so.
	b.sh("scancel %s", job)
	b.until(`^()$`, "squeue -h -p c")
}
