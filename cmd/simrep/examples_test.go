package main

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/testkit/testenv"
)

// TestBuiltInExamples runs each example of a built-in model until its targets are met.
func TestBuiltInExamples(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Root(t), "examples", "*.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	unseen := map[string]bool{"queue": true, "network": true, "inventory": true, "markov": true, "montecarlo": true}
	for _, path := range paths {
		s, err := study.Load(path, study.Overrides{})
		if err != nil {
			t.Fatal(err)
		}
		delete(unseen, s.Model().Kind)
		t.Run(filepath.Base(path), func(t *testing.T) {
			if out, err := exec.CommandContext(t.Context(), "simrep", "run", path, "--out",
				filepath.Join(t.TempDir(), "run")).CombinedOutput(); err != nil {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
	for kind := range unseen {
		t.Errorf("no example has a `%s` model", kind)
	}
}
