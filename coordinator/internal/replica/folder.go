package replica

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

// The entries of a data folder.
const (
	lockFile     = "lock"
	logFile      = "raft.db"
	reserveFile  = "reserve"
	blobsDir     = "blobs"
	snapshotsDir = "snapshots"
	spoolDir     = "spool"
	damagedDir   = "damaged"
)

// dataEntries are those that hold the state. The log is last, so that a move that is cut short is seen as damage.
var dataEntries = []string{blobsDir, snapshotsDir, logFile}

// ErrInUse means that another process holds the data folder.
var ErrInUse = errors.New("the data folder is in use by another process")

// lockDir makes the data folder if need be, and takes it.
func lockDir(dir string) (*flock.Flock, error) {
	if err := os.MkdirAll(filepath.Dir(filepath.Clean(dir)), 0o777); err != nil {
		return nil, explain(dir, err)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, explain(dir, err)
	}
	lock := flock.New(filepath.Join(dir, lockFile))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, explain(dir, err)
	case !locked:
		return nil, fmt.Errorf("%s: %w", dir, ErrInUse)
	}
	makePrivate(dir)
	return lock, nil
}

// makePrivate keeps other users out of a folder that was made by hand or by the first release. The
// folder itself is left as it is if it has other uses. Not every file system or owner allows the change.
func makePrivate(dir string) {
	own := append([]string{lockFile, reserveFile, spoolDir, damagedDir}, dataEntries...)
	entries, _ := os.ReadDir(dir)
	shared := false
	for _, e := range entries {
		if slices.Contains(own, e.Name()) {
			denyOthers(filepath.Join(dir, e.Name()))
		} else if e.Name() != "lost+found" {
			shared = true
		}
	}
	if !shared {
		denyOthers(dir)
	}
}

func denyOthers(path string) {
	if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o077 != 0 {
		_ = os.Chmod(path, info.Mode()&^0o077)
	}
}

func exists(path ...string) bool {
	_, err := os.Lstat(filepath.Join(path...))
	return !errors.Is(err, fs.ErrNotExist)
}

func hasFiles(path ...string) bool {
	entries, _ := os.ReadDir(filepath.Join(path...))
	return len(entries) > 0
}

func removeData(dir string) (err error) {
	for _, name := range dataEntries {
		err = errors.Join(err, os.RemoveAll(filepath.Join(dir, name)))
	}
	return err
}

// moveData moves the state to another folder. If a whole state is there already, that one stays.
func moveData(from, to string) error {
	if err := os.MkdirAll(to, 0o700); err != nil {
		return err
	}
	for _, name := range dataEntries {
		if exists(to, logFile) || hasFiles(to, name) || !exists(from, name) {
			continue
		}
		_ = os.Remove(filepath.Join(to, name)) // an empty folder
		if err := os.Rename(filepath.Join(from, name), filepath.Join(to, name)); err != nil {
			return err
		}
	}
	return errors.Join(blob.SyncDir(to), removeData(from), blob.SyncDir(from))
}

// SpoolDir is a folder for files that need not outlast the process.
func (r *Replica) SpoolDir() string { return filepath.Join(r.config.Dir, spoolDir) }

func (r *Replica) clearSpool() error {
	return errors.Join(os.RemoveAll(r.SpoolDir()), os.Mkdir(r.SpoolDir(), 0o700))
}
