package lease

import (
	"slices"
	"time"

	"github.com/simrep/simrep/coordinator/internal/ranges"
)

// A worker that sends heartbeats may still be stuck, and a replication may
// simply take an hour. The leader cannot tell which, so it takes nothing away:
// it gives the range that blocks the prefix to a second worker as well, and the first result wins.

const (
	// A lease is overdue after this long without a result, or after
	// patienceFactor times the longest such wait of late, whichever is more.
	leastPatience  = time.Second
	patienceFactor = 3

	// A worker that was overtaken on an overdue lease sits out for a time that doubles.
	leastPenalty = 2 * time.Second
	maxPenalty   = time.Minute
)

// A stall is the range that blocks a task's prefix, and the leases that hold it.
type stall struct {
	ranges.Range
	leases []*lease
}

func (l *lease) patience() time.Duration {
	longest := l.task.pace.longest
	if !l.task.pace.known() {
		longest = l.run.pace.longest
	}
	return max(leastPatience, patienceFactor*longest)
}

func (l *lease) overdue(now time.Time) bool { return now.Sub(l.moved) > l.patience() }

// findStalls lists, for each run, the tasks whose prefix waits for overdue leases alone.
func (s *Scheduler) findStalls() {
	for _, r := range s.runs {
		r.stalled = r.stalled[:0]
		for _, t := range r.tasks {
			t.stall = stall{Range: t.done.Gap(t.used), leases: t.stall.leases[:0]}
		}
	}
	for _, w := range s.workers {
		w.stalled = false
		for _, l := range w.leases {
			w.stalled = w.stalled || l.overdue(s.now)
			if blocked := l.task.stall.First; l.audit == nil && l.next <= blocked &&
				blocked < min(l.end, l.task.limit) {
				l.task.stall.leases = append(l.task.stall.leases, l)
				l.task.stall.End = min(l.task.stall.End, l.end, l.task.limit)
			}
		}
	}
	s.demoteStalled()
	for _, r := range s.runs {
		for _, t := range r.tasks {
			if allOverdue(s.now, t.stall.leases) {
				r.stalled, r.spent = append(r.stalled, t), false
			}
		}
	}
}

// demoteStalled moves the workers with an overdue lease to the end of the line. The
// first in line gets the range that a run needs first, and a run that ends before
// that worker is overtaken would lose the same range to it at each resumption.
func (s *Scheduler) demoteStalled() {
	var stalled []*Worker
	s.workers = slices.DeleteFunc(s.workers, func(w *Worker) bool {
		if w.stalled {
			stalled = append(stalled, w)
		}
		return w.stalled
	})
	s.workers = append(s.workers, stalled...)
}

// allOverdue doubles its patience with each copy, so that the copies of an hour-long replication stay few.
func allOverdue(now time.Time, copies []*lease) bool {
	return len(copies) > 0 && !slices.ContainsFunc(copies, func(l *lease) bool {
		return now.Sub(l.moved)>>(len(copies)-1) <= l.patience()
	})
}

// hedge returns a second lease on a stalled range. Only a task whose pace is
// known is urgent: before that, nothing says that its leases are late.
func (r *run) hedge(w *Worker, urgentOnly bool) *lease {
	if w.stalled {
		return nil
	}
	for _, t := range r.stalled {
		if urgentOnly && !t.pace.known() || t.stall.First >= t.limit || t.done.Covers(t.stall.First, t.stall.First+1) {
			continue
		}
		return &lease{
			worker: w, run: r, task: t, first: t.stall.First, end: t.stall.End,
			weight: r.weigh(t, t.stall.End-t.stall.First),
		}
	}
	return nil
}

// noteHedge strikes a stall off the list if the lease just granted covers it.
func (s *Scheduler) noteHedge(l *lease) {
	r := l.run
	if i := slices.Index(r.stalled, l.task); i >= 0 && l.first == l.task.stall.First {
		r.stalled = slices.Delete(r.stalled, i, i+1)
		s.counters.Hedged++
	}
}

// revokeUnwanted takes back the leases that others have finished, or that lie past their task's end.
func (s *Scheduler) revokeUnwanted() {
	var unwanted []*lease
	for _, w := range s.workers {
		unwanted = unwanted[:0]
		var overtaken *run
		for _, l := range w.leases {
			if s.wanted(l) {
				continue
			}
			unwanted = append(unwanted, l)
			if l.audit == nil && l.next < l.task.limit && l.overdue(s.now) {
				overtaken = l.run
			}
		}
		for _, l := range unwanted {
			s.revoke(l)
		}
		if overtaken != nil {
			s.rest(w, overtaken)
		}
	}
}

func (s *Scheduler) wanted(l *lease) bool {
	if l.audit != nil {
		return !l.audit.answered
	}
	// Stopping a user's program may mean starting it again, which costs more than a short lease does.
	if l.run.program && l.short() && !l.overdue(s.now) {
		return true
	}
	return !l.task.done.Covers(l.next, min(l.end, l.task.limit))
}

// rest pauses a worker that has proved stuck on a run, and frees its other overdue leases of that run.
func (s *Scheduler) rest(w *Worker, r *run) {
	w.penalty = min(max(2*w.penalty, leastPenalty), maxPenalty)
	w.restUntil = s.now.Add(w.penalty)
	for _, l := range slices.Clone(w.leases) {
		if l.run == r && l.overdue(s.now) {
			s.revoke(l)
		}
	}
}
