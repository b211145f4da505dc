package coordinator_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/simrep/simrep/coordinator"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

// snapshotted returns a coordinator with a run of 20,000 that has 10,000 replications in a snapshot
// and 2,000 in the log.
func snapshotted(t *testing.T) *node {
	n := lone(t, "")
	n.submit("r", model+"stop: {replications: 20000}")
	n.workUpTo("r", 10_000, 20)
	n = n.restart()
	if snapshots := get(os.ReadDir(filepath.Join(n.config.Dir, "snapshots")))(t); len(snapshots) != 1 {
		t.Fatalf("there are %d snapshots", len(snapshots))
	}
	n.workUpTo("r", 12_000, 1)
	check(t, n.Close())
	return n
}

// Blobs are synced only for a snapshot, so after a power cut anything may stand past that point.
func TestTheLogRepairsWhatWasNotSynced(t *testing.T) {
	template := snapshotted(t).config.Dir
	for name, spoil := range map[string]func([]byte) []byte{
		"untouched": func(b []byte) []byte { return b },
		"cut":       func(b []byte) []byte { return b[:len(b)-9000] },
		"zeroed":    func(b []byte) []byte { clear(b[len(b)-9000:]); return b },
		"too long":  func(b []byte) []byte { return append(b, noise(5000)...) },
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			check(t, os.CopyFS(dir, os.DirFS(template)))
			path := filepath.Join(dir, "blobs", "1")
			check(t, os.WriteFile(path, spoil(get(os.ReadFile(path))(t)), 0o666))
			check(t, os.MkdirAll(filepath.Join(dir, "snapshots", "9-9-9.tmp"), 0o777))
			n, w := lone(t, dir), &worker{}
			work(t, w, n)
			n.checkAnswer("r", 20_000)
			if w.computed.Load() != 8000 {
				t.Errorf("%d were computed, want 8000", w.computed.Load())
			}
		})
	}
}

func TestALargeLogLeadsToASnapshot(t *testing.T) {
	n := lone(t, "")
	snapshots := func() int { return len(get(os.ReadDir(filepath.Join(n.config.Dir, "snapshots")))(t)) }
	n.put(make([]byte, 30<<20))
	if snapshots() != 0 {
		t.Fatal("a snapshot came before 32 MiB")
	}
	n.put(make([]byte, 3<<20))
	eventually(t, "some 80 entries have led to a snapshot", func() bool { return snapshots() > 0 })
}

func TestDamageThatLeavesTooLittleIsNamed(t *testing.T) {
	template := snapshotted(t).config.Dir
	for words, spoil := range map[string]func(dir string) error{
		"snapshot is missing": func(dir string) error { return os.RemoveAll(filepath.Join(dir, "snapshots")) },
		"but no raft.db":      func(dir string) error { return os.Remove(filepath.Join(dir, "raft.db")) },
		"has results but": func(dir string) error {
			return errors.Join(os.Remove(filepath.Join(dir, "raft.db")), os.RemoveAll(filepath.Join(dir, "snapshots")))
		},
		"invalid database": func(dir string) error {
			return os.WriteFile(filepath.Join(dir, "raft.db"), noise(40_000), 0o666)
		},
	} {
		dir := t.TempDir()
		check(t, os.CopyFS(dir, os.DirFS(template)))
		check(t, spoil(dir))
		_, err := coordinator.Open(coordinator.Config{Dir: dir, ID: "a"})
		wantError(t, err, words)
	}
}

func TestOpenRefuses(t *testing.T) {
	n := lone(t, "")
	if _, err := coordinator.Open(coordinator.Config{Dir: n.config.Dir, ID: "a"}); !errors.Is(err,
		coordinator.ErrInUse) {
		t.Errorf("a folder in use: %v", err)
	}
	check(t, n.Close())
	for words, config := range map[string]coordinator.Config{
		`belongs to the coordinator "a"`: {Dir: n.config.Dir, ID: "b"},
		"cannot use the data":            {Dir: filepath.Join(n.config.Dir, "raft.db", "x")},
		"needs a data folder":            {},
		"id must be":                     {Dir: t.TempDir(), ID: "a b"},
		"own id":                         {Dir: t.TempDir(), ID: "a", Peers: map[string]string{"b": "b:1"}},
		"same address":                   {Dir: t.TempDir(), ID: "a", Peers: map[string]string{"a": "x:1", "b": "x:1"}},
	} {
		_, err := coordinator.Open(config)
		wantError(t, err, words)
	}
	lone(t, n.config.Dir)
}

func (n *node) backup() (data []byte) {
	for _, frame := range get(drain(n.admin.Backup(n.t.Context(), &pb.BackupRequest{})))(n.t) {
		data = append(data, frame.Data...)
	}
	return data
}

func TestBackupAndRestore(t *testing.T) {
	n, input := lone(t, ""), noise(600_000)
	n.submit("going", model+"stop: {replications: 500}")
	n.workUpTo("going", 200, 1)
	n.put(input)
	get(n.runs.Submit(t.Context(), withFiles(t, "ended", input)))(t)
	get(n.runs.Cancel(t.Context(), &pb.RunRequest{Id: "ended"}))(t)
	backup := n.backup()
	n.submit("later", model+"stop: {replications: 5}")

	parent := t.TempDir()
	config := coordinator.Config{Dir: filepath.Join(parent, "simrep", "data"), ID: "a"}
	flipped := slices.Clone(backup)
	flipped[len(flipped)/2] ^= 1
	for words, bad := range map[string][]byte{
		"cut short":           backup[:len(backup)-1],
		"checksum":            flipped,
		"not a coordinator's": []byte("name: study"),
		"newer simrep":        bytes.Replace(backup, []byte("data 1"), []byte("data 2"), 1),
	} {
		wantError(t, coordinator.Restore(config, bytes.NewReader(bad)), words)
		wantError(t, coordinator.Restore(coordinator.Config{Dir: parent}, bytes.NewReader(bad)), words)
		if left := get(os.ReadDir(parent))(t); len(left) > 0 {
			t.Errorf("a failed restore left %v behind", left)
		}
	}
	check(t, coordinator.Restore(config, bytes.NewReader(backup)))
	wantError(t, coordinator.Restore(config, bytes.NewReader(backup)), "blank folder")

	restored, w := lone(t, config.Dir), &worker{}
	if members := get(restored.admin.ListMembers(t.Context(), &pb.ListMembersRequest{}))(
		t).Members; members[0].Address != address("a") {
		t.Errorf("coordinators that are added would look for it at %q", members[0].Address)
	}
	restored.checkFile("ended", input)
	work(t, w, restored)
	restored.checkAnswer("going", 500)
	if w.computed.Load() != 300 {
		t.Errorf("%d were computed, want 300", w.computed.Load())
	}
	_, err := restored.runs.GetRun(t.Context(), &pb.RunRequest{Id: "later"})
	wantStatus(t, err, codes.NotFound, "no run")
}
