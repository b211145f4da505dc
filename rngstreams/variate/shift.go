package variate

import (
	"math"

	"github.com/simrep/simrep/rngstreams"
)

// Shift returns the distribution of d's values plus offset. It is Invertible if d is.
func Shift(d Dist, offset float64) (Dist, error) {
	if err := finite("shift", offset); err != nil {
		return nil, err
	}
	if c, ok := d.(Constant); ok {
		return Constant{c.value + offset}, nil
	}
	if inner, ok := d.(Invertible); ok {
		return shiftedInvertible{shifted{d, offset}, inner}, nil
	}
	return shifted{d, offset}, nil
}

type shifted struct {
	inner  Dist
	offset float64
}

func (d shifted) Draw(s *rngstreams.Stream) float64 { return d.inner.Draw(s) + d.offset }

func (d shifted) Mean() float64 { return d.inner.Mean() + d.offset }

func (d shifted) Variance() float64 { return d.inner.Variance() }

func (d shifted) CDF(x float64) float64 { return d.inner.CDF(d.unshift(x)) }

func (d shifted) Support() (low, high float64) {
	low, high = d.inner.Support()
	return low + d.offset, high + d.offset
}

// unshift returns the largest value that is shifted to at most x. Plain
// subtraction may round to the wrong side of a value that has weight of its own.
func (d shifted) unshift(x float64) float64 {
	guess := x - d.offset
	if math.IsInf(guess, 0) {
		return guess
	}
	slack := float64(0x1p-50 * max(math.Abs(x), math.Abs(d.offset)))
	low, high := guess-slack, guess+slack
	for range 64 {
		if middle := float64((low + high) / 2); middle+d.offset <= x {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// truncate cuts before it shifts, so that tables stay tables and counts stay whole.
func (d shifted) truncate(low, high float64) (Dist, error) {
	from, to := math.Nextafter(d.unshift(before(low)), math.Inf(1)), d.unshift(high)
	cut, err := Truncate(d.inner, min(from, to), to)
	if err != nil {
		return nil, err
	}
	return Shift(cut, d.offset)
}

type shiftedInvertible struct {
	shifted
	invertible Invertible
}

func (d shiftedInvertible) Quantile(u float64) float64 { return d.invertible.Quantile(u) + d.offset }

func (d shiftedInvertible) quantiles(u []float64) {
	quantiles(d.invertible, u)
	add(u, d.offset)
}
