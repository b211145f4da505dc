package replica

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// machine is the ledger as Raft's state machine.
type machine struct {
	store        *blob.Disk
	fault        *fault
	identity     *identity
	saveIdentity func()

	mu     sync.Mutex
	ledger *ledger.Ledger
	// ended is closed and replaced whenever a run ends or is removed.
	ended chan struct{}
	// tail has the sizes of the latest entries, to judge how many to keep for slow followers.
	tail []int

	// summary can be read while a long entry is being applied.
	summary atomic.Pointer[summary]
	// unsaved is the size of the log since the last snapshot.
	unsaved atomic.Int64
	// unsavedEnding is set if a run has ended since then.
	unsavedEnding atomic.Bool
	// saved has the dropped blobs that the last snapshot no longer names.
	saved atomic.Pointer[[]uint64]
}

type summary struct {
	cluster *pb.Cluster
	unused  bool
}

func (m *machine) summarize() {
	now := summary{m.ledger.Cluster(), m.ledger.Unused()}
	if old := m.summary.Load(); old == nil || *old != now {
		m.identity.noteCommitted(now.cluster.GetId())
		m.summary.Store(&now)
	}
}

const (
	// entryOverhead is added to each entry's size, so that small entries lead to a snapshot too.
	entryOverhead = 4 << 10
	maxTail       = trailingBytes / entryOverhead
)

// Apply implements raft.FSM. It returns the refusals of the entry's commands, or an error.
func (m *machine) Apply(record *raft.Log) any {
	if err := m.fault.get(); err != nil {
		return err
	}
	entry := &pb.Entry{}
	if err := proto.Unmarshal(record.Data, entry); err != nil {
		return m.fault.set(fmt.Errorf("log entry %d: %w", record.Index, err))
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	size := len(record.Data) + entryOverhead
	m.unsaved.Add(int64(size))
	m.tail = append(m.tail[max(len(m.tail)-maxTail, 0):], size)
	endings, upgraded := m.ledger.Endings(), m.ledger.Upgraded()
	var refusals []error
	err := m.store.Gather(func() (err error) {
		refusals, err = m.ledger.Apply(entry)
		return err
	})
	if err != nil {
		return m.fault.set(err)
	}
	m.summarize()
	m.saveIdentity()
	if m.ledger.Upgraded() != upgraded && !m.ledger.Unused() {
		// The entries so far do not say how their runs ended, so no later build is to replay them.
		m.unsaved.Add(snapshotBytes)
	}
	if m.ledger.Endings() != endings {
		m.unsavedEnding.Store(true)
		close(m.ended)
		m.ended = make(chan struct{})
	}
	return refusals
}

// StoreConfiguration implements raft.ConfigurationStore. Without it, a snapshot right after a change of members fails.
func (m *machine) StoreConfiguration(uint64, raft.Configuration) {}

// trailing returns how many of the latest entries fit in trailingBytes.
func (m *machine) trailing() (entries uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for i, bytes := len(m.tail)-1, 0; i >= 0 && bytes < trailingBytes; i-- {
		bytes += m.tail[i]
		entries++
	}
	return entries
}

// Snapshot implements raft.FSM.
func (m *machine) Snapshot() (raft.FSMSnapshot, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := m.fault.get(); err != nil {
		return nil, err
	}
	m.unsaved.Store(0)
	m.unsavedEnding.Store(false)
	return &snapshot{machine: m, checkpoint: m.ledger.Checkpoint(), dropped: m.store.Dropped()}, nil
}

// Restore implements raft.FSM.
func (m *machine) Restore(image io.ReadCloser) error { return m.fault.set(m.restore(image)) }

// restore replaces the state with an image's. A nil image is the empty state.
func (m *machine) restore(image io.Reader) (err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var (
		form       byte
		checkpoint *pb.Checkpoint
	)
	if image == nil {
		err = m.store.Rewind(nil)
	} else if form, checkpoint, err = load(image, m.store, m.store.Rewind); err != nil {
		err = fmt.Errorf("reading the snapshot: %w", err)
	}
	if err != nil {
		return err
	}
	if form == full {
		// A thin snapshot will soon free the disk of the full one.
		m.unsaved.Add(snapshotBytes)
	}
	restored, err := ledger.Open(m.store, checkpoint)
	if err == nil {
		m.ledger = restored
		m.summarize()
	}
	return err
}

type snapshot struct {
	machine    *machine
	checkpoint *pb.Checkpoint
	dropped    []uint64
}

// Persist implements raft.FSMSnapshot.
func (s *snapshot) Persist(sink raft.SnapshotSink) error {
	err := saveThin(sink, s.machine.store, s.checkpoint)
	switch {
	case err == nil:
		s.machine.saved.Store(&s.dropped)
	case !errors.Is(err, fs.ErrNotExist): // as when a snapshot from the leader has replaced the blobs meanwhile
		return s.machine.fault.set(err)
	}
	return err
}

// Release implements raft.FSMSnapshot.
func (s *snapshot) Release() {}

func saveThin(sink raft.SnapshotSink, store *blob.Disk, checkpoint *pb.Checkpoint) error {
	if err := store.Sync(blobSizes(checkpoint)); err != nil {
		return err
	}
	head, err := encodeHead(thin, checkpoint)
	if err != nil {
		return err
	}
	if _, err := sink.Write(head); err != nil {
		return err
	}
	return sink.Close()
}
