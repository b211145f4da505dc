//go:build plant

package simulation

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

type edit struct{ file, old, new string }

var planted = map[string]struct {
	edits  []edit
	caught string
}{
	"double count": {[]edit{
		{"../ledger/deliver.go", "r.live.journal.Stored(d.TaskKey).Gap(at)", "r.live.journal.Stored(\"\").Gap(at)"},
		{"../journal/journal.go", `panic("journal: a replication was stored twice")`, ""},
	}, "plain loop|distinct"},
	"lost lease": {[]edit{
		{"../lease/worker.go", "slices.Clone(w.leases) {\n\t\ts.release(l)",
			"slices.Clone(w.leases) {\n\t\ts.detach(l)"},
	}, "no end in sight"},
	"acknowledged before the commit": {[]edit{
		{"../lease/result.go", "w.received = result.Sequence",
			"w.received, w.committed = result.Sequence, result.Sequence"},
	}, "acknowledged but are not stored"},
	"a worker that differs is let in": {[]edit{
		{"../lease/run.go", "enforced = !p.MixedEnvironments", "enforced = false"},
	}, "plain loop"},
	"one worker's failure is believed": {[]edit{
		{"../lease/retry.go", "case !f.heard, testable && !proved && !alone:",
			"case len(f.witnesses) == 0 && !proved && !alone:"},
	}, "plain loop"},
	"deaths are not counted": {[]edit{
		{"../lease/death.go", "if w.gone || w.draining {", "if true {"},
	}, "no end in sight"},
	"snapshot without failures": {[]edit{
		{"../ledger/ledger.go", "l.runs = append(l.runs, r)", "l.runs, r.record.Failures = append(l.runs, r), nil"},
	}, "replicas differ|no end in sight"},
}

// TestPlantedFaultsAreCaught builds the real code with a fault laid over it, and wants TestFaults to fail.
func TestPlantedFaultsAreCaught(t *testing.T) {
	for name, fault := range planted {
		t.Run(name, func(t *testing.T) {
			overlay := writeOverlay(t, fault.edits)
			output, _ := exec.Command("go", "test", "-overlay", overlay, "-vet=off", "-run", "^TestFaults", "-failfast",
				".",
				"-seeds", "2000").CombinedOutput()
			verdict := regexp.MustCompile(`seed \d+: .*(` + fault.caught + `).{0,60}`).Find(output)
			if verdict == nil {
				t.Fatalf("it was not caught:\n%s", output)
			}
			t.Logf("%s", verdict)
		})
	}
}

// writeOverlay fails if an edit no longer fits the code.
func writeOverlay(t *testing.T, edits []edit) string {
	dir, replace := t.TempDir(), map[string]string{}
	for _, e := range edits {
		source := strings.ReplaceAll(string(must(os.ReadFile(e.file))), "\r\n", "\n")
		if n := strings.Count(source, e.old); n != 1 {
			t.Fatalf("%s has %q %d times", e.file, e.old, n)
		}
		path := filepath.Join(dir, filepath.Base(e.file))
		must(0, os.WriteFile(path, []byte(strings.Replace(source, e.old, e.new, 1)), 0o666))
		replace[must(filepath.Abs(e.file))] = path
	}
	path := filepath.Join(dir, "overlay.json")
	must(0, os.WriteFile(path, must(json.Marshal(map[string]any{"Replace": replace})), 0o666))
	return path
}
