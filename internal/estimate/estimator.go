// Package estimate turns replications into estimates and intervals, and says
// whether a target is met. The stop rule, the result, `simrep check` and the
// coverage study all use it, so they agree to the bit.
//
// A [Quantity] says what is estimated, and reads its values from a [Row]. Its
// [Estimator] is told of each replication that the row moves to.
package estimate

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
)

// A Quantity is something that replications can estimate.
type Quantity interface {
	Estimator(Design) Estimator
}

// Design is what an estimator must know of how the replications were made.
type Design struct {
	// Antithetic makes one observation of replications 2k and 2k+1.
	Antithetic bool
	Controls   []Control
	// TrustControls leaves out the checks on what the controls fail to explain, as revision 1 of that method did.
	TrustControls bool
	// TrustPairs takes the rounding that pairs leave of a constant for variation, as revision 1 of that method did.
	TrustPairs bool
	// Pools lets the estimators of several percentiles, which take the same replications, share their work.
	Pools Pools
}

// Control is a control variate: a value whose true mean is known.
type Control struct {
	Value Value
	Mean  float64
}

// An Estimator takes replications in index order. It is not safe for concurrent use.
type Estimator interface {
	// Add takes the replication that the row is at, and reports whether a value was missing from it.
	Add() (missing bool)
	// N counts the observations: replications, antithetic pairs or batches.
	N() uint64
	Summary(confidence float64) Summary
	// Guard says from which count the interval can be trusted.
	Guard() Guard
	// Met reports whether the rule lets a run stop. It is cheap enough to ask after every replication.
	Met(*Rule) bool
	// Judge explains the answer of Met.
	Judge(*Rule) Verdict
}

// A Linear estimator's error is that of a mean of independent observations, exactly or to first order.
type Linear interface {
	Estimator
	Estimate() stats.Estimate
	// Observation is the one that the last Add completed, or NaN if it completed none.
	Observation() float64
	// Sample holds the moments of all the observations.
	Sample() *stats.Moments
}

// Method names how an estimator other than that of a mean makes its interval.
func Method(e Estimator) string {
	if named, ok := e.(interface{ method() string }); ok {
		return named.method()
	}
	return ""
}

// The names that Method gives.
const (
	RatioMethod      = "ratio"
	DeltaMethod      = "delta"
	QuantileMethod   = "order-statistics"
	PercentileMethod = "woodruff"
	BonferroniMethod = "bonferroni"
)

// Summary is an estimate with its interval. What is not defined is NaN.
type Summary struct {
	Value, Low, High float64
	// HalfWidth is half the distance from Low to High.
	HalfWidth float64
	// StdDev is the standard deviation of one observation.
	StdDev float64
	// Reduction is the variance of the plain mean of as many independent replications,
	// divided by this estimate's. It is nil unless a method of variance reduction is in use.
	Reduction *float64
}

func studentSummary(e stats.Estimate, confidence, stdDev float64) Summary {
	interval := e.Interval(confidence)
	return Summary{
		Value: e.Mean, Low: interval.Low(), High: interval.High(), HalfWidth: interval.HalfWidth, StdDev: stdDev,
	}
}

func summaryBetween(value, low, high float64) Summary {
	if math.IsNaN(low) || math.IsNaN(high) {
		low, high = nan, nan
	}
	return Summary{Value: value, Low: low, High: high, HalfWidth: (high - low) / 2, StdDev: nan}
}

// Interval is the summary as an interval that is symmetric about the estimate.
func (s Summary) Interval() stats.Interval {
	return stats.Interval{Mean: s.Value, HalfWidth: s.HalfWidth}
}

var nan = math.NaN()
