package outputanalysis

import (
	"math"
)

const (
	// segments is the number of parts of a replication's second half whose means are compared.
	segments = 4
	// maxPersistence is the variance of a segment's mean, over that of a bin's, up
	// to which replications count as long against their memory. A random walk or a
	// trend gives 1 or more, at any length.
	maxPersistence = 0.35
	// roundingNoise, as a fraction of the mean, is the variation that a model's
	// own arithmetic may put into a constant.
	roundingNoise = 1e-7
)

// Ensemble gathers one metric's series over independent replications of one
// length, in constant memory. The zero value is empty.
type Ensemble struct {
	// Sum is the bin-by-bin sum, whose means are the ensemble means.
	Sum Series
	// Replications counts those that had a series.
	Replications int

	// Variances within the second half of each replication, summed over them.
	// What sets one replication apart for good does not enter.
	ofBins, ofSegments float64
}

// Add includes a replication.
func (e *Ensemble) Add(s Series) {
	if s.Len() == 0 {
		return
	}
	e.Sum.Add(s)
	e.Replications++
	late := s.Slice(s.Len()/2, s.Len())
	if parts := summarize(late.Regroup(segments).Means()); parts.N() > 1 {
		e.ofBins += summarize(late.Means()).Variance()
		e.ofSegments += parts.Variance()
	}
}

// Settling is how an ensemble approaches its steady state. Lengths are fractions of a replication's.
type Settling struct {
	// Deletion is MSER-5's, a lower bound for the transient.
	Deletion float64
	// Memory is the correlation time: the length that is worth one independent observation.
	Memory float64
	// The ensemble mean starts more than Noise away from its later level, and stays so until Visible.
	Noise, Visible float64
	// Fade is the length in which the transient then shrinks by a factor of e: at
	// the rate of its last visible stretch, or of the memory if that is slower.
	Fade float64
	// Ended says that the transient ends in the first half, and Forgetful that
	// the replications are long against their memory.
	Ended, Forgetful bool
}

// Settling judges the replications so far.
func (e *Ensemble) Settling() Settling {
	bins := e.Sum.Len()
	rounding := roundingNoise * math.Abs(e.Sum.Slice(bins/2, bins).Mean())
	if math.IsNaN(rounding) {
		return Settling{}
	}
	t := MSER(e.Sum, rounding)
	persistence := 0.0
	if e.ofSegments > float64(e.Replications)*rounding*rounding {
		persistence = e.ofSegments / e.ofBins
	}
	means := e.Sum.Means()
	late := summarize(means[bins/2:])
	noise := max(3*late.StdDev(), rounding)
	visible, plain := arrival(means, late.Mean(), noise), arrival(means, late.Mean(), 4*noise)
	memory := float64(persistence / (2 * segments))
	return Settling{
		Fade:      max(float64(visible-plain)/float64(bins)/(2*math.Ln2), memory),
		Deletion:  float64(t.Deletion) / float64(bins),
		Memory:    memory,
		Noise:     noise,
		Visible:   float64(visible) / float64(bins),
		Ended:     !t.TooShort,
		Forgetful: persistence <= maxPersistence,
	}
}

// Margin is the deletion that is safe for replications: MSER-5 stops where
// the transient sinks into the pilot's noise, and production has far less noise.
func (s Settling) Margin() float64 {
	return float64(2*s.Deletion) + float64(4*s.Memory)
}
