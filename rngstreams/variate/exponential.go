package variate

import (
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Exponential is the exponential distribution, drawn as -mean·ln(1-u).
type Exponential struct{ mean float64 }

// NewExponential returns the exponential distribution with the given mean, which is 1/rate.
func NewExponential(mean float64) (Exponential, error) {
	return Exponential{mean}, positive("mean", mean)
}

// Draw implements Dist.
func (d Exponential) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Exponential) Quantile(u float64) float64 { return float64(-d.mean * portable.Log(1-u)) }

func (d Exponential) quantiles(u []float64) { portable.LogComplements(u, -d.mean) }

// Mean implements Dist.
func (d Exponential) Mean() float64 { return d.mean }

// Variance implements Dist.
func (d Exponential) Variance() float64 { return float64(d.mean * d.mean) }

// CDF implements Dist.
func (d Exponential) CDF(x float64) float64 { return -portable.Expm1(-max(x, 0) / d.mean) }

// Support implements Dist.
func (Exponential) Support() (low, high float64) { return 0, math.Inf(1) }
