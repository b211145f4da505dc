package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/testkit/testmodel"
)

// BenchmarkPythonProgram times `simrep run` on two slots, from start to exit, with a model that draws one number.
func BenchmarkPythonProgram(b *testing.B) {
	const replications = 300_000
	dir := b.TempDir()
	study := fmt.Sprintf("model: {program: {run: [%q, model.py]}}\nstop: {replications: %d}", testmodel.Python(b),
		replications)
	model := "import simrep\nsimrep.serve(lambda rep: {'x': rep.random().random()})\n"
	if err := errors.Join(os.WriteFile(filepath.Join(dir, "study.yaml"), []byte(study), 0o666),
		os.WriteFile(filepath.Join(dir, "model.py"), []byte(model), 0o666)); err != nil {
		b.Fatal(err)
	}
	var cpu time.Duration
	for b.Loop() {
		cmd := exec.Command("simrep", "run", filepath.Join(dir, "study.yaml"), "--workers", "2", "--out",
			filepath.Join(b.TempDir(), "out"))
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v\n%s", err, out)
		}
		cpu += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
	b.ReportMetric(float64(b.N*replications)/b.Elapsed().Seconds(), "replications/s")
	b.ReportMetric(float64(b.N*replications)/cpu.Seconds(), "replications/CPU-s")
}
