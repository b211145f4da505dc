package lease

import (
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator/internal/ranges"
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

var errMalformedParts = status.Error(codes.InvalidArgument, "a result's parts do not make up its batch")

// A part is what one lease has delivered of a result.
type part struct {
	lease *lease
	ranges.Range
	elapsed time.Duration
}

// partsOf checks a result against its leases. It leaves out the parts whose leases are long forgotten.
func (w *Worker) partsOf(result *pb.Result) (parts []part, err error) {
	b, listed := result.Batch, result.Parts
	if listed == nil {
		listed = &pb.Parts{
			Leases: []uint64{result.Lease}, Counts: []uint32{b.Count}, ElapsedNanos: []int64{result.ElapsedNanos},
		}
	}
	n, at := len(listed.Leases), b.First
	if len(listed.Counts) != n || len(listed.ElapsedNanos) != n {
		return nil, errMalformedParts
	}
	parts = make([]part, 0, n)
	for i, id := range listed.Leases {
		l := w.byID[id]
		p := part{l, ranges.Range{First: at, End: at + uint64(listed.Counts[i])},
			min(max(time.Duration(listed.ElapsedNanos[i]), 1), maxElapsed/time.Duration(n))}
		at = p.End
		if p.First == p.End {
			return nil, errMalformedParts
		} else if l == nil {
			continue
		}
		continued := len(parts) > 0 && parts[len(parts)-1].lease == l
		if p.First < l.first || p.First > l.next && !continued || p.End > l.end {
			return nil, status.Errorf(codes.InvalidArgument,
				"a result has replications %d to %d, where its lease is at %d and ends with %d",
				p.First, p.End-1, l.next, l.end-1)
		}
		parts = append(parts, p)
		first := parts[0].lease
		if n > 1 && (l.fresh() || l.run != first.run || l.task.spec.Key != first.task.spec.Key) {
			return nil, errMalformedParts
		}
	}
	if at != batch.End(b) {
		return nil, errMalformedParts
	}
	return parts, nil
}

func (s *Scheduler) result(w *Worker, result *pb.Result, encoded []byte) error {
	if result.Sequence <= w.received {
		return status.Errorf(codes.InvalidArgument, "result %d came after result %d", result.Sequence, w.received)
	}
	w.received = result.Sequence
	b := result.Batch
	s.counters.Received += uint64(b.Count)
	parts, err := w.partsOf(result)
	if err != nil {
		return err
	}
	if len(parts) == 0 {
		s.propose(proposal{worker: w, sequence: result.Sequence})
		return nil
	}
	w.delivered += uint64(b.Count)
	w.penalty, w.restUntil, w.lastResult, w.congested = 0, time.Time{}, s.now, false
	a := &arrival{lease: parts[0].lease, batch: b, firstInProcess: result.FirstInProcess}
	var (
		total time.Duration
		count uint32
	)
	for _, p := range parts {
		if !p.lease.ended {
			a.lease = p.lease // a revoked one may have a task that the run has since made anew
		}
		count, total, a.elapsed = count+uint32(p.End-p.First), total+p.elapsed, max(a.elapsed, p.elapsed)
		s.progress(p, b.Failure != "", result.FirstInProcess)
	}
	l := a.lease
	a.charge(count, total)
	delivery := &pb.Delivery{
		Run: l.run.token, TaskKey: l.task.spec.Key, Batch: encoded, ElapsedNanos: int64(total),
		Platform: w.hello.Platform, FirstInProcess: result.FirstInProcess, Fresh: l.audit != nil,
		Environment: b.Environment,
	}
	if len(parts) > 1 {
		delivery.LongestNanos = int64(a.elapsed)
	}
	a.proposal = proposal{
		worker: w, sequence: result.Sequence, bytes: len(encoded),
		command: &pb.Command{Kind: &pb.Command_Delivery{Delivery: delivery}},
	}
	if !s.route(w.standing(l.run), a) {
		s.propose(proposal{worker: w, sequence: result.Sequence})
	}
	return nil
}

// charge notes the slots' time that a result took. Its parts count as one, which steadies the pace.
func (a *arrival) charge(count uint32, total time.Duration) {
	l := a.lease
	t, r := l.task, l.run
	r.served += total.Seconds() * float64(r.cpus)
	r.owner.served += total.Seconds() * float64(r.cpus)
	if l.fresh() || a.batch.Failure != "" {
		return
	}
	l.worker.speed.add(t.pace.expect(count), total)
	t.pace.add(count, total, a.elapsed)
	r.pace.add(count, total, a.elapsed)
	if !a.firstInProcess {
		t.pace.addToLongRun(count, total)
	}
}

// route passes a result on, and reports whether it is for the log as it is.
func (s *Scheduler) route(st *standing, a *arrival) bool {
	l, b := a.lease, a.batch
	st.answered, st.starting = true, nil
	if b.Environment != nil {
		st.record = b.Environment
	}
	switch {
	case s.differs(st):
		s.free(l.task)
	case l.sample != nil:
		s.replayed(st, l.sample, b)
	case b.Failure == "":
		s.offer(st, a)
		return true
	case l.audit == nil:
		s.failed(st, a)
	case st.owesReplay:
		// The replay that it still owes will tell.
	case st.successes > 0 && st.failedAudit, s.prospect == NoMore && len(s.workers) == 1,
		st.run.reference.sample == nil:
		s.accept(st, a)
		return true
	default:
		// It is a witness against the program only if it passes a replay, and then fails the audit again.
		st.failedAudit, st.owesReplay = true, true
	}
	return false
}
