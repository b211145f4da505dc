package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// AbsentFolders returns dir and its parents as far as they do not exist, innermost first.
// They are what making dir would add, and so what a failure must remove.
func AbsentFolders(dir string) (absent []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		absent = append(absent, dir)
	}
	return absent
}
