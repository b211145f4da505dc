package testmodel

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

// Python returns an interpreter that has the modules, or skips the test. The
// system's comes first, since that is where CI's packages are installed.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	const probe = "import sys, importlib.util as u; sys.exit(sys.version_info < (3, 9) or not all(map(u.find_spec, " +
		"sys.argv[1:])))"
	for _, name := range []string{"/usr/bin/python3", "python3", "python"} {
		if path, err := exec.LookPath(name); err == nil &&
			exec.Command(path, append([]string{"-c", probe}, modules...)...).Run() == nil {
			return path
		}
	}
	testenv.Lacking(t, strings.Join(append([]string{"Python 3.9"}, modules...), " and "))
	return ""
}
