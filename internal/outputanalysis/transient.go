package outputanalysis

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
)

// Transient is one method's opinion of where the transient of a series ends.
type Transient struct {
	// Deletion is the number of leading bins to delete.
	Deletion int
	// TooShort says that the series shows no end of the transient in its first half.
	TooShort bool
	// Curve is what the method looks at.
	Curve Curve
}

// Curve is a list of points. A Y may be NaN.
type Curve struct {
	X, Y []float64
}

// maxCurvePoints bounds a curve, whatever the length of the series.
const maxCurvePoints = 500

// sampleCurve takes evenly spaced points of y, whose entry i belongs at x = i·step.
func sampleCurve(y []float64, step int) Curve {
	return sampleFunc(len(y), step, func(i int) float64 { return y[i] })
}

func sampleFunc(length, step int, y func(int) float64) Curve {
	var c Curve
	stride := (length + maxCurvePoints - 1) / maxCurvePoints
	for i := 0; i < length; i += stride {
		c.X, c.Y = append(c.X, float64(i*step)), append(c.Y, y(i))
	}
	return c
}

// Truncation deletes up to the first value that is neither the minimum nor the
// maximum of those that remain. Any early wobble fools it, so it is for
// comparison only. Its curve is the series itself.
func Truncation(s Series) Transient {
	value := func(i int) float64 { return ratio(s.Bin(i)) }
	deletion, low, high := s.Len(), math.Inf(1), math.Inf(-1)
	for i := s.Len() - 1; i >= 0; i-- {
		x := value(i)
		if math.IsNaN(x) {
			continue
		}
		if low < x && x < high {
			deletion = i
		}
		low, high = min(low, x), max(high, x)
	}
	if low == high {
		deletion = 0
	}
	return Transient{deletion, 2*deletion > s.Len(), sampleFunc(s.Len(), 1, value)}
}

// InitialDeletion finds the knee of the relative change of the mean against
// the number of bins deleted, up to half of them. At a mean of zero the change
// is absolute.
func InitialDeletion(s Series) Transient {
	overall := s.Mean()
	scale := math.Abs(overall)
	if scale == 0 {
		scale = 1
	}
	change := make([]float64, s.Len()/2+1)
	sum, weight := s.Slice(len(change), s.Len()).Totals()
	for i := min(len(change), s.Len()) - 1; i > 0; i-- {
		x, w := s.Bin(i)
		sum, weight = sum+x, weight+w
		change[i] = (ratio(sum, weight) - overall) / scale
	}
	return Transient{Deletion: knee(change), Curve: sampleCurve(change, 1)}
}

// knee is the point of a curve from the origin that lies farthest from the chord to its end.
func knee(y []float64) int {
	const rounding = 1e-12
	best, farthest := 0, rounding
	last := len(y) - 1
	for i, v := range y {
		if distance := math.Abs(v - y[last]*float64(i)/float64(last)); distance > farthest {
			best, farthest = i, distance
		}
	}
	return best
}

// MovingAverage is Welch's method: each point is the mean of the 2k+1 bins
// round it, or of as many as fit symmetrically at the start. The knee is the
// first point within a standard deviation of the curve's second half, or past it.
func MovingAverage(s Series, k int) Transient {
	k = min(k, (s.Len()-1)/2)
	// Running totals are taken about the mean, to keep their digits.
	centre := s.Mean()
	var from, to runningTotal
	smooth := make([]float64, s.Len()-k)
	for i := range smooth {
		from.advance(s, centre, i-min(i, k))
		to.advance(s, centre, i+min(i, k)+1)
		smooth[i] = centre + ratio(to.sum-from.sum, to.weight-from.weight)
	}
	late := summarize(smooth[len(smooth)/2:])
	deletion := arrival(smooth, late.Mean(), late.StdDev())
	return Transient{deletion, 2*deletion > len(smooth), sampleCurve(smooth, 1)}
}

// runningTotal adds up the first bins of a series, about a centre.
type runningTotal struct {
	bins        int
	sum, weight float64
}

func (t *runningTotal) advance(s Series, centre float64, bins int) {
	for ; t.bins < bins; t.bins++ {
		sum, weight := s.Bin(t.bins)
		t.sum += sum - float64(centre*weight)
		t.weight += weight
	}
}

// arrival is where a curve first reaches the band level ± width, from whichever side it starts on.
func arrival(curve []float64, level, width float64) int {
	side := 0.0
	for i, y := range curve {
		offset := y - level
		if side == 0 && !math.IsNaN(offset) {
			side = math.Copysign(1, offset)
		}
		if side*offset <= width {
			return i
		}
	}
	return len(curve)
}

// BatchVariance plots the variance of batch means against the batch size. The
// variance holds up while the transient fills whole batches, and falls for good
// once it is diluted in the first: the deletion is the last size within a tenth of the peak.
func BatchVariance(s Series) Transient {
	const fewestBatches, nearPeak = 4, 0.9
	var t Transient
	peak := 0.0
	for size := 1; size*fewestBatches <= s.Len(); size = max(size+1, size*5/4) {
		var means stats.Moments
		for from := 0; from+size <= s.Len(); from += size {
			if mean := s.Slice(from, from+size).Mean(); !math.IsNaN(mean) {
				means.Add(mean)
			}
		}
		variance := means.Variance()
		t.Curve.X, t.Curve.Y = append(t.Curve.X, float64(size)), append(t.Curve.Y, variance)
		if variance > peak {
			peak = variance
		}
		t.TooShort = peak > 0 && variance >= nearPeak*peak
		if t.TooShort && size > 1 {
			t.Deletion = size
		}
	}
	return t
}

// batchesOf cuts s into batches of one size, without the remainder at the end.
func batchesOf(s Series, size int) Series {
	count := s.Len() / size
	return s.Slice(0, count*size).Regroup(count)
}

// MSERBatch is the number of bins in a batch of MSER-5.
const MSERBatch = 5

// MSER is White's MSER-5: the deletion, in whole batches of five, that
// minimises the standard error of what remains, the last five batches aside.
// Variation below noise, in the metric's own unit, counts as none. The curve is
// that standard error.
func MSER(s Series, noise float64) Transient {
	const aside = 5
	means := make([]float64, s.Len()/MSERBatch)
	for i := range means {
		means[i] = s.Slice(i*MSERBatch, (i+1)*MSERBatch).Mean()
	}
	if len(means) <= aside {
		return Transient{TooShort: true}
	}
	errs := make([]float64, len(means)-aside)
	best, least := len(errs), math.Inf(1)
	var rest stats.Moments
	for d, x := range slices.Backward(means) {
		if !math.IsNaN(x) {
			rest.Add(x)
		}
		if d >= len(errs) {
			continue
		}
		n := float64(rest.N())
		errs[d] = max(rest.StdDev(), noise) * math.Sqrt(n-1) / n
		if rest.N() > aside && errs[d] <= least {
			best, least = d, errs[d]
		}
	}
	return Transient{best * MSERBatch, 2*best > len(means) || best == len(errs)-1, sampleCurve(errs, MSERBatch)}
}

// DrainingTail is the number of trailing bins in which a run winds down:
// MSER-5 from the far end. It is 0 if that finds no end of the tail.
func DrainingTail(s Series) int {
	reversed := Series{slices.Clone(s.Sums), slices.Clone(s.Weights)}
	slices.Reverse(reversed.Sums)
	slices.Reverse(reversed.Weights)
	if t := MSER(reversed, 0); !t.TooShort {
		return t.Deletion
	}
	return 0
}
