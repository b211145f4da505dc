package guard

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

func makeScratch(parent string) (string, error) {
	if parent != "" {
		if err := os.MkdirAll(parent, 0o700); err != nil {
			return "", fmt.Errorf("making a folder for the program: %w", err)
		}
	}
	dir, err := os.MkdirTemp(parent, "simrep-slot-")
	if err != nil {
		return "", fmt.Errorf("making a folder for the program: %w", err)
	}
	return filepath.Abs(dir)
}

// RemoveAll is os.RemoveAll for a tree in which a program may have left read-only folders.
func RemoveAll(path string) error {
	if os.RemoveAll(path) == nil {
		return nil
	}
	// Whatever goes wrong here, the second removal reports what it means.
	_ = filepath.WalkDir(path, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(name, 0o700)
		}
		return nil
	})
	return os.RemoveAll(path)
}
