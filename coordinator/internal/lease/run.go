package lease

import (
	"cmp"
	"slices"
	"time"

	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/coordinator/internal/ranges"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// run is the scheduler's view of a run under way.
type run struct {
	token, id string
	owner     *owner
	study     *pb.Study
	// program and skips are set for a user's model, and under `on_failure: skip`.
	program, skips bool
	// stateless is set if no replication can depend on the ones before it in its process.
	stateless bool
	scenarios int
	cpus      int
	opened    time.Time
	deadline  time.Time
	revision  uint64

	tasks  []*task
	byKey  map[string]*task
	audits []*audit
	// decided is when the run was first seen to wait for audits alone, and waiveAt when it will wait no more.
	decided, waiveAt time.Time

	// open has the tasks that may have something to lease. It is out of date unless sorted is set.
	open   frontier
	sorted bool
	// spent is set while the run has nothing to lease to anyone.
	spent bool
	// blocked and stalled are from findStalls. No probe is granted before probeAfter.
	blocked, stalled []*task
	probeAfter       time.Time

	reference reference
	// storedTime is about how long a stored replication took, and storedLongest the most that a stored batch did.
	storedTime, storedLongest time.Duration
	// retries and isolations are in order of replication.
	retries    []*retry
	isolations []*isolation
	// disturbed is when it had its first failure or, after that, last lost a worker.
	disturbed time.Time
	// lastSound had its latest success, and lostSound is when a worker that had had one left,
	// unless the others have long gone on without it.
	lastSound *Worker
	lostSound time.Time
	// unreported are the workers whose trouble has yet to go to the log.
	unreported []*standing
	// crashes counts, by name, the deaths in a row of workers that had delivered nothing.
	crashes map[string]int
	notices []string
	// importUntil is how long it waits for the next of another run's values.
	importUntil time.Time

	// held is the weight of its leases, and served the CPU seconds that it has had.
	held   int
	served float64
	// lastHeld is when it was last seen to have any.
	lastHeld time.Time
	pace     pace
	rate     rate
	eligible eligible
	// unworkable is when the last of its workers was barred from it.
	unworkable time.Time
}

// task is the scheduler's view of a demand.
type task struct {
	spec                  *pb.Task
	used, forecast, limit uint64
	revision              uint64
	// done is what is stored or on its way to the log. taken is that and what is leased.
	done, taken          ranges.Set
	released, rebuilding bool
	// started is set once replication 0 is stored.
	started bool
	// free is the first stretch that is not taken, as of the last look.
	free  ranges.Range
	pace  pace
	stall stall
}

func (t *task) deliver(first, end uint64) {
	t.done.Add(first, end)
	t.taken.Add(first, end)
}

func (s *Scheduler) openRun(source *ledger.Run) *run {
	r := &run{
		token: source.Token(), id: source.ID(), study: source.Recorded(), cpus: 1,
		opened: s.now, lastHeld: s.now, deadline: source.Deadline(), byKey: map[string]*task{},
		crashes: map[string]int{}, scenarios: len(source.Study().Scenarios),
	}
	if p := source.Study().Model().Program; p != nil {
		r.program, r.skips, r.cpus = true, p.Skips(), max(p.CPUs, 1)
		r.stateless = p.OneShot || source.Audited()
		r.reference.enforced = !p.MixedEnvironments
	}
	r.readReference(source)
	if s.awaited[r.token] && source.StoredCount() == 0 {
		r.importUntil = s.now.Add(importPatience)
	}
	r.owner = s.ownerNamed(source.Owner())
	// A newcomer has no claim to the time that passed before it came.
	for i, other := range s.runs {
		if i == 0 || other.served < r.served {
			r.served = other.served
		}
	}
	r.rate.start(s.now, source.StoredCount())
	s.runs = append(s.runs, r)
	s.byToken[r.token] = r
	s.recount(r)
	return r
}

func (s *Scheduler) closeRun(r *run) {
	delete(s.byToken, r.token)
	for _, w := range s.workers {
		if w.told[r] {
			for _, l := range slices.Concat(w.leases, w.revoked) {
				if l.run == r {
					delete(w.byID, l.id)
					if !l.ended {
						s.detach(l)
					}
				}
			}
			w.revoked = slices.DeleteFunc(w.revoked, func(l *lease) bool { return l.run == r })
			w.session.Send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_CloseRun{CloseRun: &pb.CloseRun{Run: r.token}}})
		}
		delete(w.told, r)
		if st := w.standings[r]; st != nil {
			s.dropHeld(st)
		}
		delete(w.standings, r)
	}
}

// update takes in the ledger's demands, and reports whether some leases may no longer be wanted.
func (r *run) update(now time.Time, source *ledger.Run) (narrowed bool) {
	if r.revision == source.Revision() {
		return false
	}
	r.revision = source.Revision()
	before, started := r.tasks, false
	r.tasks = make([]*task, len(source.Demands()))
	for i, d := range source.Demands() {
		key := d.Task.Key
		t := r.byKey[key]
		if t == nil {
			t = &task{done: slices.Clone(source.Stored(key)), taken: slices.Clone(source.Stored(key))}
			r.byKey[key] = t
		}
		limit := min(d.Limit, source.FailedAt(key))
		narrowed = narrowed || limit < t.limit
		if !t.started && source.Stored(key).Covers(0, 1) {
			t.started, started = true, true
		}
		t.spec, t.used, t.limit, t.revision = d.Task, d.Used, limit, r.revision
		t.forecast = min(max(d.Forecast, d.Used+1), limit)
		r.tasks[i] = t
	}
	for _, t := range before {
		if t.revision != r.revision {
			delete(r.byKey, t.spec.Key)
			t.limit, t.forecast, narrowed = 0, 0, true
		}
	}
	// That replication is the first of some task.
	if started && r.reference.sample != nil {
		r.readSample(source)
	}
	r.updateAudits(now, source)
	r.rate.add(now, source.StoredCount())
	r.rewind()
	return narrowed
}

// readReference takes the run's reference from its stored values, if it has any.
func (r *run) readReference(source *ledger.Run) {
	ref := &r.reference
	ref.submitter, ref.records = source.SubmitterEnvironment(), source.Environments()
	ref.chosen, ref.stored = source.StoredCount() > 0, source.Summary().Reused > 0
	r.storedTime, r.storedLongest = source.ReplicationTime(), source.Longest()
	r.readSample(source)
}

// readSample looks in the store for a replication to replay, until it has one that was the first of its process.
// A leader that takes over early may find only others, with which no worker is tested.
func (r *run) readSample(source *ledger.Run) {
	ref := &r.reference
	if ref.sample != nil && (ref.sample.first || !r.program) {
		return
	}
	if spec, values, first := source.Sample(); values != nil && (first || ref.sample == nil) {
		ref.sample = &sample{&task{spec: spec}, values, first || r.stateless}
	}
}

// usualTime returns about how long a replication takes, or 0 if that is unknown.
func (r *run) usualTime() time.Duration { return cmp.Or(r.pace.usual(), r.storedTime) }

// rewind makes the run look at all of its tasks again.
func (r *run) rewind() { r.sorted, r.spent = false, false }

// outstanding counts the replications below the forecasts that are not done.
func (r *run) outstanding() (n uint64) {
	for _, t := range r.tasks {
		for at := t.used; at < t.forecast; {
			gap := t.done.Gap(at)
			at = min(gap.End, t.forecast)
			n += at - min(gap.First, at)
		}
	}
	return n
}
