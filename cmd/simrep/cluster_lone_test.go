//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// startLone starts one coordinator with a worker, and finishes small.yaml on it.
func startLone(t *testing.T) (c *cluster, digest string) {
	c = newCluster(t)
	c.check(c.AddCoordinator("a", "--http", c.Address("http")))
	c.addWorker("worker", "a", "0")
	c.ask("a", 0, "run", "small.yaml", "--json", "--wait", "1m")
	return c, c.digest("run")
}

func (c *cluster) openTerminal() *os.File {
	main, err := os.OpenFile("/dev/ptmx", os.O_RDWR, 0)
	c.check(err)
	number, err := unix.IoctlGetInt(int(main.Fd()), unix.TIOCGPTN)
	c.check(errors.Join(err, unix.IoctlSetPointerInt(int(main.Fd()), unix.TIOCSPTLCK, 0)))
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	c.check(err)
	c.t.Cleanup(func() { _, _ = terminal.Close(), main.Close() })
	return terminal
}

func TestClusterAsksAPersonBeforeEndingAnothersRun(t *testing.T) {
	c, _ := startLone(t)
	bob := filepath.Join(c.dir, "bob")
	c.check(exec.Command("simrep", "certs", bob, "--ca", c.Certs, "--role", "client", "--name", "bob").Run())
	c.wantText(c.ask("a", 0, "status", "--json"), `"owner": "client"`)
	terminal := c.openTerminal()
	for _, step := range []struct {
		certs      string
		atTerminal bool
		args       []string
		want       string
	}{
		{bob, true, []string{"cancel", "small"}, `belongs to "client"`},
		{bob, true, []string{"delete", "small"}, "--any-owner"},
		{bob, false, []string{"cancel", "small"}, "had already ended"},
		{c.Certs, true, []string{"cancel", "small"}, "had already ended"},
		{bob, true, []string{"delete", "small", "--any-owner"}, "Deleted"},
	} {
		cmd := exec.Command("simrep", append(step.args, "--cluster", c.Addrs["a"], "--certs", step.certs)...)
		if step.atTerminal {
			cmd.Stdin = terminal
		}
		out, _ := cmd.CombinedOutput()
		c.wantText(string(out), step.want)
	}
	c.wantText(c.page("http", "/metrics"), "\nsimrep_certificate_expiry_seconds 6.")
}

func TestClusterOfOneNeitherFetchesNorBacksUpADamagedRun(t *testing.T) {
	c, want := startLone(t)
	c.ask("a", 0, "backup", "all.backup")
	backup := filepath.Join(c.dir, "all.backup")
	sound, err := os.ReadFile(backup)
	c.check(errors.Join(err, c.Stop("a")))
	journal := filepath.Join(c.Data("a"), "blobs", "1")
	data, err := os.ReadFile(journal)
	c.check(err)
	data[10] ^= 1
	c.check(errors.Join(os.WriteFile(journal, data, 0o600), c.Restart("a")))

	c.ask("a", 1, "backup", "all.backup", "--force", "--wait", "1m")
	c.ask("a", 1, "fetch", "small")
	c.wantText(c.Log("backup")+c.Log("fetch")+c.Log("a"), "all.backup.partial", "Run its study again", "hurt_runs")
	if now, _ := os.ReadFile(backup); string(now) != string(sound) {
		t.Error("a backup with a damaged run replaced a sound one")
	}
	c.ask("a", 0, "run", "small.yaml", "--json", "--out", "again")
	if got := c.digest("run"); got != want {
		t.Errorf("running it again gave %s, want %s", got, want)
	}
}
