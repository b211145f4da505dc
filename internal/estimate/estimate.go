// Package estimate turns one metric's replicate values into an estimate of its
// mean. The stop rule and the result both use it, so they agree to the bit.
package estimate

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
)

// Mean estimates a mean from values that are added in replication order.
type Mean struct {
	// Sample holds the observations: the values, or the means of antithetic pairs.
	Sample stats.Moments
	// Missing counts the replications without a value.
	Missing uint64

	antithetic bool
	singles    stats.Moments // both halves of each complete pair
	half       bool          // the first of a pair is in row
	row        []float64     // the controls, then the value
	regression *regression
}

// New returns an estimator that uses the given control variates, if any.
func New(antithetic bool, controls []study.Control) *Mean {
	m := &Mean{antithetic: antithetic, row: make([]float64, len(controls)+1)}
	if len(controls) > 0 {
		m.regression = newRegression(controls)
	}
	return m
}

// ControlsFor returns the controls that apply to a metric. A control is not
// itself controlled, so that its interval can be held against its known mean.
func ControlsFor(c *study.Scenario, metric string) []study.Control {
	for _, control := range c.Controls {
		if control.Metric == metric {
			return nil
		}
	}
	return c.Controls
}

// Add takes one replication's value and its controls. It returns the
// observation that this completes, or NaN if it completes none. An observation
// that lacks a value or a control is left out whole.
func (m *Mean) Add(value float64, controls []float64) float64 {
	missing := batch.Missing(value)
	for _, c := range controls {
		missing = missing || batch.Missing(c)
	}
	if missing {
		m.Missing++
		value = math.NaN()
	} else if m.regression != nil {
		m.regression.noteSizes(controls)
	}
	last := len(m.row) - 1
	first := m.row[last]
	if m.half {
		for i, c := range controls {
			m.row[i] = midpoint(m.row[i], c)
		}
		m.row[last] = midpoint(first, value)
	} else {
		copy(m.row, controls)
		m.row[last] = value
	}
	m.half = m.antithetic && !m.half
	observation := m.row[last]
	if m.half || math.IsNaN(observation) {
		return math.NaN()
	}
	m.Sample.Add(observation)
	if m.antithetic {
		m.singles.Add(first)
		m.singles.Add(value)
	}
	if m.regression != nil {
		m.regression.add(m.row)
	}
	return observation
}

func midpoint(a, b float64) float64 { return float64(a/2) + float64(b/2) }

// Estimate returns the mean with its standard error.
func (m *Mean) Estimate() stats.Estimate {
	if m.regression != nil {
		if e, ok := m.regression.estimate(); ok {
			return e
		}
	}
	return m.Sample.Estimate()
}

// Varied reports whether two values have differed, if only within a pair.
func (m *Mean) Varied() bool { return m.Sample.Varied() || m.singles.Varied() }

// Contradicts reports whether the values rule out a mean, beyond reasonable doubt.
func (m *Mean) Contradicts(mean float64) bool {
	const fewest, confidence = 30, 0.9999
	if m.Sample.N() < fewest || !m.Sample.Varied() {
		return false
	}
	size := max(math.Abs(m.Sample.Min()), math.Abs(m.Sample.Max()))
	if m.antithetic {
		size = max(math.Abs(m.singles.Min()), math.Abs(m.singles.Max()))
	}
	// Skewness moves the critical value by the first term of its Cornish-Fisher expansion.
	e := m.Sample.Estimate()
	t := stats.StudentT(confidence, e.DF)
	t += math.Abs(m.Sample.Skewness()) * (float64(2*t*t) + 1) / (6 * math.Sqrt(float64(m.Sample.N())))
	return math.Abs(e.Mean-mean) > max(t*e.StdErr, rounding*size)
}

// StdDev is the standard deviation of an observation, after the controls.
func (m *Mean) StdDev() float64 {
	if m.regression == nil {
		return m.Sample.StdDev()
	}
	return m.Estimate().StdErr * math.Sqrt(float64(m.Sample.N()))
}

// Reduction returns the variance of the plain mean of as many independent
// replications, divided by this estimate's. It reports false if no method of
// variance reduction is in use.
func (m *Mean) Reduction() (float64, bool) {
	plain := &m.Sample
	if m.antithetic {
		plain = &m.singles
	} else if m.regression == nil {
		return 0, false
	}
	ratio := plain.Estimate().StdErr / m.Estimate().StdErr
	return ratio * ratio, true
}
