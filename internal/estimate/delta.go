package estimate

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/warning"
)

const (
	// A variance below this share of its terms' has lost its digits to cancellation.
	lostVariance = 1e-11
	// settled is the count from which a line is good enough to give single observations.
	settled = 20
)

// A smoothQuantity is a smooth function of the means of a few features of each replication.
type smoothQuantity interface{ term() term }

type term interface {
	size() int
	// read gives the replication's features. The first is a weight, and all are 0 if a value is missing.
	read(features []float64) (missing bool)
	// at returns the value at the features' means over some replications, and gives its gradient.
	at(means []float64, replications float64, gradient []float64) float64
}

// A deltaEstimator linearises a function of means about the sample's (the delta method). The
// variance follows exactly from the features' covariances, at a cost that does not grow with n.
type deltaEstimator struct {
	name     string
	function Function
	terms    []term
	// starts holds the place of each term's features in an observation, where the controls come
	// first, and then the end.
	starts []int
	// support counts, for each term, the observations that have a weight.
	support []uint64

	values    []float64
	pairing   pairing
	joint     *comoments
	singles   *comoments // nil unless antithetic
	residuals *residuals
	completed bool

	// These are nil without controls. projected holds the controls and the linearised value.
	regression *regression
	projected  *comoments

	// The rest describes the fit after fittedAt observations.
	fittedAt             float64
	termValues           []float64
	termSlopes, gradient []float64
	plain, estimate      stats.Estimate
	controlled           bool
}

func newDelta(f Function, d Design) *deltaEstimator {
	e := &deltaEstimator{name: DeltaMethod, function: f, starts: []int{len(d.Controls)}, fittedAt: -1}
	for i, q := range f.Terms {
		e.terms = append(e.terms, q.(smoothQuantity).term())
		e.starts = append(e.starts, e.starts[i]+e.terms[i].size())
	}
	size, terms := e.starts[len(e.terms)], len(e.terms)
	e.support, e.termValues = make([]uint64, terms), make([]float64, terms)
	e.values, e.termSlopes, e.gradient = make([]float64, size), make([]float64, size), make([]float64, size)
	e.pairing, e.joint, e.residuals = newPairing(d.Antithetic, size), newComoments(size), newResiduals(size, e.line)
	if d.Antithetic {
		e.singles = newComoments(size)
	}
	if len(d.Controls) > 0 {
		e.regression, e.projected = newRegression(d.Controls), newComoments(len(d.Controls)+1)
	}
	return e
}

func (e *deltaEstimator) method() string { return e.name }

func (e *deltaEstimator) features(all []float64, term int) []float64 {
	return all[e.starts[term]:e.starts[term+1]]
}

// Add leaves out whole an observation that lacks a control, or has no term at all.
func (e *deltaEstimator) Add() (missing bool) {
	useless, last := true, len(e.values)-1
	for i, t := range e.terms {
		lacks := t.read(e.features(e.values, i))
		missing, useless = missing || lacks, useless && lacks
	}
	if useless || e.regression != nil && !e.regression.read(e.values) {
		missing, e.values[last] = true, nan
	}
	observation := e.pairing.add(e.values)
	e.completed = observation != nil && !math.IsNaN(observation[last])
	if !e.completed {
		return missing
	}
	for i := range e.terms {
		if observation[e.starts[i]] != 0 {
			e.support[i]++
		}
	}
	e.joint.add(observation)
	if e.singles != nil {
		e.singles.add(e.pairing.first)
		e.singles.add(e.values)
	}
	e.residuals.add(observation)
	return missing
}

func (e *deltaEstimator) N() uint64 { return uint64(e.joint.n) }

func (e *deltaEstimator) Sample() *stats.Moments { return e.residuals.sample() }

// Observation is NaN until the line has settled, too.
func (e *deltaEstimator) Observation() float64 {
	if !e.completed || e.N() < settled {
		return nan
	}
	return e.residuals.latest()
}

// fit brings the estimate up to date.
func (e *deltaEstimator) fit() {
	n := e.joint.n
	if e.fittedAt == n {
		return
	}
	e.fittedAt = n
	replications := n
	if e.singles != nil {
		replications = e.singles.n
	}
	for i, t := range e.terms {
		e.termValues[i] = t.at(e.features(e.joint.means, i), replications, e.features(e.termSlopes, i))
	}
	e.plain = e.linearise(e.function.Of, e.gradient)
	if slices.Min(e.support) < 2 {
		e.plain.StdErr, e.plain.DF = nan, 0
	}
	e.estimate, e.controlled = e.plain, false
	if unpaired := e.unpairedStdErr(); e.plain.StdErr < pairRounding*unpaired {
		e.estimate.StdErr = unpaired // the pairs have cancelled all variation, but an exception may only be rare
		return
	}
	if e.regression != nil && e.plain.StdErr > 0 {
		e.joint.project(e.gradient, e.plain.Mean, e.projected)
		if sharper, ok := e.regression.fit(e.projected); ok && !e.regression.explainsAll(e.projected) {
			e.estimate, e.controlled = sharper, true
		}
	}
}

// unpairedStdErr is the standard error that as many independent replications would give without controls.
func (e *deltaEstimator) unpairedStdErr() float64 {
	if e.singles == nil {
		return e.plain.StdErr
	}
	sum, _ := e.singles.quadratic(e.gradient, e.starts[0], len(e.gradient))
	return math.Sqrt(max(sum, 0) / (e.singles.n * (e.singles.n - 1)))
}

// linearise gives a formula's gradient in the features, and returns its estimate.
func (e *deltaEstimator) linearise(f Formula, gradient []float64) stats.Estimate {
	n, value := e.joint.n, e.termValues[0]
	copy(gradient, e.termSlopes)
	if f != nil {
		value = f(e.termValues)
		for i := range e.terms {
			slope, part := e.slope(f, i), e.features(gradient, i)
			for k := range part {
				part[k] *= slope
			}
		}
	}
	if batch.Missing(value) {
		value = nan
	}
	sum, size := e.joint.quadratic(gradient, e.starts[0], len(gradient))
	if sum <= lostVariance*size {
		sum = 0
	}
	return stats.Estimate{Mean: value, StdErr: math.Sqrt(sum / (n * (n - 1))), DF: max(n-1, 0)}
}

// slope is a central difference over a small part of the term's standard error, which is good to about ten digits.
func (e *deltaEstimator) slope(f Formula, term int) float64 {
	sum, _ := e.joint.quadratic(e.termSlopes, e.starts[term], e.starts[term+1])
	if !(sum > 0) {
		return 0
	}
	value := e.termValues[term]
	step := max(math.Sqrt(sum)/e.joint.n/8192, 1e-9*math.Abs(value))
	low, high := value-step, value+step
	e.termValues[term] = high
	rise := f(e.termValues)
	e.termValues[term] = low
	rise -= f(e.termValues)
	e.termValues[term] = value
	return rise / (high - low)
}

func (e *deltaEstimator) line(l *line) {
	e.fit()
	l.level = e.estimate.Mean
	copy(l.centre, e.joint.means)
	copy(l.slopes, e.gradient)
	if e.controlled {
		e.regression.residualSlopes(l.slopes)
	}
}

// singular reports whether the interval of a singular part covers zero.
func (e *deltaEstimator) singular(confidence float64) bool {
	gradient := make([]float64, len(e.gradient))
	return slices.ContainsFunc(e.function.Singular, func(part Formula) bool {
		estimate := e.linearise(part, gradient)
		return estimate.StdErr > 0 && estimate.Interval(confidence).Covers(0)
	})
}

// Estimate implements Linear. Where terms cancel all but a trace of each other,
// as under common random numbers, the residuals show what the covariances cannot.
func (e *deltaEstimator) Estimate() stats.Estimate {
	e.fit()
	estimate := e.estimate
	if estimate.StdErr == 0 && e.Sample().Varied() {
		estimate.StdErr = e.Sample().StdDev() / math.Sqrt(e.joint.n)
	}
	return estimate
}

func (e *deltaEstimator) Summary(confidence float64) Summary {
	estimate := e.Estimate()
	if len(e.function.Singular) > 0 && e.singular(confidence) {
		return summaryBetween(estimate.Mean, nan, nan)
	}
	s := studentSummary(estimate, confidence, estimate.StdErr*math.Sqrt(e.joint.n))
	if e.singles == nil && e.regression == nil {
		return s
	}
	ratio := e.unpairedStdErr() / estimate.StdErr
	s.Reduction = new(ratio * ratio)
	return s
}

// supportGuard asks of each term as many observations with a weight as a plain mean needs.
func (e *deltaEstimator) supportGuard() Guard {
	fewest := float64(slices.Min(e.support))
	switch fewest {
	case 0:
		return Guard{math.Inf(1), "no replication has given it a value"}
	case e.joint.n:
		return Guard{}
	}
	return Guard{guardFloor * e.joint.n / fewest, "the small share of replications that give it a value"}
}

func (e *deltaEstimator) Guard() Guard { return guardOf(e.Sample()).and(e.supportGuard()) }

func (e *deltaEstimator) Met(r *Rule) bool {
	estimate := e.Estimate()
	switch {
	case r.metExactly(e):
		return true
	case r.Constant != Doubted && slices.Max(e.support) == 0:
		return e.joint.n >= guardFloor // a stretch of a curve in which nothing arrives
	case r.tooWide(estimate) || !r.trusts(e.supportGuard(), e.N()):
		return false
	}
	return (r.acceptsConstant(e.Sample()) || r.monitor().Met(estimate, e.Sample())) && !e.singular(r.Confidence)
}

func (e *deltaEstimator) Judge(r *Rule) Verdict {
	v := r.judgeStudent(e, e.Estimate(), e.supportGuard())
	// A linearised value may well lie outside the range of the quantity.
	v.Warnings = slices.DeleteFunc(v.Warnings, func(w stats.Warning) bool { return w.Code == warning.OutOfRange })
	switch {
	case v.Met && e.regression != nil && !e.controlled && e.plain.StdErr > 0:
		v.Warnings = append(v.Warnings, exactControlsWarning(e.N()))
	case v.Met:
		v.Needed = e.N()
	case e.singular(r.Confidence):
		v.Interval.HalfWidth, v.Guard, v.Needed, v.Warnings = nan, "", 0, nil
		if e.joint.n >= guardFloor {
			v.Warnings = append(v.Warnings, WhyNoInterval(e))
		}
	}
	return v
}
