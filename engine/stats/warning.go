package stats

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/internal/warning"
)

const (
	// constantWarningCount is how many equal values it takes to be worth a warning.
	constantWarningCount = 10
	// coversZeroCount is the count from which an interval "keeps" covering zero.
	coversZeroCount = 1000
)

func (m *Monitor) warnings(a Assessment, sample *Moments) []Warning {
	var list []Warning
	warn := func(code, format string, args ...any) {
		list = append(list, Warning{code, fmt.Sprintf(format, args...)})
	}
	r := m.target.Range
	if r.Known() && !r.widened().holds(sample) {
		warn(warning.OutOfRange, "has values from %g to %g, outside its range [%g, %g], so the range is not used",
			sample.min, sample.max, r.Low, r.High)
	}
	switch {
	case a.RangeHalfWidth > 0:
		warn(warning.RangeBound, "shows too little of its variation in %d observations for the Student-t interval to "+
			"be trusted; its target was met by Chernoff's bound for values in [%g, %g], which gives %.3g ± %.3g",
			sample.n, r.Low, r.High, sample.mean, a.RangeHalfWidth)
	case !sample.Varied() && (a.Met || sample.n >= constantWarningCount):
		warn(warning.ConstantMetric, "has been %g in all %d observations; %s", sample.mean, sample.n,
			m.constantAdvice(a, sample))
	case !a.Met && m.target.Absolute == 0 && sample.n >= coversZeroCount && a.Interval.Covers(0):
		warn(warning.CoversZero, "still has an interval that covers zero after %d observations (%.3g ± %.3g); "+
			"a relative target cannot be met at a mean of zero, so use an absolute one, such as {absolute: %.1g}",
			sample.n, a.Interval.Mean, a.Interval.HalfWidth, a.Interval.HalfWidth)
	}
	if w, ok := HeavyTail(sample); ok && a.RangeHalfWidth == 0 {
		list = append(list, w)
	}
	return list
}

func (m *Monitor) constantAdvice(a Assessment, sample *Moments) string {
	if a.Met {
		return "the plain rule takes that as exact, though another value may only be rare; the guarded rule would go on"
	}
	if _, _, ok := m.rangeBound(sample); ok {
		return fmt.Sprintf("if it stays so, the bound from its range meets the target at %d", a.Needed)
	}
	return "another value may only be rare, so it does not count as converged. If it is a constant, drop its target; " +
		"if it lies in a known range, give an absolute target and the range, such as {absolute: 0.001, range: [0, 1]}"
}

// HeavyTail gives the heavy-tail warning if a few extreme values carry the
// variance of the sample, so that a Student-t interval is likely too narrow.
func HeavyTail(sample *Moments) (Warning, bool) {
	const (
		minKurtosis = 25 // an exponential sample stays below it in 99 runs of 100
		// Kurtosis over skewness² is 1 for rare events of one size and 4/3 for
		// rare exponential ones, whose tails the guards deal with.
		minTailRatio  = 1.4
		dominantShare = 0.3
		rounding      = 1e-14 // of the mean; all that common numbers may leave of a constant difference
	)
	// Kurtosis settles as n grows, unless the tail is heavy.
	kurtosis, g := sample.Kurtosis(), sample.Skewness()
	if kurtosis < max(minKurtosis, math.Sqrt(float64(sample.n))) ||
		sample.max-sample.min <= rounding*math.Abs(sample.mean) {
		return Warning{}, false
	}
	extreme := sample.max
	if sample.mean-sample.min > sample.max-sample.mean {
		extreme = sample.min
	}
	deviation := (extreme - sample.mean) * sample.perUnit
	share := deviation * deviation / sample.m2
	if share < dominantShare && kurtosis < minTailRatio*g*g {
		return Warning{}, false
	}
	return Warning{warning.HeavyTail,
		fmt.Sprintf("has a heavy tail: one value of %d (%.4g) makes up %.0f%% of the variance, "+
			"and the kurtosis is %.0f. The interval may be too narrow; ask for a higher confidence, "+
			"or target a percentile or a capped value", sample.n, extreme, 100*share, kurtosis)}, true
}
