package replica

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/hashicorp/raft"
	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator/internal/blob"
)

const (
	// snapshotBytes of log lead to a snapshot. Raft itself counts entries only.
	snapshotBytes = 32 << 20
	// While a snapshot is being sent the log is kept, up to this size, so that its receiver can go on from there.
	maxHeldLogBytes = 1 << 30
	// trailingBytes of log stay after a snapshot, so that a slow follower needs none.
	trailingBytes = 32 << 20
	// At a clean stop, a log of over closingBytes is saved as a snapshot, to make the next start quick.
	closingBytes = 1 << 20

	maintainEvery = 250 * time.Millisecond
)

// snapshotStore saves thin images and hands out full ones.
type snapshotStore struct {
	*raft.FileSnapshotStore
	blobs *blob.Disk
	// reading is held shared by all who read blobs that may have been dropped, and exclusively to sweep them.
	reading sync.RWMutex
}

// Open implements raft.SnapshotStore.
func (s *snapshotStore) Open(id string) (*raft.SnapshotMeta, io.ReadCloser, error) {
	s.reading.RLock()
	meta, file, err := s.FileSnapshotStore.Open(id)
	if err != nil {
		s.reading.RUnlock()
		return nil, nil, err
	}
	form, checkpoint, err := readHead(file)
	if err = errors.Join(err, file.Close()); err != nil || form == full {
		s.reading.RUnlock()
		if err != nil {
			return nil, nil, err
		}
		return s.FileSnapshotStore.Open(id)
	}
	meta.Size = fullSize(checkpoint)
	r, w := io.Pipe()
	go func() { w.CloseWithError(writeFull(w, s.blobs, checkpoint)) }()
	return meta, &heldImage{PipeReader: r, release: sync.OnceFunc(s.reading.RUnlock)}, nil
}

type heldImage struct {
	*io.PipeReader
	release func()
}

func (h *heldImage) Close() error {
	h.release()
	return h.PipeReader.Close()
}

// unread runs f unless an image is being read, and reports whether it did.
func (s *snapshotStore) unread(f func()) bool {
	if !s.reading.TryLock() {
		return false
	}
	defer s.reading.Unlock()
	f()
	return true
}

// restoreLatest brings the machine to the latest snapshot, from which Raft replays the log.
func (r *Replica) restoreLatest() error {
	list, err := r.snapshots.List()
	if err != nil {
		return err
	}
	if len(list) == 0 {
		if first, err := r.logs.FirstIndex(); err != nil || first > 1 {
			return errors.Join(err,
				errors.New("its snapshot is missing; restore a backup, or replace this coordinator with a blank one"))
		}
		return r.machine.restore(nil)
	}
	_, image, err := r.snapshots.FileSnapshotStore.Open(list[0].ID)
	if err != nil {
		return err
	}
	return errors.Join(r.machine.restore(image), image.Close())
}

// maintain takes snapshots and frees the disk of what was deleted.
func (r *Replica) maintain() {
	tick := time.NewTicker(maintainEvery)
	defer tick.Stop()
	for {
		select {
		case <-r.closing.Done():
			return
		case <-tick.C:
		}
		idle := r.snapshots.unread(r.sweep)
		unsaved := r.machine.unsaved.Load()
		if unsaved >= maxHeldLogBytes ||
			idle && (unsaved >= snapshotBytes || unsaved > 0 && len(r.machine.store.Dropped()) > 0) {
			r.snapshot()
		}
	}
}

func (r *Replica) sweep() {
	if ids := r.machine.saved.Swap(nil); ids != nil {
		r.machine.store.Sweep(*ids)
	}
}

func (r *Replica) snapshot() {
	config := r.raft.ReloadableConfig()
	config.TrailingLogs = 0
	if len(r.Members()) > 1 {
		config.TrailingLogs = r.machine.trailing()
	}
	err := r.raft.ReloadConfig(config)
	if err == nil {
		err = r.wait(r.closed, r.raft.Snapshot())
	}
	if err != nil {
		r.log.Debug("no snapshot was taken", zap.Error(err))
	}
}
