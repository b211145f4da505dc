package simulation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// A tail is a model in which a share of the replications take 8 s longer.
type tail struct {
	takes          time.Duration
	share          float64
	workers, slots int
	stop           string
}

func (c tail) String() string {
	return fmt.Sprintf("%v,%g%%,%dx%d,%s", c.takes, 100*c.share, c.workers, c.slots, c.stop)
}

var tails = []tail{
	{10 * time.Millisecond, 0.03, 1, 16, "replications: 2000"},
	{10 * time.Millisecond, 0.03, 4, 4, "replications: 2000"},
	{10 * time.Millisecond, 0.03, 16, 1, "replications: 2000"},
	{100 * time.Millisecond, 0.03, 4, 4, "replications: 1000"},
	{10 * time.Millisecond, 0.03, 4, 4, "targets: {x: 4%}"},
	{10 * time.Millisecond, 0.002, 4, 4, "replications: 20000"},
	{time.Millisecond, 0.0005, 2, 8, "targets: {x: 0.7%}"},
}

// efficiency compares a run with the schedule in which each free slot takes the next index at once.
func (c tail) efficiency(t testing.TB, seed uint64) float64 {
	m := steady(c.takes)
	m.seed = seed
	m.slow = func(index uint64) time.Duration {
		if rand.New(rand.NewPCG(seed, index)).Float64() < c.share {
			return 8 * time.Second
		}
		return 0
	}
	w := newWorld(seed, 1, m)
	for range c.workers {
		w.addWorker(c.slots)
	}
	w.runFor(time.Second)
	w.submit("r", submission(builtin+"stop: {"+c.stop+"}"))
	took := w.finish(t, time.Hour)
	free := make([]time.Duration, c.workers*c.slots)
	for index := range w.used("r") {
		free[slices.Index(free, slices.Min(free))] += c.takes + m.slow(index)
	}
	return slices.Max(free).Seconds() / took.Seconds()
}

func (c tail) meanEfficiency(t testing.TB, seeds uint64) (mean, least float64) {
	least = 1
	for seed := range seeds {
		e := c.efficiency(t, seed)
		mean, least = mean+e/float64(seeds), min(least, e)
	}
	return mean, least
}

func TestSlowReplicationsLeaveNoSlotsIdle(t *testing.T) {
	for _, c := range tails {
		if mean, _ := c.meanEfficiency(t, 3); mean < 0.9 {
			t.Errorf("%v reaches %.0f%% of the best schedule", c, 100*mean)
		}
	}
}

// BenchmarkUtilisation runs on the simulation's clock, so its figures do not depend on the machine.
func BenchmarkUtilisation(b *testing.B) {
	for _, c := range tails {
		b.Run(c.String(), func(b *testing.B) {
			mean, least := c.meanEfficiency(b, 20)
			b.ReportMetric(100*mean, "%best")
			b.ReportMetric(100*least, "%best-worst-seed")
			if mean < 0.9 {
				b.Errorf("it reaches %.0f%% of the best schedule, want 90%%", 100*mean)
			}
		})
	}
	b.Run("copies", func(b *testing.B) { b.ReportMetric(besideCopies(b).Seconds(), "s-for-2s-of-work") })
	b.Run("new-leader", func(b *testing.B) { b.ReportMetric(stallAfterElection(b).Seconds(), "s-longest-stall") })
}

// withLongRun returns a cluster of one-slot workers, in which the run "long" has replications of an hour.
func withLongRun(seed uint64, workers, replications int) *world {
	w := newWorld(seed, 2, model{})
	w.model.takes = func(h *held) time.Duration {
		if h.Run == w.run("long").Token() && h.next > 0 {
			return time.Hour
		}
		return 10 * time.Millisecond
	}
	for range workers {
		w.addWorker(1)
	}
	w.submit("long", submission(builtin+fmt.Sprintf("stop: {replications: %d}", 1+replications)))
	return w
}

// besideCopies returns what a run takes on two slots, when they have been filled with copies of a slow replication.
func besideCopies(t testing.TB) (longest time.Duration) {
	for _, after := range []time.Duration{3 * time.Second, 20 * time.Second, 90 * time.Second} {
		w := withLongRun(1, 3, 1)
		w.runFor(after)
		if w.counters.Hedged == 0 {
			t.Fatal("there are no copies")
		}
		w.submit("short", submission(builtin+"stop: {replications: 400}"))
		w.runUntil(time.Hour, func() bool { return !w.run("short").Going() })
		longest = max(longest, w.elapsed()-after)
	}
	return longest
}

func TestCopiesYieldToNewWork(t *testing.T) {
	// A probe may keep one of the two slots for a second.
	if took := besideCopies(t); took > 3*time.Second {
		t.Errorf("2 s of work on each of two slots took %v", took)
	}
}

// stallAfterElection returns the longest that a short run goes without a result, when
// it shares a worker of two slots with a very long replication and the leader changes.
// The worker gives up its first session with the new leader, which does not hear of that.
func stallAfterElection(t testing.TB) (longest time.Duration) {
	for seed := range uint64(5) {
		w := withLongRun(seed, 0, 1)
		k := w.addWorker(2)
		w.runFor(10 * time.Second)
		w.submit("short", submission(builtin+"stop: {replications: 2000}"))
		w.runFor(time.Second)
		w.depose()
		w.elect(w.replicas[1])
		k.link = nil
		k.connect()
		w.runFor(w.upTo(300 * time.Millisecond))
		k.link = nil
		k.connect()
		for counted, since := uint64(0), w.now; w.run("short").Going(); w.runFor(50 * time.Millisecond) {
			if now := w.state("short").Progress.Replications; now > counted {
				counted, since = now, w.now
			}
			longest = max(longest, w.now.Sub(since))
			if longest > time.Minute {
				t.Fatal(w.state("short"))
			}
		}
	}
	return longest
}

func TestAShortRunGoesOnBesideALongOneUnderANewLeader(t *testing.T) {
	if stall := stallAfterElection(t); stall > time.Second {
		t.Errorf("it stalled for %v", stall)
	}
}
