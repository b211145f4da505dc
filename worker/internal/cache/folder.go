package cache

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const (
	folderPrefix = "simrep-cache-"
	lockName     = "lock"
	// ownedName is made once the lock is held, so that a folder is never swept between the two.
	ownedName = "owned"
)

// folder is locked while its worker lives, which lets the next worker on the
// machine remove what a killed one left behind.
type folder struct {
	path string
	lock *flock.Flock
}

func makeFolder(parent string) (*folder, error) {
	if parent == "" {
		parent = os.TempDir()
	}
	parent, err := filepath.Abs(parent)
	if err == nil {
		err = os.MkdirAll(parent, 0o700)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make a folder for input files: %w", err)
	}
	sweep(parent)
	path, err := os.MkdirTemp(parent, folderPrefix)
	if err != nil {
		return nil, fmt.Errorf("cannot make a folder for input files: %w", err)
	}
	f := &folder{path: path, lock: flock.New(filepath.Join(path, lockName))}
	// Where locks do not work the folder is not marked, and so never swept.
	if locked, _ := f.lock.TryLock(); locked {
		_ = os.WriteFile(filepath.Join(path, ownedName), []byte(hostname()), 0o600)
	}
	return f, nil
}

func (f *folder) remove() error {
	return errors.Join(f.lock.Close(), os.RemoveAll(f.path))
}

// sweep leaves other machines' folders alone: on a shared disk their locks may be invisible here.
func sweep(parent string) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		if ours, _ := filepath.Match(folderPrefix+"*", entry.Name()); !ours || !entry.IsDir() {
			continue
		}
		path := filepath.Join(parent, entry.Name())
		if owner, err := os.ReadFile(filepath.Join(path, ownedName)); err != nil || string(owner) != hostname() {
			continue
		}
		left := &folder{path: path, lock: flock.New(filepath.Join(path, lockName))}
		if locked, _ := left.lock.TryLock(); locked {
			_ = left.remove()
		}
	}
}

func hostname() string {
	name, _ := os.Hostname()
	return name
}
