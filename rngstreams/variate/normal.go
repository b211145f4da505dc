package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Normal is the normal distribution, drawn by inversion.
type Normal struct{ mean, sd float64 }

// NewNormal returns the normal distribution with the given mean and standard deviation.
func NewNormal(mean, sd float64) (Normal, error) {
	return Normal{mean, sd}, cmp.Or(finite("mean", mean), positive("sd", sd))
}

// Draw implements Dist.
func (d Normal) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Normal) Quantile(u float64) float64 { return d.mean + float64(d.sd*portable.NormalQuantile(u)) }

func (d Normal) quantiles(u []float64) {
	portable.NormalQuantiles(u)
	for i, z := range u {
		u[i] = d.mean + float64(d.sd*z)
	}
}

// Mean implements Dist.
func (d Normal) Mean() float64 { return d.mean }

// Variance implements Dist.
func (d Normal) Variance() float64 { return float64(d.sd * d.sd) }

// CDF implements Dist.
func (d Normal) CDF(x float64) float64 { return portable.NormalCDF((x - d.mean) / d.sd) }

// Support implements Dist.
func (Normal) Support() (low, high float64) { return math.Inf(-1), math.Inf(1) }

// Polar returns the same distribution, drawn by Marsaglia's polar method. Of
// each pair that the method makes, only the first is used.
func (d Normal) Polar() Dist { return polar{d} }

// polar embeds a plain Dist so that it is not Invertible.
type polar struct{ Dist }

func (d polar) Draw(s *rngstreams.Stream) float64 {
	normal := d.Dist.(Normal)
	for {
		x := float64(2*s.Float64()) - 1
		y := float64(2*s.Float64()) - 1
		if r := float64(x*x) + float64(y*y); r < 1 && r > 0 {
			return normal.mean + float64(normal.sd*x*math.Sqrt(-2*portable.Log(r)/r))
		}
		if spent(s) {
			return normal.mean
		}
	}
}
