package replica

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	// A coordinator takes no new work unless reserveBytes are free, or a quarter of a small disk.
	reserveBytes = 256 << 20
	// It holds half of that, up to heldBytes, in a file, since other programs may fill the disk too.
	heldBytes = 32 << 20
	// retakeEvery is how often it tries to get that file back.
	retakeEvery = time.Second
)

// reserve keeps the room that a coordinator needs to delete runs. A nil reserve keeps none.
type reserve struct {
	dir string
	log *zap.Logger

	mu sync.Mutex
	// held is the size of the file, and 0 while the disk is low.
	held int64
	// doubt is set when a write has failed for lack of room, as under a quota, whatever the disk says is free.
	doubt bool
	tried time.Time
}

func newReserve(config Config) *reserve {
	if !config.Standing {
		return nil
	}
	r := &reserve{dir: config.Dir, log: config.Log, doubt: config.cause != nil && diskFull(config.cause)}
	_ = os.Remove(r.path())
	r.retake()
	if err := r.low(); err != nil {
		r.log.Warn("taking no new work", zap.Error(err))
	}
	return r
}

func (r *reserve) path() string { return filepath.Join(r.dir, reserveFile) }

// room returns the bytes that are free or in the file, and how many must stay so.
func (r *reserve) room() (room, least int64) {
	free, total, err := diskSpace(r.dir)
	if err != nil || total == 0 {
		return 1 << 62, reserveBytes // it cannot be known
	}
	return free + r.held, min(reserveBytes, total/4)
}

// low says why the disk can take no new work, or returns nil.
func (r *reserve) low() error { return r.lacks(0) }

// lacks says why the disk cannot take so many more bytes, or returns nil.
func (r *reserve) lacks(bytes int64) error {
	if r == nil {
		return nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if room, least := r.room(); r.held == 0 || room-bytes < least {
		return fmt.Errorf("the disk that holds %s is nearly full: %d MiB are free, and it needs %d",
			r.dir, room>>20, (least+bytes)>>20+1)
	}
	return nil
}

func (r *reserve) releaseIfLow() {
	if err := r.low(); err != nil && r.release() {
		r.log.Warn("taking no new work", zap.Error(err))
	}
}

func (r *reserve) isHeld() bool {
	if r == nil {
		return false
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.held > 0
}

// release frees the file's room, and reports whether it was held.
func (r *reserve) release() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	held := r.held > 0
	r.held = 0
	return held && os.Remove(r.path()) == nil
}

// retake makes the file if there is room again, and reports whether it did.
func (r *reserve) retake() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	room, least := r.room()
	if r.held > 0 || room < least || time.Since(r.tried) < retakeEvery {
		return false
	}
	r.tried = time.Now()
	size := max(min(heldBytes, least/2), 1)
	proof := size
	if r.doubt {
		proof = least
	}
	file, err := os.OpenFile(r.path(), os.O_WRONLY|os.O_CREATE, 0o600)
	if err == nil {
		err = errors.Join(allocate(file, proof), file.Truncate(size), file.Close())
	}
	if err != nil {
		_ = os.Remove(r.path())
		return false
	}
	r.held, r.doubt = size, false
	return true
}

func (r *reserve) maintain() {
	r.releaseIfLow()
	if r != nil && r.retake() {
		r.log.Info("the disk has room again")
	}
}

func writeZeros(file *os.File, size int64) error {
	zeros := make([]byte, copyBytes)
	for ; size > 0; size -= copyBytes {
		if _, err := file.Write(zeros); err != nil {
			return err
		}
	}
	return nil
}

// LacksRoom says why this member's disk cannot take so many more bytes and keep its reserve, or returns nil.
func (r *Replica) LacksRoom(bytes int64) error { return r.reserve.lacks(bytes) }
