package replica

import (
	"context"
	"errors"
	"io"
	"reflect"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// ErrNotLeader means that the replica does not lead, or ceased to. A command that got it may yet be applied.
var ErrNotLeader = errors.New("not the leader")

// wait returns a future's error. Raft leaves some futures unanswered when it stops, so it never waits past that.
func (r *Replica) wait(ctx context.Context, future raft.Future) error {
	endAtShutdown(future, r.stopped)
	done := make(chan error, 1)
	go func() { done <- future.Error() }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		err = context.Cause(ctx)
	case <-r.closed.Done():
		err = ErrNotLeader
	case <-r.fault.failed:
		return r.Fault()
	}
	if err != nil && r.Fault() != nil {
		return r.Fault()
	}
	for _, lost := range []error{raft.ErrNotLeader, raft.ErrLeadershipLost, raft.ErrLeadershipTransferInProgress,
		raft.ErrRaftShutdown} {
		if errors.Is(err, lost) {
			return ErrNotLeader
		}
	}
	return err
}

// endAtShutdown keeps the goroutine that waits for a future from leaking. Futures
// have a field for that, but Raft leaves it unset on those of log entries.
func endAtShutdown(future raft.Future, stopped chan struct{}) {
	if value := reflect.Indirect(reflect.ValueOf(future)); value.Kind() == reflect.Struct {
		if field := value.FieldByName("ShutdownCh"); field.CanSet() && field.IsNil() {
			field.Set(reflect.ValueOf(stopped))
		}
	}
}

// Elected delivers a value after each gain or loss of leadership. Several may arrive as one.
func (r *Replica) Elected() <-chan bool { return r.raft.LeaderCh() }

// Leading returns the current term, and whether this replica believes that it leads in it.
func (r *Replica) Leading() (term uint64, leading bool) {
	term = r.raft.CurrentTerm()
	return term, r.raft.State() == raft.Leader && r.raft.CurrentTerm() == term
}

// Leader returns who is believed to lead, or two empty strings.
func (r *Replica) Leader() (id, address string) {
	a, i := r.raft.LeaderWithID()
	return string(i), string(a)
}

// CatchUp waits until a new leader has applied all that was committed before its term.
func (r *Replica) CatchUp(ctx context.Context) error { return r.wait(ctx, r.raft.Barrier(0)) }

// Confirm asks a quorum whether this replica still leads. A leader that has caught up
// has applied all that it acknowledged, so what it reads after Confirm is not stale.
func (r *Replica) Confirm(ctx context.Context) error { return r.wait(ctx, r.raft.VerifyLeader()) }

// Commit returns once an entry is on a quorum's disks and applied here, with the first refusal among its commands.
// Until the cluster is upgraded, it leaves out the commands and fields that the first release lacks.
func (r *Replica) Commit(ctx context.Context, commands ...*pb.Command) error {
	return r.commit(ctx, r.fitForAll(commands)...)
}

func (r *Replica) commit(ctx context.Context, commands ...*pb.Command) error {
	data, err := proto.Marshal(&pb.Entry{Commands: commands})
	if err != nil {
		return err
	}
	future := r.raft.Apply(data, 0)
	if err := r.wait(ctx, future); err != nil {
		return err
	}
	refusals, applied := future.Response().([]error)
	if !applied {
		return r.Fault()
	}
	for _, refusal := range refusals {
		if refusal != nil {
			return refusal
		}
	}
	return nil
}

// View calls read with the ledger, which does not change until read returns.
func (r *Replica) View(read func(*ledger.Ledger) error) error {
	r.machine.mu.Lock()
	defer r.machine.mu.Unlock()
	if err := r.Fault(); err != nil {
		return err
	}
	return read(r.machine.ledger)
}

// Ending returns a channel that is closed when the next run ends or is removed.
func (r *Replica) Ending() <-chan struct{} {
	r.machine.mu.Lock()
	defer r.machine.mu.Unlock()
	return r.machine.ended
}

// Blobs returns the store, for reading.
func (r *Replica) Blobs() blob.Store { return r.machine.store }

// Backup writes the ledger as it stands, with all results and files.
func (r *Replica) Backup(w io.Writer) error {
	r.snapshots.reading.RLock()
	defer r.snapshots.reading.RUnlock()
	var checkpoint *pb.Checkpoint
	if err := r.View(func(l *ledger.Ledger) error { checkpoint = l.Checkpoint(); return nil }); err != nil {
		return err
	}
	return writeFull(w, r.machine.store, checkpoint)
}

const (
	// maxLag is how many entries a follower may be behind and still count as caught up.
	maxLag = 64
	// noticeLasts is how long a follower trusts what it last heard to be committed. Heartbeats
	// do not say, and they alone go on while the leader cannot send it entries.
	noticeLasts = 5 * commitNotice
)

// Stats are figures for monitoring.
type Stats struct {
	Term, Committed, Applied uint64
	StoredBytes              int64
	// CaughtUp is set when it has nearly all that it has lately heard to be committed.
	CaughtUp bool
}

// Stats returns the current figures.
func (r *Replica) Stats() Stats {
	s := Stats{
		Term: r.raft.CurrentTerm(), Committed: r.raft.CommitIndex(), Applied: r.raft.AppliedIndex(),
		StoredBytes: r.machine.store.Bytes(),
	}
	n := r.transport.notice.Load()
	s.CaughtUp = n != nil && time.Since(n.heard) < noticeLasts && s.Applied+maxLag >= n.committed
	return s
}
