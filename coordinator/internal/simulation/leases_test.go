package simulation

import (
	"fmt"
	"strings"
	"testing"
	"time"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// The times in these tests are the fake clock's.

// finish runs until no run is going, and returns how long that took.
func (w *world) finish(t testing.TB, limit time.Duration) time.Duration {
	t.Helper()
	start := w.now
	if !w.runUntil(limit, w.idle) {
		t.Fatalf("not done after %v: %v", limit, w.state(w.leader.ledger.Active()[0].ID()))
	}
	return w.now.Sub(start)
}

func (w *world) computed() (total uint64) {
	for _, k := range w.workers {
		total += k.computed
	}
	return total
}

func (w *world) used(id string) (total uint64) {
	for _, s := range w.state(id).Outcome.Scenarios {
		total += s.Quota.Count
	}
	return total
}

func grid(n int) string {
	values := make([]string, n)
	for i := range values {
		values[i] = fmt.Sprint(i)
	}
	return "\nscenarios: {a: [" + strings.Join(values, ", ") + "]}"
}

func TestSlotsStayBusyAndLittleIsWasted(t *testing.T) {
	for _, c := range []struct {
		takes          time.Duration
		workers, slots int
		stop           string
	}{
		{200 * time.Microsecond, 1, 2, "stop: {targets: {x: 0.6%}}"},
		{10 * time.Millisecond, 4, 4, "stop: {targets: {x: 1.5%}}"},
		{time.Second, 8, 2, "stop: {targets: {x: 4%}}"},
		{time.Millisecond, 1, 2, "stop: {targets: {x: 7%}}" + grid(30)},
		{20 * time.Millisecond, 2, 8, "stop: {replications: 100}" + grid(100)},
	} {
		m := steady(c.takes)
		m.skewed = true
		w := newWorld(1, 1, m)
		w.lag = 2 * time.Millisecond
		for range c.workers {
			w.addWorker(c.slots)
		}
		w.submit("r", submission(builtin+c.stop))
		took, slots, used := w.finish(t, time.Hour), float64(c.workers*c.slots), float64(w.used("r"))
		useful, wasted := used*c.takes.Seconds()/(slots*took.Seconds()), (float64(w.computed())-used-slots)/used
		t.Logf("%v on %v slots: %v, %.1f%% useful, %.2f%% wasted", c.takes, slots, took, 100*useful, 100*wasted)
		if took < 10*time.Second || useful < 0.92 || wasted > 0.03 {
			t.Errorf("want a run of over 10 s, with 92%% useful and under 3%% wasted")
		}
	}
}

func TestRunsShareSlotsEvenly(t *testing.T) {
	for _, slots := range []int{1, 6} {
		var w *world
		w = newWorld(1, 1, model{takes: func(h *held) time.Duration {
			return map[string]time.Duration{"quick": 5 * time.Millisecond,
				"slow": 2 * time.Second}[w.workers[0].runs[h.Run]]
		}})
		k := w.addWorker(slots)
		w.submit("quick", submission(builtin+"stop: {replications: 1000000}"))
		w.runFor(5 * time.Second)
		clear(k.worked)
		w.submit("slow", submission(builtin+"stop: {replications: 1000000}"))
		w.runFor(40 * time.Second)
		quick, slow := k.worked["quick"].Seconds()/float64(40*slots), k.worked["slow"].Seconds()/float64(40*slots)
		if quick < 0.4 || slow < 0.4 {
			t.Errorf("of %d slots, the quick run had %.0f%% and the slow one %.0f%%", slots, 100*quick, 100*slow)
		}
	}
}

func TestAWideRunIsNotStarvedByNarrowOnes(t *testing.T) {
	w := newWorld(1, 1, steady(20*time.Millisecond))
	w.addWorker(4)
	w.submit("narrow", submission(builtin+"stop: {replications: 1000000}"))
	w.runFor(time.Second)
	w.submit("wide", submission("model: {program: {run: [sim], cpus: 4}}\nstop: {replications: 50}"))
	if !w.runUntil(20*time.Second, func() bool { return !w.run("wide").Going() }) {
		t.Error(w.state("wide"))
	}
}

func TestAStuckWorkerCannotHoldARunUp(t *testing.T) {
	for _, from := range []time.Duration{0, 2 * time.Second} {
		w := newWorld(1, 1, steady(10*time.Millisecond))
		stuck := w.addWorker(8)
		w.addWorker(2)
		w.after(from, func() { stuck.stuck = true })
		w.submit("r", submission(builtin+"stop: {replications: 4000}"))
		// The sound worker alone would take 20 s.
		if took := w.finish(t, time.Hour); took > 25*time.Second || w.counters.Expired > 0 {
			t.Errorf("took %v, and %d workers expired", took, w.counters.Expired)
		}
	}
}

// The fast worker alone would take 5 s, and one full lease takes the slow one 10 or 100 s.
func TestASlowWorkerLeavesNoLongTail(t *testing.T) {
	for _, c := range []struct {
		slots          int
		slowness, tail time.Duration
	}{
		{2, 100, 1500 * time.Millisecond},
		// Each of its replications takes a second, which is just too short to look stuck.
		{1, 1000, 3500 * time.Millisecond},
	} {
		for _, from := range []time.Duration{0, 2 * time.Second, 4500 * time.Millisecond, 4900 * time.Millisecond} {
			w := newWorld(1, 1, steady(time.Millisecond))
			w.addWorker(1)
			w.after(from, func() { w.addWorker(c.slots).slowness = c.slowness })
			w.submit("r", submission(builtin+"stop: {replications: 5000}"))
			if took := w.finish(t, time.Hour); took > 5*time.Second+c.tail {
				t.Errorf("with a worker %d times slower from %v on, the run took %v", c.slowness, from, took)
			}
		}
	}
}

func TestAnHourLongReplicationOutlivesItsLeader(t *testing.T) {
	w := newWorld(1, 2, steady(time.Hour))
	w.addWorker(2)
	w.addWorker(2)
	w.submit("r", submission(builtin+"stop: {replications: 4}"))
	w.runFor(30 * time.Minute)
	w.depose()
	w.elect(w.replicas[1])
	w.finish(t, 31*time.Minute)
	if w.computed() != 4 {
		t.Errorf("%d replications were started, for 4", w.computed())
	}
}

func TestASilentWorkersLeasesGoToOthers(t *testing.T) {
	w := newWorld(1, 1, steady(time.Minute))
	silent := w.addWorker(3)
	w.submit("r", submission(builtin+"stop: {replications: 3}"))
	w.runFor(time.Second)
	silent.partition()
	w.runFor(workerTimeout + time.Second)
	w.addWorker(3)
	w.finish(t, time.Minute+time.Second)
	if w.counters.Expired != 1 || w.counters.Hedged != 0 {
		t.Errorf("%+v", w.counters)
	}
}

func TestRunningAheadIsBounded(t *testing.T) {
	w := newWorld(1, 1, model{takes: func(h *held) time.Duration {
		if h.next == 20 {
			return 24 * time.Hour
		}
		return 100 * time.Millisecond
	}})
	w.addWorker(4)
	w.submit("r", submission(builtin+"stop: {replications: 1000000}"))
	w.runFor(15 * time.Minute)
	if stored := w.run("r").StoredCount(); stored != 20+4*4096-1 {
		t.Errorf("%d are stored while replication 20 is out", stored)
	}
}

func TestWorkersAreTurnedAwayWithTheReason(t *testing.T) {
	for _, c := range []struct {
		adjust           func(*pb.Hello)
		refusal, waiting string
	}{
		{func(h *pb.Hello) { h.Numerics++ }, "values would differ", "numerics"},
		{func(h *pb.Hello) { h.Numerics, h.LatestNumerics = 0, 0 }, "upgrade it", "too old"},
		{func(h *pb.Hello) { h.AllowPrograms = false }, "--allow-programs", "no worker may run programs"},
		{func(h *pb.Hello) { h.Slots = 1 }, "needs 2 slots", "the 2 slots"},
	} {
		w := newWorld(1, 1, steady(time.Millisecond))
		k := w.addWorker(2, c.adjust)
		w.submit("r", submission("model: {program: {run: [sim], cpus: 2}}\nstop: {replications: 5}"))
		w.runFor(time.Second)
		if waiting := w.state("r").Waiting; k.computed > 0 || len(k.refusals) != 1 ||
			!strings.Contains(k.refusals[0], c.refusal) || !strings.Contains(waiting, c.waiting) {
			t.Errorf("the worker computed %d and heard %q; the user heard %q", k.computed, k.refusals, waiting)
		}
		w.addWorker(2)
		w.finish(t, time.Second)
	}
}

func TestARunFailsOnlyWhenEveryWorkerIsBroken(t *testing.T) {
	w := newWorld(1, 1, steady(100*time.Millisecond))
	w.addWorker(4).broken = "python3 was not found"
	w.submit("r", submission(program+"stop: {replications: 100}"))
	w.finish(t, 5*time.Second)
	if outcome := w.state("r").Outcome; outcome.Status != pb.Status_STATUS_FAILED ||
		!strings.Contains(outcome.Reason, "w0: python3 was not found") {
		t.Error(outcome)
	}
	w.addWorker(1)
	w.submit("r", submission(program+"stop: {replications: 100}"))
	w.finish(t, time.Minute)
	if w.state("r").Status != pb.Status_STATUS_COMPLETED {
		t.Error(w.state("r"))
	}
}

func TestTheClockStopsARunUnderANewLeader(t *testing.T) {
	w := newWorld(1, 2, steady(10*time.Millisecond))
	w.addWorker(2)
	w.submit("r", submission(builtin+"stop: {targets: {x: 0.1%}, time: 10s}"))
	w.runFor(4 * time.Second)
	w.depose()
	w.elect(w.replicas[1])
	w.finish(t, 6100*time.Millisecond)
	halt := w.log[len(w.log)-1].Commands[0].GetHalt()
	if w.elapsed() < 10*time.Second || w.state("r").Status != pb.Status_STATUS_LIMIT ||
		halt.Counts[0].Count != w.used("r") || w.used("r") < 1000 {
		t.Errorf("after %v, %v gave %v", w.elapsed(), halt, w.state("r"))
	}
}
