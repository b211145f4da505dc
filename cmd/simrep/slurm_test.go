//go:build linux

package main

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testcluster"
)

// standIns take the place of Slurm's commands. Jobs start at once, unless the
// file "hold" is there. `make test-slurm` runs the real thing.
var standIns = map[string]string{
	"sbatch": `
case "$*" in *nope*) echo "sbatch: error: invalid partition specified: nope" >&2; exit 1;; esac
for script; do :; done
case "$*" in *broken*) script=/dev/null;; esac
if [ -e hold ]; then script=hold; fi
SLURM_JOB_ID=$$ sh "$script" >/dev/null 2>&1 &
echo $! >>jobs
echo $!`,
	"squeue": `
for id in $(cat jobs); do
	if [ -e hold ]; then echo "$id|PENDING|1|Resources"
	elif grep -qs worker "/proc/$id/cmdline"; then echo "$id|RUNNING|1|None"; fi
done`,
	"scancel": `
echo "$*" >>cancelled
for id in $(cat jobs); do if grep -qs simrep-slurm "/proc/$id/cmdline"; then kill "$id"; fi; done`,
}

func (d desk) withStandIns(args ...string) []string {
	for name, script := range standIns {
		d.put("bin/"+name, "#!/bin/sh"+script+"\n")
	}
	return append([]string{"env", "PATH=" + filepath.Join(d.dir, "bin") + ":" + os.Getenv("PATH"),
		"SIMREP_SLURM_LISTEN=127.0.0.1:0"}, args...)
}

func (d desk) jobs() []string { return strings.Fields(d.read("jobs")) }

func (d desk) slurmFolders() string {
	left, _ := filepath.Glob(filepath.Join(d.dir, ".simrep-slurm-*"))
	return strconv.Itoa(len(left))
}

func TestSlurmReplacesAJobAndGivesTheLocalDigest(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	d := newDesk(t, testcluster.Study(self, "[]"))
	d.run(0, "simrep", "run", "study.yaml", "--out", "here")
	command := d.withStandIns(testcluster.PaceVariable+"=100ms", "simrep", "run", "study.yaml", "--out", "there",
		"--workers", "0", "--slurm", "1", "--log-level", "info")
	run := d.start("log", command...)
	d.await(`(worker joined)`, func() string { return d.read("log") })
	d.put("bin/sbatch", "#!/bin/sh\nunset "+testcluster.PaceVariable+standIns["sbatch"])
	first, _ := strconv.Atoi(d.jobs()[0])
	d.check(syscall.Kill(first, syscall.SIGKILL))
	d.wantSuccess(run, "log")
	d.wantSameRun("here", "there")
	if jobs := d.jobs(); len(jobs) != 2 || !strings.Contains(d.read("cancelled"), jobs[1]) || d.slurmFolders() != "0" {
		t.Errorf("jobs %v, cancelled %q, %s folders left", jobs, d.read("cancelled"), d.slurmFolders())
	}
}

const threeReplications = "model: {montecarlo: {inputs: {u: {dist: uniform, min: 0, max: 1}}, outputs: {x: u}}}\n" +
	"stop: {replications: 3}"

func TestPendingJobsAreExplainedAndCancelled(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			d := newDesk(t, threeReplications)
			d.put("hold", "")
			run := d.start("log", d.withStandIns("simrep", "run", "study.yaml", "--workers", "0", "--slurm", "200")...)
			d.await(`(pending \(Resources)`, func() string { return d.read("log") })
			d.await(`^(3)$`, func() string { return strconv.Itoa(len(d.jobs())) })
			d.check(run.Process.Signal(signal))
			_ = run.Wait()
			d.await(`^(0)$`, d.slurmFolders)
			want := map[syscall.Signal]string{syscall.SIGINT: strings.Join(d.jobs(), " "), syscall.SIGKILL: "--name="}
			d.wantIn(d.read("cancelled"), want[signal])
			if len(d.jobs()) != 3 {
				t.Errorf("%d jobs for 3 replications", len(d.jobs()))
			}
		})
	}
}

func TestSlurmSaysWhyItCannotWork(t *testing.T) {
	d := newDesk(t, threeReplications)
	with := func(args string) []string {
		return d.withStandIns("simrep", "run", "study.yaml", "--workers", "0", "--slurm", "3", "--slurm-args", args)
	}
	d.wantIn(d.run(2, with("--partition=nope")...), "sbatch: error: invalid partition specified: nope")
	d.wantIn(d.run(2, with("--array=1-3")...), "leave out --array")
	d.wantIn(d.run(2, with("--comment='a")...), "left open")
	d.wantIn(d.run(1, with("--comment=broken")...), "before it reached simrep", "no Slurm job reached simrep")
	if d.slurmFolders() != "0" {
		t.Error("a folder is left")
	}
}
