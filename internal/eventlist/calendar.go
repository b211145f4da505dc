package eventlist

import (
	"math"
	"slices"
)

const (
	// leastPerDay is the smallest aim for the size of a day.
	leastPerDay = 32
	// layoutSample is how many events are looked at to choose the length of a day.
	layoutSample = 64
)

// A calendar holds events unsorted, in days of equal length. Those of today and
// earlier are in the list's heap, and those past the last day are in later.
// When the days are used up, later is laid out in new ones.
type calendar struct {
	start   float64
	perTime float64 // days in one unit of time
	today   int
	perDay  int // events, roughly
	days    [][]entry
	later   []entry
	count   int // in days and later

	nextLayout uint64 // the list's serial from which a new layout is due
}

func (c *calendar) reset() {
	if c.count > 0 {
		for d := range c.days {
			c.days[d] = c.days[d][:0]
		}
		c.later = c.later[:0]
	}
	c.count, c.nextLayout, c.perDay = 0, 0, 0
}

// place returns where events of the given time are kept, or nil for the heap.
// Rounding is monotonic, so an earlier event never falls on a later day.
func (c *calendar) place(time float64) *[]entry {
	day := (time - c.start) * c.perTime
	switch {
	case !(day >= float64(c.today+1)): // NaN too: an infinite factor at the start itself
		return nil
	case day < float64(len(c.days)):
		return &c.days[int(day)]
	}
	return &c.later
}

// add takes e unless it belongs in the heap.
func (c *calendar) add(e entry) bool {
	p := c.place(e.when())
	if p == nil {
		return false
	}
	*p = append(*p, e)
	c.count++
	return true
}

// remove takes out an event unless it is in the heap.
func (c *calendar) remove(time float64, id uint32) bool {
	p := c.place(time)
	if p == nil {
		return false
	}
	events := *p
	i := len(events) - 1
	for events[i].id() != id {
		i--
	}
	events[i] = events[len(events)-1]
	*p = events[:len(events)-1]
	c.count--
	return true
}

// nextDay returns the earliest events, at least one, in the memory of empty.
func (c *calendar) nextDay(empty []entry) []entry {
	for c.today+1 < len(c.days) {
		c.today++
		if day := c.days[c.today]; len(day) > 0 {
			c.days[c.today] = day[:0]
			c.count -= len(day)
			return append(empty, day...)
		}
	}
	return c.layOut(c.drain(empty))
}

// drain appends all events to dst and leaves the calendar empty.
func (c *calendar) drain(dst []entry) []entry {
	if c.count == 0 {
		return dst
	}
	dst = slices.Grow(dst, c.count)
	for d, day := range c.days {
		dst = append(dst, day...)
		c.days[d] = day[:0]
	}
	dst = append(dst, c.later...)
	c.later, c.count = c.later[:0], 0
	return dst
}

// layOut spreads events over an empty calendar, and returns those of the first
// day, at least one, in the same memory.
func (c *calendar) layOut(events []entry) []entry {
	if len(events) <= crowded/2 {
		return events
	}
	first := events[0].time
	for _, e := range events {
		first = min(first, e.time)
	}
	// The days reach to about the upper quartile, so that outliers do not stretch them.
	var sample [layoutSample]uint64
	for i := range sample {
		sample[i] = events[i*len(events)/layoutSample].time
	}
	slices.Sort(sample[:])
	end := min(math.Float64frombits(sample[layoutSample*3/4]), math.MaxFloat64)

	// Short days keep the heap shallow, and few days keep their ends in the cache.
	c.perDay = max(leastPerDay, int(math.Sqrt(float64(len(events))))/2)
	days := len(events) / c.perDay
	c.start, c.today = math.Float64frombits(first), 0
	c.perTime = math.Abs(float64(days) / (end - c.start))
	c.days = slices.Grow(c.days[:0], days)[:days]
	for d := range c.days {
		c.days[d] = slices.Grow(c.days[d], c.perDay*3/2)
	}
	firstDay := events[:0]
	for _, e := range events {
		if !c.add(e) {
			firstDay = append(firstDay, e)
		}
	}
	return firstDay
}
