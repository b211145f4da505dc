package check

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"
)

// A flawed is the path of testdata/flawed, once built.
type flawed string

func (p flawed) study(flaw, rest string) string {
	return fmt.Sprintf("model: {program: {run: [%q, %q]}}\nstop: {targets: {y: 5%%}}\n%s", string(p), flaw, rest)
}

func TestPrograms(t *testing.T) {
	path := filepath.Join(t.TempDir(), "flawed.exe")
	if out, err := exec.Command("go", "build", "-o", path, "./testdata/flawed").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Run("that ignore their streams", flawed(path).ignoreStreams)
	t.Run("that are sound", flawed(path).sound)
	t.Run("that fail", flawed(path).fail)
}

func (p flawed) ignoreStreams(t *testing.T) {
	for flaw, want := range map[string]Finding{
		"unseeded":        {"determinism", Fail, "", "when it ran again"},
		"seeded once":     {"determinism", Fail, "", "when it ran again"},
		"seeded alike":    {"seed", Fail, "", "ignores its streams"},
		"seeded by index": {"seed", Fail, "", "ignores its streams"},
	} {
		t.Run(flaw, func(t *testing.T) { wantFinding(t, p.study(flaw, ""), want) })
	}
}

func (p flawed) sound(t *testing.T) {
	wantFinding(t, p.study("none", "params: {x: 2.5}\nexpect: {y: x}"), Finding{
		"continuity", Pass, "", "no jump as x goes from 2.25 to 2.75",
	})
	wantFinding(t, p.study("counts", "params: {x: 3}"), Finding{"continuity", Skip, "", "taken to be a count"})
}

func (p flawed) fail(t *testing.T) {
	const quick = "check: {skip: [determinism, seed, continuity]"
	wantFinding(t, p.study("fragile", "params: {x: 0.5}"), Finding{"pilot", Fail, "", "x is too small"})
	wantFinding(t, p.study("fragile", "params: {x: 2.5}\n"+quick+"}"), Finding{
		"extremes", Warn, "", "at x = 0.25, replication 0 failed",
	})
	wantFinding(t, p.study("fragile", "params: {x: 2.5}\n"+quick+", extremes: {x: [0, 9]}}"), Finding{
		"extremes", Fail, "", "at x = 0, replication 0 failed",
	})
	wantFinding(t, p.study("none", "expect: {z: 1}\n"+quick+"}"), Finding{"expect", Fail, "", `does not report "z"`})
}
