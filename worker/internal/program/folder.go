package program

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/worker/internal/guard"
)

// A source is where a file of the model's folder is copied from.
type source struct {
	path       string
	executable bool
}

// copyTime stamps each copy. Any write moves a file's time off it, however coarse the clock.
var copyTime = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// A folder is where one slot's processes run: a private copy of the model's files.
type folder struct {
	guard    *guard.Guard
	program  *study.Program
	contents map[string]source
	// copies describes each file as it was when copied.
	copies map[string]fs.FileInfo
	dir    string
	starts int
	// filled holds the content that the templates are to have when the next process starts.
	filled map[string][]byte
}

func newFolder(parent string, program *study.Program, contents map[string]source) (*folder, error) {
	g, err := guard.New(parent)
	if err != nil {
		return nil, err
	}
	f := &folder{guard: g, program: program, contents: maps.Clone(contents), copies: map[string]fs.FileInfo{}}
	if err := errors.Join(f.supplySDKs(), os.Mkdir(f.tempDir(), 0o700)); err != nil {
		return nil, errors.Join(err, g.Close())
	}
	return f, nil
}

func (f *folder) close() error            { return f.guard.Close() }
func (f *folder) sdkDir() string          { return filepath.Join(f.guard.Dir(), "sdk") }
func (f *folder) tempDir() string         { return filepath.Join(f.guard.Dir(), "tmp") }
func (f *folder) path(name string) string { return filepath.Join(f.dir, filepath.FromSlash(name)) }

// start starts a process in a folder that holds the model's files and nothing else.
func (f *folder) start(args []string, env map[string]string) (*process, error) {
	if err := f.renew(); err != nil {
		return nil, fmt.Errorf("preparing the model's folder: %w", err)
	}
	c := guard.Command{Args: args, Dir: f.dir, Env: f.environment(env)}
	var err error
	c.Path, err = f.locate(args[0], env["PATH"])
	if err != nil {
		return nil, err
	}
	p, err := startProcess(f.guard, c)
	if err != nil {
		return nil, cannotStart(args[0], c.Path, err)
	}
	return p, nil
}

// renew makes a fresh folder out of the last one, so that a large file is
// copied again only if the model has changed it.
func (f *folder) renew() error {
	f.starts++
	previous := f.dir
	f.dir = filepath.Join(f.guard.Dir(), strconv.Itoa(f.starts))
	if previous == "" || os.Rename(previous, f.dir) != nil || f.sweep() != nil {
		if err := errors.Join(guard.RemoveAll(previous), guard.RemoveAll(f.dir), os.Mkdir(f.dir, 0o777)); err != nil {
			return err
		}
	}
	for name := range f.contents {
		if _, err := os.Lstat(f.path(name)); err != nil {
			if err := f.copy(name); err != nil {
				return err
			}
		}
	}
	for name, content := range f.filled {
		if err := errors.Join(os.WriteFile(f.path(name), content, 0o666), f.stamp(name)); err != nil {
			return err
		}
	}
	return nil
}

// stamp notes a file as simrep's own work, and not the model's.
func (f *folder) stamp(name string) (err error) {
	if err := os.Chtimes(f.path(name), copyTime, copyTime); err != nil {
		return err
	}
	f.copies[name], err = os.Lstat(f.path(name))
	return err
}

// sweep removes all but the untouched copies.
func (f *folder) sweep() error {
	var dirs []string
	err := fs.WalkDir(os.DirFS(f.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir():
			dirs = append(dirs, name)
		case !f.untouched(name, entry):
			return os.Remove(f.path(name))
		}
		return nil
	})
	for _, name := range slices.Backward(dirs) {
		_ = os.Remove(f.path(name)) // fails for those that still hold a copy
	}
	return err
}

func (f *folder) untouched(name string, entry fs.DirEntry) bool {
	was := f.copies[name]
	if was == nil {
		return false
	}
	is, err := entry.Info()
	return err == nil && os.SameFile(is, was) && is.Size() == was.Size() && is.Mode() == was.Mode() &&
		is.ModTime().Equal(was.ModTime())
}

func (f *folder) copy(name string) error {
	from, to, mode := f.contents[name], f.path(name), fs.FileMode(0o666)
	if from.executable {
		mode = 0o777
	}
	in, err := os.Open(from.path)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	if err := errors.Join(err, out.Close(), f.stamp(name)); err != nil {
		return errors.Join(err, os.Remove(to))
	}
	return nil
}

// restore removes a file, and copies it again if it is one of the model's own.
func (f *folder) restore(name string) error {
	if err := os.Remove(f.path(name)); err != nil {
		return err
	}
	if _, ok := f.contents[name]; ok {
		return f.copy(name)
	}
	return nil
}

// written lists the plain files that the model has made or changed, and that
// match a pattern or lie in a folder that does. It follows no link, so none is outside the folder.
func (f *folder) written(patterns ...string) (names []string) {
	// What cannot be read is not listed.
	_ = fs.WalkDir(os.DirFS(f.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && matches(name, patterns) && !f.untouched(name, entry) {
			names = append(names, name)
		}
		return nil
	})
	return names
}

func matches(name string, patterns []string) bool {
	for ; name != "."; name = path.Dir(name) {
		for _, pattern := range patterns {
			if ok, _ := path.Match(pattern, name); ok || pattern == name {
				return true
			}
		}
	}
	return false
}

func (f *folder) describeWritten() string {
	const most = 10
	names := f.written("*")
	if len(names) > most {
		names = append(names[:most], "...")
	}
	return cmp.Or(strings.Join(names, ", "), "no file")
}
