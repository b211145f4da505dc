// Package atomicfile writes files whole or not at all: under a temporary name, which
// gives way to the real one once all of the content is on the disk.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/simrep/simrep/internal/fs/writeback"
)

// File is a file that does not have its name yet.
type File struct {
	*bufio.Writer
	file   *os.File
	target string
}

// Stage starts a file in scratch, which must be on the target's file system. The umask applies to mode.
func Stage(scratch, target string, mode fs.FileMode) (*File, error) {
	file, err := os.OpenFile(filepath.Join(scratch, "."+rand.Text()+".partial"), os.O_WRONLY|os.O_CREATE|os.O_EXCL,
		mode)
	if err != nil {
		// The temporary name would mean nothing to the user.
		return nil, &fs.PathError{Op: "create", Path: target, Err: errors.Unwrap(err)}
	}
	return &File{bufio.NewWriterSize(&growing{file: file}, 64<<10), file, target}, nil
}

// Finish puts all of the content on the disk.
func (f *File) Finish() error {
	if err := f.Flush(); err != nil {
		return err
	}
	return errors.Join(f.file.Sync(), f.file.Close())
}

// Publish gives a finished file its name, in place of any file that has it.
func (f *File) Publish() error { return os.Rename(f.file.Name(), f.target) }

// Discard removes the file, unless it was published.
func (f *File) Discard() {
	_ = f.file.Close()
	_ = os.Remove(f.file.Name())
}

// Write gives path the content that fill writes, or leaves it as it was.
func Write(path string, mode fs.FileMode, fill func(io.Writer) error) error {
	f, err := Stage(filepath.Dir(path), path, mode)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := fill(f); err != nil {
		return err
	}
	if err := f.Finish(); err != nil {
		return err
	}
	return f.Publish()
}

// growing writes a file from its start to its end.
type growing struct {
	file *os.File
	size int64
}

func (g *growing) Write(p []byte) (int, error) {
	n, err := g.file.Write(p)
	writeback.Grown(g.file, g.size, g.size+int64(n))
	g.size += int64(n)
	return n, err
}
