//go:build unix

package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/testkit/testcluster"
)

// A desk is a folder with a study.yaml, in which simrep is run.
type desk struct {
	*testing.T
	dir string
}

func newDesk(t *testing.T, study string) desk {
	t.Parallel()
	d := desk{t, t.TempDir()}
	d.write(study)
	return d
}

func (d desk) write(study string) {
	if err := os.WriteFile(filepath.Join(d.dir, "study.yaml"), []byte(study), 0o644); err != nil {
		d.Fatal(err)
	}
}

// start starts a command with its stderr in a file on the desk.
func (d desk) start(stderr string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(d.Context(), args[0], args[1:]...)
	file, err := os.Create(filepath.Join(d.dir, stderr))
	if err != nil {
		d.Fatal(err)
	}
	cmd.Dir, cmd.Stderr = d.dir, file
	if err := errors.Join(cmd.Start(), file.Close()); err != nil {
		d.Fatal(err)
	}
	return cmd
}

func (d desk) read(name string) string {
	data, _ := os.ReadFile(filepath.Join(d.dir, name))
	return string(data)
}

// run runs a command to its end, and returns its stderr.
func (d desk) run(wantCode int, args ...string) string {
	d.Helper()
	cmd := d.start("stderr", args...)
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != wantCode {
		d.Fatalf("%v: %v, want exit %d\n%s", args, cmd.ProcessState, wantCode, d.read("stderr"))
	}
	return d.read("stderr")
}

// await returns the first group of a pattern, once the text has it.
func (d desk) await(pattern string, text func() string) string {
	d.Helper()
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if found := regexp.MustCompile(pattern).FindStringSubmatch(text()); found != nil {
			return found[1]
		}
	}
	d.Fatalf("no %s in:\n%s", pattern, text())
	return ""
}

func (d desk) wantSameRun(a, b string) {
	d.Helper()
	for _, name := range []string{"manifest.json", "replications.csv"} {
		if got := d.read(a + "/" + name); got == "" || got != d.read(b+"/"+name) {
			d.Errorf("%s differs between %s and %s", name, a, b)
		}
	}
}

func TestARunResumesWithAllThatWasAcknowledged(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	d := newDesk(t, testcluster.Study(self, "[]"))
	d.run(0, "simrep", "run", "study.yaml", "--out", "undisturbed")

	acknowledged := 0
	wantResumed := func(stderr string) {
		found := regexp.MustCompile(`Going on from (\d+) stored`).FindStringSubmatch(stderr + "Going on from 0 stored")
		if reused, _ := strconv.Atoi(found[1]); reused < acknowledged {
			t.Errorf("%d replications were acknowledged, and only %d are kept", acknowledged, reused)
		}
	}
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT, syscall.SIGKILL} {
		paced := d.start("paced", "env", testcluster.PaceVariable+"=20ms", "simrep", "run", "study.yaml", "--out",
			"disturbed", "--workers", "2", "--http", "127.0.0.1:0")
		page := d.await(`(http://[\d.:]+)`, func() string { return d.read("paced") })
		count := d.await(`(?m)^simrep_replications_stored ([1-9]\d+)$`, func() string {
			response, err := http.Get(page + "/metrics")
			if err != nil {
				return err.Error()
			}
			defer func() { _ = response.Body.Close() }()
			body, _ := io.ReadAll(response.Body)
			return string(body)
		})
		if stderr := d.run(2, "simrep", "run", "study.yaml", "--out", "disturbed"); !strings.Contains(stderr,
			"another run is using") {
			t.Errorf("a second run on the folder said: %s", stderr)
		}
		if err := paced.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if _ = paced.Wait(); signal == syscall.SIGINT {
			if paced.ProcessState.ExitCode() != 130 ||
				!strings.Contains(d.read("disturbed/result.json"), `"status": "interrupted"`) {
				t.Errorf("after an interrupt: %v\n%s", paced.ProcessState, d.read("paced"))
			}
		}
		wantResumed(d.read("paced"))
		n, _ := strconv.Atoi(count)
		acknowledged = max(acknowledged, n)
	}
	wantResumed(d.run(0, "simrep", "run", "study.yaml", "--out", "disturbed"))
	d.wantSameRun("disturbed", "undisturbed")
}

const manySmall = `model:
  queue: {arrival: {dist: exponential, rate: 1}, service: {dist: exponential, mean: 0.5}, jobs: 2}
stop: {replications: 20000}
`

// The kills fall at moments spread over the length of a whole run, from
// start-up to the writing of the folder.
func TestARunOutlivesAKillAtAnyMoment(t *testing.T) {
	d := newDesk(t, manySmall)
	began := time.Now()
	d.run(0, "simrep", "run", "study.yaml", "--out", "undisturbed")
	const kills = 8
	step := time.Since(began) / kills
	for i := range kills {
		cmd := d.start("stderr", "simrep", "run", "study.yaml", "--out", "disturbed")
		time.Sleep(step * time.Duration(i+1) * 3 / 4)
		_ = cmd.Process.Kill() // it may have finished
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() > 0 {
			t.Fatalf("start %d: %v\n%s", i, cmd.ProcessState, d.read("stderr"))
		}
	}
	d.run(0, "simrep", "run", "study.yaml", "--out", "disturbed")
	d.wantSameRun("disturbed", "undisturbed")
}

// A limit on the size of files stands in for a full disk: first while the
// coordinator stores results, then while the folder is written.
func TestAFullDiskLeavesNoHalfWrittenFile(t *testing.T) {
	d := newDesk(t, manySmall)
	d.run(0, "simrep", "run", "study.yaml", "--out", "roomy")
	limited := func(blocks int) string {
		return d.run(1, "sh", "-c", fmt.Sprintf("ulimit -f %d; exec simrep run study.yaml --out tight", blocks))
	}
	if stderr := limited(400); strings.Count(stderr, "file too large") != 1 || strings.Contains(stderr, "goroutine") {
		t.Errorf("said: %s", stderr)
	}
	entries, _ := os.ReadDir(filepath.Join(d.dir, "tight"))
	if len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
	d.run(0, "simrep", "run", "study.yaml", "--out", "tight")
	d.wantSameRun("tight", "roomy")

	// A long scenario name makes replications.csv far larger than the stored values.
	d.write(manySmall + "scenarios: [{name: " + strings.Repeat("x", 200) + "}]\n")
	info, err := os.Stat(filepath.Join(d.dir, "tight/.simrep/state/raft.db"))
	if err != nil {
		t.Fatal(err)
	}
	if stderr := limited(int(info.Size()/512) + 1); !strings.Contains(stderr, "The replications are kept") {
		t.Errorf("said: %s", stderr)
	}
	d.wantSameRun("tight", "roomy")
	err = filepath.WalkDir(d.dir, func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".partial") {
			t.Errorf("%s is left behind", path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
