//go:build unix

package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/testkit/testenv"
)

// Each folder testdata/formatN holds what a released version stored. Its
// README says what is in it. None of them is ever written again.
func eachFormat(t *testing.T, test func(t *testing.T, stored string)) {
	t.Parallel()
	for _, stored := range glob(t, "testdata/format*") {
		t.Run(filepath.Base(stored), func(t *testing.T) { test(t, stored) })
	}
}

func glob(t *testing.T, pattern string) []string {
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing matches %s: %v", pattern, err)
	}
	return paths
}

func copyOf(t *testing.T, stored string) desk {
	d := desk{t, t.TempDir()}
	if err := os.CopyFS(d.dir, os.DirFS(stored)); err != nil {
		t.Fatal(err)
	}
	return d
}

func oldRun(t *testing.T, stored string) string {
	return "runs/" + filepath.Base(glob(t, stored+"/runs/*")[0])
}

func (d desk) wantSameDigest(manifest, other string) {
	d.Helper()
	if got, want := d.digestIn(manifest), d.digestIn(other); got != want {
		d.Errorf("%s has %s, and %s has %s", manifest, got, other, want)
	}
}

func (d desk) digestIn(manifest string) string {
	d.Helper()
	m, err := result.ParseManifest([]byte(d.read(manifest)))
	if err != nil {
		d.Fatal(err)
	}
	return m.Digest
}

func TestOldManifestsReproduce(t *testing.T) {
	eachFormat(t, func(t *testing.T, stored string) {
		d := copyOf(t, stored)
		for _, manifest := range glob(t, filepath.Join(d.dir, "manifests", "*.json")) {
			d.run(0, "simrep", "reproduce", manifest, "--allow-programs")
		}
	})
}

// firstRevisions makes a study file follow the methods as they were first released, and secondRevisions as in format 2.
const (
	firstRevisions  = "\nrevisions: {steady_state: 1, warmup: 1, control_variates: 1, select: 1, pairs: 1}\n"
	secondRevisions = "\nrevisions: {steady_state: 2, warmup: 2, control_variates: 2, select: 2, pairs: 2, tables: 2}\n"
)

// A manifest replays its recorded counts. This also pins what chose them (the
// stop rules, the pilots and selection), and every figure of the result.
func TestReleasedStudiesGiveWhatTheyGave(t *testing.T) {
	t.Parallel()
	wantListedResults(t, "released.txt", firstRevisions)
	wantListedResults(t, "format2/results.txt", secondRevisions)
}

func wantListedResults(t *testing.T, list, revisions string) {
	for line := range strings.Lines(desk{t, "testdata"}.read(list)) {
		fields := strings.Fields(line)
		if fields[0] == "#" {
			continue
		}
		t.Run(fields[0], func(t *testing.T) {
			folder, name := filepath.Split(filepath.Join(testenv.Root(t), fields[0]))
			d := copyOf(t, folder)
			if err := os.WriteFile(filepath.Join(d.dir, name), []byte(d.read(name)+revisions), 0o644); err != nil {
				t.Fatal(err)
			}
			d.run(0, "simrep", "run", name, "--out", "run")
			figures, _, _ := strings.Cut(d.read("run/result.json"), `  "warnings"`)
			files := fmt.Sprintf("%x", sha256.Sum256([]byte(d.read("run/replications.csv")+figures)))
			if digest := d.digestIn("run/manifest.json"); digest != fields[1] || files != fields[2] {
				t.Errorf("got the digest %s and files with the hash %s; want %v", digest, files, fields[1:])
			}
		})
	}
}

func TestAnOldRunFolderGoesOn(t *testing.T) {
	eachFormat(t, func(t *testing.T, stored string) {
		d := copyOf(t, stored)
		old := oldRun(t, stored)
		d.run(0, "simrep", "reproduce", old)
		d.run(0, "simrep", "report", old)
		// With no --out, the study's hash has to lead to the old folder.
		if stderr := d.run(0, "simrep", "run", "longer.yaml"); !strings.Contains(stderr, "Going on from 20 stored") {
			t.Errorf("said: %s", stderr)
		}
		d.run(0, "simrep", "run", "longer.yaml", "--out", "fresh")
		d.wantSameRun(old, "fresh")
	})
}

func TestOldCoordinatorDataOpens(t *testing.T) {
	eachFormat(t, func(t *testing.T, stored string) {
		d := copyOf(t, stored)
		d.run(0, "simrep", "run", "longer.yaml", "--out", "local")
		d.run(0, "simrep", "restore", "coordinator.backup", "--data", "restored")
		for _, data := range []string{"coordinator", "restored"} {
			server := d.start(data+".log", "simrep", "coordinator", "--data", data, "--listen", "127.0.0.1:0",
				"--insecure")
			address := d.await(`"listening","address":"([^"]+)`, func() string { return d.read(data + ".log") })
			ask := func(args ...string) []string {
				return append(append([]string{"simrep"}, args...), "--cluster", address, "--insecure")
			}
			d.run(0, ask("fetch", "finished", "--out", data+"-finished", "--wait", "2m")...)
			d.wantSameDigest(data+"-finished/manifest.json", oldRun(t, stored)+"/manifest.json")
			worker := d.start("worker.log", ask("worker")...)
			d.run(0, ask("watch", "waiting", "--out", data+"-waiting")...)
			d.wantSameDigest(data+"-waiting/manifest.json", "local/manifest.json")
			for _, process := range []*exec.Cmd{worker, server} {
				if err := errors.Join(process.Process.Signal(syscall.SIGTERM), process.Wait()); err != nil {
					t.Fatalf("%v: %v", process.Args, err)
				}
			}
		}
	})
}
