package variate

import (
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Bernoulli gives 1 with probability p and otherwise 0. It is drawn by inversion, so large uniforms give 1.
type Bernoulli struct{ p float64 }

// NewBernoulli returns the Bernoulli distribution with mean p.
func NewBernoulli(p float64) (Bernoulli, error) { return Bernoulli{p}, within("p", p, 0, 1) }

// Draw implements Dist.
func (d Bernoulli) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Bernoulli) Quantile(u float64) float64 {
	if u > 1-d.p {
		return 1
	}
	return 0
}

func (d Bernoulli) quantiles(u []float64) { portable.Less.Apply(u, []float64{1 - d.p}, u) }

// Mean implements Dist.
func (d Bernoulli) Mean() float64 { return d.p }

// Variance implements Dist.
func (d Bernoulli) Variance() float64 { return float64(d.p * (1 - d.p)) }

// CDF implements Dist.
func (d Bernoulli) CDF(x float64) float64 {
	switch {
	case x < 0:
		return 0
	case x < 1:
		return 1 - d.p
	}
	return 1
}

// Support implements Dist.
func (d Bernoulli) Support() (low, high float64) { return math.Floor(d.p), math.Ceil(d.p) }
