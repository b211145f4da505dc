package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/rngstreams"
)

// Triangular is the distribution whose density rises in a line to the mode and falls in a line after it.
type Triangular struct{ low, mode, high float64 }

// NewTriangular returns the triangular distribution between low and high, which a study file calls min and max.
func NewTriangular(low, mode, high float64) (Triangular, error) {
	return Triangular{low, mode, high}, cmp.Or(interval(low, high), within("mode", mode, low, high))
}

// Draw implements Dist.
func (d Triangular) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Triangular) Quantile(u float64) float64 {
	width := d.high - d.low
	// Both sides are computed, since a branch on u would be mispredicted half the time.
	side, sides := 0, [2]float64{
		d.low + math.Sqrt(u*width*(d.mode-d.low)),
		max(d.mode, d.high-math.Sqrt((1-u)*width*(d.high-d.mode))),
	}
	if u*width >= d.mode-d.low {
		side = 1
	}
	return sides[side]
}

func (d Triangular) quantiles(u []float64) {
	for i := range u {
		u[i] = d.Quantile(u[i])
	}
}

// Mean implements Dist.
func (d Triangular) Mean() float64 { return (d.low + d.mode + d.high) / 3 }

// Variance implements Dist.
func (d Triangular) Variance() float64 {
	rise, fall := d.mode-d.low, d.high-d.mode
	return (float64(rise*rise) + float64(rise*fall) + float64(fall*fall)) / 18
}

// CDF implements Dist.
func (d Triangular) CDF(x float64) float64 {
	width := d.high - d.low
	switch {
	case x <= d.low:
		return 0
	case x >= d.high:
		return 1
	case x < d.mode:
		return (x - d.low) * (x - d.low) / (width * (d.mode - d.low))
	}
	return 1 - (d.high-x)*(d.high-x)/(width*(d.high-d.mode))
}

// Support implements Dist.
func (d Triangular) Support() (low, high float64) { return d.low, d.high }
