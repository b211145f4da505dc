package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Pareto is the Pareto distribution, drawn as scale·(1-u)^(-1/shape).
type Pareto struct{ shape, scale float64 }

// NewPareto returns the Pareto distribution whose CDF is 1 - (scale/x)^shape, from x = scale on.
func NewPareto(shape, scale float64) (Pareto, error) {
	d := Pareto{shape, scale}
	return d, cmp.Or(positive("shape", shape), positive("scale", scale), bounded(d, "shape", shape, "larger"))
}

// Draw implements Dist.
func (d Pareto) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Pareto) Quantile(u float64) float64 {
	return float64(d.scale * portable.Exp(float64(-1/d.shape*portable.Log(1-u))))
}

func (d Pareto) quantiles(u []float64) {
	portable.LogComplements(u, -1/d.shape)
	portable.Exps(u)
	multiply(u, d.scale)
}

// Mean implements Dist.
func (d Pareto) Mean() float64 {
	if d.shape <= 1 {
		return math.Inf(1)
	}
	return d.scale * d.shape / (d.shape - 1)
}

// Variance implements Dist.
func (d Pareto) Variance() float64 {
	if d.shape <= 2 {
		return math.Inf(1)
	}
	return d.Mean() * d.Mean() / (d.shape * (d.shape - 2))
}

// CDF implements Dist.
func (d Pareto) CDF(x float64) float64 { return 1 - portable.Pow(d.scale/max(x, d.scale), d.shape) }

// Support implements Dist.
func (d Pareto) Support() (low, high float64) { return d.scale, math.Inf(1) }
