package check

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/ui/digits"
)

// shownConfidence is that of the intervals in findings.
const shownConfidence = 0.95

// estimated is an estimator that has been given a sample. The zero value stands for a 0 that is exact.
type estimated struct {
	estimate.Estimator
	missing uint64
}

// estimatedFrom gives the mean of some measurements.
func estimatedFrom(values []float64) estimated {
	var next float64
	e := estimate.Mean{Of: func() float64 { return next }}.Estimator(estimate.Design{})
	for _, next = range values {
		e.Add()
	}
	return estimated{Estimator: e}
}

func (e estimated) summary(confidence float64) estimate.Summary {
	if e.Estimator == nil {
		return estimate.Summary{}
	}
	return e.Summary(confidence)
}

func (e estimated) value() float64 { return e.summary(shownConfidence).Value }

// shape holds the moments of the values whose mean has the estimate's error. It is nil for a quantile.
func (e estimated) shape() *stats.Moments {
	if e.Estimator == nil {
		return &stats.Moments{}
	}
	if linear, ok := e.Estimator.(estimate.Linear); ok {
		return linear.Sample()
	}
	return nil
}

// squaredError returns the variance of a linear estimate, and its part in Welch's degrees of freedom.
func (e estimated) squaredError() (variance, perDF float64) {
	if e.Estimator == nil || e.N() < 2 {
		return 0, 0
	}
	spread, n := e.summary(shownConfidence).StdDev, float64(e.N())
	variance = spread * spread / n
	return variance, variance * variance / (n - 1)
}

func (e estimated) String() string {
	s := e.summary(shownConfidence)
	return interval(s.Value, s.HalfWidth)
}

func interval(value, halfWidth float64) string {
	if !(halfWidth > rounding*math.Abs(value)) {
		return digits.Short(value, 6)
	}
	return digits.Interval(value, halfWidth)
}

// evidence is an estimate, less a second, independent one.
type evidence struct {
	of, less estimated
	// bounds is the range of the first one's values, if it is known.
	bounds stats.Range
	// exact says that the model draws no random number.
	exact bool
	// size is that of the numbers that were subtracted, by which rounding is judged.
	size float64
}

func (e evidence) value() float64 { return e.of.value() - e.less.value() }

func (e evidence) String() string {
	a, b := e.of.summary(shownConfidence), e.less.summary(shownConfidence)
	return interval(e.value(), math.Hypot(a.HalfWidth, b.HalfWidth))
}

// rulesOut reports whether the evidence lies outside a range at a level of significance. If it is
// guarded, it allows for what a skewed sample may lack.
func (e evidence) rulesOut(low, high, level float64, guarded bool) bool {
	value := e.value()
	// shortfall is what the estimate must gain to reach the range.
	shortfall := min(max(value, low), high) - value
	switch {
	case !(math.Abs(shortfall) > rounding*max(math.Abs(value), e.size)):
		return false
	case e.of.shape() == nil || e.less.shape() == nil:
		return e.intervalsRuleOut(low, high, level, guarded)
	case e.exact && e.less.Estimator == nil:
		return true
	}
	a, aPerDF := e.of.squaredError()
	b, bPerDF := e.less.squaredError()
	variance, df := a+b, max(float64(e.of.N())-1, 1)
	if aPerDF+bPerDF > 0 {
		df = max(variance*variance/(aPerDF+bPerDF), 1)
	}
	if guarded && !e.exact && e.less.Estimator == nil {
		variance += math.Abs(shortfall) * e.reach(shortfall) / float64(e.of.N())
	}
	return math.Abs(shortfall) > stats.StudentT(1-level, df)*math.Sqrt(variance)
}

// intervalsRuleOut is rulesOut for quantiles, which have an interval but no standard error.
func (e evidence) intervalsRuleOut(low, high, level float64, guarded bool) bool {
	if e.exact {
		return true
	}
	for _, part := range []estimated{e.of, e.less} {
		// An interval between order statistics holds at any count.
		approximate := part.shape() == nil && estimate.Method(part.Estimator) != estimate.QuantileMethod
		if guarded && approximate && float64(part.N()) < part.Guard().Count {
			return false
		}
	}
	a, b := e.of.summary(1-level/2), e.less.summary(1-level/2)
	return a.High-b.Low < low || a.Low-b.High > high
}

// reach says how far off lie the rare values that a skewed sample may lack, in
// the direction of a shortfall. If they made it up, they would add shortfall ×
// reach to the variance.
func (e evidence) reach(shortfall float64) float64 {
	// A sample that lacks its tail also understates it, so what it shows is stretched.
	const stretch = 4
	m, bounds := e.of.shape(), e.bounds
	switch skew := m.Skewness(); {
	case m.Varied() && skew*shortfall <= 0:
		return 0
	case m.Varied() && float64(m.N()) >= 10*skew*skew:
		// Tilting a distribution raises its variance by skewness × σ for each unit of mean.
		return stretch * math.Abs(skew) * m.StdDev()
	case !bounds.Known() && isShare(m.Min()) && isShare(m.Max()) && isShare(m.Mean()+shortfall) &&
		(m.Min() == 0 || m.Max() == 1):
		// It looks like a probability.
		bounds = stats.Range{High: 1}
	}
	end, farthest := bounds.High, m.Max()
	if shortfall < 0 {
		end, farthest = bounds.Low, m.Min()
	}
	if bounds.Known() {
		return math.Abs(end - m.Mean())
	}
	return stretch * math.Abs(farthest-m.Mean())
}

func isShare(x float64) bool { return x >= 0 && x <= 1 }

func momentsOf(values []float64) (m stats.Moments) {
	for _, v := range values {
		if !math.IsNaN(v) {
			m.Add(v)
		}
	}
	return m
}
