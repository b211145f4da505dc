package lease

import (
	"slices"
	"time"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A lease is replications first .. end-1 of a task, of which those before next are delivered.
type lease struct {
	id               uint64
	worker           *Worker
	run              *run
	task             *task
	first, next, end uint64
	// audit is set when the lease repeats a replication in a new process.
	audit *audit
	// sample is set when it does so to test the worker, and retry when another worker has failed it.
	sample *sample
	retry  *retry
	// hedges is set on a copy of a stalled range, which keeps its slot from new work for the time in protected.
	hedges    bool
	protected time.Duration
	// adopted is set on a lease from an earlier session, and seemedQueued if it then seemed to wait for a slot.
	adopted, seemedQueued bool
	// weight is its cpus, doubled unless it is short. A worker takes twice its slots in
	// weight, so a short lease has another queued behind it and a long one never does.
	weight int
	// moved is when it was granted, or last delivered something.
	granted, moved time.Time
	// keepUntil is how long it stays even if it is not wanted.
	keepUntil time.Time
	// spent and timed are the time and count of its results, but for a first that includes a program's start.
	spent time.Duration
	timed uint64
	ended bool
}

// fresh reports whether the lease repeats a stored replication, in a new process.
func (l *lease) fresh() bool { return l.audit != nil || l.sample != nil }

func (l *lease) short() bool { return l.weight == l.run.cpus }

// attach makes l one of its worker's leases.
func (s *Scheduler) attach(l *lease) {
	w, r := l.worker, l.run
	if !w.told[r] {
		w.told[r] = true
		w.session.Send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_OpenRun{OpenRun: &pb.OpenRun{Run: r.token, Id: r.id,
			Study: r.study}}})
	}
	l.next, l.granted, l.moved = l.first, s.now, s.now
	w.leases = append(w.leases, l)
	w.byID[l.id] = l
	w.cpus += r.cpus
	w.weight += l.weight
	r.held += l.weight
	switch {
	case l.audit != nil:
		l.audit.leases = append(l.audit.leases, l)
	case l.sample != nil:
		w.standing(r).replay = l
	case l.retry != nil:
		l.retry.leases = append(l.retry.leases, l)
	default:
		l.task.taken.Add(l.first, l.end)
	}
}

func (s *Scheduler) grant(l *lease) {
	s.lastID++
	l.id = s.lastID
	s.counters.Granted++
	if l.hedges {
		s.noteHedge(l)
	}
	s.attach(l)
	var expected float64
	if l.short() {
		expected = l.run.paceOf(l.task).expect(uint32(l.end - l.first))
	}
	l.worker.session.Send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Lease{Lease: &pb.Lease{
		Id: l.id, Run: l.run.token, Task: l.task.spec, First: l.first, Count: l.end - l.first,
		Cpus: uint32(l.run.cpus), Fresh: l.fresh(), ExpectedNanos: int64(expected * float64(time.Second)),
	}}})
}

// adopt honours a lease from an earlier session, so that a long replication
// outlives a change of leader. An audit is not adopted, but asked for again.
func (s *Scheduler) adopt(w *Worker, claim *pb.Lease) {
	if w.byID[claim.Id] != nil {
		return
	}
	r := s.byToken[claim.Run]
	var t *task
	if r != nil && r.suits(w) {
		t = r.byKey[claim.GetTask().GetKey()]
	}
	if t == nil || claim.Fresh || claim.Count == 0 || claim.Count > maxLeaseCount || claim.First >= t.limit {
		w.sendRevoke(claim.Id)
		return
	}
	s.attach(&lease{
		id: claim.Id, worker: w, run: r, task: t, first: claim.First, end: claim.First + claim.Count,
		weight: r.weigh(t, claim.Count), adopted: true,
	})
	w.standing(r).adopted = true
}

// detach ends a lease.
func (s *Scheduler) detach(l *lease) {
	w, r := l.worker, l.run
	l.ended = true
	// The oldest end first, so those before it are the fewer to move.
	i := slices.Index(w.leases, l)
	copy(w.leases[1:], w.leases[:i])
	w.leases[0], w.leases = nil, w.leases[1:]
	w.cpus -= r.cpus
	w.weight -= l.weight
	r.held -= l.weight
	this := func(other *lease) bool { return other == l }
	switch st := w.standing(r); {
	case l.audit != nil:
		l.audit.leases = slices.DeleteFunc(l.audit.leases, this)
	case l.retry != nil:
		l.retry.leases = slices.DeleteFunc(l.retry.leases, this)
	case l == st.replay:
		st.replay = nil
	case l == st.starting:
		st.starting = nil
	case w.isolation != nil && l == w.isolation.lease:
		w.isolation.lease, w.isolation = nil, nil
	}
}

// release ends a lease and frees what it has not delivered.
func (s *Scheduler) release(l *lease) {
	s.detach(l)
	s.free(l.task)
}

// free has what is taken of a task worked out again.
func (s *Scheduler) free(t *task) { t.released, s.released = true, true }

// revoke is release on the leader's own word. Results that are already on their way will still be taken.
func (s *Scheduler) revoke(l *lease) {
	s.release(l)
	w := l.worker
	w.sendRevoke(l.id)
	w.revoked = append(w.revoked, l)
	if len(w.revoked) > 4*w.slots() {
		delete(w.byID, w.revoked[0].id)
		w.revoked = w.revoked[1:]
	}
}

func (w *Worker) sendRevoke(id uint64) {
	w.session.Send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Revoke{Revoke: &pb.Revoke{Lease: id}}})
}

// progress records what a lease has delivered.
func (s *Scheduler) progress(p part, failed, firstInProcess bool) {
	l := p.lease
	if l.next > l.first || !firstInProcess {
		l.spent, l.timed = l.spent+p.elapsed, l.timed+p.End-p.First
	}
	l.next, l.moved = max(l.next, p.End), s.now
	switch {
	case l.ended:
	case failed:
		s.release(l)
		delete(l.worker.byID, l.id)
	case l.next == l.end:
		s.detach(l)
		delete(l.worker.byID, l.id)
	case l.oversized():
		s.revokeQueued(l.worker, l.task)
		s.revoke(l)
	}
}

// revokeQueued takes back the leases of a task that w has no slot for yet.
func (s *Scheduler) revokeQueued(w *Worker, t *task) {
	cpus := 0
	for _, l := range slices.Clone(w.leases) {
		cpus += l.run.cpus
		if cpus > w.slots() && l.task == t && l.next == l.first {
			s.revoke(l)
		}
	}
}

// oversized reports whether a lease has proved far too large for its worker. Right after a
// result, nothing is lost by taking it back and sharing the rest out anew.
func (l *lease) oversized() bool {
	left, leaseTime := l.end-l.next, l.run.leaseTime()
	return l.spent > 5*leaseTime && left > 1 &&
		l.spent.Seconds()*float64(left)/float64(l.timed) > 10*leaseTime.Seconds()
}

// reclaim works out anew what is taken in the tasks whose leases were released. Leases
// may overlap, so a released range cannot simply be taken out.
func (s *Scheduler) reclaim() {
	if !s.released {
		return
	}
	s.released = false
	for _, r := range s.runs {
		for _, t := range r.tasks {
			t.rebuilding, t.released = t.released, false
			if t.rebuilding {
				t.taken = slices.Clone(t.done)
			}
		}
		for _, f := range r.retries {
			f.task.taken.Add(f.replication, f.replication+1)
		}
		for _, i := range r.isolations {
			i.task.taken.Add(i.First, i.End)
		}
		r.rewind()
	}
	for _, w := range s.workers {
		for _, l := range w.leases {
			if l.task.rebuilding && !l.fresh() {
				l.task.taken.Add(l.next, l.end)
			}
		}
	}
}
