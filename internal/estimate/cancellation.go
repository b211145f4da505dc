package estimate

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/warning"
)

const (
	// Pairs that vary by less than this share of their halves are constant but for rounding.
	pairRounding = 1e-10
	// rareEventCount observations rule out, at 95%, an event that has a chance of 0.001 in each.
	rareEventCount = 2995
)

// Flat reports whether observations are constant but for the rounding of values of the given size.
func Flat(sample *stats.Moments, size float64) bool {
	return sample.Max()-sample.Min() <= pairRounding*size
}

func magnitude(sample *stats.Moments) float64 {
	return max(math.Abs(sample.Min()), math.Abs(sample.Max()))
}

// mirrored reports whether antithetic pairs have cancelled all variation, as they do where a
// metric is linear in symmetric inputs. It may be so only between rare events, such as reaching a cap.
func (m *meanEstimator) mirrored() bool {
	size := magnitude(&m.singles)
	return m.pairing.antithetic && Flat(&m.sample, size) && !Flat(&m.singles, size)
}

// shifted reports whether a difference has varied by rounding alone, as when common
// random numbers leave a constant. That variation says nothing of rare events.
func (m *meanEstimator) shifted() bool {
	return m.size != nil && m.sample.Varied() && Flat(m.unpaired(), m.largest)
}

// judged is the sample that the interval and the guards rest on.
func (m *meanEstimator) judged() *stats.Moments {
	if !m.trustPairs && m.mirrored() {
		return &m.singles
	}
	return &m.sample
}

func (m *meanEstimator) shiftGuard() Guard {
	if m.trustPairs || !m.shifted() {
		return Guard{}
	}
	return Guard{rareEventCount, "a difference that is constant but for rounding"}
}

// cancellationWarnings are for a target that is met although the pairs have cancelled all variation.
func (m *meanEstimator) cancellationWarnings() []stats.Warning {
	code, message := warning.ConstantMetric, fmt.Sprintf("has been constant but for rounding in all %d pairs", m.N())
	switch {
	case !m.mirrored() && !m.shifted():
		return nil
	case m.trustPairs:
		code = warning.OldMethod
		message += ", which revision 1 of the method `pairs` takes as exact, though an exception may only be rare. " +
			"For the corrected answer, add `revisions: {pairs: 2}` to the study"
	case m.mirrored():
		message += ". An exception may only be rare, so its interval is the one without `antithetic`"
	default:
		message += ", and is taken as exact, though an exception may only be rarer than that"
	}
	return []stats.Warning{{Code: code, Message: message}}
}
