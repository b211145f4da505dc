package lease

import (
	"fmt"
	"slices"
	"time"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/environment"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// All values of a user's program must come from one environment. A worker's
// results are held back from the log until it is admitted: by its record of
// what the program loaded, and by a replay of a stored replication, which also
// finds what no record shows.

const (
	// The first results wait this long for a worker that is more like the submitter, or twice their own time.
	referencePatience = 10 * time.Second
	// They wait less for one that has yet to connect.
	arrivalPatience = 3 * time.Second
	// Where the records agree, a replay is asked for only if it takes under
	// cheapReplay, or if each slot has replayShare replications to compute.
	cheapReplay = 10 * time.Second
	replayShare = 10
)

// reference is what a run's workers are compared with.
type reference struct {
	// enforced is false for a built-in model, and under `mixed_environments`.
	enforced bool
	// chosen is set once some values have been accepted, and records are theirs.
	chosen bool
	// stored is set if those values were there before this run was last submitted.
	stored    bool
	records   []*pb.Environment
	submitter *pb.Environment
	// candidates have results held, in the order of their first. Until a reference is chosen they wait for patience.
	candidates []*standing
	since      time.Time
	patience   time.Duration
	sample     *sample
}

// A sample is an accepted replication, for replays.
type sample struct {
	task   *task
	values *pb.Batch
	// first is set if it was the first of its process, as a replay is, so that leftover state
	// cannot explain a difference.
	first bool
}

// admission is a worker's way into a run.
type admission struct {
	admitted bool
	// answered is set once it has sent a result or an error, and adopted if it came with a lease of the run.
	answered, adopted bool
	record            *pb.Environment
	held              []*arrival
	// replay is the lease of a replay under way, and differed the result of the last one, if it did.
	replay   *lease
	differed *pb.Batch
	// failedAudit is set once it has, and owesReplay until it has then shown that it can run the model.
	failedAudit, owesReplay bool
}

// An arrival is a result on its way to the log.
type arrival struct {
	proposal
	lease          *lease
	batch          *pb.Batch
	elapsed        time.Duration
	firstInProcess bool
}

func (ref *reference) hasPlatform(platform string) bool {
	return slices.ContainsFunc(ref.records, func(e *pb.Environment) bool { return e.GetPlatform() == platform })
}

// differs keeps a worker out if its latest record is not the run's.
func (s *Scheduler) differs(st *standing) bool {
	if ref := &st.run.reference; ref.enforced && st.trouble != differing && st.record != nil {
		if clauses := environment.Changes(ref.records, []*pb.Environment{st.record}); len(clauses) > 0 {
			s.setAside(st, differing, quote("there, "+environment.Describe(clauses)))
		}
	}
	return st.trouble == differing
}

// needsReplay reports whether a worker must replay the sample before its results count.
func (s *Scheduler) needsReplay(st *standing) bool {
	r, ref := st.run, &st.run.reference
	switch {
	case st.owesReplay:
		return true
	case !ref.enforced || st.admitted || ref.sample == nil:
		return false
	case st.worker.hello.Submitter && ref.stored:
		// The submitter has compared its own machine with the stored values.
		return false
	case !ref.hasPlatform(st.worker.hello.Platform), len(st.held) > 0 && st.record == nil:
		return true
	}
	plenty := func() bool { return r.outstanding() >= replayShare*uint64(r.eligible.slots/r.cpus) }
	return ref.sample.first && (r.usualTime() < cheapReplay || !st.adopted && plenty())
}

// cleared reports whether a worker may be given ordinary work.
func (s *Scheduler) cleared(st *standing) bool { return len(st.held) == 0 && !s.needsReplay(st) }

// offer accepts a result, or holds it until its worker is admitted.
func (s *Scheduler) offer(st *standing, a *arrival) {
	ref := &st.run.reference
	if st.admitted || !ref.enforced {
		s.accept(st, a)
		return
	}
	if len(st.held) == 0 {
		if len(ref.candidates) == 0 {
			ref.since, ref.patience = s.now, max(referencePatience, 2*a.elapsed)
		}
		ref.candidates = append(ref.candidates, st)
	}
	st.held = append(st.held, a)
	st.worker.withheld = append(st.worker.withheld, a.sequence)
	s.admitCandidates(st.run)
	if len(st.held) > 0 {
		// Others may compute it meanwhile.
		s.free(a.lease.task)
	}
}

// admitCandidates decides what can be decided without a replay.
func (s *Scheduler) admitCandidates(r *run) {
	ref := &r.reference
	if !ref.chosen {
		first := s.chooseReference(r)
		if first == nil {
			return
		}
		s.admit(first)
	}
	for _, st := range slices.Clone(ref.candidates) {
		if !s.differs(st) && !s.needsReplay(st) {
			s.admit(st)
		}
	}
}

// chooseReference returns the candidate whose environment is to be the run's, or nil to wait for a better one.
func (s *Scheduler) chooseReference(r *run) *standing {
	ref := &r.reference
	if len(ref.candidates) == 0 {
		return nil
	}
	waited := s.now.Sub(ref.since)
	awaited := func(like func(*pb.Hello) bool) bool {
		return waited < ref.patience && slices.ContainsFunc(s.workers, func(w *Worker) bool {
			return like(w.hello) && r.suits(w) && !w.draining && !w.standing(r).answered
		})
	}
	if i := slices.IndexFunc(ref.candidates, func(st *standing) bool { return st.worker.hello.Submitter }); i >= 0 {
		return ref.candidates[i]
	}
	if awaited((*pb.Hello).GetSubmitter) {
		return nil
	}
	if own := ref.submitter; own != nil {
		for _, st := range ref.candidates {
			if st.record.GetPlatform() == own.Platform && len(environment.Differences(own, st.record)) == 0 {
				return st
			}
		}
		if awaited(func(h *pb.Hello) bool { return h.Platform == own.Platform }) ||
			s.prospect == Coming && waited < arrivalPatience {
			return nil
		}
	}
	return ref.candidates[0]
}

func (s *Scheduler) admit(st *standing) {
	st.admitted = true
	for _, a := range st.takeHeld() {
		s.accept(st, a)
	}
}

func (st *standing) takeHeld() []*arrival {
	held, ref := st.held, &st.run.reference
	st.held = nil
	ref.candidates = slices.DeleteFunc(ref.candidates, func(other *standing) bool { return other == st })
	return held
}

// dropHeld throws a worker's held results away, as not wanted.
func (s *Scheduler) dropHeld(st *standing) {
	for _, a := range st.takeHeld() {
		s.propose(proposal{worker: a.worker, sequence: a.sequence})
	}
}

// accept sends a result to the log.
func (s *Scheduler) accept(st *standing, a *arrival) {
	l, b, r := a.lease, a.batch, st.run
	ref := &r.reference
	if l.audit != nil {
		l.audit.answered = true
		s.propose(a.proposal)
		return
	}
	ref.chosen = true
	if ref.enforced && b.Environment != nil {
		ref.records = environment.Merge(ref.records, b.Environment)
	}
	if first := a.firstInProcess || r.stateless; ref.sample == nil || first && !ref.sample.first {
		ref.sample = &sample{&task{spec: l.task.spec}, batch.Slice(b, b.First, b.First+1), first}
	}
	l.task.deliver(b.First, batch.End(b))
	s.refute(st, l.task, b)
	s.noteSuccess(st)
	s.propose(a.proposal)
}

// replayLease returns a lease that repeats the sample, unless the worker is at that already.
func (st *standing) replayLease() *lease {
	r, sample := st.run, st.run.reference.sample
	if st.replay != nil {
		return nil
	}
	return &lease{
		worker: st.worker, run: r, task: sample.task, first: sample.values.First, end: sample.values.First + 1,
		sample: sample, weight: 2 * r.cpus,
	}
}

// replayed takes the result of a replay.
func (s *Scheduler) replayed(st *standing, sample *sample, again *pb.Batch) {
	if again.Failure != "" {
		st.failedAudit = false
		s.noteError(st, again.First, again.Failure)
		return
	}
	before := st.differed
	st.differed = nil
	switch diff := batch.Compare(sample.values, again); {
	case diff == nil || st.admitted || !st.run.reference.enforced:
	case before == nil || before.First != again.First:
		st.differed = again
		return
	case batch.Compare(before, again) == nil:
		s.setAside(st, differing, fmt.Sprintf("on it (%s), replication %d gives %v for %q, where the run has %v",
			st.worker.hello.Platform, diff.Replication, diff.B, diff.Metric, diff.A))
		return
	}
	// If two replays differ, the program does so by itself. That is for the audit to report.
	st.owesReplay = false
	s.admit(st)
	s.noteSuccess(st)
}
