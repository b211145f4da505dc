package estimate

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/warning"
)

// A Rule is a stop rule, set to one target.
type Rule struct {
	Name       stats.Rule
	Target     stats.Target
	Confidence float64
	// Exact is set for a model that draws no random number, whose first observation meets any target.
	Exact    bool
	Constant Constant

	studentT *stats.Monitor
	z        float64
}

// Constant says what a rule makes of a quantity that has never varied.
type Constant int

const (
	// Doubted keeps the run going, since another value may only be rare.
	Doubted Constant = iota
	// Tolerated counts it as met, with a warning. One flat point of a curve must not hold up the others.
	Tolerated
	// Expected counts it as met, as for the point at which a curve starts.
	Expected
)

// Verdict says how an estimate stands against a target.
type Verdict struct {
	stats.Assessment
	// Growth is set by a long run. It forecasts how many times as long the run must be; 0 if there is no telling.
	Growth float64
}

// A Guard is the count of observations from which the guarded rule trusts an interval.
type Guard struct {
	// Count is infinite if there is no telling.
	Count float64
	// Reason is what calls for that count or, if it is infinite, a whole clause.
	Reason string
}

// guardFloor is the least that any guard asks for.
var guardFloor = stats.GuardedCount(0)

func guardOf(sample *stats.Moments) Guard {
	if !sample.Varied() {
		return Guard{math.Inf(1), "it has never varied, so its variance is unknown"}
	}
	return Guard{stats.GuardedCount(sample.Skewness()), "its skewness"}
}

func (g Guard) passes(n uint64) bool { return float64(n) >= g.Count }

func (g Guard) and(other Guard) Guard {
	if other.Count > g.Count {
		return other
	}
	return g
}

// String is a clause that says why the guard is not passed.
func (g Guard) String() string {
	if math.IsInf(g.Count, 0) {
		return g.Reason
	}
	return fmt.Sprintf("%s calls for %.0f observations before the interval can be trusted", g.Reason,
		math.Ceil(g.Count))
}

func (r *Rule) trusts(g Guard, n uint64) bool { return r.Name == stats.Plain1 || g.passes(n) }

// monitor applies the rule to an estimate that has a Student-t interval.
func (r *Rule) monitor() *stats.Monitor {
	if r.studentT == nil {
		r.studentT = stats.NewMonitor(r.Name, r.Target, r.Confidence)
	}
	return r.studentT
}

// tooWide is a quick test that spares most replications a look at the guards.
func (r *Rule) tooWide(e stats.Estimate) bool {
	if r.z == 0 {
		r.z = stats.StudentT(r.Confidence, math.Inf(1))
	}
	return r.z*e.StdErr > r.Target.Goal(e.Mean)
}

func (r *Rule) metExactly(e Estimator) bool { return r.Exact && e.N() > 0 }

// acceptsConstant leaves a target with a range to the bound, which is the stronger evidence.
func (r *Rule) acceptsConstant(sample *stats.Moments) bool {
	return r.Constant != Doubted && !sample.Varied() && float64(sample.N()) >= guardFloor &&
		(r.Target.Absolute == 0 || !r.Target.Range.Known())
}

// judgeStudent is the verdict on a Student-t interval that has one more guard than its sample's.
func (r *Rule) judgeStudent(e Linear, estimate stats.Estimate, further Guard) Verdict {
	sample := e.Sample()
	v := Verdict{Assessment: r.monitor().Assess(estimate, sample)}
	if !r.trusts(further, e.N()) {
		if v.Met {
			v.Guard = further.String()
		}
		v.Needed = atLeast(v.Needed, further.Count)
	}
	v.Met = e.Met(r)
	if r.Constant != Doubted && !sample.Varied() {
		v.Warnings = slices.DeleteFunc(v.Warnings, func(w stats.Warning) bool {
			return w.Code == warning.ConstantMetric
		})
		if v.Needed == 0 {
			v.Needed = max(e.N(), uint64(guardFloor))
		}
		if r.Constant == Tolerated && r.acceptsConstant(sample) {
			v.Warnings = append(v.Warnings, stats.Warning{Code: warning.ConstantMetric, Message: fmt.Sprintf(
				"has not varied in %d observations. As one of several that a pattern names, it counts as met, "+
					"though another value may only be rare", e.N())})
		}
	}
	return v
}

// maxForecast is the largest count that is worth calling a forecast.
const maxForecast = 1e18

// atLeast raises a forecast, of which 0 means that there is no telling.
func atLeast(forecast uint64, count float64) uint64 {
	if forecast == 0 || !(count < maxForecast) {
		return 0
	}
	return max(forecast, uint64(math.Ceil(count)))
}

// metByWidth is Met for an estimator that has only its interval and its guard to go by.
func (r *Rule) metByWidth(e Estimator) bool {
	if r.metExactly(e) {
		return true
	}
	s := e.Summary(r.Confidence)
	return s.HalfWidth <= r.Target.Goal(s.Value) && r.trusts(e.Guard(), e.N())
}

// judgeByWidth explains metByWidth, and forecasts by the square-root law.
func (r *Rule) judgeByWidth(e Estimator) Verdict {
	s, n := e.Summary(r.Confidence), e.N()
	v := Verdict{Assessment: stats.Assessment{
		Met: r.metByWidth(e), Interval: s.Interval(), Goal: r.Target.Goal(s.Value), Needed: n,
	}}
	if v.Met {
		return v
	}
	v.Needed = n + 1
	switch {
	case s.HalfWidth <= v.Goal:
		v.Guard = e.Guard().String()
	case math.IsNaN(s.HalfWidth):
		v.Needed = 0
	default:
		excess := s.HalfWidth / v.Goal
		v.Needed = atLeast(v.Needed, float64(n)*excess*excess)
	}
	if g := e.Guard(); !r.trusts(g, n) {
		v.Needed = atLeast(v.Needed, g.Count)
	}
	return v
}

func exactControlsWarning(n uint64) stats.Warning {
	return stats.Warning{Code: warning.ConstantMetric, Message: fmt.Sprintf(
		"has followed its controls exactly in all %d observations. An exception may only be rare, "+
			"so its interval is the one without controls", n)}
}
