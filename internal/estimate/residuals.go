package estimate

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
)

const (
	// keptObservations are stored, so that their residuals follow the latest fit exactly.
	// A later observation is judged by a fit that is at most one part in refitShare behind.
	keptObservations = 512
	refitShare       = 8
	// cancelled is the share of its terms below which a residual is only their rounding.
	cancelled = 1e-9
)

// A line gives an observation's linearised value: the level, plus the slopes times its distance from the centre.
type line struct {
	level          float64
	slopes, centre []float64
}

func (l *line) at(observation []float64) float64 {
	var sum, size float64
	for i, x := range observation {
		term := float64(l.slopes[i] * (x - l.centre[i]))
		sum, size = sum+term, size+math.Abs(term)
	}
	if math.Abs(sum) <= cancelled*size {
		return l.level
	}
	return l.level + sum
}

// residuals follows the shape of the linearised values of an estimate whose line is itself
// estimated, in bounded memory. The guards need it; no estimate or interval rests on it.
type residuals struct {
	fit  func(*line)
	line line
	// bounds, if known, holds the linearised values within the quantity's own range.
	bounds stats.Range

	n, fittedAt, replayedAt uint64
	kept                    []float64
	moments                 stats.Moments
	last                    float64
}

func newResiduals(size int, fit func(*line)) *residuals {
	return &residuals{fit: fit, line: line{slopes: make([]float64, size), centre: make([]float64, size)}}
}

// add takes an observation that the fit has already been given.
func (r *residuals) add(observation []float64) {
	r.n++
	if r.n <= keptObservations {
		r.kept = append(r.kept, observation...)
		if r.n == keptObservations {
			r.last = r.latest()
			r.sample()
			r.kept = nil
		}
		return
	}
	if r.n > r.fittedAt+r.fittedAt/refitShare || math.IsNaN(r.line.level) {
		r.refit()
	}
	r.last = r.line.at(observation)
	r.include(r.last)
}

func (r *residuals) refit() {
	if r.fittedAt != r.n {
		r.fit(&r.line)
		r.fittedAt = r.n
	}
}

func (r *residuals) include(x float64) {
	if r.bounds.Known() {
		x = min(max(x, r.bounds.Low), r.bounds.High)
	}
	if !math.IsNaN(x) && !math.IsInf(x, 0) {
		r.moments.Add(x)
	}
}

// latest is the linearised value of the last observation.
func (r *residuals) latest() float64 {
	if r.kept == nil {
		return r.last
	}
	r.refit()
	return r.line.at(r.kept[len(r.kept)-len(r.line.slopes):])
}

func (r *residuals) sample() *stats.Moments {
	if r.kept != nil && r.replayedAt != r.n {
		r.refit()
		r.moments, r.replayedAt = stats.Moments{}, r.n
		for rest, size := r.kept, len(r.line.slopes); len(rest) > 0; rest = rest[size:] {
			r.include(r.line.at(rest[:size]))
		}
	}
	return &r.moments
}
