package replica

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator/internal/blob"
	pb "github.com/simrep/simrep/proto/simrep/v1"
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

	// snapshotRest times its own duration passes between a snapshot and one that is only a precaution.
	snapshotRest = 20

	maintainEvery = 250 * time.Millisecond
)

// snapshotStore saves thin images and hands out full ones.
type snapshotStore struct {
	*raft.FileSnapshotStore
	dir   string
	blobs *blob.Disk
	fault *fault
	log   *zap.Logger
	// index is the last entry in the latest snapshot.
	index atomic.Uint64
	// reading is held shared by all who read blobs that may have been dropped, and exclusively to sweep them.
	reading sync.RWMutex
}

func openSnapshots(dir string, fault *fault, log *zap.Logger) (*snapshotStore, error) {
	blobs, err := blob.OpenDisk(filepath.Join(dir, blobsDir))
	s := &snapshotStore{dir: filepath.Join(dir, snapshotsDir), blobs: blobs, fault: fault, log: log}
	err = errors.Join(err, os.MkdirAll(s.dir, 0o700))
	// What a crash left half-written is never read, and may be large.
	entries, _ := os.ReadDir(s.dir)
	for _, e := range entries {
		if filepath.Ext(e.Name()) == ".tmp" {
			err = errors.Join(err, os.RemoveAll(filepath.Join(s.dir, e.Name())))
		}
	}
	if err != nil {
		return nil, err
	}
	// Only the latest snapshot can be used, since sweeping follows it.
	s.FileSnapshotStore, err = raft.NewFileSnapshotStoreWithLogger(dir, 1, raftLogger(log))
	if err == nil {
		s.mend()
	}
	return s, err
}

// save makes a snapshot while Raft is not running.
func (s *snapshotStore) save(
	checkpoint *pb.Checkpoint, index, term uint64, members raft.Configuration, membersIndex uint64,
) error {
	_, encoder := raft.NewInmemTransport("")
	sink, err := s.Create(raft.SnapshotVersionMax, index, term, members, membersIndex, encoder)
	if err != nil {
		return err
	}
	if err := saveThin(sink, s.blobs, checkpoint); err != nil {
		return errors.Join(err, sink.Cancel())
	}
	return nil
}

// openImage returns a snapshot's image as it is stored, once that has passed its checksum.
func (s *snapshotStore) openImage(id string) (io.ReadCloser, error) {
	_, image, err := s.FileSnapshotStore.Open(id)
	if err != nil && (errors.Is(err, fs.ErrNotExist) || !errors.As(err, new(*fs.PathError))) {
		return nil, fmt.Errorf("%w: the snapshot %s: %w", blob.ErrDamaged, id, err)
	}
	return image, err
}

// Open implements raft.SnapshotStore.
func (s *snapshotStore) Open(id string) (*raft.SnapshotMeta, io.ReadCloser, error) {
	s.reading.RLock()
	meta, file, err := s.FileSnapshotStore.Open(id)
	if err != nil {
		s.reading.RUnlock()
		s.mend() // Raft tries again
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
	go func() {
		err := writeFull(w, s.blobs, checkpoint)
		s.fault.setIfDamage(err)
		w.CloseWithError(err)
	}()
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
func (r *Replica) restoreLatest(log *inspection) error {
	list, err := r.snapshots.List()
	if err != nil {
		return err
	}
	var index uint64
	if len(list) > 0 {
		index = list[0].Index
	}
	switch gap := log.sound.Gap(index + 1).First; {
	case len(list) == 0 && gap == 1 && (log.last.Index > 0 || hasFiles(r.config.Dir, blobsDir)):
		return fmt.Errorf("%w: its snapshot is missing", blob.ErrDamaged)
	case gap <= log.last.Index:
		return fmt.Errorf("%w: log entry %d is missing", blob.ErrDamaged, gap)
	case len(list) == 0:
		return r.machine.restore(nil)
	}
	r.snapshots.index.Store(index)
	image, err := r.snapshots.openImage(list[0].ID)
	if err != nil {
		return err
	}
	return errors.Join(r.machine.restore(image), image.Close())
}

// maintain takes snapshots and frees the disk of what was deleted.
func (r *Replica) maintain() {
	tick := time.NewTicker(maintainEvery)
	defer tick.Stop()
	for rested := time.Now(); ; {
		select {
		case <-r.closing.Done():
			return
		case <-tick.C:
		}
		r.reserve.maintain()
		idle := r.snapshots.unread(r.sweep)
		unsaved := r.machine.unsaved.Load()
		if unsaved >= maxHeldLogBytes || idle && (unsaved >= snapshotBytes ||
			unsaved > 0 && len(r.machine.store.Dropped()) > 0 || r.exposed() && time.Now().After(rested)) {
			began := time.Now()
			r.snapshot()
			rested = time.Now().Add(snapshotRest * time.Since(began))
		}
	}
}

// exposed reports whether a run has ended of which the log is the only record. One bad page there could take
// even its name, which a snapshot holds twice.
func (r *Replica) exposed() bool {
	return r.config.Standing && r.machine.unsavedEnding.Load() && len(r.Members()) == 1
}

func (r *Replica) sweep() {
	if ids := r.machine.saved.Swap(nil); ids != nil {
		r.machine.store.Sweep(*ids)
	}
}

func (r *Replica) snapshot() {
	r.reserve.makeRoom()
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
