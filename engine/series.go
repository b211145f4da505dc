package engine

import (
	"math/bits"
	"slices"
)

// A Series is one metric's time series over the measured length. The mean of bin i
// is Sums[i] / Weights[i]; a weight counts jobs, or time for a time average.
type Series struct {
	// Metric is an index into the model's metrics.
	Metric  int
	Sums    []float64
	Weights []float64
}

// OpenSeries gives every requested series the given number of empty bins. A
// model calls it with r.Bins, or with fewer if the run is too short for so many.
func (r *Replication) OpenSeries(bins int) {
	for i := range r.Series {
		s := &r.Series[i]
		s.Sums, s.Weights = slices.Grow(s.Sums[:0], bins)[:bins], slices.Grow(s.Weights[:0], bins)[:bins]
		clear(s.Sums)
		clear(s.Weights)
	}
}

// SeriesOf returns the series of a metric, or nil if none was asked for.
func (r *Replication) SeriesOf(metric int) *Series {
	for i := range r.Series {
		if r.Series[i].Metric == metric {
			return &r.Series[i]
		}
	}
	return nil
}

// Add adds to one bin. It does nothing on a nil series.
func (s *Series) Add(bin int, sum, weight float64) {
	if s != nil {
		s.Sums[bin] += sum
		s.Weights[bin] += weight
	}
}

// Truncate keeps the first bins of a series; 0 says that the model has no
// series for the metric. It does nothing on a nil series.
func (s *Series) Truncate(bins int) {
	if s != nil {
		s.Sums, s.Weights = s.Sums[:bins], s.Weights[:bins]
	}
}

// BinEnd returns how many of n observations fall into bins 0 to bin when they
// are cut into the given number of nearly equal parts.
func BinEnd(bin, bins int, n int64) int64 {
	hi, lo := bits.Mul64(uint64(bin+1), uint64(n))
	end, _ := bits.Div64(hi, lo, uint64(bins))
	return int64(end)
}
