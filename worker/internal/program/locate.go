package program

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/simrep/simrep/worker/internal/guard"
)

// locate finds a program: by its path, on the study's PATH or else the
// worker's, or among the model's files. Not finding it is this machine's fault,
// since another worker may have it.
func (f *folder) locate(name, searchPath string) (string, error) {
	var candidates []string
	switch {
	case filepath.IsAbs(name):
		candidates = []string{name}
	case strings.ContainsAny(name, `/\`):
		candidates = []string{f.path(strings.ReplaceAll(name, `\`, "/"))}
	case searchPath == "":
		candidates = []string{name, f.path(name)}
	default:
		for _, dir := range append(filepath.SplitList(searchPath), ".") {
			if !filepath.IsAbs(dir) {
				dir = f.path(dir)
			}
			candidates = append(candidates, filepath.Join(dir, name))
		}
	}
	var err error
	for _, candidate := range candidates {
		var found string
		found, err = exec.LookPath(candidate)
		if err == nil {
			return found, nil
		}
	}
	switch {
	case errors.Is(err, fs.ErrPermission):
		return "", fmt.Errorf("cannot start %s: it is not executable, or lies on a disk mounted noexec; "+
			"run chmod +x on it, or put its interpreter first", name)
	case len(candidates) == 1:
		return "", fmt.Errorf("cannot start %s: there is no such file; check the path, and `files` and `build`", name)
	}
	return "", fmt.Errorf("cannot start %s: it is not on this machine's PATH; install it, or give its full path", name)
}

// cannotStart explains why the system would not run a file that exists.
func cannotStart(name, path string, err error) error {
	interpreter, isScript := strings.CutPrefix(firstLine(path), "#!")
	switch {
	case errors.Is(err, guard.ErrLost):
		return err
	case errors.Is(err, fs.ErrNotExist) && strings.HasSuffix(interpreter, "\r"):
		return fmt.Errorf("cannot start %s: its #! line has a Windows line end; save it with Unix line ends, "+
			"or put its interpreter first", name)
	case errors.Is(err, fs.ErrNotExist) && isScript:
		return fmt.Errorf("cannot start %s: its interpreter %q is not on this machine; "+
			"install it, or change the #! line", name, strings.TrimSpace(interpreter))
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOEXEC):
		return fmt.Errorf("cannot start %s: it is built for another kind of machine, "+
			"or is a script without a #! line; use `build`, or put its interpreter first", name)
	}
	return fmt.Errorf("cannot start %s: %w", name, err)
}

func firstLine(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = f.Close() }()
	start, _ := io.ReadAll(io.LimitReader(f, 256))
	line, _, _ := strings.Cut(string(start), "\n")
	return line
}
