package network

import (
	"math"
	"slices"
)

// integral returns the area under a schedule from 0 to end.
func integral(steps []Step, end float64) float64 {
	var area float64
	for i, step := range steps {
		until := end
		if i+1 < len(steps) {
			until = min(end, steps[i+1].From)
		}
		area += float64(step.Value * max(until-step.From, 0))
	}
	return area
}

// A cursor walks forward through a schedule.
type cursor struct {
	steps  []Step
	repeat float64
	index  int
	cycle  float64 // whole periods passed
}

func (c *cursor) rewind()        { c.index, c.cycle = 0, 0 }
func (c *cursor) value() float64 { return c.steps[c.index].Value }

// end returns when the present step ends, or +Inf.
func (c *cursor) end() float64 {
	switch {
	case c.index+1 < len(c.steps):
		return float64(c.cycle*c.repeat) + c.steps[c.index+1].From
	case c.repeat > 0 && len(c.steps) > 1:
		return float64((c.cycle + 1) * c.repeat)
	}
	return math.Inf(1)
}

func (c *cursor) advance() {
	c.index++
	if c.index == len(c.steps) {
		c.index = 0
		c.cycle++
	}
}

// after returns the time at which the area under the schedule has grown by
// amount since now, or +Inf if it never does. This inverts the cumulative rate.
func (c *cursor) after(now, amount float64) float64 {
	for {
		rate, end := c.value(), c.end()
		if t := now + amount/rate; rate > 0 && t <= end {
			return t
		}
		if math.IsInf(end, 1) {
			return end
		}
		amount = max(amount-float64(rate*(end-now)), 0)
		now = max(now, end)
		c.advance()
		if c.index > 0 {
			continue
		}
		whole := integral(c.steps, c.repeat)
		periods := math.Floor(amount / whole)
		if !(c.cycle+periods < 1<<52) {
			return math.Inf(1)
		}
		amount = max(amount-float64(periods*whole), 0)
		c.cycle += periods
		now = max(now, float64(c.cycle*c.repeat))
	}
}

func (c *Config) arrivalRate(s *Source) float64 {
	if len(s.Rates) > 0 {
		return c.meanLevel(s.Rates) / s.Gaps.Mean()
	}
	return 1 / s.Gaps.Mean()
}

// meanLevel averages a schedule over the run, or gives the level that lasts.
func (c *Config) meanLevel(steps []Step) float64 {
	if c.Timed() && (c.Repeat == 0 || c.Until < c.Repeat) {
		return integral(steps, c.Until) / c.Until
	}
	return c.lastingLevel(steps)
}

// shutsDown reports whether a station is left without a server for ever, and with jobs that stay.
func (c *Config) shutsDown(s *Station) bool {
	if c.allGiveUp(s) && !s.Preemptive && s.Breakdowns == nil {
		return false
	}

	return len(s.Shifts) > 0 && c.lastingLevel(s.Shifts) == 0
}

// Varies reports whether any rate or number of servers changes with time.
func (c *Config) Varies() bool {
	changes := func(steps []Step) bool {
		return slices.ContainsFunc(steps, func(s Step) bool { return s.Value != steps[0].Value })
	}
	return slices.ContainsFunc(c.Sources, func(s Source) bool { return changes(s.Rates) }) ||
		slices.ContainsFunc(c.Stations, func(s Station) bool { return changes(s.Shifts) })
}

// lastingLevel returns a schedule's long-run average.
func (c *Config) lastingLevel(steps []Step) float64 {
	if c.Repeat > 0 {
		return integral(steps, c.Repeat) / c.Repeat
	}
	return steps[len(steps)-1].Value
}
