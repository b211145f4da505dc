package variate

import (
	"cmp"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Mixture is drawn by composition: one uniform chooses a component, which then draws from the same stream.
type Mixture struct {
	components []Dist
	// choice gives the index of a component; those without weight are not in it.
	choice *Discrete
	// means holds the components' means if all of them are exponential.
	means []float64
}

// NewMixture returns the distribution that draws from components[i] with a probability in proportion to weights[i].
func NewMixture(components []Dist, weights []float64) (Mixture, error) {
	if len(components) == 0 {
		return Mixture{}, &ParamError{"components", 0, "a list of at least 1 distribution"}
	}
	var indices, means []float64
	for i, c := range components {
		indices = append(indices, float64(i))
		if e, ok := c.(Exponential); ok {
			means = append(means, e.mean)
		}
	}
	if len(means) < len(components) {
		means = nil
	}
	choice, err := NewDiscrete(indices, weights)
	return Mixture{slices.Clone(components), choice, means}, err
}

// NewHyperexponential returns the mixture of exponential distributions with the given means.
func NewHyperexponential(means, weights []float64) (Mixture, error) {
	phases := make([]Dist, len(means))
	for i, mean := range means {
		if err := positive("means", mean); err != nil {
			return Mixture{}, err
		}
		phases[i] = Exponential{mean}
	}
	return NewMixture(phases, weights)
}

// NewBalancedHyperexponential returns the two-phase hyperexponential
// distribution with the given mean and standard deviation in which each phase
// contributes half of the mean.
func NewBalancedHyperexponential(mean, sd float64) (Mixture, error) {
	const maxCV = 1000
	err := cmp.Or(positive("mean", mean),
		require(sd >= mean && sd <= maxCV*mean, "sd", sd, "from the mean (%v) to %d times the mean", mean, maxCV))
	if err != nil {
		return Mixture{}, err
	}
	scv := float64(sd / mean * (sd / mean))
	p := float64((1 + math.Sqrt((scv-1)/(scv+1))) / 2)
	return NewMixture([]Dist{Exponential{mean / (2 * p)}, Exponential{mean / (2 * (1 - p))}}, []float64{p, 1 - p})
}

// average returns the weighted average of f over the components.
func (d Mixture) average(f func(Dist) float64) float64 {
	var sum, total float64
	for i, w := range d.choice.weights {
		sum += float64(w * f(d.components[int(d.choice.values[i])]))
		total += w
	}
	return sum / total
}

// Draw implements Dist.
func (d Mixture) Draw(s *rngstreams.Stream) float64 {
	return d.components[int(d.choice.Draw(s))].Draw(s)
}

func (d Mixture) fill(s *rngstreams.Stream, dst []float64) {
	if d.means == nil {
		for i := range dst {
			dst[i] = d.Draw(s)
		}
		return
	}
	var means [maxFill]float64
	for i := range dst {
		means[i] = d.means[int(d.choice.Quantile(s.Float64()))]
		dst[i] = s.Float64()
	}
	portable.LogComplements(dst, -1)
	for i := range dst {
		dst[i] *= means[i]
	}
}

// Mean implements Dist.
func (d Mixture) Mean() float64 { return d.average(Dist.Mean) }

// Variance implements Dist.
func (d Mixture) Variance() float64 {
	mean := d.Mean()
	if math.IsInf(mean, 0) {
		return math.Inf(1)
	}
	return d.average(func(c Dist) float64 {
		off := c.Mean() - mean
		return c.Variance() + float64(off*off)
	})
}

// CDF implements Dist.
func (d Mixture) CDF(x float64) float64 { return d.average(func(c Dist) float64 { return c.CDF(x) }) }

// Support implements Dist.
func (d Mixture) Support() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, i := range d.choice.values {
		l, h := d.components[int(i)].Support()
		low, high = min(low, l), max(high, h)
	}
	return low, high
}
