package variate

import "github.com/simrep/simrep/rngstreams"

// Constant always gives the same value, and takes no uniform.
type Constant struct{ value float64 }

// NewConstant returns the distribution with all its weight on value.
func NewConstant(value float64) (Constant, error) { return Constant{value}, finite("value", value) }

// Draw implements Dist. The stream may be nil.
func (d Constant) Draw(*rngstreams.Stream) float64 { return d.value }

// Mean implements Dist.
func (d Constant) Mean() float64 { return d.value }

// Variance implements Dist.
func (Constant) Variance() float64 { return 0 }

// Support implements Dist.
func (d Constant) Support() (low, high float64) { return d.value, d.value }

// CDF implements Dist.
func (d Constant) CDF(x float64) float64 {
	if x < d.value {
		return 0
	}
	return 1
}
