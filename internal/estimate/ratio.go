package estimate

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
)

// Ratio pools a figure over the replications: the total of figure times weight, over the total weight.
// The mean of the figures themselves has a bias that no number of replications removes.
type Ratio struct {
	Of, Weight Value
	// Range, if known, holds every value of the figure.
	Range stats.Range
}

// Estimator gives the Student-t interval on the residuals Y - rN.
func (q Ratio) Estimator(d Design) Estimator {
	e := newDelta(Function{Terms: []Quantity{q}}, d)
	e.residuals.bounds, e.name = q.Range, RatioMethod
	return e
}

func (q Ratio) term() term { return &ratioTerm{of: q.Of, weight: q.Weight} }

// As a term, a mean is a ratio with a weight of 1 where there is a value. So each
// term of a function is over the replications that have it, as the metric itself is.
func (q Mean) term() term { return &ratioTerm{of: q.Of, weight: one} }

func one() float64 { return 1 }

// A ratioTerm's features are the weight, and the weight times the figure's distance from the first
// figure. Taking that out keeps the digits of figures that are large against their spread.
type ratioTerm struct {
	of, weight Value
	origin     float64
	started    bool
}

func (t *ratioTerm) size() int { return 2 }

func (t *ratioTerm) read(features []float64) (missing bool) {
	clear(features)
	value, weight := t.of(), t.weight()
	if weight == 0 {
		return false
	}
	if batch.Missing(value) || batch.Missing(weight) {
		return true
	}
	if !t.started {
		t.origin, t.started = value, true
	}
	features[0], features[1] = weight, weight*(value-t.origin)
	return false
}

func (t *ratioTerm) at(means []float64, _ float64, gradient []float64) float64 {
	offset := means[1] / means[0]
	gradient[0], gradient[1] = -offset/means[0], 1/means[0]
	return t.origin + offset
}

// spread is the sample variance of a value across replications, or its root.
type spread struct {
	of   Value
	root bool
}

func (q spread) Estimator(d Design) Estimator { return newDelta(Function{Terms: []Quantity{q}}, d) }

func (q spread) term() term { return &spreadTerm{ratioTerm{of: q.of, weight: one}, q.root} }

// A spreadTerm has the square of the distance as a third feature.
type spreadTerm struct {
	ratioTerm
	root bool
}

func (t *spreadTerm) size() int { return 3 }

func (t *spreadTerm) read(features []float64) (missing bool) {
	missing = t.ratioTerm.read(features)
	features[2] = features[1] * features[1]
	return missing
}

func (t *spreadTerm) at(means []float64, replications float64, gradient []float64) float64 {
	present := means[0]
	first, second, n := means[1]/present, means[2]/present, math.Round(present*replications)
	unbiased := n / (n - 1)
	variance := float64(max(second-float64(first*first), 0) * unbiased)
	scale := unbiased / present
	if t.root {
		variance = math.Sqrt(variance)
		scale /= 2 * max(variance, math.SmallestNonzeroFloat64)
	}
	clear(gradient)
	if variance > 0 {
		gradient[0], gradient[1], gradient[2] = scale*(float64(2*first*first)-second), -2*first*scale, scale
	}
	return variance
}
