package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/rngstreams"
)

// MaxDiscreteUniform is the most values of a DiscreteUniform. The default
// generator has 2^32 distinct uniforms, so with more, some values would be
// noticeably likelier than others.
const MaxDiscreteUniform = 1e8

// DiscreteUniform gives each whole number of a range with equal probability.
type DiscreteUniform struct{ low, count float64 }

// NewDiscreteUniform returns the distribution on low to high, both included. A study file calls them min and max.
func NewDiscreteUniform(low, high float64) (DiscreteUniform, error) {
	return DiscreteUniform{low, high - low + 1},
		cmp.Or(whole("min", low, -MaxCount, MaxCount), whole("max", high, low, low+MaxDiscreteUniform-1))
}

// Draw implements Dist.
func (d DiscreteUniform) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d DiscreteUniform) Quantile(u float64) float64 { return d.low + math.Ceil(u*d.count) - 1 }

// Mean implements Dist.
func (d DiscreteUniform) Mean() float64 { return d.low + float64((d.count-1)/2) }

// Variance implements Dist.
func (d DiscreteUniform) Variance() float64 { return (d.count - 1) * (d.count + 1) / 12 }

// CDF implements Dist.
func (d DiscreteUniform) CDF(x float64) float64 {
	return min(max((math.Floor(x)-d.low+1)/d.count, 0), 1)
}

// Support implements Dist.
func (d DiscreteUniform) Support() (low, high float64) { return d.low, d.low + d.count - 1 }

func (d DiscreteUniform) restrict(low, high float64) Dist {
	low, high = math.Ceil(low), math.Floor(high)
	return DiscreteUniform{low, high - low + 1}
}
