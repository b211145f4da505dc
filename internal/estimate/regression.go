package estimate

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
)

const (
	// A control is dropped when the earlier ones explain all but this share of its variance.
	collinear = 1e-10
	// Variation below this share of the values' size is rounding. It is all that
	// antithetic pairs leave of a symmetric input.
	rounding = 1e-13
)

// A regression fits an observation to its controls by least squares, and reads
// the fit off at the controls' known means (Lavenberg and Welch, 1981).
type regression struct {
	controls []Control
	// sizes holds each control's largest magnitude, before pairing.
	sizes []float64

	// The last fit leaves its eliminated system here.
	system  [][]float64
	offsets []float64
	used    []bool
}

func newRegression(controls []Control) *regression {
	size := len(controls) + 1
	return &regression{
		controls: controls, sizes: make([]float64, len(controls)),
		system: newMatrix(size), offsets: make([]float64, size), used: make([]bool, len(controls)),
	}
}

// read puts the replication's controls at the start of values, and reports whether it has them all.
func (r *regression) read(values []float64) bool {
	for i, control := range r.controls {
		values[i] = control.Value()
		if batch.Missing(values[i]) {
			return false
		}
	}
	for i := range r.sizes {
		r.sizes[i] = max(r.sizes[i], math.Abs(values[i]))
	}
	return true
}

// fit takes the controls out one at a time, by Gaussian elimination. In joint, the observation
// follows the controls. It reports false when no degree of freedom would be left.
func (r *regression) fit(joint *comoments) (stats.Estimate, bool) {
	last, n := len(r.controls), joint.n
	s, offset := r.system, r.offsets
	for i := range s {
		copy(s[i], joint.products[i])
	}
	for i, control := range r.controls {
		offset[i] = joint.means[i] - control.Mean
	}
	offset[last] = joint.means[last]
	leverage, df := 1/n, n-1
	for i := range last {
		pivot := s[i][i]
		noise := rounding * r.sizes[i]
		r.used[i] = pivot > max(collinear*joint.products[i][i], n*noise*noise)
		if !r.used[i] {
			continue
		}
		df--
		leverage += offset[i] * offset[i] / pivot
		for j := i + 1; j <= last; j++ {
			slope := s[i][j] / pivot
			offset[j] -= float64(slope * offset[i])
			for k := j; k <= last; k++ {
				s[j][k] -= float64(slope * s[i][k])
			}
		}
	}
	variance := max(s[last][last], 0) / df * leverage
	return stats.Estimate{Mean: offset[last], StdErr: math.Sqrt(variance), DF: df}, df >= 1
}

// explainsAll reports whether the last fit left nothing but rounding. The exceptions may only be rare,
// as when a payment equals the loss up to a cap, so such a fit is not used.
func (r *regression) explainsAll(joint *comoments) bool {
	last := len(r.controls)
	return !(r.system[last][last] > collinear*joint.products[last][last])
}

// residualSlopes gives each control's coefficient in the last fit's residual.
func (r *regression) residualSlopes(slopes []float64) {
	last := len(r.controls)
	for i := last - 1; i >= 0; i-- {
		slopes[i] = 0
		if !r.used[i] {
			continue
		}
		sum := r.system[i][last]
		for j := i + 1; j < last; j++ {
			sum += float64(r.system[i][j] * slopes[j])
		}
		slopes[i] = -sum / r.system[i][i]
	}
}
