package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

// A Go program that panics exits with the status of a bad flag, so no status may keep it down.
func TestSystemdRestartsAfterAPanic(t *testing.T) {
	for _, name := range []string{"coordinator", "worker"} {
		unit, err := os.ReadFile(filepath.Join(testenv.Root(t), "deploy", "systemd", "simrep-"+name+".service"))
		if err != nil || !strings.Contains(string(unit), "\nRestart=on-failure\n") ||
			strings.Contains(string(unit), "RestartPreventExitStatus") {
			t.Errorf("the %s is not restarted after every failure: %v", name, err)
		}
	}
}

// The files that CI cannot run must at least name flags that exist.
func TestDeploymentFilesNameRealFlags(t *testing.T) {
	mention := regexp.MustCompile(`(?m)SIMREP_([A-Z_]+)|(?:^\s*- |^\t|simrep \w+ |/\S+ )--([a-z-]+)`)
	for file, name := range map[string]string{
		"kubernetes/coordinators.yaml": "coordinator", "kubernetes/workers.yaml": "worker",
		"systemd/simrep-coordinator.service": "coordinator", "systemd/simrep-worker.service": "worker",
		"systemd/coordinator.env": "coordinator", "systemd/worker.env": "worker", "slurm/workers.sbatch": "worker",
	} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(t), "deploy", file))
		cmd, _, _ := newRoot().Find([]string{name})
		mentions := mention.FindAllStringSubmatch(string(text), -1)
		if err != nil || len(mentions) < 2 {
			t.Errorf("%s names %d flags: %v", file, len(mentions), err)
		}
		for _, m := range mentions {
			if flag := strings.ToLower(strings.ReplaceAll(m[1], "_", "-")) + m[2]; cmd.Flags().Lookup(flag) == nil {
				t.Errorf("%s: simrep %s has no --%s", file, name, flag)
			}
		}
	}
}
