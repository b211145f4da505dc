//go:build unix

package coordinator_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestOtherUsersCannotReadTheData(t *testing.T) {
	t.Parallel()
	fresh := twoRuns(t)
	check(t, filepath.WalkDir(fresh, func(path string, entry fs.DirEntry, err error) error {
		if mode := get(entry.Info())(t).Mode(); mode&0o077 != 0 {
			t.Errorf("%s has the mode %v", path, mode)
		}
		return err
	}))

	// A folder that has other uses keeps its own mode.
	shared := copyOf(t, fresh)
	check(t, os.Chmod(shared, 0o755))
	check(t, os.WriteFile(filepath.Join(shared, "notes.txt"), nil, 0o644))
	lone(t, shared)
	for name, want := range map[string]fs.FileMode{".": 0o755, "blobs": 0o700, "snapshots": 0o700, "raft.db": 0o600} {
		if got := get(os.Stat(filepath.Join(shared, name)))(t).Mode().Perm(); got != want {
			t.Errorf("%s has the mode %v, want %v", name, got, want)
		}
	}
}
