// Package netfs tells a network file system from a local one. On the former,
// the locks and memory maps that guard a coordinator's state are not safe.
package netfs

import (
	"fmt"
	"os"
	"path/filepath"
)

// Warning returns why dir is a poor place for a coordinator's state, or "".
// dir need not exist yet.
func Warning(dir string) string { return warning(dir, networkKind) }

func warning(dir string, kindOf func(path string) string) string {
	path, err := filepath.Abs(dir)
	if err != nil {
		return ""
	}
	for path != filepath.Dir(path) {
		if _, err := os.Stat(path); err == nil {
			break
		}
		path = filepath.Dir(path)
	}
	kind := kindOf(path)
	if kind == "" {
		return ""
	}
	return fmt.Sprintf("%s is on a network file system (%s), where the locks that keep two processes from corrupting "+
		"its state are not safe", dir, kind)
}
