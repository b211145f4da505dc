package estimate

import (
	"math"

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
func (e *LongRun) Series() []outputanalysis.Series { return e.runs.Series[e.metric] }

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
