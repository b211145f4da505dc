package result

import (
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
	if names := watched(run.Study); len(names) > 0 {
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

func (s *shape) add(observation float64, mean *estimate.Mean) {
	s.distribution.Add(observation)
	if n := mean.Sample.N(); n >= max(s.next, 2) {
		s.points = append(s.points, s.point(mean))
		s.next = n + 1 + n/12
	}
}

func (s *shape) point(mean *estimate.Mean) Point {
	interval := mean.Estimate().Interval(s.confidence)
	return Point{N: mean.Sample.N(), Mean: Number(interval.Mean), HalfWidth: Number(interval.HalfWidth)}
}

func (t *tally) addFigures(figures *Figures) {
	for _, c := range t.columns {
		if c.shape != nil && c.mean.Sample.N() >= 2 {
			figures.Metrics = append(figures.Metrics, c.shape.figures(t.of.Name, c))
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

func (s *shape) figures(scenario string, c *column) MetricFigures {
	last := s.point(c.mean)
	f := MetricFigures{Scenario: scenario, Metric: c.metric}
	f.Convergence = append(slices.DeleteFunc(s.points, func(p Point) bool { return p.N == last.N }), last)
	low, high, counts := s.distribution.Histogram(histogramBins)
	f.Histogram = Histogram{Low: Number(low), High: Number(high), Counts: counts}
	for _, percent := range percents {
		f.Percentiles = append(f.Percentiles, Percentile{percent, Number(s.distribution.Percentile(percent))})
	}
	variance := outputanalysis.JackknifeVariance(&c.mean.Sample, s.confidence)
	f.Variance = Range{
		Estimate: Number(variance.Mean), Low: Number(max(variance.Low(), 0)), High: Number(variance.High()),
	}
	return f
}
