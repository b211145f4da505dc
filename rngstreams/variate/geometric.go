package variate

import (
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Geometric counts the trials up to and including the first success: 1, 2, 3, ...
type Geometric struct{ p, logFailure float64 }

// NewGeometric returns the geometric distribution for trials that succeed with probability p. Its mean is 1/p.
func NewGeometric(p float64) (Geometric, error) {
	return Geometric{p, portable.Log1p(-p)}, within("p", p, 1/MaxCount, 1)
}

// Draw implements Dist.
func (d Geometric) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Geometric) Quantile(u float64) float64 {
	return max(1, math.Ceil(portable.Log(1-u)/d.logFailure))
}

func (d Geometric) quantiles(u []float64) {
	portable.LogComplements(u, 1)
	for i, x := range u {
		u[i] = max(1, math.Ceil(x/d.logFailure))
	}
}

// Mean implements Dist.
func (d Geometric) Mean() float64 { return 1 / d.p }

// Variance implements Dist.
func (d Geometric) Variance() float64 { return (1 - d.p) / (d.p * d.p) }

// CDF implements Dist.
func (d Geometric) CDF(x float64) float64 {
	if x < 1 {
		return 0
	}
	return -portable.Expm1(float64(math.Floor(x) * d.logFailure))
}

// Support implements Dist.
func (d Geometric) Support() (low, high float64) {
	if d.p == 1 {
		return 1, 1
	}
	return 1, math.Inf(1)
}
