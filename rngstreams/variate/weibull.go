package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Weibull is the Weibull distribution, drawn as scale·(-ln(1-u))^(1/shape).
type Weibull struct{ shape, scale float64 }

// NewWeibull returns the Weibull distribution whose CDF is 1 - exp(-(x/scale)^shape).
func NewWeibull(shape, scale float64) (Weibull, error) {
	d := Weibull{shape, scale}
	return d, cmp.Or(positive("shape", shape), positive("scale", scale), bounded(d, "shape", shape, "larger"))
}

// Draw implements Dist.
func (d Weibull) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Weibull) Quantile(u float64) float64 {
	return float64(d.scale * portable.Exp(float64(1/d.shape*portable.Log(-portable.Log(1-u)))))
}

func (d Weibull) quantiles(u []float64) {
	portable.LogComplements(u, -1)
	portable.Logs(u, 1/d.shape)
	portable.Exps(u)
	multiply(u, d.scale)
}

// Mean implements Dist.
func (d Weibull) Mean() float64 { return float64(d.scale * portable.Exp(portable.Lgamma(1+1/d.shape))) }

// Variance implements Dist.
func (d Weibull) Variance() float64 {
	mean, t := d.Mean(), 1/d.shape
	return float64(mean * mean * portable.Expm1(portable.Lgamma(1+(t+t))-float64(2*portable.Lgamma(1+t))))
}

// CDF implements Dist.
func (d Weibull) CDF(x float64) float64 {
	return -portable.Expm1(-portable.Pow(max(x, 0)/d.scale, d.shape))
}

// Support implements Dist.
func (Weibull) Support() (low, high float64) { return 0, math.Inf(1) }
