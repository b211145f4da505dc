package analyze

import (
	"errors"
	"fmt"
	"math"
	"runtime"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/warning"
)

const (
	studentMethod = "student-t"
	shownLags     = 20
	histogramBins = 20
	longSeries    = 1 << 18
	// testConfidence is that of the test for autocorrelation.
	testConfidence = 0.99
)

var percents = []float64{0, 1, 5, 25, 50, 75, 95, 99, 100}

// An examination fills in one Metric.
type examination struct {
	Metric
	opts     Options
	warnings []result.Warning
	long     bool
}

// tidy frees what one method needed before the next asks for as much, which the collector would do too late.
func (e *examination) tidy() {
	if e.long {
		runtime.GC()
	}
}

// warn takes a message that reads on from the metric's name.
func (e *examination) warn(code, format string, args ...any) {
	e.warnings = append(e.warnings, result.Warning{
		Code: code, Message: e.Name + " " + fmt.Sprintf(format, args...), Scenario: e.Group,
	})
}

func (e *examination) examine(s sample) error {
	e.Missing = s.missing
	if s.missing > 0 {
		e.warn(warning.Missing, "has no value in %s. Its mean is over the others, "+
			"which misleads if the gaps depend on the outcome", digits.CountOf(s.missing, "cell"))
	}
	if s.as == Means {
		if e.opts.Warmup != 0 || e.opts.Tail != 0 {
			return errors.New("--warmup and --drop-tail are for a series, " +
				"and these rows are the means of replications. Remove them, or add --as series")
		}
		e.independent(s.runs[0])
		return nil
	}
	runs, err := e.trim(s.runs)
	if err != nil {
		return err
	}
	if s.as == Series {
		e.series(runs[0], s.timed)
		e.warnOfLeadingBias(runs[0])
		return nil
	}
	means := make([]float64, len(runs))
	for i, run := range runs {
		means[i] = run.Mean()
	}
	e.independent(outputanalysis.Observations(means))
	if e.Values < len(runs) {
		e.warn(warning.Missing, "has no observation left in %d of %d replications, which are not counted",
			len(runs)-e.Values,
			len(runs))
	}
	e.warnOfEnsembleBias(runs)
	return nil
}

// independent reports values that ought to be independent.
func (e *examination) independent(values outputanalysis.Series) {
	moments := e.describe(values)
	e.testCorrelation(values)
	e.quoteStudent(moments)
	if !e.Autocorrelation.Correlated {
		return
	}
	remedy := "if the values come from one run, add --as series"
	if e.Autocorrelation.Lags[0] < 0 {
		remedy = "if they are antithetic pairs, give the mean of each pair"
	}
	e.warn(warning.Autocorrelated,
		"is autocorrelated from one replication to the next (%.2f at lag 1), so its Student-t interval does not "+
			"hold. Replications must not share random numbers or state; %s", e.Autocorrelation.Lags[0], remedy)
}

// series reports one run: by Student's t if its values pass for independent, and else by batch means.
func (e *examination) series(run outputanalysis.Series, timed bool) {
	e.testCorrelation(run)
	batches := outputanalysis.BatchMeans([]outputanalysis.Series{run})
	e.tidy()
	switch {
	case timed:
		e.Values, e.Stddev = run.Len(), result.Number(math.NaN())
		e.quoteBatches(batches)
	case e.Autocorrelation.Correlated:
		moments := e.describe(run)
		e.Intervals = append(e.Intervals, e.interval(studentMethod,
			outputanalysis.LongRun{
				Estimate: moments.Estimate(), Batches: e.Values, Doubt: "the values are not independent",
			}))
		e.quoteBatches(batches)
		e.warn(warning.Autocorrelated, "is autocorrelated (%.2f at lag 1), so a Student-t interval on its values "+
			"does not hold. The interval given is that of batch means", e.Autocorrelation.Lags[0])
	default:
		e.quoteStudent(e.describe(run))
		if batches.Doubt == "" {
			e.Intervals = append(e.Intervals, e.interval(outputanalysis.BatchMeansMethod, batches))
		}
	}
	if spectral := outputanalysis.Spectral([]outputanalysis.Series{run}); spectral.Estimate != batches.Estimate &&
		(batches.Doubt == "" || e.Autocorrelation.Correlated) {
		e.Intervals = append(e.Intervals, e.interval(outputanalysis.SpectralMethod, spectral))
	}
	e.tidy()
	state := 0.0
	if e.opts.Regeneration != nil {
		state = *e.opts.Regeneration
	}
	if cycles := outputanalysis.Cycles(run, state); cycles.Len() > 1 || e.opts.Regeneration != nil {
		e.Intervals = append(e.Intervals, e.interval(outputanalysis.RegenerativeMethod,
			outputanalysis.Regenerative([]outputanalysis.Series{cycles})))
	}
}

// describe fills in the shape of plain values.
func (e *examination) describe(values outputanalysis.Series) *stats.Moments {
	var moments stats.Moments
	var distribution outputanalysis.Distribution
	for i := range values.Len() {
		if x, weight := values.Bin(i); weight > 0 {
			moments.Add(x)
			distribution.Add(x)
		}
	}
	e.Values, e.Stddev = int(moments.N()), result.Number(moments.StdDev())
	if e.Values == 0 {
		return &moments
	}
	variance := outputanalysis.JackknifeVariance(&moments, e.opts.Confidence)
	e.Variance = &result.Range{
		Estimate: result.Number(variance.Mean), Low: result.Number(max(variance.Low(), 0)),
		High: result.Number(variance.High()),
	}
	if e.Autocorrelation.Correlated {
		// The jackknife, too, assumes independence.
		e.Variance.Low, e.Variance.High = result.Number(math.NaN()), result.Number(math.NaN())
	}
	for _, percent := range percents {
		e.Percentiles = append(e.Percentiles,
			result.Percentile{Percent: percent, Value: result.Number(distribution.Percentile(percent))})
	}
	low, high, counts := distribution.Histogram(histogramBins)
	e.Histogram = &result.Histogram{Low: result.Number(low), High: result.Number(high), Counts: counts}
	return &moments
}

func (e *examination) testCorrelation(values outputanalysis.Series) {
	lags, stdErr := outputanalysis.Autocorrelation(values, min(shownLags, max(values.Len()/4, 1)))
	limit := stats.StudentT(testConfidence, math.Inf(1)) * stdErr
	e.Autocorrelation = Autocorrelation{Lags: numbers(lags), Limit: result.Number(limit)}
	if len(lags) == 0 || lags[0] == 0 {
		return
	}
	// Independent values have a sample correlation of -1/n.
	e.Autocorrelation.Correlated = math.Abs(lags[0]+1/float64(values.Len())) > limit
	// A slow drift under much noise shows only between large batches.
	const batches, beyondDoubt = 64, 3.5
	if coarse, noise := outputanalysis.Autocorrelation(values.Regroup(batches), 1); coarse[0] > beyondDoubt*noise {
		e.Autocorrelation.Correlated = true
	}
}

func (e *examination) interval(method string, estimate outputanalysis.LongRun) Interval {
	i := estimate.Interval(e.opts.Confidence)
	return Interval{
		Method: method, Mean: result.Number(i.Mean), HalfWidth: result.Number(i.HalfWidth), Low: result.Number(i.Low()),
		High:   result.Number(i.High()),
		StdErr: result.Number(estimate.StdErr), N: estimate.Batches, Doubt: estimate.Doubt,
	}
}

// quote makes an interval the metric's own.
func (e *examination) quote(i Interval) {
	e.Interval, e.Intervals = i, append(e.Intervals, i)
	goal := e.opts.Target.Goal(float64(i.Mean))
	e.Target.Target = result.Target{
		Relative: e.opts.Target.Relative, Absolute: e.opts.Target.Absolute, Goal: result.Number(goal),
		Met: float64(i.HalfWidth) <= goal && i.Doubt == "",
	}
}

func (e *examination) forecast(needed uint64) {
	if e.Target.Met {
		needed = uint64(e.Values)
	}
	e.Target.Needed, e.Target.More = needed, needed-min(needed, uint64(e.Values))
}

func (e *examination) quoteStudent(moments *stats.Moments) {
	estimate := moments.Estimate()
	e.quote(e.interval(studentMethod, outputanalysis.LongRun{Estimate: estimate, Batches: e.Values}))
	if e.Values < 2 {
		e.warn(warning.TooFew, "has no interval, which takes at least two values")
		return
	}
	if !moments.Varied() {
		e.Target.Met = false
		e.warn(warning.ConstantMetric, "is %g in all %d values. Another value may only be rare, "+
			"so an interval of no width proves little", moments.Mean(), e.Values)
		return
	}
	assess := func(rule stats.Rule) stats.Assessment {
		return stats.NewMonitor(rule, e.opts.Target, e.opts.Confidence).Assess(estimate, moments)
	}
	e.forecast(assess(stats.Plain1).Needed)
	guarded := assess(stats.Guarded1)
	if guarded.Needed > e.Target.Needed {
		e.Target.Guarded = guarded.Needed
	}
	if w, heavy := stats.HeavyTail(moments); heavy {
		e.warn(w.Code, "%s", w.Message)
	}
	if !e.Target.Met && e.opts.Target.Absolute == 0 && guarded.Interval.Covers(0) {
		e.warn(warning.CoversZero, "has an interval that covers zero, "+
			"so the forecast for a relative target means little. Give --absolute instead")
	}
}

func (e *examination) quoteBatches(batches outputanalysis.LongRun) {
	e.quote(e.interval(outputanalysis.BatchMeansMethod, batches))
	if batches.Doubt != "" {
		e.warn(warning.ShortRun, "is too short a run for its interval to be trusted, or never settles: %s",
			batches.Doubt)
	}
	// The square-root law, which is a lower bound while the batches are still correlated.
	ratio := float64(e.HalfWidth / e.Target.Goal)
	if needed := math.Ceil(ratio * ratio * float64(e.Values)); e.Target.Met || ratio > 1 && needed < 1e18 {
		e.forecast(uint64(needed))
	}
}

func numbers(values []float64) []result.Number {
	out := make([]result.Number, len(values))
	for i, x := range values {
		out[i] = result.Number(x)
	}
	return out
}
