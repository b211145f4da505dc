package service

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/coordinator/internal/replica"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// An input file that no run has named for this long was abandoned.
const abandonedAfter = time.Hour

// A term is one spell as leader.
type term struct {
	*Service
	number uint64
	// ctx ends with the term.
	ctx       context.Context
	scheduler *lease.Scheduler
	// room is signalled when the scheduler's queue shrinks, or the term ends.
	room *sync.Cond
	// wake tells the committer to look again.
	wake     chan struct{}
	journals journalCache
	// lowDisks has the ids of the other members whose disks are down to the reserve.
	lowDisks atomic.Pointer[[]string]
}

// lead does the leader's work until the term or the service ends.
func (s *Service) lead(number uint64) {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer context.AfterFunc(s.running, func() { cancel(replica.ErrNotLeader) })()
	t := &term{Service: s, number: number, ctx: ctx, room: sync.NewCond(&s.mu), wake: make(chan struct{}, 1)}
	t.scheduler = lease.New(time.Now(), s.config.WorkerTimeout, rand.Uint64()>>1, &s.counters)
	var routines sync.WaitGroup
	defer routines.Wait()
	defer t.signalRoom()
	defer cancel(replica.ErrNotLeader)
	if s.replica.CatchUp(ctx) != nil || s.replica.Readvertise(ctx) != nil || t.sync() != nil {
		return
	}
	s.setTerm(t)
	defer s.setTerm(nil)
	select {
	case <-s.led:
	default:
		close(s.led)
	}
	s.log.Info("leading", zap.Uint64("term", number))
	defer s.log.Info("no longer leading", zap.Uint64("term", number))
	routines.Go(func() {
		if err := t.commitResults(); !errors.Is(err, replica.ErrNotLeader) {
			s.log.Debug("a commit failed", zap.Error(err))
		}
		cancel(replica.ErrNotLeader)
	})
	routines.Go(t.discardAbandoned)
	routines.Go(t.oversee)
	t.tick()
}

func (t *term) current() bool {
	number, leading := t.replica.Leading()
	return leading && number == t.number && t.ctx.Err() == nil
}

func (t *term) tick() {
	tick := time.NewTicker(lease.TickEvery)
	defer tick.Stop()
	for t.current() {
		select {
		case <-t.ctx.Done():
		case <-t.replica.Elected():
		case <-tick.C:
			t.updateProspect()
			t.schedule(func(s *lease.Scheduler, now time.Time) { s.Tick(now) })
			t.journals.expire()
		}
	}
}

func (t *term) updateProspect() {
	if ask := t.config.Prospect; ask != nil {
		prospect := ask()
		t.schedule(func(s *lease.Scheduler, _ time.Time) { s.Expect(prospect) })
	}
}

// schedule calls the scheduler, and wakes the committer if that left it something to do.
func (t *term) schedule(call func(s *lease.Scheduler, now time.Time)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	call(t.scheduler, time.Now())
	if t.scheduler.Pending() {
		select {
		case t.wake <- struct{}{}:
		default:
		}
	}
}

// sync ends the runs that have come to their outcomes, and shows the scheduler the ledger.
func (t *term) sync() error {
	for {
		var finishes []*pb.Command
		err := t.replica.View(func(l *ledger.Ledger) error {
			if finishes = l.Finishes(); len(finishes) == 0 {
				t.schedule(func(s *lease.Scheduler, now time.Time) { s.Sync(now, l) })
			}
			return nil
		})
		if err != nil || len(finishes) == 0 {
			return err
		}
		if err := t.replica.Commit(t.ctx, finishes[0]); err != nil {
			return err
		}
	}
}

// commit applies a client's command. It outlasts the client's call, since the scheduler must hear of the change.
func (t *term) commit(command *pb.Command) error {
	if err := t.replica.Commit(t.ctx, command); err != nil {
		return err
	}
	return t.sync()
}

// commitResults puts the scheduler's entries through the log, one at a time.
// What arrives during one commit goes into the next, so entries grow with the load.
func (t *term) commitResults() error {
	for t.awaitEntry() && t.awaitDisks(t.ctx, 0) == nil {
		t.mu.Lock()
		entry := t.scheduler.Take(time.Now())
		t.room.Broadcast()
		t.mu.Unlock()
		if len(entry.Commands) > 0 {
			start := time.Now()
			if err := t.replica.Commit(t.ctx, entry.Commands...); err != nil {
				return err
			}
			t.metrics.commits.Observe(time.Since(start).Seconds())
		}
		t.schedule(func(s *lease.Scheduler, now time.Time) { s.Committed(now) })
		if err := t.sync(); err != nil {
			return err
		}
	}
	return replica.ErrNotLeader
}

// awaitEntry waits until an entry is worth committing, and reports false if the term ends first.
func (t *term) awaitEntry() bool {
	var lingered <-chan time.Time
	for {
		t.mu.Lock()
		pending, linger := t.scheduler.Pending(), t.scheduler.Linger()
		t.mu.Unlock()
		if pending && linger == 0 {
			return true
		}
		if pending && lingered == nil {
			lingered = time.After(linger)
		}
		select {
		case <-t.ctx.Done():
			return false
		case <-lingered:
			return true
		case <-t.wake:
		}
	}
}

// awaitRoom holds a worker's results back while the log is behind.
func (t *term) awaitRoom() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.scheduler.QueueBytes() >= lease.MaxQueueBytes && t.ctx.Err() == nil {
		t.room.Wait()
	}
}

func (t *term) signalRoom() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.room.Broadcast()
}

// discardAbandoned deletes the files that were uploaded for a run that was never submitted.
func (t *term) discardAbandoned() {
	tick := time.NewTicker(abandonedAfter)
	defer tick.Stop()
	for suspects := []string(nil); ; {
		var unused []string
		if t.replica.View(func(l *ledger.Ledger) error { unused = l.UnusedInputs(); return nil }) != nil {
			return
		}
		for _, sha256 := range unused {
			_, old := slices.BinarySearch(suspects, sha256)
			if old && t.replica.Commit(t.ctx,
				&pb.Command{Kind: &pb.Command_Discard{Discard: &pb.Discard{Sha256: sha256}}}) != nil {
				return
			}
		}
		suspects = unused
		select {
		case <-t.ctx.Done():
			return
		case <-tick.C:
		}
	}
}
