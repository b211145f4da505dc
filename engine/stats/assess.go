package stats

import (
	"fmt"
	"math"
)

// Assessment explains a [Monitor]'s answer.
type Assessment struct {
	// Met is what [Monitor.Met] says.
	Met bool
	// Interval is the plain Student-t interval, whatever the rule.
	Interval Interval
	// Goal is the half-width to reach at the present mean.
	Goal float64
	// Guard is set when the interval is narrow enough but the rule goes on. It
	// is a clause that says why, such as "it has never varied".
	Guard string
	// Needed is the forecast total count that meets the target, or 0 if the
	// sample gives no forecast. Once the target is met, it is the present count.
	Needed uint64
	// RangeHalfWidth is set when only the bound from the target's range meets
	// the target. It is that bound's half-width, which is the one to trust.
	RangeHalfWidth float64
	// Warnings say what could mislead. They are worth showing before the end.
	Warnings []Warning
}

// Warning is something about a sample that could mislead.
type Warning struct {
	// Code is one of constant-metric, range-bound, out-of-range, covers-zero and heavy-tail.
	Code string
	// Message reads on from the metric's name: "has been 0 in all 30 observations; ...".
	Message string
}

// Assess takes the same arguments as [Monitor.Met] and some microseconds.
func (m *Monitor) Assess(e Estimate, sample *Moments) Assessment {
	a := Assessment{Met: m.Met(e, sample), Interval: Interval{e.Mean, math.NaN()}, Goal: m.target.Goal(e.Mean)}
	if e.DF < 1 {
		return a
	}
	a.Interval.HalfWidth = float64(m.critical(e.DF) * e.StdErr)
	switch {
	case !a.Met:
		a.Needed = m.forecast(e, sample, a.Goal)
		if a.Interval.HalfWidth <= a.Goal {
			a.Guard = guardInWords(sample)
		}
	case m.rule != Plain1 && !supportsInterval(sample):
		bound, _, _ := m.rangeBound(sample)
		r := m.target.Range
		a.RangeHalfWidth = float64(bound.halfWidth(float64(sample.n)) * (r.High - r.Low))
		fallthrough
	default:
		a.Needed = sample.n
	}
	a.Warnings = m.warnings(a, sample)
	return a
}

func guardInWords(sample *Moments) string {
	switch {
	case !sample.Varied():
		return "it has never varied, so its variance is unknown"
	case sample.n < guardFloor:
		return fmt.Sprintf("the guarded rule trusts no variance from fewer than %d observations", guardFloor)
	}
	return fmt.Sprintf("its skewness of %.2g calls for %.0f observations before the interval can be trusted",
		sample.Skewness(), math.Ceil(shapeCount(sample)))
}

// maxForecast is the largest count that is worth calling a forecast.
const maxForecast = 1e18

func (m *Monitor) forecast(e Estimate, sample *Moments, goal float64) uint64 {
	n := float64(sample.n)
	total := math.Inf(1)
	switch {
	case m.rule == Plain1:
		total = m.countForWidth(e, n, goal)
	case sample.Varied():
		total = max(m.countForWidth(e, n, goal), shapeCount(sample))
	}
	if bound, width, ok := m.rangeBound(sample); ok {
		total = min(total, bound.needed(width))
	}
	if !(total < maxForecast) {
		return 0
	}
	return max(uint64(math.Ceil(total)), sample.n+1)
}

// countForWidth applies the square-root law, with the critical value of the count that it arrives at.
func (m *Monitor) countForWidth(e Estimate, n, goal float64) float64 {
	ratio := e.StdErr / goal
	perSquaredT := n * ratio * ratio
	t := studentFloor(m.z, max(e.DF, perSquaredT*m.z*m.z))
	return float64(perSquaredT * t * t)
}
