package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Logistic is the logistic distribution, drawn as location + scale·ln(u/(1-u)).
type Logistic struct{ location, scale float64 }

// NewLogistic returns the logistic distribution whose CDF is 1/(1 + exp(-(x-location)/scale)).
func NewLogistic(location, scale float64) (Logistic, error) {
	return Logistic{location, scale}, cmp.Or(finite("location", location), positive("scale", scale))
}

// Draw implements Dist.
func (d Logistic) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Logistic) Quantile(u float64) float64 {
	return d.location + float64(d.scale*portable.Log(u/(1-u)))
}

func (d Logistic) quantiles(u []float64) {
	for i := range u {
		u[i] /= 1 - u[i]
	}
	portable.Logs(u, d.scale)
	add(u, d.location)
}

// Mean implements Dist.
func (d Logistic) Mean() float64 { return d.location }

// Variance implements Dist.
func (d Logistic) Variance() float64 { return float64(d.scale * d.scale * (math.Pi * math.Pi / 3)) }

// CDF implements Dist.
func (d Logistic) CDF(x float64) float64 { return 1 / (1 + portable.Exp((d.location-x)/d.scale)) }

// Support implements Dist.
func (Logistic) Support() (low, high float64) { return math.Inf(-1), math.Inf(1) }
