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
	// It gives up one of so many slices of the file at a time, since they may take that as well.
	heldSlices = 8
	// refillEvery is how often it tries to make the file whole again.
	refillEvery = time.Second
)

// reserve keeps the room that a coordinator needs to delete runs. A nil reserve keeps none.
type reserve struct {
	dir string
	log *zap.Logger

	mu sync.Mutex
	// held is the size of the file.
	held int64
	// doubt is set when a write has failed for lack of room, as under a quota, whatever the disk says is free.
	doubt  bool
	tried  time.Time
	wasLow bool
}

func newReserve(config Config) *reserve {
	if !config.Standing {
		return nil
	}
	r := &reserve{dir: config.Dir, log: config.Log, doubt: config.cause != nil && diskFull(config.cause)}
	if r.doubt {
		_ = os.Remove(r.path())
	} else if info, err := os.Stat(r.path()); err == nil {
		r.held = info.Size()
	}
	r.maintain()
	r.makeRoom()
	return r
}

func (r *reserve) path() string { return filepath.Join(r.dir, reserveFile) }

// space returns the bytes that are free, how many must stay free or in the file, and the file's full size.
func (r *reserve) space() (free, least, size int64) {
	free, total, err := diskSpace(r.dir)
	if err != nil || total == 0 {
		free, total = 1<<60, 1<<60 // it cannot be known
	}
	least = min(reserveBytes, total/4)
	return free, least, min(heldBytes, least/2)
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
	switch free, least, _ := r.space(); {
	case free+r.held-bytes < least:
		return fmt.Errorf("the disk that holds %s is nearly full: it needs %d MiB more", r.dir,
			(least+bytes-free-r.held)>>20+1)
	case r.doubt:
		return fmt.Errorf("the disk that holds %s is nearly full, or over a quota: it cannot take %d MiB", r.dir,
			least>>20)
	}
	return nil
}

func (r *reserve) isHeld() bool {
	if r == nil {
		return false
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.held > 0
}

// makeRoom is called before a write. It gives up a slice of the file if less than that is free.
func (r *reserve) makeRoom() {
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if free, _, size := r.space(); free < size/heldSlices && r.held > 0 {
		r.held = max(r.held-size/heldSlices, 0)
		_ = os.Truncate(r.path(), r.held)
	}
}

// refill makes the file whole if there is room.
func (r *reserve) refill() {
	r.mu.Lock()
	defer r.mu.Unlock()
	free, least, size := r.space()
	if r.held >= size || free+r.held < least || time.Since(r.tried) < refillEvery {
		return
	}
	r.tried = time.Now()
	proof := size
	if r.doubt {
		proof = least
	}
	file, err := os.OpenFile(r.path(), os.O_WRONLY|os.O_CREATE, 0o600)
	if err == nil {
		err = errors.Join(allocate(file, proof), file.Truncate(size), file.Close())
	}
	r.doubt = err != nil
	if r.doubt {
		_ = os.Truncate(r.path(), r.held)
		return
	}
	r.held = size
}

// maintain is for one goroutine at a time.
func (r *reserve) maintain() {
	if r == nil {
		return
	}
	r.refill()
	err := r.low()
	switch {
	case err != nil && !r.wasLow:
		r.log.Warn("taking no new work", zap.Error(err))
	case err == nil && r.wasLow:
		r.log.Info("the disk has room again")
	}
	r.wasLow = err != nil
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
