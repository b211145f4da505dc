package replica

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"syscall"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

// fault holds the first error after which the replica must not go on.
type fault struct {
	dir    string
	once   sync.Once
	err    error
	failed chan struct{}
}

func newFault(dir string) *fault { return &fault{dir: dir, failed: make(chan struct{})} }

// setIfDamage records err if it is due to damaged data, and reports whether it is.
func (f *fault) setIfDamage(err error) bool {
	return errors.Is(err, blob.ErrDamaged) && f.set(err) != nil
}

// setIfFull records err if it is due to a full disk, and returns it.
func (f *fault) setIfFull(err error) error {
	if err != nil && diskFull(err) {
		return f.set(err)
	}
	return err
}

// set records err, if it is one, and returns it.
func (f *fault) set(err error) error {
	if err != nil {
		f.once.Do(func() {
			f.err = explain(f.dir, err)
			close(f.failed)
		})
	}
	return err
}

func (f *fault) get() error {
	select {
	case <-f.failed:
		return f.err
	default:
		return nil
	}
}

// explain adds the next step to an error of the data folder.
func explain(dir string, err error) error {
	if diskFull(err) {
		return fmt.Errorf("the disk that holds %s is full (%w); free some space and start again: "+
			"no acknowledged result is lost", dir, err)
	}
	return fmt.Errorf("cannot use the data in %s: %w", dir, err)
}

func diskFull(err error) bool {
	for _, errno := range []syscall.Errno{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG} {
		// bolt and raft pass some errors on as text.
		if errors.Is(err, errno) || strings.Contains(err.Error(), errno.Error()) {
			return true
		}
	}
	return strings.Contains(err.Error(), "not enough space on the disk") // Windows
}
