package lease

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A failure goes to the log only when it is the model's own. Until then the
// replication is tried on other workers, and those that failed it have to show
// that they can compute something else.

const (
	// enoughWitnesses sound workers that fail a replication settle it, however many others there are.
	enoughWitnesses = 3
	// With fewer, a failure waits for other workers to connect: briefly if some may, and longer if some will.
	briefWait, longWait = 2 * time.Second, time.Minute
	// stuckWait is the least that it waits for a connected worker whose leases are overdue.
	stuckWait = 20 * time.Second
)

// Prospect says whether workers beyond those connected are to come.
type Prospect int

const (
	// Possible is the prospect of a standing cluster.
	Possible Prospect = iota
	// Coming means that some have been started and have not connected yet.
	Coming
	// NoMore means that none can.
	NoMore
)

// Expect sets the prospect.
func (s *Scheduler) Expect(p Prospect) { s.prospect = p }

// waitForOthers returns how long it is worth waiting for another worker.
func (s *Scheduler) waitForOthers() time.Duration {
	return [...]time.Duration{Possible: briefWait, Coming: longWait, NoMore: 0}[s.prospect]
}

// A retry is a replication that has failed somewhere.
type retry struct {
	task        *task
	replication uint64
	since       time.Time
	witnesses   []witness
	leases      []*lease
	// heard is set when no further worker need try it, as of the last look.
	heard bool
	// ready is set when all witnesses have also proved sound. They may have been broken only for
	// a while, so one sound worker then tries once more, and confirmed is set if it fails.
	ready, confirmed bool
}

// A witness is a worker that failed the replication.
type witness struct {
	*standing
	failure *arrival
	at      time.Time
	before  uint64
}

// sound reports whether the worker has succeeded at something since.
func (x witness) sound() bool { return x.successes > x.before }

func (f *retry) triedBy(w *Worker) bool {
	// The name knows a worker that has reconnected.
	return slices.ContainsFunc(f.witnesses, func(x witness) bool { return x.worker.hello.Name == w.hello.Name })
}

func (f *retry) moot() bool {
	return f.replication >= f.task.limit || f.task.done.Covers(f.replication, f.replication+1)
}

// failed takes a worker's word that a replication failed.
func (s *Scheduler) failed(st *standing, a *arrival) {
	r, t, index := st.run, a.lease.task, a.batch.First
	// A replication that comes back, even as a failure, has killed no worker.
	s.endIsolations(r, func(i *isolation) bool { return i.task == t && i.First <= index && index < i.End })
	switch {
	case st.barred(s.now):
		return
	case t.done.Covers(index, index+1):
		// Its values have come from another, or its failure stands already.
		return
	}
	i := slices.IndexFunc(r.retries, func(f *retry) bool { return f.task == t && f.replication == index })
	if i < 0 {
		i, _ = slices.BinarySearchFunc(r.retries, index+1, func(f *retry, index uint64) int {
			return cmp.Compare(f.replication, index)
		})
		r.retries = slices.Insert(r.retries, i, &retry{task: t, replication: index, since: s.now})
	}
	if r.disturbed.IsZero() {
		r.disturbed = s.now
	}
	f := r.retries[i]
	if f.ready && a.lease.retry == f && st.successes > 0 {
		f.confirmed = true
		return
	}
	f.witnesses = slices.DeleteFunc(f.witnesses, func(x witness) bool {
		return x.worker.hello.Name == st.worker.hello.Name
	})
	f.witnesses = append(f.witnesses, witness{st, a, s.now, st.successes})
	r.rewind()
	if s.judge(r, f) {
		r.retries = slices.Delete(r.retries, i, i+1)
	}
}

// refute sets aside the workers that failed what st's worker has now computed.
func (s *Scheduler) refute(st *standing, t *task, b *pb.Batch) {
	r := st.run
	var refuted []witness
	r.retries = slices.DeleteFunc(r.retries, func(f *retry) bool {
		done := f.task == t && b.First <= f.replication && f.replication < batch.End(b)
		if done {
			refuted = append(refuted, f.witnesses...)
		}
		return done
	})
	for _, x := range refuted {
		// Two workers must not set each other aside.
		if x.standing != st && !x.barred(s.now) && !st.barred(s.now) {
			x.refuted = true
			s.setAside(x.standing, failing, fmt.Sprintf("it failed %s, which %s then computed. On %s, %s",
				r.describe(t, x.failure.batch.First), st.worker.hello.Name, x.worker.hello.Name,
				quote(x.failure.batch.Failure)))
		}
	}
}

func (r *run) describe(t *task, replication uint64) string {
	if r.scenarios > 1 {
		return fmt.Sprintf("replication %d of scenario %q", replication, t.spec.Scenario)
	}
	return fmt.Sprintf("replication %d", replication)
}

// judgeRetries looks at each retry again, now that time has passed.
func (s *Scheduler) judgeRetries(r *run) {
	r.retries = slices.DeleteFunc(r.retries, func(f *retry) bool {
		if f.moot() {
			s.free(f.task)
			return true
		}
		return s.judge(r, f)
	})
}

// judge sends a failure to the log if it has proved to be the model's own, and reports whether it has.
func (s *Scheduler) judge(r *run, f *retry) bool {
	f.witnesses = slices.DeleteFunc(f.witnesses, func(x witness) bool {
		stuck := x.worker.stalled && s.now.Sub(x.at) > r.stuckAfter()
		return !x.sound() && (x.worker.gone || stuck)
	})
	sound := 0
	for _, x := range f.witnesses {
		if x.sound() {
			sound++
		}
	}
	// Where nothing has ever succeeded there is no telling who is sound, and every worker has to try.
	testable := r.reference.sample != nil
	f.heard = len(f.witnesses) > 0 && (testable && len(f.witnesses) >= enoughWitnesses || !s.untried(r, f, sound > 0))
	alone := s.prospect == NoMore && len(s.workers) == 1 && len(f.witnesses) == 1 && r.lastSoundIs(s.workers[0])
	proved := f.ready && f.confirmed
	// A run whose time is nearly up must not end as though nothing had failed.
	lastChance := sound > 0 && !r.skips && !r.deadline.IsZero() && r.deadline.Sub(s.now) < mostLinger+2*TickEvery
	f.ready = f.heard && testable && sound == len(f.witnesses)
	switch {
	case lastChance:
	case !f.heard, testable && !proved && !alone:
		return false
	case sound < enoughWitnesses && s.now.Sub(r.disturbed) < s.waitForOthers() && s.now.Sub(f.since) < longWait:
		return false
	}
	best := f.mostCredible()
	b := best.failure.batch
	if !r.skips && !best.credible() {
		b = proto.CloneOf(b)
		b.Failure += fmt.Sprintf("\nThat was on the worker %s. No worker that was connected could compute it.",
			best.worker.hello.Name)
	}
	s.stand(r, f.task, b, best.failure.command.GetDelivery())
	return true
}

func (x witness) credible() bool { return x.worker.hello.Submitter || x.sound() }

// mostCredible returns the witness whose message to give. A worker may
// fail for a reason of its own where the model would have failed too.
func (f *retry) mostCredible() witness {
	if i := slices.IndexFunc(f.witnesses, witness.credible); i >= 0 {
		return f.witnesses[i]
	}
	votes := map[string]int{}
	for _, x := range f.witnesses {
		votes[x.failure.batch.Failure]++
	}
	return slices.MaxFunc(f.witnesses, func(a, b witness) int {
		return cmp.Compare(votes[a.failure.batch.Failure], votes[b.failure.batch.Failure])
	})
}

// lastSoundIs reports whether no other worker than w has had the run's latest success.
func (r *run) lastSoundIs(w *Worker) bool { return r.lastSound == nil || r.lastSound == w }

// stand sends a failure to the log, in a delivery that lacks only its batch.
func (s *Scheduler) stand(r *run, t *task, b *pb.Batch, d *pb.Delivery) {
	var err error
	d.Batch, err = proto.Marshal(b)
	if err != nil {
		panic(err) // all its text is valid UTF-8
	}
	s.propose(proposal{bytes: len(d.Batch), command: &pb.Command{Kind: &pb.Command_Delivery{Delivery: d}}})
	// Whether it ends the run is the ledger's to say: values may have been committed first.
	t.deliver(b.First, b.First+1)
	if !b.Skippable || !r.skips {
		// Until the next Sync, lease nothing past it.
		t.limit = min(t.limit, b.First)
	}
}

func (r *run) stuckAfter() time.Duration { return max(stuckWait, auditFactor*r.pace.longest) }

// untried reports whether some worker is still to be heard. One that seems
// stuck is given up at last, but only if the failure has a sound witness.
func (s *Scheduler) untried(r *run, f *retry, witnessed bool) bool {
	late := witnessed && s.now.Sub(f.since) > r.stuckAfter()
	return slices.ContainsFunc(s.workers, func(w *Worker) bool {
		st := w.standings[r]
		if !r.suits(w) || st.barred(s.now) || f.triedBy(w) || st != nil && st.trouble == silent {
			return false
		}
		trying := slices.ContainsFunc(f.leases, func(l *lease) bool { return l.worker == w })
		givenUp := late && w.stalled
		return (trying || !w.draining) && !givenUp
	})
}

// retryLease returns the first failed replication that w should try.
func (s *Scheduler) retryLease(r *run, w *Worker) *lease {
	for i, f := range r.retries {
		// A model that fails everywhere is settled by its first failure, which goes to all workers at once.
		everywhere := r.reference.sample == nil && len(f.witnesses) >= 2
		wanted := !f.heard && !f.triedBy(w) || f.ready && !f.confirmed && w.standing(r).successes > 0
		if !wanted || i > 0 && everywhere || f.moot() ||
			slices.ContainsFunc(f.leases, func(l *lease) bool { return l.worker == w }) {
			continue
		}
		if len(f.leases) == 0 || everywhere || allOverdue(s.now, f.leases) {
			return &lease{
				worker: w, run: r, task: f.task, first: f.replication, end: f.replication + 1, retry: f,
				weight: 2 * r.cpus,
			}
		}
	}
	return nil
}

// controlLease returns a replay for a worker on whose soundness a failure has waited at least so long.
// As a rule its next result shows that at no cost.
func (s *Scheduler) controlLease(st *standing, wait time.Duration) *lease {
	if st.run.reference.sample == nil {
		return nil
	}
	for _, f := range st.run.retries {
		if f.ready && !f.confirmed && len(f.leases) == 0 && st.successes == 0 {
			return st.replayLease() // the witnesses may all have reconnected, and a sound worker has yet to confirm
		}
		// A stuck worker is given up only once there is a sound witness.
		due := f.heard || s.now.Sub(f.since) > st.run.stuckAfter()
		if due && slices.ContainsFunc(f.witnesses, func(x witness) bool {
			return x.standing == st && !x.sound() && s.now.Sub(x.at) >= wait
		}) {
			return st.replayLease()
		}
	}
	return nil
}
