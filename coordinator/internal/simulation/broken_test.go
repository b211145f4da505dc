package simulation

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const skipping = "model: {program: {run: [sim], on_failure: skip}}\nparams: {a: 0}\n"

func (w *world) warnings(id, code string) (messages []string) {
	for _, warning := range w.state(id).Outcome.Warnings {
		if warning.Code == code {
			messages = append(messages, warning.Message)
		}
	}
	slices.Sort(messages)
	return messages
}

// wantPlain finishes the run "r", and wants the plain loop's answer, with a warning of a kind on each of some workers.
func (w *world) wantPlain(t *testing.T, study, code string, named ...*worker) {
	t.Helper()
	w.finish(t, 10*time.Minute)
	if got, want := w.leader.storedDigest("r"), w.model.plainDigest(submission(study)); got != want {
		t.Errorf("got %s, and the plain loop %s: %v", got, want, w.state("r").Outcome)
	}
	found := w.warnings("r", code)
	ok := len(found) == len(named) && len(found) == len(w.state("r").Outcome.Warnings)
	for i, k := range named {
		ok = ok && strings.Contains(found[i], "worker "+k.hello.Name+" ")
	}
	if !ok {
		t.Errorf("the warnings are %v", w.state("r").Outcome.Warnings)
	}
}

var breakages = map[string]func(*worker){
	"lacks an import": func(k *worker) { k.lacking = "No module named 'scipy'" },
	"has a full disk": func(k *worker) { k.broken = "no space left on device" },
	"crashes":         func(k *worker) { k.crashes = true },
	"hangs":           func(k *worker) { k.stuck = true },
}

func TestBrokenWorkersAreSetAsideAndNamed(t *testing.T) {
	for name, breakIt := range breakages {
		for _, from := range []time.Duration{0, 2 * time.Second} {
			for _, model := range []string{program, skipping} {
				t.Run(fmt.Sprint(name, " from ", from), func(t *testing.T) {
					w, study := newWorld(1, 1, steady(50*time.Millisecond)), model+"stop: {replications: 1000}"
					var broken []*worker
					for range 4 {
						k := w.addWorker(2)
						w.after(from, func() { breakIt(k) })
						broken = append(broken, k)
					}
					w.addWorker(1)
					w.submit("r", submission(study))
					w.wantPlain(t, study, warning.WorkerSetAside, broken...)
				})
			}
		}
	}
}

// The sound worker is busy for long, and the other is always the first to have a free slot.
func TestAWorkerThatKeepsCrashingFailsNoReplication(t *testing.T) {
	w, study := newWorld(1, 1, steady(time.Minute)), program+"stop: {replications: 5}"
	w.addWorker(1)
	k := w.addWorker(1)
	k.crashes = true
	takes := w.model.takes
	w.model.takes = func(h *held) time.Duration {
		if slices.Contains(k.held, h) {
			return time.Second
		}
		return takes(h)
	}
	w.submit("r", submission(study))
	w.wantPlain(t, study, warning.WorkerSetAside, k)
}

func TestAFailureWaitsForAWorkerThatIsOnItsWay(t *testing.T) {
	w, study := newWorld(1, 1, steady(50*time.Millisecond)), program+"stop: {replications: 100}"
	w.leader.scheduler.Expect(lease.Coming)
	first := w.addWorker(2)
	first.lacking = "No module named 'scipy'"
	w.submit("r", submission(study))
	w.runFor(30 * time.Second)
	if waiting := w.state("r").Waiting; !strings.Contains(waiting, "replication 0 failed on w0") {
		t.Errorf("it waits for %q", waiting)
	}
	w.addWorker(2)
	w.wantPlain(t, study, warning.WorkerSetAside, first)
}

// Failures that would be skipped must not pile up while the only worker that can run the model is away.
func TestABrokenWorkerAloneSpoilsNothing(t *testing.T) {
	w, study := newWorld(1, 1, steady(50*time.Millisecond)), skipping+"stop: {replications: 400}"
	sound, other := w.addWorker(2), w.addWorker(2)
	w.submit("r", submission(study))
	w.runFor(2 * time.Second)
	sound.crash()
	other.lacking = "Stale file handle"
	w.runFor(5 * time.Minute)
	if state := w.state("r"); len(state.SetAside) != 1 || !strings.Contains(state.Waiting, "on w1: Stale file handle") {
		t.Errorf("meanwhile: %v", state)
	}
	sound.down = false
	w.wantPlain(t, study, warning.WorkerSetAside, other)
}

func TestTheModelsOwnFailureStandsAfterFewTries(t *testing.T) {
	for _, workers := range []int{1, 2, 50} {
		for _, from := range []uint64{0, 170} {
			m := steady(time.Second)
			m.fails = func(index uint64) bool { return index == from || from == 0 }
			w, study := newWorld(1, 1, m), program+"stop: {replications: 100000}"
			for range workers {
				w.addWorker(2)
			}
			w.submit("r", submission(study))
			w.wantPlain(t, study, "")
			if limit := time.Duration(15+int(from)/2/workers) * time.Second; w.elapsed() > limit {
				t.Errorf("%d workers took %v to fail replication %d", workers, w.elapsed(), from)
			}
		}
	}
}

func TestSkippedFailuresCostLittleAndBlameNobody(t *testing.T) {
	m := steady(100 * time.Millisecond)
	m.fails = func(index uint64) bool { return index%10 == 3 }
	w := newWorld(1, 1, m)
	for range 20 {
		w.addWorker(1)
	}
	// Each of the 200 failures is tried three more times. Each worker is admitted by a replay, and a few show by one
	// that they are sound.
	const replays = 3 * 20
	w.submit("r", submission(skipping+"stop: {replications: 2000}"))
	w.finish(t, time.Minute)
	if state := w.state("r"); state.Status != pb.Status_STATUS_COMPLETED || w.computed() > 2000+3*200+replays ||
		w.warnings("r", warning.WorkerSetAside) != nil {
		t.Errorf("%d were computed, for %v", w.computed(), state)
	}
}

func TestAProgramThatIsSlowToStartGetsItsChance(t *testing.T) {
	w, study := newWorld(1, 1, steady(50*time.Millisecond)), program+"stop: {replications: 1000}"
	slow := w.addWorker(2)
	w.addWorker(1)
	slow.stuck = true
	w.submit("r", submission(study))
	w.runFor(10 * time.Second)
	started := slow.computed
	slow.stuck = false
	w.wantPlain(t, study, "")
	if started > 2 || slow.computed < 300 {
		t.Errorf("it was started %d times, and then computed %d", started, slow.computed)
	}
}

func TestAReplicationThatKillsItsWorkerFails(t *testing.T) {
	for _, c := range []struct {
		model          string
		takes          time.Duration
		workers, slots int
		killer         uint64
		all            bool
	}{
		{builtin, 100 * time.Microsecond, 1, 8, 54321, false},
		{program, 300 * time.Millisecond, 3, 4, 17, false},
		{skipping, 300 * time.Millisecond, 2, 1, 17, false},
		{program, time.Minute, 2, 4, 5, false},
		{program, 50 * time.Millisecond, 2, 4, 0, true},
	} {
		m := steady(c.takes)
		m.kills = func(run string, index uint64) bool { return run == "r" && (index == c.killer || c.all) }
		w, other := newWorld(1, 1, m), builtin+"stop: {replications: 200}"
		for range c.workers {
			w.addWorker(c.slots)
		}
		w.submit("r", submission(c.model+"stop: {replications: 1000000}"))
		w.submit("other", submission(other))
		w.finish(t, 3*time.Hour)
		deaths := 0
		for _, k := range w.workers {
			deaths += k.deaths
		}
		t.Logf("%v: %d deaths in %v", c.takes, deaths, w.elapsed())
		failure := w.state("r").Outcome.Failure
		if failure.GetReplication() != c.killer || !strings.Contains(failure.GetMessage(), "kills its worker") ||
			deaths > 8 && !c.all || deaths > 8*c.workers ||
			w.leader.storedDigest("other") != m.plainDigest(submission(other)) {
			t.Errorf("%+v: %d deaths, and %v beside %v", c, deaths, failure, w.state("other").Outcome)
		}
	}
}

// A worker lives for three replications on average, so that more than a quarter of all attempts are lost.
func TestChurnFailsNothing(t *testing.T) {
	for seed := range uint64(12) {
		takes := []time.Duration{500 * time.Millisecond, 20 * time.Second}[seed%2]
		w, study := newWorld(seed, 1, steady(takes)), program+"stop: {replications: 200}"
		for range 1 + seed%3 {
			k := w.addWorker(4)
			var live func()
			live = func() {
				k.down = false
				w.after(time.Second+time.Duration(3*float64(takes)*math.Min(w.rng.ExpFloat64(), 5)), func() {
					k.crash()
					w.after(time.Second, live)
				})
			}
			live()
		}
		w.submit("r", submission(study))
		w.finish(t, 3*time.Hour)
		if got := w.state("r").Outcome; got.Status != pb.Status_STATUS_COMPLETED {
			t.Errorf("seed %d: %v", seed, got)
		}
	}
}
