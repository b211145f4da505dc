package variate

import (
	"fmt"
	"math"
	"sync"

	"github.com/simrep/simrep/rngstreams"
)

// The least probability that truncation must leave.
const (
	// MinInvertedMass keeps enough digits of the uniform for an Invertible distribution.
	MinInvertedMass = 1e-6
	// MinRejectedMass bounds the tries that any other takes for one draw.
	MinRejectedMass = 1e-3
)

// restrictable is a distribution of separate values that truncation leaves in the same family.
type restrictable interface{ restrict(low, high float64) Dist }

// Truncate returns d on condition that its value is from low to high; either
// may be infinite. Values outside are never drawn, rather than moved to the
// bounds. The result is Invertible if d is. Its moments come from numerical
// integration, and are good to at least five digits.
func Truncate(d Dist, low, high float64) (Dist, error) {
	if err := require(low <= high, "max", high, "at least min (%v)", low); err != nil {
		return nil, err
	}
	least, most := d.Support()
	if low <= least && high >= most {
		return d, nil
	}
	if s, ok := d.(interface {
		truncate(low, high float64) (Dist, error)
	}); ok {
		return s.truncate(low, high)
	}
	t := &truncated{inner: d, low: max(low, least), high: min(high, most), below: d.CDF(before(low)), upTo: d.CDF(high)}
	inner, invertible := d.(Invertible)
	needed := MinRejectedMass
	if invertible {
		needed = MinInvertedMass
	}
	if !(t.mass() >= needed) {
		return nil, &ParamError{"truncate", t.mass(), fmt.Sprintf("a range with a probability of at least %g", needed)}
	}
	if r, ok := d.(restrictable); ok {
		return r.restrict(t.low, t.high), nil
	}
	t.moments = sync.OnceValues(t.integrate)
	if invertible {
		return truncatedInvertible{t, inner}, nil
	}
	return t, nil
}

// before returns the float64 just below x.
func before(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }

type truncated struct {
	inner     Dist
	low, high float64
	// The inner distribution's probabilities of a value below low, and of one up to high.
	below, upTo float64
	moments     func() (mean, variance float64)
}

func (d *truncated) mass() float64 { return d.upTo - d.below }

func (d *truncated) Draw(s *rngstreams.Stream) float64 {
	for {
		if x := d.inner.Draw(s); x >= d.low && x <= d.high || spent(s) {
			return d.clamp(x)
		}
	}
}

func (d *truncated) clamp(x float64) float64 { return min(max(x, d.low), d.high) }

func (d *truncated) Mean() float64 {
	mean, _ := d.moments()
	return mean
}

func (d *truncated) Variance() float64 {
	_, variance := d.moments()
	return variance
}

func (d *truncated) CDF(x float64) float64 {
	return min(max((d.inner.CDF(x)-d.below)/d.mass(), 0), 1)
}

func (d *truncated) Support() (low, high float64) { return d.low, d.high }

type truncatedInvertible struct {
	*truncated
	invertible Invertible
}

func (d truncatedInvertible) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

func (d truncatedInvertible) Quantile(u float64) float64 {
	return d.clamp(d.invertible.Quantile(d.narrow(u)))
}

func (d truncatedInvertible) quantiles(u []float64) {
	for i := range u {
		u[i] = d.narrow(u[i])
	}
	quantiles(d.invertible, u)
	for i := range u {
		u[i] = d.clamp(u[i])
	}
}

// narrow maps a uniform into the part that is left, and keeps it a uniform that a stream could give.
func (d truncatedInvertible) narrow(u float64) float64 {
	return min(d.below+max(float64(u*d.mass()), minUniform), d.upTo, 1-minUniform)
}
