package outputanalysis

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/engine/stats"
)

// The methods that give an interval from one long run.
const (
	BatchMeansMethod   = "batch-means"
	RegenerativeMethod = "regenerative"
	SpectralMethod     = "spectral"
)

// LongRun is the estimate of a steady-state mean from one run, or from several
// independent runs pooled.
type LongRun struct {
	stats.Estimate
	// Batches counts the batches or cycles behind the standard error.
	Batches int
	// Skewness is that of the overall mean, judged from the batches.
	Skewness float64
	// Doubt is empty if the method's assumptions look met, or else a clause that says which is not.
	Doubt string
}

// Estimate applies the named method.
func Estimate(method string, runs []Series) LongRun {
	switch method {
	case BatchMeansMethod:
		return BatchMeans(runs)
	case RegenerativeMethod:
		return Regenerative(runs)
	case SpectralMethod:
		return Spectral(runs)
	}
	panic("analysis: unknown method " + method)
}

// residuals holds each bin's sum less its share of the overall mean, over the
// average weight. For bins of equal weight that is the bin's mean less the
// overall one; for others it is the linear part of the ratio's error.
type residuals struct {
	mean    float64
	runs    [][]float64
	moments stats.Moments
}

func newResiduals(runs []Series) *residuals {
	var sum, weight, bins float64
	for _, run := range runs {
		s, w := run.Totals()
		sum, weight, bins = sum+s, weight+w, bins+float64(run.Len())
	}
	r := &residuals{mean: ratio(sum, weight)}
	if weight <= 0 {
		return r
	}
	// What is left of a constant after the subtraction is rounding, not variation.
	rounding := 1e-13 * math.Abs(r.mean)
	for _, run := range runs {
		values := make([]float64, run.Len())
		for i := range values {
			s, w := run.Bin(i)
			if x := (s - float64(r.mean*w)) / (weight / bins); math.Abs(x) > rounding {
				values[i] = x
			}
			r.moments.Add(values[i])
		}
		r.runs = append(r.runs, values)
	}
	return r
}

func (r *residuals) count() int { return int(r.moments.N()) }

// independent is the estimate that takes the bins to be independent.
func (r *residuals) independent() LongRun {
	e := r.moments.Estimate()
	e.Mean = r.mean
	return LongRun{
		Estimate: e, Batches: r.count(), Skewness: r.moments.Skewness() / math.Sqrt(float64(max(r.count(), 1))),
	}
}

// autocorrelation is the correlation between bins of one run that lie lag
// apart, and its standard error if they are independent.
func (r *residuals) autocorrelation(lag int) (correlation, stdErr float64) {
	if !r.moments.Varied() {
		return 0, 1
	}
	sd := r.moments.StdDev()
	sum, pairs := 0.0, 0
	for _, run := range r.runs {
		for i := lag; i < len(run); i++ {
			sum += float64((run[i] / sd) * (run[i-lag] / sd))
			pairs++
		}
	}
	if pairs == 0 {
		return 0, 1
	}
	return sum / float64(r.count()-1), math.Sqrt(float64(pairs)) / float64(r.count())
}

// Autocorrelation gives the correlations of s at lags 1 to lags, and the
// standard error of each if the bins are independent.
func Autocorrelation(s Series, lags int) (correlations []float64, stdErr float64) {
	r := newResiduals([]Series{s})
	for lag := 1; lag <= min(lags, s.Len()-1); lag++ {
		c, _ := r.autocorrelation(lag)
		correlations = append(correlations, c)
	}
	_, stdErr = r.autocorrelation(1)
	return correlations, stdErr
}

// fewestCycles is the floor of the guarded rule, for cycles.
const fewestCycles = 60

// Regenerative is the ratio estimate from independent bins, each of which
// holds one or more whole regeneration cycles.
func Regenerative(runs []Series) LongRun {
	var cycles Series
	for _, run := range runs {
		for i := range run.Len() {
			if sum, w := run.Bin(i); w > 0 {
				cycles.Sums, cycles.Weights = append(cycles.Sums, sum), append(cycles.Weights, w)
			}
		}
	}
	e := newResiduals([]Series{cycles}).independent()
	if e.Batches < fewestCycles {
		e.Doubt = fmt.Sprintf("it has %d independent stretches between regeneration points, and needs %d", e.Batches,
			fewestCycles)
	}
	return e
}

// Cycles cuts s wherever it enters the given state, and makes a bin of each
// whole cycle. What comes before the first entry and after the last is left out.
func Cycles(s Series, state float64) Series {
	var cycles Series
	start, inState := -1, false
	for i := range s.Sums {
		x, w := s.Bin(i)
		if w == 0 {
			continue
		}
		was := inState
		inState = x == float64(state*w)
		if was || !inState {
			continue
		}
		if start >= 0 {
			sum, weight := s.Slice(start, i).Totals()
			cycles.Sums, cycles.Weights = append(cycles.Sums, sum), append(cycles.Weights, weight)
		}
		start = i
	}
	return cycles
}
