package outputanalysis

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/internal/warning"
)

// maxMeanSkewness is the skewness of the overall mean up to which the guarded
// rule trusts the interval of a long run.
const maxMeanSkewness = 0.2

// Verdict says how a long run stands against a target.
type Verdict struct {
	Met      bool
	Interval stats.Interval
	Goal     float64
	// Obstacle says why the target is not met, as a clause.
	Obstacle string
	// Growth forecasts how many times as long the run must be; 0 if there is no telling.
	Growth float64
	// RangeHalfWidth is set when a metric that never varied meets its target by its range alone.
	RangeHalfWidth float64
}

// Judge applies a stop rule to a long run. Both rules want the method's own
// assumptions met. For the bound from a range, the run counts as the given
// number of independent stretches.
func (e LongRun) Judge(rule stats.Rule, target stats.Target, confidence, stretches float64) Verdict {
	v := Verdict{Interval: e.Interval(confidence), Goal: target.Goal(e.Mean)}
	guarded := rule != stats.Plain1
	width := v.Interval.HalfWidth / v.Goal
	skew := e.Skewness / maxMeanSkewness
	switch {
	case e.Doubt != "":
		v.Obstacle = e.Doubt
	case guarded && e.StdErr == 0:
		v.judgeConstant(target, confidence, stretches)
	case !(v.Interval.HalfWidth <= v.Goal):
		v.Obstacle, v.Growth = "its interval is wider than its target", width*width
	case guarded && math.Abs(skew) > 1:
		v.Obstacle = fmt.Sprintf(
			"its interval is narrow enough, but a few batches carry it (their mean has skewness %.2g)", e.Skewness)
		v.Growth = skew * skew
	default:
		v.Met = true
	}
	if math.IsNaN(v.Growth) || math.IsInf(v.Growth, 0) {
		v.Growth = 0
	}
	return v
}

// judgeConstant uses that a mean beyond 1 - α^(1/n) of the range would most likely have shown in n stretches.
func (v *Verdict) judgeConstant(target stats.Target, confidence, stretches float64) {
	v.Obstacle = "it has never varied, so its variance is unknown"
	r, mean := target.Range, v.Interval.Mean
	if !r.Known() || target.Absolute == 0 || mean < r.Low || mean > r.High {
		return
	}
	chance := -portable.Expm1(portable.Log1p(-confidence) / stretches)
	bound := chance * max(mean-r.Low, r.High-mean)
	v.Growth = bound / target.Absolute
	if bound <= target.Absolute {
		v.Met, v.Obstacle, v.Growth, v.RangeHalfWidth = true, "", 0, bound
	}
}

// SmallBias is the share of a half-width up to which a bias does little harm:
// it lowers a coverage of 95% to 92%.
const SmallBias = 0.25

// LeadingBias is how far the mean of the runs lies from what it would be
// without the transient that MSER-5 finds at their start, and that transient's
// share of their length. Both are 0 unless the start stands far out from the
// variation of the rest.
func LeadingBias(runs []Series) (bias, share float64) {
	ensemble := Sum(runs)
	t := MSER(ensemble, 0)
	if t.TooShort || t.Deletion == 0 {
		return 0, 0
	}
	rest := ensemble.Slice(t.Deletion, ensemble.Len())
	// Queues have skewed batch means, so the limit is far beyond a normal one's.
	const standsOut = 8
	alike := summarize(batchesOf(rest, t.Deletion).Means())
	if alike.N() < fewestBatches {
		alike = summarize(batchesOf(rest, max(rest.Len()/fewestBatches, 1)).Means())
	}
	if !(math.Abs(ensemble.Slice(0, t.Deletion).Mean()-rest.Mean()) > standsOut*alike.StdDev()) {
		return 0, 0
	}
	return ensemble.Mean() - rest.Mean(), float64(t.Deletion) / float64(ensemble.Len())
}

// Warnings says what could mislead in a long run, given its verdict. Each message reads on from the metric's name.
func (e LongRun) Warnings(v Verdict) []stats.Warning {
	switch {
	case v.RangeHalfWidth > 0:
		return []stats.Warning{{Code: warning.RangeBound, Message: fmt.Sprintf(
			"has been %g throughout; its target was met by a bound from its range, "+
				"which gives ± %.3g if distant stretches of the run are independent", e.Mean, v.RangeHalfWidth)}}
	case e.StdErr == 0:
		return []stats.Warning{{Code: warning.ConstantMetric, Message: fmt.Sprintf(
			"has been %g throughout, though another value may only be rare. If it is a constant, drop its target; "+
				"if it lies in a known range, give an absolute target and the range", e.Mean)}}
	}
	return nil
}

// CountedLength is the number of observations in a run, on average, of the metric that has the most.
func CountedLength(metrics map[string][]Series) float64 {
	longest := 0.0
	for _, runs := range metrics {
		total := 0.0
		for _, run := range runs {
			_, weight := run.Totals()
			total += weight
		}
		longest = max(longest, math.Round(total/float64(len(runs))))
	}
	return longest
}
