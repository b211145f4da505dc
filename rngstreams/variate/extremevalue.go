package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

const eulerGamma = 0.57721566490153286061

// ExtremeValue is Gumbel's distribution of maxima, drawn as location - scale·ln(-ln u).
type ExtremeValue struct{ location, scale float64 }

// NewExtremeValue returns the distribution whose CDF is exp(-exp(-(x-location)/scale)).
func NewExtremeValue(location, scale float64) (ExtremeValue, error) {
	return ExtremeValue{location, scale}, cmp.Or(finite("location", location), positive("scale", scale))
}

// Draw implements Dist.
func (d ExtremeValue) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d ExtremeValue) Quantile(u float64) float64 {
	return d.location + float64(-d.scale*portable.Log(-portable.Log(u)))
}

func (d ExtremeValue) quantiles(u []float64) {
	portable.Logs(u, -1)
	portable.Logs(u, -d.scale)
	add(u, d.location)
}

// Mean implements Dist.
func (d ExtremeValue) Mean() float64 { return d.location + float64(eulerGamma*d.scale) }

// Variance implements Dist.
func (d ExtremeValue) Variance() float64 { return float64(d.scale * d.scale * (math.Pi * math.Pi / 6)) }

// CDF implements Dist.
func (d ExtremeValue) CDF(x float64) float64 {
	return portable.Exp(-portable.Exp((d.location - x) / d.scale))
}

// Support implements Dist.
func (ExtremeValue) Support() (low, high float64) { return math.Inf(-1), math.Inf(1) }
