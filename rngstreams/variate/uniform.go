package variate

import (
	"cmp"

	"github.com/simrep/simrep/rngstreams"
)

// Uniform is the continuous uniform distribution, drawn as min + (max-min)·u.
type Uniform struct{ low, high float64 }

// NewUniform returns the uniform distribution between low and high, which a study file calls min and max.
func NewUniform(low, high float64) (Uniform, error) { return Uniform{low, high}, interval(low, high) }

func interval(low, high float64) error {
	return cmp.Or(finite("min", low), finite("max", high), require(high > low, "max", high, "above min (%v)", low))
}

// Draw implements Dist.
func (d Uniform) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Uniform) Quantile(u float64) float64 { return d.low + float64((d.high-d.low)*u) }

func (d Uniform) quantiles(u []float64) {
	for i := range u {
		u[i] = d.Quantile(u[i])
	}
}

// Mean implements Dist.
func (d Uniform) Mean() float64 { return float64((d.low + d.high) / 2) }

// Variance implements Dist.
func (d Uniform) Variance() float64 { return (d.high - d.low) * (d.high - d.low) / 12 }

// CDF implements Dist.
func (d Uniform) CDF(x float64) float64 { return min(max((x-d.low)/(d.high-d.low), 0), 1) }

// Support implements Dist.
func (d Uniform) Support() (low, high float64) { return d.low, d.high }
