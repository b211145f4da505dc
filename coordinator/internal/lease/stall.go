package lease

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/simrep/simrep/coordinator/internal/ranges"
)

// A worker that sends heartbeats may still be stuck, and a replication may
// simply take an hour. The leader cannot tell which, so it takes nothing away:
// it gives the range that blocks the prefix to a second worker as well, and the first result wins.
//
// Such a copy is wasted if the replication is slow, so it yields to any new work. Only now
// and then, as a probe, does it keep its slot for as long as an ordinary replication would need.

const (
	// A lease is overdue after this long without a result, or after
	// patienceFactor times the longest such wait of late, whichever is more.
	leastPatience  = time.Second
	patienceFactor = 3
	// It is also given patienceLeases times the time of a lease, since its worker may hold results back for a while.
	patienceLeases = 5
	// A lease that has waited for the time of so many leases for a slot on its worker is taken back. A
	// prefix that has waited that long, and patienceFactor times the usual, is blocked.
	queuePatience = 4

	// Probes take at most one part in probeShare of one slot, and each waits until its stall is
	// probeGrowth times as old.
	probeShare  = 8
	probeGrowth = 4

	// A worker that was overtaken on an overdue lease sits out for a time that doubles.
	leastPenalty = 2 * time.Second
	maxPenalty   = time.Minute
	// startPatience is how long a program keeps a lease that is no longer wanted, if it may only be slow to start.
	startPatience = time.Minute
)

// A stall is the range that blocks a task's prefix, and the leases that hold it, oldest first.
type stall struct {
	ranges.Range
	leases []*lease
	// probeAt is the age from which the next probe is due. After a copy has yielded, there are only probes.
	probeAt time.Duration
	yielded bool
}

func (st *stall) age(now time.Time) time.Duration { return now.Sub(st.leases[0].moved) }

// paceOf returns the best guide to a task's replications.
func (r *run) paceOf(t *task) *pace {
	if t.pace.known() {
		return &t.pace
	}
	return &r.pace
}

func (l *lease) patience() time.Duration {
	return max(leastPatience, patienceLeases*l.run.leaseTime(), patienceFactor*l.run.paceOf(l.task).longest)
}

func (l *lease) overdue(now time.Time) bool { return now.Sub(l.moved) > l.patience() }

// stuck is overdue by the evidence of some result, from this term or an earlier one.
func (l *lease) stuck(now time.Time) bool {
	longest := max(l.run.pace.longest, l.run.storedLongest)
	return longest > 0 && now.Sub(l.moved) > max(l.patience(), patienceFactor*longest)
}

// findStalls lists, for each run, the tasks whose prefix is blocked, and those where it waits for overdue leases alone.
func (s *Scheduler) findStalls() {
	for _, r := range s.runs {
		r.stalled, r.blocked = r.stalled[:0], r.blocked[:0]
		for _, t := range r.tasks {
			gap := t.done.Gap(t.used)
			if gap.First != t.stall.First {
				t.stall = stall{leases: t.stall.leases}
			}
			t.stall.Range, t.stall.leases = gap, t.stall.leases[:0]
		}
	}
	for _, w := range s.workers {
		s.reviewQueue(w)
		w.stalled = false
		for _, l := range w.leases {
			w.stalled = w.stalled || l.overdue(s.now)
			if blocked := l.task.stall.First; !l.fresh() && l.retry == nil && w.isolation == nil &&
				l.next <= blocked && blocked < min(l.end, l.task.limit) {
				l.task.stall.leases = append(l.task.stall.leases, l)
				l.task.stall.End = min(l.task.stall.End, l.end, l.task.limit)
			}
		}
		s.reviewReplays(w)
	}
	s.demoteStalled()
	for _, r := range s.runs {
		for _, t := range r.tasks {
			if len(t.stall.leases) == 0 {
				continue
			}
			slices.SortFunc(t.stall.leases, func(a, b *lease) int {
				return cmp.Or(a.granted.Compare(b.granted), cmp.Compare(a.id, b.id))
			})
			patience := max(queuePatience*r.leaseTime(), patienceFactor*r.paceOf(t).usual())
			if t.stall.age(s.now) > patience && r.pace.known() {
				r.blocked, r.spent = append(r.blocked, t), false
			}
			if allOverdue(s.now, t.stall.leases) {
				r.stalled, r.spent = append(r.stalled, t), false
			}
		}
	}
}

// reviewQueue takes back the leases that wait behind slow ones. Their wait makes none of them overdue.
func (s *Scheduler) reviewQueue(w *Worker) {
	if w.cpus <= w.slots() {
		return
	}
	cpus := 0
	for _, l := range slices.Clone(w.leases) {
		cpus += l.run.cpus
		if cpus <= w.slots() || l.next > l.first {
			continue
		}
		// One from an earlier session may in fact be running, so it is left to go overdue and be copied.
		if l.adopted {
			l.seemedQueued = true
			continue
		}
		l.moved = s.now
		if patience := queuePatience * l.run.leaseTime(); s.now.Sub(w.lastResult) > patience &&
			s.now.Sub(l.granted) > patience {
			s.revoke(l)
			w.congested = true
		}
	}
}

// reviewReplays names a worker that does not even answer a replay, and in the end asks it anew.
func (s *Scheduler) reviewReplays(w *Worker) {
	for _, l := range w.leases {
		if l.sample == nil || !l.run.pace.known() || s.now.Sub(l.moved) < patienceFactor*l.patience() {
			continue
		}
		st := w.standing(l.run)
		s.noteSilence(st, l)
		if s.now.Sub(l.moved) > max(st.pause, startPatience)+patienceFactor*l.patience() {
			st.pause = min(2*max(st.pause, startPatience), mostAside)
			s.revoke(l)
			return
		}
	}
}

// noteSilence names a worker that lives, but has given no result at all while a lease went overdue.
func (s *Scheduler) noteSilence(st *standing, l *lease) {
	w := st.worker
	if st.trouble == none && s.now.Sub(w.heard) < leastPatience && !w.lastResult.After(l.moved) {
		st.trouble = silent
		st.name(fmt.Sprintf("it gave no result for %s, which takes others far less time",
			l.run.describe(l.task, l.next)))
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

// hedge returns a second lease on a stalled range: a probe, if one is due, or else, for an idle slot, a plain copy.
func (s *Scheduler) hedge(r *run, w *Worker, idle bool) *lease {
	// Another run's long replication says nothing against the worker.
	if len(r.stalled) == 0 || slices.ContainsFunc(w.leases, func(l *lease) bool {
		return l.run == r && l.overdue(s.now)
	}) {
		return nil
	}
	for _, t := range r.stalled {
		st := &t.stall
		if st.First >= t.limit || t.done.Covers(st.First, st.First+1) {
			continue
		}
		l := &lease{worker: w, run: r, task: t, first: st.First, end: st.End, weight: 2 * r.cpus, hedges: true}
		if age := st.age(s.now); age >= st.probeAt && !s.now.Before(r.probeAfter) {
			p := r.paceOf(t)
			l.protected = max(min(age/probeShare, max(2*p.longest, leastPatience)), 2*(p.usual()+r.leaseTime()))
			return l
		}
		if idle && !st.yielded {
			return l
		}
	}
	return nil
}

// noteHedge strikes a stall off the list, once it has been given a copy.
func (s *Scheduler) noteHedge(l *lease) {
	r, st := l.run, &l.task.stall
	r.stalled = slices.DeleteFunc(r.stalled, func(t *task) bool { return t == l.task })
	s.counters.Hedged++
	if l.protected > 0 {
		st.probeAt, r.probeAfter = probeGrowth*st.age(s.now), s.now.Add(probeShare*l.protected)
	}
}

// yieldCopies takes back the copies whose slots new work is waiting for, and reports whether there were any.
func (s *Scheduler) yieldCopies() (yielded bool) {
	for _, r := range s.runs {
		for _, t := range r.tasks {
			for _, l := range t.stall.leases[min(1, len(t.stall.leases)):] {
				w := l.worker
				if !l.ended && !t.stall.leases[0].ended && s.now.Sub(l.moved) > max(l.protected, 2*r.leaseTime()) &&
					(w.cpus > w.slots() || s.hasNewWork(w)) {
					s.revoke(l)
					t.stall.yielded, yielded = true, true
				}
			}
		}
	}
	return yielded
}

func (s *Scheduler) hasNewWork(w *Worker) bool {
	return slices.ContainsFunc(s.runs, func(r *run) bool {
		if r.spent || !s.mayTake(w, r) {
			return false
		}
		l := s.nextLease(r, w)
		return l != nil && !l.hedges
	})
}

// revokeUnwanted takes back the leases that others have finished, or that lie past their task's end.
func (s *Scheduler) revokeUnwanted() {
	var unwanted []*lease
	for _, w := range s.workers {
		unwanted = unwanted[:0]
		var overtaken *lease
		for _, l := range w.leases {
			if s.wanted(l) {
				continue
			}
			unwanted = append(unwanted, l)
			if !l.fresh() && !l.hedges && !l.seemedQueued && l.retry == nil && l.next < l.task.limit &&
				l.overdue(s.now) && overtaken == nil {
				overtaken = l
			}
		}
		if overtaken != nil {
			s.rest(overtaken)
		}
		for _, l := range unwanted {
			if !l.ended && !s.wanted(l) {
				s.revoke(l)
			}
		}
	}
}

func (s *Scheduler) wanted(l *lease) bool {
	switch {
	case l.audit != nil:
		return !l.audit.answered
	case l.sample != nil, s.now.Before(l.keepUntil):
		return true
	// Stopping a user's program may mean starting it again, which costs more than a short lease does.
	case l.run.program && l.short() && !l.overdue(s.now):
		return true
	}
	return !l.task.done.Covers(l.next, min(l.end, l.task.limit))
}

// rest pauses a worker that has been overtaken on an overdue lease, and frees its other overdue leases of that run.
func (s *Scheduler) rest(overtaken *lease) {
	w, r := overtaken.worker, overtaken.run
	st := w.standing(r)
	w.penalty = min(max(2*w.penalty, leastPenalty), maxPenalty)
	w.restUntil = s.now.Add(w.penalty)
	r.probeAfter = time.Time{}
	s.noteSilence(st, overtaken)
	if r.program && !st.answered && overtaken.keepUntil.IsZero() {
		// To end its process now could keep it from ever getting started.
		overtaken.keepUntil = s.now.Add(startPatience)
		st.starting = overtaken
	}
	for _, l := range slices.Clone(w.leases) {
		if l.run == r && l.overdue(s.now) && !s.now.Before(l.keepUntil) {
			s.revoke(l)
		}
	}
}
