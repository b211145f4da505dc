package cache

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// use acquires a file of ten bytes, and notes in fetched when it had to be fetched.
func use(t *testing.T, c *Cache, hash string, fetched *strings.Builder) string {
	t.Helper()
	path, err := c.Acquire(hash, 10, func(path string) error {
		fetched.WriteString(hash)
		return os.WriteFile(path, nil, 0o600)
	})
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func TestTheLeastRecentlyUsedFileGoes(t *testing.T) {
	c := New(t.TempDir(), 20)
	defer func() { _ = c.Close() }()
	var fetched strings.Builder
	for _, hash := range strings.Split("abacab", "") {
		use(t, c, hash, &fetched)
		c.Release(hash)
	}
	if fetched.String() != "abcb" {
		t.Errorf("fetched %s", &fetched)
	}
}

func TestFilesInUseStayPastTheLimit(t *testing.T) {
	c := New(t.TempDir(), 5)
	defer func() { _ = c.Close() }()
	var fetched strings.Builder
	a, b := use(t, c, "a", &fetched), use(t, c, "b", &fetched)
	use(t, c, "a", &fetched)
	c.Release("a", "b")
	if !exists(a) || exists(b) {
		t.Errorf("a is there: %v; b is there: %v", exists(a), exists(b))
	}
}

func TestAFailedOrVanishedFileIsFetchedAgain(t *testing.T) {
	c := New(t.TempDir(), 20)
	defer func() { _ = c.Close() }()
	if _, err := c.Acquire("a", 10, func(string) error { return errors.New("cut off") }); err == nil {
		t.Fatal("the failure was lost")
	}
	var fetched strings.Builder
	_ = os.Remove(use(t, c, "a", &fetched))
	use(t, c, "a", &fetched)
	if fetched.String() != "aa" {
		t.Errorf("fetched %s", &fetched)
	}
}

func TestOnlyADeadWorkersFolderIsSwept(t *testing.T) {
	parent := t.TempDir()
	other := filepath.Join(parent, folderPrefix+"of-the-user")
	_ = os.Mkdir(other, 0o700)
	dead, alive, next := New(parent, 20), New(parent, 20), New(parent, 20)
	var fetched strings.Builder
	left, kept := use(t, dead, "a", &fetched), use(t, alive, "a", &fetched)
	// The system drops a killed process's lock.
	_ = dead.folder.lock.Close()
	use(t, next, "a", &fetched)
	if exists(left) || !exists(kept) || !exists(other) {
		t.Errorf("still there: the dead one's %v, the living one's %v, the user's %v", exists(left), exists(kept),
			exists(other))
	}
	if err := errors.Join(alive.Close(), next.Close()); err != nil || exists(kept) {
		t.Errorf("closing gave %v, or left the file", err)
	}
}
