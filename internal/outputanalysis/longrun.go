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

// residuals gives each bin's sum less its share of the overall mean, over the
// average weight. For bins of equal weight that is the bin's mean less the
// overall one; for others it is the linear part of the ratio's error.
type residuals struct {
	mean, weight float64 // the weight is that of the average bin
	runs         []Series
	moments      stats.Moments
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
	r.runs, r.weight = runs, weight/bins
	for _, run := range runs {
		for i := range run.Len() {
			r.moments.Add(r.at(run, i))
		}
	}
	return r
}

// at works a residual out each time, since a long series leaves no room to store them.
func (r *residuals) at(run Series, i int) float64 {
	sum, weight := run.Bin(i)
	// What is left of a constant after the subtraction is rounding, not variation.
	if x := (sum - float64(r.mean*weight)) / r.weight; math.Abs(x) > 1e-13*math.Abs(r.mean) {
		return x
	}
	return 0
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

// autocorrelations gives the correlations between bins of one run that lie 1 to lags
// apart, and the standard error of the first if the bins are independent.
func (r *residuals) autocorrelations(lags int) (correlations []float64, stdErr float64) {
	correlations = make([]float64, lags)
	if !r.moments.Varied() {
		return correlations, 1
	}
	sd, pairs := r.moments.StdDev(), 0
	recent := make([]float64, lags) // the latest comes first
	for _, run := range r.runs {
		for i := range run.Len() {
			z := r.at(run, i) / sd
			for lag, earlier := range recent[:min(i, lags)] {
				correlations[lag] += float64(z * earlier)
			}
			copy(recent[1:], recent)
			recent[0] = z
		}
		pairs += max(run.Len()-1, 0)
	}
	if pairs == 0 {
		return correlations, 1
	}
	for lag := range correlations {
		correlations[lag] /= float64(r.count() - 1)
	}
	return correlations, math.Sqrt(float64(pairs)) / float64(r.count())
}

// Autocorrelation gives the correlations of s at lags 1 to lags, and the
// standard error of each if the bins are independent.
func Autocorrelation(s Series, lags int) (correlations []float64, stdErr float64) {
	lags = min(lags, s.Len()-1)
	if lags < 1 {
		return nil, 1
	}
	return newResiduals([]Series{s}).autocorrelations(lags)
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
