package engine_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine"
)

// A script is a model made of a function.
type script func(r *engine.Replication)

func (script) Metrics() []string { return []string{"x"} }

func (s script) Replicate(r *engine.Replication) error {
	s(r)
	return nil
}

func TestOrderOfEvents(t *testing.T) {
	var c engine.Clock
	var got string
	say := func(word string) func() { return func() { got += word } }
	c.Schedule(2, say("d"))
	c.Schedule(1, func() {
		got += "a"
		c.Schedule(0, say("c"))
	})
	c.Schedule(1, say("b"))
	c.When(func() bool { return strings.Contains(got, "!") }, say("?"))
	c.When(func() bool { return got != "" }, say("!"))
	c.Schedule(2.5, say("e"))
	c.RunUntil(2)
	if got != "a!?bcd" || c.Now() != 2 || c.Pending() != 1 {
		t.Errorf("got %q at %v with %d pending", got, c.Now(), c.Pending())
	}
	c.Schedule(0.25, c.Stop)
	c.RunUntil(9)
	if c.Now() != 2.25 {
		t.Errorf("stopped at %v", c.Now())
	}
	c.RunUntil(9)
	if got != "a!?bcde" || c.Now() != 9 {
		t.Errorf("got %q at %v", got, c.Now())
	}
}

func TestCancel(t *testing.T) {
	var c engine.Clock
	runs := 0
	run := func() { runs++ }
	old := c.Schedule(1, run)
	c.Run()
	c.Schedule(1, run) // takes the old one's slot
	c.Schedule(2, run)
	late, conditional := c.Schedule(5, run), c.When(func() bool { return true }, run)
	if c.Cancel(old) || c.Cancel(engine.EventID{}) || !c.Cancel(late) || c.Cancel(late) || !c.Cancel(conditional) {
		t.Error("Cancel must report true once, and only for a pending event")
	}
	c.Run()
	if runs != 3 || c.Now() != 3 || c.Pending() != 0 {
		t.Errorf("%d events ran, and the clock is at %v", runs, c.Now())
	}
}

func TestCancelledTimeoutsTakeNoMemory(t *testing.T) {
	var c engine.Clock
	var timeout engine.EventID
	var tick func()
	never := func() { t.Error("a cancelled event ran") }
	tick = func() {
		c.Cancel(timeout)
		timeout = c.Schedule(1e9, never)
		c.Schedule(1, tick)
	}
	c.Schedule(0, tick)
	if allocs := testing.AllocsPerRun(1, func() { c.RunUntil(c.Now() + 10_000) }); allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestCollectors(t *testing.T) {
	var c engine.Clock
	level, tally := c.NewLevel(), c.NewTally()
	for _, warmup := range []float64{0, 10} {
		c.Start(nil)
		level.Set(7)
		tally.Add(100)
		c.RunUntil(warmup)
		c.EndWarmup()
		level.Set(2)
		tally.Add(1)
		c.Schedule(1, func() {
			level.Add(-1)
			tally.Add(2)
		})
		c.RunUntil(warmup + 4)
		if level.Mean() != 1.25 || tally.Mean() != 1.5 || tally.Count() != 2 {
			t.Errorf("after a warm-up of %v the means are %v and %v", warmup, level.Mean(), tally.Mean())
		}
	}
	c.Start(nil)
	if !math.IsNaN(level.Mean()) || !math.IsNaN(tally.Mean()) || level.Value() != 0 {
		t.Error("Start left something behind")
	}
}

func TestBadDelayFailsTheReplication(t *testing.T) {
	for _, delay := range []float64{-1, math.NaN()} {
		err := new(engine.Replication).Run(t.Context(), script(func(r *engine.Replication) {
			var c engine.Clock
			c.Start(r)
			c.Schedule(delay, func() {})
		}))
		if err == nil || !strings.Contains(err.Error(), "0 or more") {
			t.Errorf("a delay of %v gave %v", delay, err)
		}
	}
}

func TestEndlessRunCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := new(engine.Replication).Run(ctx, script(func(r *engine.Replication) {
		var c engine.Clock
		var again func()
		again = func() { c.Schedule(0, again) }
		c.Start(r)
		c.Schedule(0, cancel)
		again()
		c.Run()
	}))
	if !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
