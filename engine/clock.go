package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/eventlist"
)

// MaxPending is the most events that a [Clock] holds at once.
const MaxPending = eventlist.MaxID / 4

// pollEvery is the number of events between two looks at the context.
const pollEvery = 1 << 12

// A Clock keeps simulated time and runs scheduled events in order of time.
// Events at the same instant run in the order in which they were scheduled.
// The zero value stands at time 0 with nothing scheduled. A clock must not be
// copied once it is in use.
//
// Scheduling allocates nothing if the action is made once and kept, for
// instance as a method value in a field of the model.
type Clock struct {
	now     float64
	list    eventlist.List
	slots   []slot
	free    []uint32
	waiting []uint32 // slots of conditional events, oldest first
	dead    int      // cancelled events that are still in list
	serial  uint64
	steps   uint64
	stopped bool

	rep     *Replication
	tallies []*Tally
	levels  []*Level
}

type slot struct {
	action    func() // nil once run or cancelled
	condition func() bool
	serial    uint64
}

// An EventID names a scheduled event. The zero value names none.
type EventID struct {
	slot   uint32
	serial uint64
}

// Start sets the clock back to 0 for a replication: it drops all events, empties
// its tallies and sets its levels to 0. With a warm-up in units of time, follow
// it with c.At(r.Warmup, c.EndWarmup). R may be nil.
func (c *Clock) Start(r *Replication) {
	c.now, c.dead, c.rep = 0, 0, r
	c.list.Reset()
	clear(c.slots)
	c.slots, c.free, c.waiting = c.slots[:0], c.free[:0], c.waiting[:0]
	for _, t := range c.tallies {
		t.Reset()
	}
	for _, l := range c.levels {
		*l = Level{clock: c}
	}
}

// NewTally returns a tally that Start and EndWarmup reset. Make it once, not in
// each replication.
func (c *Clock) NewTally() *Tally {
	t := new(Tally)
	c.tallies = append(c.tallies, t)
	return t
}

// NewLevel returns a level of 0 that Start and EndWarmup reset. Make it once,
// not in each replication.
func (c *Clock) NewLevel() *Level {
	l := &Level{clock: c}
	l.Reset()
	c.levels = append(c.levels, l)
	return l
}

// EndWarmup makes the clock's tallies and levels forget the past.
func (c *Clock) EndWarmup() {
	for _, t := range c.tallies {
		t.Reset()
	}
	for _, l := range c.levels {
		l.Reset()
	}
	if c.rep != nil {
		c.rep.EndWarmup()
	}
}

// Now returns the simulated time.
func (c *Clock) Now() float64 { return c.now }

// Pending returns the number of events that wait for their time or condition.
func (c *Clock) Pending() int { return c.list.Len() - c.dead + len(c.waiting) }

// Schedule has action run after a delay.
func (c *Clock) Schedule(delay float64, action func()) EventID {
	return c.At(c.now+float64(delay), action)
}

// At has action run at a time. A time that is past or NaN fails the replication,
// or panics if the clock has none.
func (c *Clock) At(time float64, action func()) EventID {
	if !(time >= c.now) {
		c.fail(fmt.Errorf("an event was scheduled for time %v, but the clock is at %v: a delay must be 0 or more", time,
			c.now))
	}
	id := c.hold(slot{action: action})
	c.list.Push(time, 0, id.slot)
	return id
}

// When has action run once, as soon as condition holds. Conditions are tested
// before each timed event and after the last one, the oldest first, and again
// after any has fired. A condition must not change the clock.
func (c *Clock) When(condition func() bool, action func()) EventID {
	id := c.hold(slot{action: action, condition: condition})
	c.waiting = append(c.waiting, id.slot)
	return id
}

// Cancel removes an event and reports whether it was still pending.
func (c *Clock) Cancel(id EventID) bool {
	if int(id.slot) >= len(c.slots) {
		return false
	}
	s := &c.slots[id.slot]
	if s.serial != id.serial || s.action == nil {
		return false
	}
	if s.condition != nil {
		c.unwait(slices.Index(c.waiting, id.slot))
		return true
	}
	s.action = nil
	c.dead++
	if c.dead > c.list.Len()/2 {
		c.sweep()
	}
	return true
}

// Stop makes Run or RunUntil return once the present event is done.
func (c *Clock) Stop() { c.stopped = true }

// Run runs events until none can happen or Stop is called.
func (c *Clock) Run() { c.run(math.Inf(1)) }

// RunUntil runs the events up to and including those at the given time and
// leaves the clock there, unless Stop is called first.
func (c *Clock) RunUntil(time float64) {
	c.run(time)
	if !c.stopped && time > c.now {
		c.now = time
	}
}

func (c *Clock) run(until float64) {
	for c.stopped = false; !c.stopped; {
		c.steps++
		if c.steps%pollEvery == 0 && c.rep != nil {
			c.rep.Poll()
		}
		if c.fireConditional() {
			continue
		}
		if c.list.Len() == 0 || c.list.NextTime() > until {
			return
		}
		time, i := c.list.Pop()
		if action := c.release(i); action != nil {
			c.now = time
			action()
		} else {
			c.dead--
		}
	}
}

func (c *Clock) fireConditional() bool {
	for k, i := range c.waiting {
		if c.slots[i].condition() {
			c.unwait(k)()
			return true
		}
	}
	return false
}

// unwait removes the k-th conditional event and returns its action.
func (c *Clock) unwait(k int) func() {
	i := c.waiting[k]
	c.waiting = slices.Delete(c.waiting, k, k+1)
	return c.release(i)
}

func (c *Clock) hold(s slot) EventID {
	if s.action == nil {
		panic("engine: an event needs an action")
	}
	if c.Pending() >= MaxPending {
		c.fail(fmt.Errorf("more than %d events are pending at time %v: "+
			"the model schedules them faster than they happen", MaxPending, c.now))
	}
	c.serial++
	s.serial = c.serial
	i := uint32(len(c.slots))
	if n := len(c.free); n > 0 {
		i, c.free = c.free[n-1], c.free[:n-1]
		c.slots[i] = s
	} else {
		c.slots = append(c.slots, s)
	}
	return EventID{slot: i, serial: s.serial}
}

// release frees a slot and returns its action.
func (c *Clock) release(i uint32) func() {
	action := c.slots[i].action
	c.slots[i] = slot{}
	c.free = append(c.free, i)
	return action
}

// sweep drops cancelled events, which would otherwise pile up in a model that
// keeps cancelling distant timeouts.
func (c *Clock) sweep() {
	c.list.Delete(func(i uint32) bool {
		if c.slots[i].action != nil {
			return false
		}
		c.release(i)
		return true
	})
	c.dead = 0
}

func (c *Clock) fail(err error) {
	if c.rep != nil {
		c.rep.Fail(err)
	}
	panic(err)
}
