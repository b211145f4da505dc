package worker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/bundle"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// errDraining stops a runner at the end of a batch.
var errDraining = errors.New("the worker is draining")

// lease is held from its arrival until it is revoked or its last result is acknowledged.
type lease struct {
	*pb.Lease
	run *run
	// acked <= next <= end: the replications before acked are acknowledged, those
	// before next are computed, and those from end on are not ours to compute.
	acked, next, end uint64
	// cancel is nil until the lease starts.
	cancel context.CancelFunc
}

func (l *lease) slots() int { return max(int(l.Cpus), 1) }

// The methods from here to execute are called with w.mu held.

func (w *worker) accept(offer *pb.Lease) {
	if old := w.leases[offer.Id]; old != nil {
		w.revoke(old)
	}
	l := &lease{
		Lease: offer, run: w.runs[offer.Run], acked: offer.First, next: offer.First, end: offer.First + offer.Count,
	}
	w.leases[l.Id] = l
	switch {
	case w.draining:
		w.release(l, nil)
	case l.run == nil || l.Task == nil || l.end <= l.First || l.end > batch.MaxReplications:
		w.release(l, errors.New("the lease is malformed, or its run was never opened"))
	case l.slots() > w.cfg.Slots:
		w.release(l, fmt.Errorf("the model takes %d cpus, and this worker has %d slots", l.Cpus, w.cfg.Slots))
	default:
		w.queue = append(w.queue, l)
	}
}

// dispatch starts leases in order of arrival while there are slots for them.
func (w *worker) dispatch() {
	for len(w.queue) > 0 && w.queue[0].slots() <= w.free {
		l := w.queue[0]
		w.queue[0], w.queue = nil, w.queue[1:]
		w.free -= l.slots()
		w.running++
		ctx, cancel := context.WithCancel(l.run.ctx)
		l.cancel = cancel
		l.run.active.Add(1)
		w.background.Go(func() {
			defer l.run.active.Done()
			defer cancel()
			w.finish(l, w.execute(ctx, l))
		})
	}
}

func (w *worker) revoke(l *lease) {
	delete(w.leases, l.Id)
	w.queue = slices.DeleteFunc(w.queue, func(queued *lease) bool { return queued == l })
	w.outbox.discard(l.Lease)
	if l.cancel != nil {
		l.cancel()
	}
}

// release gives back what has not been computed. cause is nil unless this machine is at fault.
func (w *worker) release(l *lease, cause error) {
	release := &pb.Release{Lease: l.Id}
	if cause != nil {
		release.Error = printable(cause.Error())
		w.log.Warn("cannot run a lease", zap.String("scenario", l.GetTask().GetScenario()),
			zap.Uint64("replication", l.next), zap.Error(cause))
	}
	w.outbox.post(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Release{Release: release}})
	l.end = l.next
	w.forgetIfDone(l)
}

func (w *worker) acknowledge(sequence uint64) {
	w.outbox.ack(sequence, func(r *bundle.Result) {
		l := w.leases[r.Lease.Id]
		l.acked = batch.End(r.Batch)
		w.forgetIfDone(l)
	})
}

func (w *worker) forgetIfDone(l *lease) {
	if l.acked == l.end {
		delete(w.leases, l.Id)
	}
}

func (w *worker) drain(reason string) {
	if w.draining {
		return
	}
	w.log.Info("draining", zap.String("reason", reason), zap.Int("leases_under_way", w.running))
	w.draining = true
	w.postDrain()
	for _, l := range w.queue {
		w.release(l, nil)
	}
	w.queue = nil
}

func (w *worker) postDrain() {
	w.outbox.post(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Drain{Drain: &pb.Drain{}}})
}

// execute computes a lease on the calling goroutine.
func (w *worker) execute(ctx context.Context, l *lease) error {
	r, err := w.borrowRunner(l.run, l.Task.Scenario)
	if err != nil {
		return err
	}
	began := time.Now()
	since := began
	emit := func(b *pb.Batch) error {
		if b.Failure != "" && l.run.study.Model().Program != nil {
			if err := checkScratch(w.cfg.Scratch); err != nil {
				return err
			}
		}
		err := w.deliver(ctx, l, time.Since(began), &bundle.Result{
			Lease: l.Lease, Batch: b, Elapsed: time.Since(since), FirstInProcess: r.Fresh(b.First),
			Bytes: proto.Size(b),
		})
		since = time.Now()
		return err
	}
	if l.Fresh {
		err = r.RunFresh(ctx, l.Task, l.First, emit)
	} else {
		err = r.Run(ctx, l.Task, l.First, l.Count, emit)
	}
	w.returnRunner(spareRunner{l.run, r, l.Task.Scenario})
	return err
}

// deliver queues a result of a lease that has run for the time in took, waiting while too many are unacknowledged.
func (w *worker) deliver(ctx context.Context, l *lease, took time.Duration, result *bundle.Result) error {
	b := result.Batch
	if result.Bytes > batch.MaxBytes {
		return fmt.Errorf("the results from replication %d take %d bytes; the limit is %d", b.First, result.Bytes,
			batch.MaxBytes)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.computed += uint64(b.Count)
	for w.outbox.full() && ctx.Err() == nil {
		w.stall(ctx)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if b.First != l.next || b.Count == 0 || batch.End(b) > l.end {
		return fmt.Errorf("the runner gave %d replications from %d, when %d to %d were due", b.Count, b.First, l.next,
			l.end-1)
	}
	l.next = batch.End(b)
	if b.Failure != "" {
		l.end = l.next
	}
	var queued *pb.Lease
	if len(w.queue) > 0 {
		queued = w.queue[len(w.queue)-1].Lease
	}
	w.outbox.postResult(result, took, queued)
	if w.draining && l.next < l.end {
		return errDraining
	}
	return nil
}

// stall gives w.mu up until the outbox may have room.
func (w *worker) stall(ctx context.Context) {
	room := w.outbox.room
	w.stalled++
	w.lastWork = time.Now()
	signal(w.changed)
	w.mu.Unlock()
	select {
	case <-room:
	case <-ctx.Done():
	}
	w.mu.Lock()
	w.stalled--
}

func (w *worker) finish(l *lease, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.leases[l.Id] == l && l.next < l.end {
		switch {
		case errors.Is(err, errDraining):
			w.release(l, nil)
		case err == nil:
			w.release(l, fmt.Errorf("the runner stopped before replication %d", l.next))
		default:
			w.release(l, err)
		}
	}
	w.free += l.slots()
	w.running--
	w.lastWork = time.Now()
	w.dispatch()
	if w.running == w.stalled {
		signal(w.changed)
	}
}
