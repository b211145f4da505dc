package network

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/rngstreams/variate"
)

const (
	// maxCycle bounds a cycle, in turns, in longest gaps and in windows. A longer one is taken to be none.
	maxCycle = 1000
	// cycleTolerance is how far from a whole number of cycles rounding can put a length.
	cycleTolerance = 1e-9
)

// Cycle returns the length, in jobs or time, after which constant gaps, breakdowns and turns are
// back where they began, or 0 if there is none. Such a system never forgets its phase, so only a
// window of whole cycles gives its long-run averages.
func (c *Config) Cycle() float64 {
	turns := 1
	c.anyRoute(func(r *Route) bool {
		if r.Policy == RoundRobin && turns*len(r.Targets) <= maxCycle {
			turns *= len(r.Targets)
		}
		return false
	})
	var gaps []float64
	for _, s := range c.Sources {
		if isConstant(&s.Gaps) && s.Gaps.Mean() > 0 {
			gaps = append(gaps, s.Gaps.Mean())
		}
		if s.Batch != nil && isConstant(s.Batch) && !c.Timed() && turns > 1 && turns*int(s.Batch.Mean()) <= maxCycle {
			turns *= max(int(s.Batch.Mean()), 1)
		}
	}
	if c.Timed() {
		gaps = append(gaps, c.BreakdownPeriods()...)
	}
	time, jobs := commonMultiple(gaps)
	switch {
	case c.Timed() && c.Varies():
		return 0 // the schedule decides what a window covers
	case c.Timed() && time > maxCycle*c.Until:
		return 0 // such a gap is a way to turn a source off
	case c.Timed():
		return time * float64(turns)
	case len(gaps) == len(c.Sources) && jobs > 0:
		return jobs * float64(turns)
	}
	return float64(turns)
}

func isConstant(s *engine.Source) bool {
	_, constant := s.Dist.(variate.Constant)
	return constant
}

// BreakdownPeriods returns the time from one failure to the next at each station where it is constant.
func (c *Config) BreakdownPeriods() (periods []float64) {
	for _, s := range c.Stations {
		if b := s.Breakdowns; b != nil && isConstant(&b.Up) && isConstant(&b.Repair) && b.Up.Mean() > 0 {
			periods = append(periods, b.Up.Mean()+b.Repair.Mean())
		}
	}
	return periods
}

// commonMultiple returns the least time that each gap divides, and the arrivals in it, or zeros.
func commonMultiple(gaps []float64) (time, jobs float64) {
	for k := 1; k <= maxCycle && len(gaps) > 0; k++ {
		time = float64(k) * slices.Max(gaps)
		if slices.ContainsFunc(gaps, func(gap float64) bool { return !isWhole(time / gap) }) {
			continue
		}
		for _, gap := range gaps {
			jobs += math.Round(time / gap)
		}
		return time, jobs
	}
	return 0, 0
}

func isWhole(x float64) bool { return x > 0.5 && math.Abs(x-math.Round(x)) <= cycleTolerance*x }

// WholeCycles returns the measured length, rounded up to a multiple of a cycle unless that is 0.
func (h *Horizon) WholeCycles(cycle float64) float64 {
	length := max(h.Until, float64(h.Jobs))
	if cycle == 0 || isWhole(length/cycle) {
		return length
	}
	return math.Ceil(length/cycle) * cycle
}
