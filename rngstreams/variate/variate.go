// Package variate turns a stream's uniforms into draws from probability
// distributions, with the same bits on every CPU and in every version.
//
// Each distribution is a small value, made by a constructor that checks its
// parameters, and safe for concurrent use. Wherever it is practical a draw is
// the quantile of one uniform, so that common and antithetic random numbers
// work; those distributions implement Invertible.
package variate

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/rngstreams"
)

// Dist is a probability distribution that can be drawn from.
type Dist interface {
	// Draw returns one value. It is always finite.
	Draw(s *rngstreams.Stream) float64
	// Mean and Variance are infinite where the distribution has none.
	Mean() float64
	Variance() float64
	// CDF returns the probability of a value at or below x.
	CDF(x float64) float64
	// Support returns the bounds of the values; they may be infinite. They are equal for a constant.
	Support() (low, high float64)
}

// Invertible is a Dist whose Draw is the Quantile of exactly one uniform.
type Invertible interface {
	Dist
	// Quantile returns the least x whose CDF is at least u, for u from 2^-53 to 1 - 2^-53.
	Quantile(u float64) float64
}

// blockwise is an Invertible with a faster way to take many quantiles in place.
type blockwise interface{ quantiles(u []float64) }

// filler is any other Dist with a faster way to make from minFill to maxFill
// draws. It takes exactly the uniforms that Draw would.
type filler interface {
	Dist
	fill(s *rngstreams.Stream, dst []float64)
}

const minFill, maxFill = 8, 128

// Fill sets dst to the next len(dst) draws of d: the same as Draw gives, faster.
func Fill(d Dist, s *rngstreams.Stream, dst []float64) {
	switch d := d.(type) {
	case blockwise:
		s.Fill(dst)
		d.quantiles(dst)
	case Invertible:
		s.Fill(dst)
		quantiles(d, dst)
	case filler:
		for len(dst) >= minFill {
			n := min(len(dst), maxFill)
			d.fill(s, dst[:n])
			dst = dst[n:]
		}
		drawEach(d, s, dst)
	default:
		drawEach(d, s, dst)
	}
}

func drawEach(d Dist, s *rngstreams.Stream, dst []float64) {
	for i := range dst {
		dst[i] = d.Draw(s)
	}
}

// quantiles replaces each uniform by its quantile.
func quantiles(d Invertible, u []float64) {
	if b, ok := d.(blockwise); ok {
		b.quantiles(u)
		return
	}
	for i := range u {
		u[i] = d.Quantile(u[i])
	}
}

func add(x []float64, term float64) {
	for i := range x {
		x[i] += term
	}
}

func multiply(x []float64, factor float64) {
	for i := range x {
		x[i] *= factor
	}
}

// spent reports whether the replication has already failed by drawing past its
// substream. Rejection loops end then, since a short cycle may never be accepted.
func spent(s *rngstreams.Stream) bool { return s.Remaining() == 0 && s.Err() != nil }

const (
	// MaxMagnitude bounds every parameter, and the reciprocal of every positive
	// one, so that no draw overflows.
	MaxMagnitude = 1e100
	// MaxCount bounds counts, their means, and the shapes of Gamma and Beta.
	MaxCount = 1e12

	// Streams give uniforms from minUniform to 1 - minUniform.
	minUniform = 0x1p-53
)

// ParamError reports a parameter that is out of range.
type ParamError struct {
	// Param is the parameter's name as a study file spells it.
	Param string
	Value float64
	// Want completes the sentence "it must be ...".
	Want string
}

func (e *ParamError) Error() string {
	return fmt.Sprintf("%s must be %s, not %v", e.Param, e.Want, e.Value)
}

func require(ok bool, param string, value float64, want string, args ...any) error {
	if ok {
		return nil
	}
	return &ParamError{param, value, fmt.Sprintf(want, args...)}
}

func finite(param string, x float64) error {
	return require(math.Abs(x) <= MaxMagnitude, param, x, "between %g and %g", -MaxMagnitude, MaxMagnitude)
}

func positive(param string, x float64) error {
	if !(x > 0) {
		return &ParamError{param, x, "above 0"}
	}
	return within(param, x, 1/MaxMagnitude, MaxMagnitude)
}

func within(param string, x, low, high float64) error {
	return require(x >= low && x <= high, param, x, "from %g to %g", low, high)
}

func whole(param string, x, low, high float64) error {
	return require(x >= low && x <= high && x == math.Trunc(x), param, x, "a whole number from %.13g to %.13g", low,
		high)
}

// bounded refuses a tail so heavy that a draw could overflow.
func bounded(d Invertible, param string, x float64, direction string) error {
	return require(d.Quantile(1-minUniform) <= 1e300, param, x, "%s, so that no draw overflows", direction)
}
