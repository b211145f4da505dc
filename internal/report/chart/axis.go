package chart

import (
	"math"

	"github.com/simrep/simrep/internal/ui/digits"
)

// Axis is one direction of a plot. Cover gives it its range.
type Axis struct {
	Label string
	Log   bool
	// Whole keeps the ticks on whole numbers.
	Whole bool
	// Names makes it an axis of categories, at 0, 1, 2 and so on from the top.
	Names []string

	low, high float64
	covered   bool
}

// Cover widens the range to hold those of the values that can be drawn.
func (a *Axis) Cover(values ...float64) {
	for _, x := range values {
		switch {
		case !a.drawable(x):
		case a.covered:
			a.low, a.high = min(a.low, x), max(a.high, x)
		default:
			a.low, a.high, a.covered = x, x, true
		}
	}
}

// largest leaves room to subtract and pad without overflow.
const largest = 1e300

func (a *Axis) drawable(x float64) bool {
	return math.Abs(x) <= largest && (!a.Log || x >= 1/largest)
}

func (a *Axis) transform(x float64) float64 {
	if a.Log {
		return math.Log10(x)
	}
	return x
}

// A scale maps an axis onto the canvas.
type scale struct {
	*Axis
	from, to   float64 // the padded range, transformed
	start, end float64 // on the canvas
}

func newScale(a *Axis, padding float64) scale {
	s := scale{Axis: a, to: 1}
	switch {
	case a.Names != nil:
		s.from, s.to = float64(len(a.Names))-0.4, -0.6
	case a.covered:
		s.from, s.to = a.transform(a.low), a.transform(a.high)
		size := max(math.Abs(s.from), math.Abs(s.to))
		pad := padding * (s.to - s.from)
		if s.to-s.from <= max(size*1e-13, 1/largest) {
			pad = size / 10
			if a.Log || pad < 1/largest {
				pad = 1
			}
		}
		if s.from != 0 || a.Log || !a.Whole { // counts stand on the axis
			s.from -= pad
		}
		s.to += pad
	}
	return s
}

// at is the place of x on the canvas, kept within reach of it.
func (s scale) at(x float64) float64 {
	share := (s.transform(x) - s.from) / (s.to - s.from)
	return s.start + min(max(share, -20), 20)*(s.end-s.start)
}

type tick struct {
	value float64
	label string
}

// ticks returns round values in the range, at most that many.
func (s scale) ticks(most int) (ticks []tick) {
	for i, name := range s.Names {
		ticks = append(ticks, tick{float64(i), name})
	}
	switch {
	case s.Names != nil:
		return ticks
	case !s.Log:
		return s.linearTicks(s.from, s.to, most)
	case s.to-s.from < 0.8:
		return s.linearTicks(math.Pow(10, s.from), math.Pow(10, s.to), most)
	}
	for _, multiples := range [][]float64{{1, 2, 5}, {1, 3}} {
		ticks = s.logTicks(multiples, 1)
		if len(ticks) <= most {
			return ticks
		}
	}
	return s.logTicks([]float64{1}, 1+int(s.to-s.from)/most)
}

func (s scale) linearTicks(from, to float64, most int) (ticks []tick) {
	rough := (to - from) / float64(most)
	step := math.Pow10(int(math.Floor(math.Log10(rough))))
	for _, multiple := range []float64{1, 2, 5, 10} {
		if multiple*step > rough {
			step *= multiple
			break
		}
	}
	if s.Whole {
		step = max(step, 1)
	}
	// An interval's digits go one place beyond the first of its half-width.
	precision := digits.Of(max(math.Abs(from), math.Abs(to)), 10*step)
	first := math.Ceil(from / step)
	for i := 0.0; i < float64(most) && (first+i)*step <= to; i++ {
		x := (first + i) * step
		if s.Whole {
			ticks = append(ticks, tick{x, s.label(x)})
		} else {
			ticks = append(ticks, tick{x, precision.Format(x)})
		}
	}
	return ticks
}

func (s scale) logTicks(multiples []float64, stride int) (ticks []tick) {
	for power := int(math.Floor(s.from)); float64(power) <= s.to; power += stride {
		for _, multiple := range multiples {
			x := multiple * math.Pow10(power)
			if at := math.Log10(x); s.from <= at && at <= s.to && (!s.Whole || x >= 1) {
				ticks = append(ticks, tick{x, s.label(x)})
			}
		}
	}
	return ticks
}

func (s scale) label(x float64) string {
	switch {
	case s.Whole && 1e6 <= x && x < 1e12:
		return digits.Short(x/1e6, 6) + "M"
	case s.Whole && 0 <= x && x < 1e6:
		return digits.Count(uint64(math.Round(x)))
	}
	return digits.Short(x, 6)
}
