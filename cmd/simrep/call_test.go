package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
	"github.com/simrep/simrep/internal/testkit/testmodel"
)

// runIn runs a program in an empty folder, and fails the test if the program fails.
func runIn(t *testing.T, env []string, program string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), env...)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
}

func TestCallFromPython(t *testing.T) {
	t.Parallel()
	python := testmodel.Python(t, "cloudpickle", "numpy", "pandas")
	sdk := filepath.Join(testenv.Root(t), "worker", "sdk", "python")
	runIn(t, []string{"PYTHONPATH=" + sdk}, python, filepath.Join(sdk, "tests", "test_call.py"))
}

func TestCallFromANotebook(t *testing.T) {
	t.Parallel()
	python := testmodel.Python(t, "cloudpickle", "numpy", "pandas", "simpy", "nbclient", "ipykernel")
	root := testenv.Root(t)
	sdk := filepath.Join(root, "worker", "sdk", "python")
	runIn(t, []string{"PYTHONPATH=" + sdk, "IPYTHONDIR=" + t.TempDir()}, python,
		filepath.Join(sdk, "tests", "run_notebook.py"), filepath.Join(root, "examples", "notebook", "clinic.ipynb"))
}
