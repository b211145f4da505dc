package blob

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"sync"

	"github.com/simrep/simrep/internal/fs/writeback"
)

// Disk is a Store with one file for each blob. Appends are not synced: the Raft
// log can repeat them until Sync has run. No file is held open, so the number
// of blobs is not bound by the limit on open files.
//
// One goroutine may write while others read.
type Disk struct {
	dir string

	mu      sync.Mutex
	sizes   map[uint64]int64
	synced  map[uint64]int64
	dropped map[uint64]bool
	// While gathering, tail is the end of the blob tailOf, which is not in its file yet.
	gathering bool
	tail      []byte
	tailOf    uint64
}

// OpenDisk returns the store in dir. It is empty until Rewind says what it holds.
func OpenDisk(dir string) (*Disk, error) {
	d := &Disk{dir: dir, sizes: map[uint64]int64{}, synced: map[uint64]int64{}, dropped: map[uint64]bool{}}
	return d, os.MkdirAll(dir, 0o700)
}

func (d *Disk) path(id uint64) string { return filepath.Join(d.dir, strconv.FormatUint(id, 10)) }

// Rewind cuts each blob back to a size that was synced, and removes all others.
func (d *Disk) Rewind(sizes map[uint64]int64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	entries, err := os.ReadDir(d.dir)
	if err != nil {
		return err
	}
	for _, e := range entries {
		id, err := strconv.ParseUint(e.Name(), 10, 64)
		if _, wanted := sizes[id]; err == nil && !wanted {
			if err := os.Remove(d.path(id)); err != nil {
				return err
			}
		}
	}
	clear(d.sizes)
	clear(d.synced)
	clear(d.dropped)
	for id, size := range sizes {
		if err := cut(d.path(id), size); err != nil {
			return err
		}
		d.sizes[id], d.synced[id] = size, size
	}
	return nil
}

func cut(path string, size int64) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w: %s is missing", ErrDamaged, path)
	case err != nil:
		return err
	case info.Size() < size:
		return fmt.Errorf("%w: %s has %d bytes and should have %d", ErrDamaged, path, info.Size(), size)
	case info.Size() > size:
		return os.Truncate(path, size)
	}
	return nil
}

// Pad makes Rewind possible where files are missing or short. What they lack becomes zeros, which no checksum passes.
func (d *Disk) Pad(sizes map[uint64]int64) error {
	for id, size := range sizes {
		f, err := os.OpenFile(d.path(id), os.O_WRONLY|os.O_CREATE, 0o600)
		if err != nil {
			return err
		}
		if err := errors.Join(f.Truncate(size), f.Close()); err != nil {
			return err
		}
	}
	return nil
}

// Gather calls write, and joins its consecutive appends to one blob, since opening a file costs far more
// than a small record does. They are all in their files when it returns.
func (d *Disk) Gather(write func() error) error {
	d.gathering = true
	err := write()
	d.gathering = false
	return errors.Join(err, d.flush())
}

// Append implements Store.
func (d *Disk) Append(id uint64, parts ...[]byte) error {
	if id != d.tailOf {
		if err := d.flush(); err != nil {
			return err
		}
	}
	d.mu.Lock()
	size := d.sizes[id]
	for _, p := range parts {
		d.tail = append(d.tail, p...)
		size += int64(len(p))
	}
	d.sizes[id], d.tailOf = size, id
	d.mu.Unlock()
	if d.gathering && len(d.tail) > 0 {
		return nil
	}
	return d.writeTail()
}

func (d *Disk) flush() error {
	if len(d.tail) == 0 {
		return nil
	}
	return d.writeTail()
}

func (d *Disk) writeTail() error {
	f, err := os.OpenFile(d.path(d.tailOf), os.O_WRONLY|os.O_CREATE, 0o600)
	if err == nil {
		end := d.Size(d.tailOf)
		_, err = f.WriteAt(d.tail, end-int64(len(d.tail)))
		writeback.Grown(f, end-int64(len(d.tail)), end)
		err = errors.Join(err, f.Close())
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if err != nil {
		d.sizes[d.tailOf] -= int64(len(d.tail))
	}
	d.tail = d.tail[:0]
	if cap(d.tail) > keptTailBytes {
		d.tail = nil
	}
	return err
}

// keptTailBytes is more than the results of one log entry.
const keptTailBytes = 1 << 20

// ReadAt implements Store. A dropped blob can be read until it is swept.
func (d *Disk) ReadAt(id uint64, p []byte, offset int64) error {
	d.mu.Lock()
	inTail := id == d.tailOf && len(d.tail) > 0 && offset+int64(len(p)) > d.sizes[id]-int64(len(d.tail))
	d.mu.Unlock()
	if inTail { // only the writer can know of those bytes
		if err := d.flush(); err != nil {
			return err
		}
	}
	f, err := os.Open(d.path(id))
	if err == nil {
		_, err = f.ReadAt(p, offset)
		err = errors.Join(err, f.Close())
	}
	missing := errors.Is(err, io.EOF) || errors.Is(err, fs.ErrNotExist)
	if missing && d.Size(id) >= offset+int64(len(p)) {
		return fmt.Errorf("%w: %s is missing or ends too soon", ErrDamaged, d.path(id))
	}
	return err
}

// Size implements Store.
func (d *Disk) Size(id uint64) int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.sizes[id]
}

// Bytes returns the size of all blobs together.
func (d *Disk) Bytes() (total int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, size := range d.sizes {
		total += size
	}
	return total
}

// Drop implements Store. The file stays until Sweep, because the latest snapshot may name it.
func (d *Disk) Drop(id uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if id == d.tailOf {
		d.tail = d.tail[:0]
	}
	delete(d.sizes, id)
	delete(d.synced, id)
	d.dropped[id] = true
}

// Dropped returns the blobs that await Sweep, in no order.
func (d *Disk) Dropped() []uint64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	var ids []uint64
	for id := range d.dropped {
		ids = append(ids, id)
	}
	return ids
}

// Sweep removes the files of dropped blobs. One that cannot be removed now,
// as on Windows while it is being read, stays among the dropped.
func (d *Disk) Sweep(ids []uint64) {
	for _, id := range ids {
		if err := os.Remove(d.path(id)); err == nil || errors.Is(err, fs.ErrNotExist) {
			d.mu.Lock()
			delete(d.dropped, id)
			d.mu.Unlock()
		}
	}
}

// Sync makes each blob durable up to the given size.
func (d *Disk) Sync(sizes map[uint64]int64) error {
	for id, size := range sizes {
		d.mu.Lock()
		synced, known := d.synced[id]
		d.mu.Unlock()
		if known && synced >= size {
			continue
		}
		if err := SyncFile(d.path(id)); err != nil {
			return err
		}
		d.mu.Lock()
		d.synced[id] = size
		d.mu.Unlock()
	}
	return SyncDir(d.dir)
}

// SyncFile makes a file's contents durable.
func SyncFile(path string) error { return syncPath(path, os.O_WRONLY) }

// SyncDir makes a folder's entries durable. Windows has no such call.
func SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	return syncPath(dir, os.O_RDONLY)
}

func syncPath(path string, mode int) error {
	f, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
