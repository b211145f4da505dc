//go:build unix

package guard

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testmodel"
)

func TestMain(m *testing.M) {
	testmodel.Main()
	m.Run()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, g *Guard, args string, env ...string) *Process {
	self, err := os.Executable()
	check(t, err)
	null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0)
	check(t, err)
	p, err := g.Start(Command{Path: self, Args: strings.Fields("model " + args), Env: env}, Stdio{null, null, null})
	check(t, errors.Join(err, null.Close()))
	return p
}

func newGuard(t *testing.T) *Guard {
	g, err := New(t.TempDir())
	check(t, err)
	t.Cleanup(func() { check(t, g.Close()) })
	if g.supervisor == nil {
		t.Fatal("no supervisor started")
	}
	return g
}

func TestExitsWithAndWithoutASupervisor(t *testing.T) {
	for _, g := range []*Guard{newGuard(t), {dir: t.TempDir()}} {
		if _, err := g.Start(Command{Path: "/no/such/file", Args: []string{"x"}},
			Stdio{os.Stdin, os.Stdout, os.Stderr}); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("a missing program gives %v", err)
		}
		if exit := start(t, g, "test-command crashes 17").Wait(); exit != (Exit{How: "exited with status 3"}) {
			t.Errorf("a crash gives %+v", exit)
		}
		if exit := start(t, g, "test-command hangs 17").Kill(); exit.Success || exit.Lost ||
			!strings.Contains(exit.How, "signal 9") {
			t.Errorf("a kill gives %+v", exit)
		}
	}
}

func TestLosingTheSupervisorEndsTheProgram(t *testing.T) {
	g, witness := newGuard(t), testmodel.NewWitness(t)
	p := start(t, g, "test-program grandchild", "WITNESS="+witness.Address())
	witness.Await(1)
	check(t, g.supervisor.cmd.Process.Kill())
	if exit := p.Wait(); !exit.Lost {
		t.Errorf("the program is blamed: %+v", exit)
	}
	witness.AwaitEnd()
}

func TestReadOnlyFoldersAreRemoved(t *testing.T) {
	g := newGuard(t)
	locked := filepath.Join(g.Dir(), "locked")
	check(t, errors.Join(os.MkdirAll(filepath.Join(locked, "inner"), 0o700), os.Chmod(locked, 0o500), g.Close()))
	if _, err := os.Stat(g.Dir()); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the folder is still there: %v", err)
	}
}
