package result

import (
	"math"
	"slices"

	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/outputanalysis"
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
	if names := run.Study.Watched(); len(names) > 0 {
		return names[:min(len(names), maxFigureMetrics)]
	}
	return run.Metrics[:min(len(run.Metrics), defaultFigureMetrics)]
}

// A shape collects the figures of one metric.
type shape struct {
	confidence   float64
	distribution outputanalysis.Distribution
	points       []Point
	next         uint64
}

// add follows an estimator that has just taken a replication.
func (s *shape) add(e estimate.Estimator) {
	observation := e.(estimate.Linear).Observation()
	if math.IsNaN(observation) {
		return
	}
	s.distribution.Add(observation)
	if n := e.N(); n >= max(s.next, 2) {
		s.points = append(s.points, s.point(e))
		s.next = n + 1 + n/12
	}
}

func (s *shape) point(e estimate.Estimator) Point {
	summary := e.Summary(s.confidence)
	return Point{N: e.N(), Mean: Number(summary.Value), HalfWidth: Number(summary.HalfWidth)}
}

func (t *tally) addFigures(figures *Figures) {
	for _, e := range t.entries {
		if e.shape != nil && e.N() >= 2 {
			figures.Metrics = append(figures.Metrics, e.shape.figures(t.of.Name, e))
		}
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

func (s *shape) figures(scenario string, e *entry) MetricFigures {
	last := s.point(e)
	f := MetricFigures{Scenario: scenario, Metric: e.name}
	f.Convergence = append(slices.DeleteFunc(s.points, func(p Point) bool { return p.N == last.N }), last)
	low, high, counts := s.distribution.Histogram(histogramBins)
	f.Histogram = Histogram{Low: Number(low), High: Number(high), Counts: counts}
	for _, percent := range percents {
		f.Percentiles = append(f.Percentiles, Percentile{percent, Number(s.distribution.Percentile(percent))})
	}
	variance := outputanalysis.JackknifeVariance(e.Estimator.(estimate.Linear).Sample(), s.confidence)
	f.Variance = Range{
		Estimate: Number(variance.Mean), Low: Number(max(variance.Low(), 0)), High: Number(variance.High()),
	}
	return f
}
