package folder

import (
	"bufio"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
)

// A stagedFile is written under a temporary name, and takes its own only when whole.
type stagedFile struct {
	*bufio.Writer
	file   *os.File
	target string
}

// stage starts a file in scratch, which must be on the target's file system.
func stage(scratch, target string) (*stagedFile, error) {
	name := filepath.Join(scratch, "."+filepath.Base(target)+"."+strconv.Itoa(os.Getpid())+".partial")
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, err
	}
	return &stagedFile{bufio.NewWriterSize(file, 64<<10), file, target}, nil
}

// finish puts all of the content on the disk.
func (s *stagedFile) finish() error {
	if err := s.Flush(); err != nil {
		return err
	}
	return errors.Join(s.file.Sync(), s.file.Close())
}

func (s *stagedFile) publish() error { return os.Rename(s.file.Name(), s.target) }

// discard removes the file, unless it was published.
func (s *stagedFile) discard() {
	_ = s.file.Close()
	_ = os.Remove(s.file.Name())
}

// WriteFile writes a file whole or not at all.
func WriteFile(path string, write func(io.Writer) error) error {
	s, err := stage(filepath.Dir(path), path)
	if err != nil {
		return err
	}
	defer s.discard()
	if err := write(s); err != nil {
		return err
	}
	if err := s.finish(); err != nil {
		return err
	}
	return s.publish()
}
