package estimate

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
)

// Mean is the mean of a value over the replications that have it.
type Mean struct{ Of Value }

// meanDifference is the mean of one value less another, over the replications that have both.
type meanDifference struct{ a, b Value }

func (q meanDifference) Estimator(d Design) Estimator {
	m := Mean{func() float64 { return q.a() - q.b() }}.Estimator(d).(*meanEstimator)
	m.size = q.a
	return m
}

// Estimator gives the Student-t interval, after a regression on the controls if there are any.
func (q Mean) Estimator(d Design) Estimator {
	size := len(d.Controls) + 1
	m := &meanEstimator{value: q.Of, values: make([]float64, size), pairing: newPairing(d.Antithetic, size), last: nan}
	m.trustPairs = d.TrustPairs
	if len(d.Controls) > 0 {
		m.regression, m.joint = newRegression(d.Controls), newComoments(size)
		if !d.TrustControls {
			m.residuals = newResiduals(size, m.residualLine)
		}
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

	trustPairs bool
	// size is set for a difference. It gives one of its two values, of which largest is the greatest magnitude so far.
	size    Value
	largest float64

	// These are nil without controls.
	regression *regression
	joint      *comoments
	residuals  *residuals
}

// Add leaves out whole an observation that lacks a value or a control.
func (m *meanEstimator) Add() (missing bool) {
	value, last := m.value(), len(m.values)-1
	missing = batch.Missing(value) || m.regression != nil && !m.regression.read(m.values)
	if missing {
		value = nan
	} else if m.size != nil {
		m.largest = max(m.largest, math.Abs(m.size()), math.Abs(value))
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
	if m.residuals != nil {
		m.residuals.add(observation)
	}
	return false
}

func (m *meanEstimator) N() uint64              { return m.sample.N() }
func (m *meanEstimator) Observation() float64   { return m.last }
func (m *meanEstimator) Sample() *stats.Moments { return m.judged() }

// controlled returns the regression's estimate, and whether it is to be used.
func (m *meanEstimator) controlled() (stats.Estimate, bool) {
	if m.regression == nil || m.judged() != &m.sample {
		return stats.Estimate{}, false
	}
	e, ok := m.regression.fit(m.joint)
	return e, ok && (m.residuals == nil || !m.regression.explainsAll(m.joint))
}

func (m *meanEstimator) Estimate() stats.Estimate {
	if e, ok := m.controlled(); ok {
		return e
	}
	return m.judged().Estimate()
}

func (m *meanEstimator) residualLine(l *line) {
	e, _ := m.regression.fit(m.joint)
	m.regression.residualSlopes(l.slopes)
	l.level, l.slopes[len(l.slopes)-1] = e.Mean, 1
	copy(l.centre, m.joint.means)
}

// unpaired holds the values as they were before pairing.
func (m *meanEstimator) unpaired() *stats.Moments {
	if m.pairing.antithetic {
		return &m.singles
	}
	return &m.sample
}

func (m *meanEstimator) Summary(confidence float64) Summary {
	e := m.Estimate()
	s := studentSummary(e, confidence, m.sample.StdDev())
	if m.regression != nil || m.judged() != &m.sample {
		s.StdDev = e.StdErr * math.Sqrt(float64(m.N()))
	}
	if m.regression != nil || m.pairing.antithetic {
		ratio := m.unpaired().Estimate().StdErr / e.StdErr
		s.Reduction = new(ratio * ratio)
	}
	return s
}

func (m *meanEstimator) Guard() Guard { return guardOf(m.judged()).and(m.furtherGuard()) }

func (m *meanEstimator) furtherGuard() Guard { return m.residualGuard().and(m.shiftGuard()) }

// residualGuard holds what the controls leave to the same standard as the values. Where the
// values fail it themselves, only the bound from their range can meet a target, and that uses no control.
func (m *meanEstimator) residualGuard() Guard {
	if _, ok := m.controlled(); !ok || m.residuals == nil || !guardOf(&m.sample).passes(m.N()) {
		return Guard{}
	}
	return Guard{stats.GuardedCount(m.residuals.sample().Skewness()), "the skewness of what its controls leave"}
}

func (m *meanEstimator) Met(r *Rule) bool {
	if r.metExactly(m) || r.acceptsConstant(m.judged()) {
		return true
	}
	if shift := m.shiftGuard(); shift.Count > 0 {
		return !r.tooWide(m.Estimate()) && r.trusts(shift, m.N()) // the shape of rounding errors means nothing
	}
	return r.monitor().Met(m.Estimate(), m.judged()) && r.trusts(m.furtherGuard(), m.N())
}

func (m *meanEstimator) Judge(r *Rule) Verdict {
	v := r.judgeStudent(m, m.Estimate(), m.furtherGuard())
	if m.judged() != &m.sample {
		v.Needed = (v.Needed + 1) / 2 // the forecast counted the halves of pairs
	}
	if shift := m.shiftGuard(); shift.Count > 0 && !r.tooWide(m.Estimate()) {
		v.Guard, v.Needed, v.Warnings = shift.String(), max(m.N(), rareEventCount), nil
	}
	if !v.Met {
		return v
	}
	if _, ok := m.controlled(); !ok && m.residuals != nil && m.sample.Varied() && m.judged() == &m.sample {
		v.Warnings = append(v.Warnings, exactControlsWarning(m.N()))
	}
	v.Warnings = append(v.Warnings, m.cancellationWarnings()...)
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
	// Skewness moves the critical value by the first term of its Cornish-Fisher expansion.
	estimate := sample.Estimate()
	t := stats.StudentT(confidence, estimate.DF)
	t += math.Abs(sample.Skewness()) * (float64(2*t*t) + 1) / (6 * math.Sqrt(float64(sample.N())))
	return math.Abs(estimate.Mean-mean) > max(t*estimate.StdErr, rounding*magnitude(values))
}
