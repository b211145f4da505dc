package estimate

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
)

// Mean is the mean of a value over the replications that have it.
type Mean struct{ Of Value }

// Estimator gives the Student-t interval, after a regression on the controls if there are any.
func (q Mean) Estimator(d Design) Estimator {
	size := len(d.Controls) + 1
	m := &meanEstimator{value: q.Of, values: make([]float64, size), pairing: newPairing(d.Antithetic, size), last: nan}
	if len(d.Controls) > 0 {
		m.regression, m.joint = newRegression(d.Controls), newComoments(size)
	}
	return m
}

type meanEstimator struct {
	value   Value
	values  []float64 // of one replication: the controls, then the value
	pairing pairing

	sample  stats.Moments
	singles stats.Moments // both halves of each complete pair
	last    float64

	// These are nil without controls.
	regression *regression
	joint      *comoments
}

// Add leaves out whole an observation that lacks a value or a control.
func (m *meanEstimator) Add() (missing bool) {
	value, last := m.value(), len(m.values)-1
	missing = batch.Missing(value) || m.regression != nil && !m.regression.read(m.values)
	if missing {
		value = nan
	}
	m.values[last], m.last = value, nan
	observation := m.pairing.add(m.values)
	if observation == nil || math.IsNaN(observation[last]) {
		return missing
	}
	m.last = observation[last]
	m.sample.Add(m.last)
	if m.pairing.antithetic {
		m.singles.Add(m.pairing.first[last])
		m.singles.Add(value)
	}
	if m.joint != nil {
		m.joint.add(observation)
	}
	return false
}

func (m *meanEstimator) N() uint64              { return m.sample.N() }
func (m *meanEstimator) Observation() float64   { return m.last }
func (m *meanEstimator) Sample() *stats.Moments { return &m.sample }

func (m *meanEstimator) estimate() stats.Estimate {
	if m.regression != nil {
		if e, ok := m.regression.fit(m.joint); ok {
			return e
		}
	}
	return m.sample.Estimate()
}

// unpaired holds the values as they were before pairing.
func (m *meanEstimator) unpaired() *stats.Moments {
	if m.pairing.antithetic {
		return &m.singles
	}
	return &m.sample
}

func (m *meanEstimator) Summary(confidence float64) Summary {
	e := m.estimate()
	s := studentSummary(e, confidence, m.sample.StdDev())
	if m.regression != nil {
		s.StdDev = e.StdErr * math.Sqrt(float64(m.N()))
	}
	if m.regression != nil || m.pairing.antithetic {
		ratio := m.unpaired().Estimate().StdErr / e.StdErr
		s.Reduction = new(ratio * ratio)
	}
	return s
}

func (m *meanEstimator) Met(r *Rule) bool {
	return r.metExactly(m) || r.monitor().Met(m.estimate(), &m.sample)
}

func (m *meanEstimator) Judge(r *Rule) Verdict {
	v := Verdict{Assessment: r.monitor().Assess(m.estimate(), &m.sample)}
	v.Met = m.Met(r)
	return v
}

// Contradicts reports whether an estimator's observations rule out a mean, beyond reasonable doubt.
func Contradicts(e Linear, mean float64) bool {
	const fewest, confidence = 30, 0.9999
	sample := e.Sample()
	if sample.N() < fewest || !sample.Varied() {
		return false
	}
	values := sample
	if m, ok := e.(*meanEstimator); ok {
		values = m.unpaired()
	}
	size := max(math.Abs(values.Min()), math.Abs(values.Max()))
	// Skewness moves the critical value by the first term of its Cornish-Fisher expansion.
	estimate := sample.Estimate()
	t := stats.StudentT(confidence, estimate.DF)
	t += math.Abs(sample.Skewness()) * (float64(2*t*t) + 1) / (6 * math.Sqrt(float64(sample.N())))
	return math.Abs(estimate.Mean-mean) > max(t*estimate.StdErr, rounding*size)
}
