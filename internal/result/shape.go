package result

import (
	"math"
	"slices"

	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/internal/study"
)

const (
	maxFigureScenarios = 24
	maxFigureMetrics   = 6
	// Without targets, this many metrics get figures.
	defaultFigureMetrics = 2
	histogramBins        = 40
)

var percents = []float64{1, 5, 25, 50, 75, 95, 99}

// leading lists the metrics that the user most likely cares about.
func (run *Run) leading() []string {
	s := run.Study
	names := s.Watched()
	for _, name := range run.Metrics {
		_, aimed := study.TargetOn(s.Stop.Targets, name)
		if aimed && len(names) < maxFigureMetrics && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		names = append(run.estimates(), run.Metrics[:min(len(run.Metrics), defaultFigureMetrics)]...)
	}
	return names[:min(len(names), maxFigureMetrics)]
}

// A shape collects the figures of one metric or estimate.
type shape struct {
	confidence float64
	// values gives the observations to draw: each replication's own figure. It is nil for an estimate.
	values       estimate.Linear
	own          bool // values is not the entry's estimator, and has to be fed
	distribution outputanalysis.Distribution
	points       []Point
	next         uint64
}

func (t *tally) newShape(e *entry) *shape {
	s := &shape{confidence: t.confidence(t.run.Study.Stop.Targets, e.name)}
	switch {
	case t.of.Estimate(e.name) != nil || t.estimators.LongRuns != nil:
	case estimate.Method(e.Estimator) == "":
		s.values = e.Estimator.(estimate.Linear)
	default:
		figure := estimate.Mean{Of: t.estimators.Row.Column(e.name)}
		s.values = figure.Estimator(estimate.Design{Antithetic: t.run.Study.Antithetic}).(estimate.Linear)
		s.own = true
	}
	return s
}

// add follows an estimator that has just taken a replication.
func (s *shape) add(e estimate.Estimator) {
	if s.own {
		s.values.Add()
	}
	if s.values != nil && !math.IsNaN(s.values.Observation()) {
		s.distribution.Add(s.values.Observation())
	}
	if n := e.N(); n >= max(s.next, 2) {
		s.points = append(s.points, s.point(n, e))
		s.next = n + 1 + n/12
	}
}

func (s *shape) point(n uint64, e estimate.Estimator) Point {
	summary := e.Summary(s.confidence)
	return Point{N: n, Mean: Number(summary.Value), HalfWidth: Number(summary.HalfWidth)}
}

// addLeadingParts gives a long run's points, as if it had stopped early. Their N is the length so far.
func (s *shape) addLeadingParts(long *estimate.LongRun, length float64) {
	const parts, shortest = 24, 1.0 / 64
	for i := range parts {
		share := portable.Pow(shortest, 1-float64(i)/parts)
		part, n := long.Leading(share), uint64(math.Round(share*length))
		if part.N() >= 2 && n >= s.next {
			s.points, s.next = append(s.points, s.point(n, part)), n+1
		}
	}
}

func (t *tally) addFigures(figures *Figures) {
	for _, e := range t.entries {
		n := e.N()
		if e.shape == nil || n < 2 {
			continue
		}
		if long, ok := e.Estimator.(*estimate.LongRun); ok {
			if len(long.Series()) == 0 {
				continue
			}
			n = uint64(math.Ceil(t.estimators.Length()))
			e.shape.addLeadingParts(long, t.estimators.Length())
		}
		figures.Metrics = append(figures.Metrics, e.shape.figures(t.of.Name, e, n))
	}
	pilot := t.part.Pilot
	for _, curve := range pilot.GetCurves() {
		w := WarmupCurve{Scenario: t.of.Name, Metric: curve.Metric, Replications: pilot.Replications,
			Length: pilot.Length, Deletion: curve.Deletion, Warmup: t.part.Quota.GetTask().GetWarmup()}
		for _, mean := range curve.Means {
			w.Means = append(w.Means, Number(mean))
		}
		figures.Warmups = append(figures.Warmups, w)
	}
}

func (s *shape) figures(scenario string, e *entry, n uint64) MetricFigures {
	last := s.point(n, e)
	f := MetricFigures{Scenario: scenario, Metric: e.name}
	f.Convergence = append(slices.DeleteFunc(s.points, func(p Point) bool { return p.N == last.N }), last)
	if s.values == nil || s.values.N() < 2 {
		return f
	}
	low, high, counts := s.distribution.Histogram(histogramBins)
	f.Histogram = Histogram{Low: Number(low), High: Number(high), Counts: counts}
	for _, percent := range percents {
		f.Percentiles = append(f.Percentiles, Percentile{percent, Number(s.distribution.Percentile(percent))})
	}
	variance := outputanalysis.JackknifeVariance(s.values.Sample(), s.confidence)
	f.Variance = Range{
		Estimate: Number(variance.Mean), Low: Number(max(variance.Low(), 0)), High: Number(variance.High()),
	}
	return f
}
