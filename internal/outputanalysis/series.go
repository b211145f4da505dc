// Package outputanalysis is output analysis: where a transient ends, the interval
// for the mean of one correlated run, and the shape of a set of replicate
// values. Its results have the same bits on every platform.
package outputanalysis

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
)

// Series is a metric's values over time, in consecutive bins. The mean of bin i is
// Sums[i]/Weights[i]; a weight counts observations, or time for a level. A bin
// of weight 0 holds nothing.
type Series struct {
	Sums, Weights []float64
}

// Unweighted is Observations in no further memory, for very long series. Its
// Weights are nil, so its bins must be read with Bin, and it cannot be added to.
func Unweighted(values []float64) Series { return Series{Sums: values} }

// Bin returns the sum and the weight of bin i.
func (s Series) Bin(i int) (sum, weight float64) {
	switch {
	case s.Weights != nil:
		return s.Sums[i], s.Weights[i]
	case math.IsNaN(s.Sums[i]):
		return 0, 0
	}
	return s.Sums[i], 1
}

// Observations makes a bin of each value. NaN is a missing value.
func Observations(values []float64) Series {
	s := Series{make([]float64, len(values)), make([]float64, len(values))}
	for i, x := range values {
		if !math.IsNaN(x) {
			s.Sums[i], s.Weights[i] = x, 1
		}
	}
	return s
}

// Levels makes a bin of each level, which holds from its own time to the next.
// The last time only ends the series.
func Levels(times, levels []float64) Series {
	s := Observations(levels[:max(len(levels)-1, 0)])
	for i := range s.Sums {
		s.Weights[i] = float64(s.Weights[i] * (times[i+1] - times[i]))
		s.Sums[i] = float64(s.Sums[i] * s.Weights[i])
	}
	return s
}

// Len is the number of bins.
func (s Series) Len() int { return len(s.Sums) }

// Slice is bins from .. to-1, clipped to those there are. It shares memory with s.
func (s Series) Slice(from, to int) Series {
	to = min(max(to, 0), s.Len())
	from = min(from, to)
	if s.Weights == nil {
		return Unweighted(s.Sums[from:to])
	}
	return Series{s.Sums[from:to], s.Weights[from:to]}
}

// Totals adds up all bins.
func (s Series) Totals() (sum, weight float64) {
	for i := range s.Sums {
		x, w := s.Bin(i)
		sum, weight = sum+x, weight+w
	}
	return sum, weight
}

// Mean is the mean over all bins, or NaN if they hold nothing.
func (s Series) Mean() float64 { return ratio(s.Totals()) }

// Means is the mean of each bin, NaN for an empty one.
func (s Series) Means() []float64 {
	means := make([]float64, s.Len())
	for i := range means {
		means[i] = ratio(s.Bin(i))
	}
	return means
}

func ratio(sum, weight float64) float64 {
	if weight <= 0 {
		return math.NaN()
	}
	return sum / weight
}

// Regroup joins neighbouring bins into at most the given number of nearly
// equal parts. No bin is left out.
func (s Series) Regroup(parts int) Series {
	if parts >= s.Len() {
		return s
	}
	return s.regroupInto(Series{make([]float64, parts), make([]float64, parts)})
}

// regroupInto fills the bins of out, which may be the first of s itself.
func (s Series) regroupInto(out Series) Series {
	parts := out.Len()
	if parts == s.Len() {
		return s
	}
	for i := range parts {
		out.Sums[i], out.Weights[i] = s.Slice(i*s.Len()/parts, (i+1)*s.Len()/parts).Totals()
	}
	return out
}

// Add adds another replication bin by bin, and grows s to its length. The
// means of the sum are the ensemble means.
func (s *Series) Add(other Series) {
	for s.Len() < other.Len() {
		s.Sums, s.Weights = append(s.Sums, 0), append(s.Weights, 0)
	}
	for i := range other.Sums {
		sum, weight := other.Bin(i)
		s.Sums[i] += sum
		s.Weights[i] += weight
	}
}

// Sum adds up replications bin by bin. That of a single one shares its memory.
func Sum(runs []Series) (sum Series) {
	if len(runs) == 1 {
		return runs[0]
	}
	longest := 0
	for _, run := range runs {
		longest = max(longest, run.Len())
	}
	sum = Series{make([]float64, longest), make([]float64, longest)}
	for _, run := range runs {
		sum.Add(run)
	}
	return sum
}

// summarize returns the moments of the values that are not missing.
func summarize(values []float64) *stats.Moments {
	var m stats.Moments
	for _, x := range values {
		if !math.IsNaN(x) {
			m.Add(x)
		}
	}
	return &m
}
