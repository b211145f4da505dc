package variate

import (
	"cmp"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Laplace is two exponential tails back to back. One uniform chooses both
// the side and the distance, which makes the composition an inversion.
type Laplace struct{ location, scale float64 }

// NewLaplace returns the Laplace distribution, whose density falls as exp(-|x-location|/scale).
func NewLaplace(location, scale float64) (Laplace, error) {
	return Laplace{location, scale}, cmp.Or(finite("location", location), positive("scale", scale))
}

// Draw implements Dist.
func (d Laplace) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Laplace) Quantile(u float64) float64 {
	if u < 0.5 {
		return d.location + float64(d.scale*portable.Log(2*u))
	}
	return d.location - float64(d.scale*portable.Log(2*(1-u)))
}

func (d Laplace) quantiles(u []float64) {
	var tails [maxFill]float64
	for u := range slices.Chunk(u, maxFill) {
		for i, p := range u {
			tails[i] = 2 * min(p, 1-p)
		}
		portable.Logs(tails[:len(u)], d.scale)
		for i, p := range u {
			// From ½ on the sign bit is set, without a branch to mispredict.
			side := math.Float64bits(p-0.5)&(1<<63) ^ 1<<63
			u[i] = d.location + math.Float64frombits(math.Float64bits(tails[i])^side)
		}
	}
}

// Mean implements Dist.
func (d Laplace) Mean() float64 { return d.location }

// Variance implements Dist.
func (d Laplace) Variance() float64 { return float64(2 * d.scale * d.scale) }

// CDF implements Dist.
func (d Laplace) CDF(x float64) float64 {
	tail := float64(0.5 * portable.Exp(-math.Abs(x-d.location)/d.scale))
	if x < d.location {
		return tail
	}
	return 1 - tail
}

// Support implements Dist.
func (Laplace) Support() (low, high float64) { return math.Inf(-1), math.Inf(1) }
