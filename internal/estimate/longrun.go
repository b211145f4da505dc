package estimate

import (
	"cmp"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/outputanalysis"
)

// LongRuns gathers the series that a scenario's long runs return.
type LongRuns struct {
	Row    *Row
	Method string
	// Stretches gives the number of independent replications that the runs are worth.
	Stretches func() float64

	// Series holds one series for each run, by metric.
	Series map[string][]outputanalysis.Series
	next   uint64
}

// Add takes in the series of the run that the row is at, unless it has them already.
func (l *LongRuns) Add() {
	run := l.Row.replication()
	if run < l.next {
		return
	}
	l.next = run + 1
	if l.Series == nil {
		l.Series = map[string][]outputanalysis.Series{}
	}
	for _, s := range batch.Slice(l.Row.batch, run, run+1).Series {
		if len(s.Sums) > 0 {
			l.Series[s.Metric] = append(l.Series[s.Metric], outputanalysis.Series{Sums: s.Sums, Weights: s.Weights})
		}
	}
}

// A LongRun estimates a steady-state mean from within one run, or a few. For a
// metric that has no series it takes the mean of the runs' own values.
type LongRun struct {
	runs   *LongRuns
	metric string
	across Estimator
	// own, if it is set, stands in for the series of the runs.
	own    []outputanalysis.Series
	cached *outputanalysis.LongRun
}

// Estimator returns the estimator of a metric.
func (l *LongRuns) Estimator(metric string) *LongRun {
	return &LongRun{runs: l, metric: metric, across: Mean{l.Row.Column(metric)}.Estimator(Design{})}
}

// Add takes one whole run.
func (e *LongRun) Add() (missing bool) {
	e.runs.Add()
	e.cached = nil
	return e.across.Add()
}

// Series returns the metric's series, one for each run.
func (e *LongRun) Series() []outputanalysis.Series {
	if e.own != nil {
		return e.own
	}
	return e.runs.Series[e.metric]
}

// Leading returns the estimator that a leading share of each run would have given.
func (e *LongRun) Leading(share float64) *LongRun {
	part := &LongRun{runs: e.runs, across: e.across}
	for _, s := range e.Series() {
		part.own = append(part.own, s.Slice(0, int(share*float64(s.Len()))))
	}
	return part
}

// Analysis applies the method to the series.
func (e *LongRun) Analysis() outputanalysis.LongRun {
	if e.cached == nil {
		e.cached = new(outputanalysis.Estimate(e.runs.Method, e.Series()))
	}
	return *e.cached
}

// N counts batches or cycles.
func (e *LongRun) N() uint64 {
	if len(e.Series()) == 0 {
		return e.across.N()
	}
	return uint64(e.Analysis().Batches)
}

// Summary gives the method's interval.
func (e *LongRun) Summary(confidence float64) Summary {
	if len(e.Series()) == 0 {
		return e.across.Summary(confidence)
	}
	return longRunSummary(e.Analysis(), confidence)
}

func longRunSummary(a outputanalysis.LongRun, confidence float64) Summary {
	return studentSummary(a.Estimate, confidence, a.StdErr*math.Sqrt(float64(a.Batches)))
}

// Guard is passed once the method's own assumptions look met.
func (e *LongRun) Guard() Guard {
	if doubt := e.Analysis().Doubt; doubt != "" {
		return Guard{math.Inf(1), doubt}
	}
	return Guard{}
}

// Met is no cheaper than Judge, since a long run is judged only once a round.
func (e *LongRun) Met(r *Rule) bool { return e.Judge(r).Met }

// Judge gives as its Guard whatever keeps the target from being met.
func (e *LongRun) Judge(r *Rule) Verdict {
	a := e.Analysis()
	v := a.Judge(r.Name, r.Target, r.Confidence, e.runs.Stretches())
	return Verdict{Growth: v.Growth, Assessment: stats.Assessment{
		Met: v.Met, Interval: v.Interval, Goal: v.Goal, Guard: v.Obstacle, RangeHalfWidth: v.RangeHalfWidth,
		Warnings: a.Warnings(v),
	}}
}

// A Relation says what two scenarios' long runs have in common.
type Relation int

const (
	// Independent runs draw numbers of their own.
	Independent Relation = iota
	// Aligned runs draw common numbers, over the same stretch.
	Aligned
	// Overlapping runs draw common numbers, but differ in warm-up or length.
	Overlapping
)

// Less returns the estimator of the difference from another finished long run, or nil if one has no series.
// Aligned runs are paired bin by bin. The errors of overlapping ones at most add up, whatever their correlation.
func (e *LongRun) Less(base *LongRun, relation Relation) Estimator {
	if len(e.Series()) == 0 || len(base.Series()) == 0 {
		return nil
	}
	a, b := e.Analysis(), base.Analysis()
	difference := &LongRun{runs: e.runs, own: e.Series(), across: e.across}
	sameBins := slices.EqualFunc(e.Series(), base.Series(), func(x, y outputanalysis.Series) bool {
		return x.Len() == y.Len()
	})
	if relation == Aligned && sameBins && e.runs.Method != outputanalysis.RegenerativeMethod {
		x, y := linearised(e.Series(), a.Mean), linearised(base.Series(), b.Mean)
		difference.own = nil
		for run := range x {
			for i := range x[run] {
				x[run][i] -= y[run][i]
			}
			difference.own = append(difference.own, outputanalysis.Observations(x[run]))
		}
		return difference
	}
	combined := outputanalysis.LongRun{Batches: min(a.Batches, b.Batches), Doubt: cmp.Or(a.Doubt, b.Doubt)}
	combined.Estimate = stats.Estimate{Mean: a.Mean - b.Mean, StdErr: a.StdErr + b.StdErr, DF: min(a.DF, b.DF)}
	if relation == Independent {
		combined.StdErr = math.Sqrt(float64(a.StdErr*a.StdErr) + float64(b.StdErr*b.StdErr))
	}
	difference.cached = &combined
	return difference
}

// linearised gives each bin's part in the runs' mean, which is a ratio of totals.
func linearised(runs []outputanalysis.Series, mean float64) [][]float64 {
	var weight, bins float64
	for _, run := range runs {
		_, w := run.Totals()
		weight, bins = weight+w, bins+float64(run.Len())
	}
	values := make([][]float64, len(runs))
	for k, run := range runs {
		for i, sum := range run.Sums {
			values[k] = append(values[k], mean+(sum-float64(mean*run.Weights[i]))/(weight/bins))
		}
	}
	return values
}
