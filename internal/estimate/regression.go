package estimate

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/study"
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
	known []float64
	// sizes holds each control's largest magnitude, before pairing.
	sizes []float64
	n     float64
	// Index len(known) is the observation. products holds the centred sums of
	// products, of which the upper triangle is used.
	means    []float64
	products [][]float64

	offsets []float64
	scratch [][]float64
}

func newRegression(controls []study.Control) *regression {
	size := len(controls) + 1
	r := &regression{
		sizes: make([]float64, len(controls)), means: make([]float64, size), offsets: make([]float64, size),
	}
	for _, c := range controls {
		r.known = append(r.known, c.Mean)
	}
	for range size {
		r.products = append(r.products, make([]float64, size))
		r.scratch = append(r.scratch, make([]float64, size))
	}
	return r
}

func (r *regression) noteSizes(controls []float64) {
	for i, x := range controls {
		r.sizes[i] = max(r.sizes[i], math.Abs(x))
	}
}

func (r *regression) add(row []float64) {
	r.n++
	for i, x := range row {
		r.offsets[i] = x - r.means[i]
		r.means[i] += r.offsets[i] / r.n
	}
	for i := range row {
		for j := i; j < len(row); j++ {
			r.products[i][j] += float64(r.offsets[i] * (row[j] - r.means[j]))
		}
	}
}

// estimate takes the controls out one at a time, by Gaussian elimination. It
// reports false when no degree of freedom would be left.
func (r *regression) estimate() (stats.Estimate, bool) {
	last := len(r.known)
	s, offset := r.scratch, r.offsets
	for i := range s {
		copy(s[i], r.products[i])
	}
	for i, known := range r.known {
		offset[i] = r.means[i] - known
	}
	offset[last] = r.means[last]
	leverage, df := 1/r.n, r.n-1
	for i := range last {
		pivot := s[i][i]
		if noise := rounding * r.sizes[i]; !(pivot > max(collinear*r.products[i][i], r.n*noise*noise)) {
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
