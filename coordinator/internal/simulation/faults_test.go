package simulation

import (
	"flag"
	"fmt"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/journal"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

var (
	seeds     = flag.Uint64("seeds", 25, "how many seeds to simulate")
	firstSeed = flag.Uint64("seed", 0, "the first seed")
)

var studies = []string{
	builtin + "stop: {replications: 300}",
	builtin + "stop: {targets: {x: 12%}}",
	builtin + "stop: {targets: {x: 1%}, max: 200}",
	builtin + "stop: {targets: {x: 12%}, time: 3s}",
	builtin + "stop: {targets: {x: 20%}, rule: plain}\nscenarios: {a: [0, 1, 2]}",
	program + "stop: {targets: {x: 15%}}",
	"model: {program: {run: [sim], cpus: 2}}\nparams: {a: 0}\nstop: {replications: 60}\nscenarios: {a: [0, 1]}",
}

// A failure waits in the ledger only while an earlier replication is out, which a storm seldom arranges.
func TestFaultsOfARestartBehindAFailure(t *testing.T) {
	for seed := range uint64(3) {
		m := steady(100 * time.Millisecond)
		m.fails = func(index uint64) bool { return index == 5 }
		m.slow = func(index uint64) time.Duration { return map[uint64]time.Duration{2: time.Minute}[index] }
		w, study := newWorld(seed, 3, m), submission(builtin+"stop: {replications: 300}")
		w.addWorker(3)
		w.submit("a", study)
		if problem := attempt(func() {
			w.runFor(10 * time.Second)
			restarted := w.replicas[1]
			restarted.apply(w.log)
			restarted.snapshot()
			restarted.restore(restarted.saved)
			w.finish(t, time.Hour)
			w.checkAnswers([]string{"a"}, map[string]*pb.Submission{"a": study})
		}); problem != "" {
			t.Fatalf("seed %d: %s", seed, problem)
		}
	}
}

// TestFaults runs each seed through a storm of faults, heals them, and demands the plain loop's answer.
func TestFaults(t *testing.T) {
	injected, joined := map[string]int{}, 0
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		if problem := attempt(func() { joined += storm(seed, injected).joinedParts }); problem != "" {
			t.Fatalf("seed %d: %s\nto repeat it: go test ./coordinator/internal/simulation -run TestFaults -seed %d -seeds 1", seed, problem, seed)
		}
	}
	for _, f := range faults {
		if injected[f.name] == 0 && *seeds >= 25 {
			t.Errorf("no seed had the fault %q while a run was going", f.name)
		}
	}
	if joined == 0 && *seeds >= 25 {
		t.Error("no worker joined any results")
	}
	t.Logf("%d seeds; faults while a run was going: %v", *seeds, injected)
}

func TestASeedRepeatsExactly(t *testing.T) {
	a, b := storm(7, map[string]int{}), storm(7, map[string]int{})
	if a.events != b.events || !slices.EqualFunc(a.log, b.log, func(x, y *pb.Entry) bool { return proto.Equal(x, y) }) {
		t.Errorf("one seed gave %d events and %d entries, then %d and %d", a.events, len(a.log), b.events, len(b.log))
	}
}

func attempt(f func()) (problem string) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case violation:
			problem = string(cause)
		default:
			problem = fmt.Sprintf("%v\n%s", cause, debug.Stack())
		}
	}()
	f()
	return ""
}

func pick[T any](w *world, list []T) T { return list[w.rng.IntN(len(list))] }

func storm(seed uint64, injected map[string]int) *world {
	w := newWorld(seed, 3, model{})
	w.lag = pick(w, []time.Duration{time.Millisecond, 20 * time.Millisecond, 200 * time.Millisecond})
	w.model = steady(pick(w, []time.Duration{5 * time.Millisecond, 30 * time.Millisecond, 150 * time.Millisecond}))
	w.model.seed, w.model.skewed = seed, true
	if bad := w.rng.Uint64N(1500); bad < 400 {
		w.model.fails = func(index uint64) bool { return index == bad || index == bad+3 }
	} else if bad < 550 {
		w.model.kills = func(_ string, index uint64) bool { return index == bad-400 }
	}
	if seed%2 == 1 {
		w.upgrade()
	}
	w.addWorker(2)
	for range w.rng.IntN(4) {
		w.addWorker(pick(w, []int{1, 2, 3, 6}), func(h *pb.Hello) {
			h.Platform = pick(w, []string{"linux/amd64", "linux/arm64"})
		}).slowness = pick(w, []time.Duration{1, 1, 1, 20})
	}
	ids, wanted := []string{"a", "b"}[:1+w.rng.IntN(2)], map[string]*pb.Submission{}
	timed := false
	for _, id := range ids {
		wanted[id] = submission(pick(w, studies))
		w.submit(id, wanted[id])
		timed = timed || !w.run(id).Deadline().IsZero()
	}
	if timed {
		w.model.kills = nil // the time would always be up before the deaths were counted
	}
	if timed && w.lag > 100*time.Millisecond {
		w.model.fails = nil // or before a stuck worker was passed over as a witness
	}
	// A run that was cancelled, or ran out of time, is submitted again.
	finished := func() bool {
		for _, record := range w.leader.ledger.Checkpoint().Runs {
			if record.Halted || w.failedInStorm(record) {
				w.submit(record.Id, wanted[record.Id])
			}
		}
		return w.idle()
	}
	// Each seed has its own mix, since all faults at once would keep most runs from ending in the storm.
	mix := w.rng.Perm(len(faults))[:1+w.rng.IntN(len(faults))]
	for calm := pick(w, []time.Duration{200 * time.Millisecond, time.Second}); w.elapsed() < 20*time.Second; {
		w.runFor(w.upTo(calm))
		if w.leader != nil && finished() {
			break
		}
		f := faults[pick(w, mix)]
		f.inject(w)
		injected[f.name]++
	}
	// Each fault heals by itself, but a worker that is stuck may stay so, as long as one is not.
	w.runUntil(time.Minute, func() bool { return w.leader != nil })
	w.workers[0].stuck = false
	for !finished() {
		if w.elapsed() > 10*time.Minute {
			failf("no end in sight after the faults healed: %v", w.leader.ledger.Active()[0].Summary())
		}
		w.runFor(time.Second)
	}
	w.checkAnswers(ids, wanted)
	return w
}

var faults = []struct {
	name   string
	inject func(*world)
}{
	{"worker crash", func(w *world) {
		k := pick(w, w.workers)
		k.crash()
		w.after(w.upTo(3*time.Second), func() { k.down = false })
	}},
	{"partition", func(w *world) {
		k := pick(w, w.workers)
		k.partition()
		w.after(w.upTo(8*time.Second), func() { k.cut = false })
	}},
	{"stuck worker", func(w *world) {
		k := pick(w, w.workers)
		k.stuck = true
		if w.rng.IntN(3) > 0 {
			w.after(w.upTo(5*time.Second), func() { k.stuck = false })
		}
	}},
	{"lacking import", func(w *world) { w.breakFor(func(k *worker, on bool) { k.lacking = onlyIf(on, "no scipy") }) }},
	{"full disk", func(w *world) { w.breakFor(func(k *worker, on bool) { k.broken = onlyIf(on, "no space") }) }},
	{"other library", func(w *world) {
		// Before anything is stored, that worker's environment could rightly become the run's.
		if w.leader == nil || len(w.workers) > 5 ||
			slices.ContainsFunc(w.leader.ledger.Active(), func(r *ledger.Run) bool {
				_, _, first := r.Sample()
				return !first
			}) {
			return
		}
		k := w.addWorker(2)
		// What no record shows is sure to be found only where a replay is cheap.
		k.library, k.hidden = "2.0", w.rng.IntN(2) == 0 && w.model.takes(nil) < 100*time.Millisecond
	}},
	{"drain", func(w *world) {
		k := pick(w, w.workers)
		k.drain()
		w.after(w.upTo(time.Second), func() { k.crash(); k.down = false })
	}},
	{"reconnect", func(w *world) { pick(w, w.workers).hangUp() }},
	{"leader change", func(w *world) {
		if w.leader != nil {
			w.depose()
			w.after(w.upTo(time.Second), func() { w.elect(pick(w, w.replicas)) })
		}
	}},
	{"restart", func(w *world) {
		r := pick(w, w.replicas)
		if w.leader != nil && w.leader.replica == r {
			w.depose()
			w.after(w.upTo(time.Second), func() { w.elect(pick(w, w.replicas)) })
		}
		r.restore(r.saved)
	}},
	{"snapshot", func(w *world) {
		r := pick(w, w.replicas)
		r.apply(w.log[:r.applied+w.rng.IntN(len(w.log)-r.applied+1)])
		r.snapshot()
	}},
	{"snapshot sent", func(w *world) {
		if from, to := pick(w, w.replicas), pick(w, w.replicas); from.applied > to.applied &&
			(w.leader == nil || w.leader.replica != to) {
			from.snapshot()
			to.restore(from.saved)
		}
	}},
	{"duplicate", func(w *world) {
		if old := pick(w, w.log); w.leader != nil && len(old.Commands) > 0 && old.Commands[0].GetDelivery() != nil {
			w.commit(old.Commands[0])
		}
	}},
	{"upgrade", func(w *world) {
		if w.leader != nil {
			w.upgrade()
		}
	}},
	{"cancel", func(w *world) {
		if w.leader != nil {
			token := pick(w, w.leader.ledger.Active()).Token()
			w.commit(&pb.Command{Kind: &pb.Command_Halt{Halt: &pb.Halt{Run: token,
				Status: pb.Status_STATUS_INTERRUPTED}}})
		}
	}},
}

func onlyIf(on bool, text string) string {
	if on {
		return text
	}
	return ""
}

// breakFor breaks a worker for a while, or for good. The first worker is spared.
func (w *world) breakFor(set func(k *worker, on bool)) {
	if k := pick(w, w.workers); k != w.workers[0] {
		set(k, true)
		if w.rng.IntN(2) == 0 {
			w.after(w.upTo(5*time.Second), func() { set(k, false) })
		}
	}
}

// failedInStorm reports whether a run failed in one of two ways that no scheduler can tell from the model's own
// failure, so that the user has to submit it again. Before anything had succeeded, all workers that were there
// lacked an import. Or its only worker crashed at every attempt of one replication, five times or more.
func (w *world) failedInStorm(record *pb.RunRecord) bool {
	if record.Status != pb.Status_STATUS_FAILED {
		return false
	}
	message := w.state(record.Id).Outcome.Failure.GetMessage()
	return record.Stored == 0 && strings.HasPrefix(message, "no scipy") ||
		len(w.workers) == 1 && w.model.kills == nil && strings.HasPrefix(message, "it kills its worker")
}

// checkDurable fails if a result that its run still wants was acknowledged without being committed.
func (w *world) checkDurable(s sent) {
	r := w.replicas[0]
	if w.leader != nil {
		r = w.leader.replica
	}
	r.apply(w.log)
	run, b := r.ledger.ActiveRun(s.held.Run), s.Batch
	if run == nil || s.held.Fresh || b.Failure != "" {
		return
	}
	if !run.Stored(s.held.Task.Key).Covers(b.First, batch.End(b)) {
		failf("replications %d to %d were acknowledged but are not stored", b.First, batch.End(b)-1)
	}
}

func (w *world) checkAnswers(ids []string, wanted map[string]*pb.Submission) {
	for _, r := range w.replicas {
		r.apply(w.log)
		if !proto.Equal(r.ledger.Checkpoint(), w.leader.ledger.Checkpoint()) ||
			!reflect.DeepEqual(r.blobs, w.leader.blobs) {
			failf("the replicas differ:\n%v\n%v", r.ledger.Checkpoint(), w.leader.ledger.Checkpoint())
		}
	}
	for _, id := range ids {
		if got, want := w.leader.storedDigest(id), w.model.plainDigest(wanted[id]); got != want {
			failf("run %s gave %s, and the plain loop %s", id, got, want)
		}
		extent, _ := w.run(id).Journal()
		j := must(journal.Open(w.leader.blobs, extent.Blob, extent.Size))
		distinct := uint64(0)
		for _, s := range w.state(id).Outcome.Scenarios {
			for _, r := range j.Stored(s.Quota.Task.Key) {
				distinct += r.End - r.First
			}
		}
		if stored := w.run(id).StoredCount(); stored != distinct {
			failf("run %s counted %d replications, of which %d are distinct", id, stored, distinct)
		}
	}
}
