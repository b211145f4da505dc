package lease

import "slices"

// feedAll fills every idle slot, and then queues a short lease behind each short one.
func (s *Scheduler) feedAll() {
	s.reclaim()
	for depth := 1; depth <= 2; depth++ {
		for _, w := range s.workers {
			if w.weight >= 2*w.slots() || w.cpus >= depth*w.slots() {
				continue
			}
			if !slices.ContainsFunc(s.runs, func(r *run) bool { return !r.spent }) {
				return
			}
			s.feed(w, depth)
		}
	}
}

// feed grants w up to depth leases for each slot.
func (s *Scheduler) feed(w *Worker, depth int) {
	s.reclaim()
	if s.isolate(w) {
		return
	}
	if w.congested {
		depth = 1
	}
	if s.fill(w, depth, s.nextLease) {
		s.fill(w, 1, s.idleLease)
	}
}

// fill grants w what next offers, and reports whether that ran out.
func (s *Scheduler) fill(w *Worker, depth int, next func(*run, *Worker) *lease) bool {
	var passed []*run
	for w.weight < 2*w.slots() && w.cpus < depth*w.slots() {
		r := s.nextRun(w, passed)
		if r == nil {
			return true
		}
		l := next(r, w)
		switch {
		case l == nil:
			passed = append(passed, r)
		case w.weight+l.weight > 2*w.slots():
			// Room is kept for it. Other runs' short leases would otherwise never leave enough.
			return false
		default:
			s.grant(l)
		}
	}
	return false
}

// nextRun returns one of the runs that w may take. It chooses first the owner and then
// the run that holds the fewest slots, or of those the one that has had the least time.
func (s *Scheduler) nextRun(w *Worker, passed []*run) (best *run) {
	s.countOwners()
	for _, r := range s.runs {
		if r.spent || !s.mayTake(w, r) || slices.Contains(passed, r) {
			continue
		}
		if best == nil || r.before(best) {
			best = r
		}
	}
	return best
}

// nextLease returns the lease that r would best give w, without granting it.
func (s *Scheduler) nextLease(r *run, w *Worker) *lease {
	st := w.standing(r)
	switch {
	case r.importing(s.now):
		return nil
	case s.needsReplay(st):
		return st.replayLease()
	case len(st.held) > 0 || r.paused():
		return nil
	}
	if l := s.auditLease(r, w); l != nil {
		return l
	}
	if l := s.controlLease(st, max(leastPatience, patienceFactor*r.usualTime())); l != nil {
		return l
	}
	if l := s.retryLease(r, w); l != nil {
		return l
	}
	if l := s.hedge(r, w, false); l != nil {
		return l
	}
	if t, count := r.nextRange(); t != nil {
		return &lease{
			worker: w, run: r, task: t, first: t.free.First, end: t.free.First + w.speed.fit(count),
			weight: r.weigh(t, count),
		}
	}
	r.spent = len(r.stalled)+len(r.blocked)+len(r.audits)+len(r.retries)+len(r.isolations) == 0
	return s.controlLease(st, 0)
}

// idleLease returns work of doubtful use, for a slot that no run has other work for.
func (s *Scheduler) idleLease(r *run, w *Worker) *lease {
	if r.paused() || !s.cleared(w.standing(r)) || w.cpus+r.cpus > w.slots() {
		return nil
	}
	if l := r.speculate(w); l != nil {
		return l
	}
	return s.hedge(r, w, true)
}

// weigh returns the weight of a lease of count replications.
func (r *run) weigh(t *task, count uint64) int {
	if count <= r.paceOf(t).within(2*r.leaseTime()) {
		return r.cpus
	}
	return 2 * r.cpus
}
