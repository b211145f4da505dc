package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/report/chart"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// Plot is one picture of a report.
type Plot struct {
	// File is a name for it that is safe on any system.
	File    string
	Caption string
	SVG     string
}

// metricPlots shows how one estimate came about.
func (v *view) metricPlots(f *result.MetricFigures, m result.Metric) (plots []Plot) {
	points := slices.DeleteFunc(slices.Clone(f.Convergence), func(p result.Point) bool {
		return !known(p.Mean) || !known(p.HalfWidth)
	})
	if len(points) > 1 {
		plots = append(plots, v.convergencePlot(f, points, m.Target))
		if points[len(points)-1].HalfWidth > 0 {
			plots = append(plots, v.halfWidthPlot(f, points, m.Target))
		}
	}
	if len(f.Histogram.Counts) > 0 && m.N > 1 {
		plots = append(plots, v.histogramPlot(f, m))
	}
	return plots
}

// effort names what the points of a convergence plot count.
func (v *view) effort() string {
	if v.longRun() {
		return v.unit() + " in each run"
	}
	return v.observations()
}

func (v *view) countAxis(points []result.Point) *chart.Axis {
	x := &chart.Axis{Label: v.effort() + " (log scale)", Log: true, Whole: true}
	x.Cover(float64(points[0].N), float64(points[len(points)-1].N))
	return x
}

func markStop(p *chart.Plot, n uint64, y result.Number) {
	p.Rule(chart.Grey, float64(n))
	p.Dots(chart.Blue, false, chart.Point{X: float64(n), Y: float64(y)})
	p.Label(chart.Ink, float64(n), "stopped at "+digits.Count(n))
}

func (v *view) convergencePlot(f *result.MetricFigures, points []result.Point, target *result.Target) Plot {
	// The first intervals are so wide that the last would vanish beside them.
	last := points[len(points)-1]
	for len(points) > 2 && points[0].N < last.N/200 {
		points = points[1:]
	}
	y := &chart.Axis{Label: v.label(f.Metric)}
	var means, lows, highs []chart.Point
	for _, p := range points {
		n, mean, half := float64(p.N), float64(p.Mean), float64(p.HalfWidth)
		means, lows, highs = append(means, chart.Point{X: n, Y: mean}), append(lows, chart.Point{X: n, Y: mean - half}),
			append(highs, chart.Point{X: n, Y: mean + half})
		y.Cover(mean)
		if p.N >= min(last.N/2, max(5, last.N/50)) {
			y.Cover(mean-half, mean+half)
		}
	}
	caption := fmt.Sprintf("The %s and its %s interval as %s accumulate.", v.noun(f.Metric),
		digits.Level(v.Confidence), v.observations())
	if v.longRun() {
		caption = "The mean and its " + digits.Level(v.Confidence) + " interval, had the run stopped earlier."
	}
	if lopsided(v.method(f.Metric)) {
		caption += " The band has the interval's width, but is centred on the estimate."
	}
	var goals []float64
	if target != nil && known(target.Goal) {
		goals = []float64{float64(last.Mean - target.Goal), float64(last.Mean + target.Goal)}
		y.Cover(goals...)
		caption += " The dashed lines are the target width."
	}
	p := chart.New("Convergence of "+f.Metric, v.countAxis(points), y)
	p.Band(chart.Blue, lows, highs)
	for _, goal := range goals {
		p.Dashed(chart.Orange, chart.Point{X: means[0].X, Y: goal}, chart.Point{X: float64(last.N), Y: goal})
	}
	p.Line(chart.Blue, means...)
	markStop(p, last.N, last.Mean)
	return Plot{v.fileName("convergence", f.Scenario, f.Metric), caption, p.SVG()}
}

func (v *view) halfWidthPlot(f *result.MetricFigures, points []result.Point, target *result.Target) Plot {
	y := &chart.Axis{Label: "half-width of " + f.Metric + " (log scale)", Log: true}
	last := points[len(points)-1]
	caption := "Four times the " + v.effort() + " halve the half-width."
	var halves, goals []chart.Point
	for _, p := range points {
		halves = append(halves, chart.Point{X: float64(p.N), Y: float64(p.HalfWidth)})
		y.Cover(float64(p.HalfWidth))
		if target != nil {
			goal := max(target.Absolute, target.Relative*math.Abs(float64(p.Mean)))
			goals = append(goals, chart.Point{X: float64(p.N), Y: goal})
			y.Cover(max(goal, float64(target.Goal)/3)) // an early mean near 0 would stretch the axis
		}
	}
	if target != nil {
		y.Cover(float64(target.Goal))
		caption = "The half-width against its target of " + targetText(target) + " (dashed)."
		switch past := target.Met && last.HalfWidth < 0.9*target.Goal; {
		case past && v.longRun():
			caption += " The run went past it, since it grows by whole rounds."
		case past:
			caption += " The run went past it, for another target or for the stop rule's other conditions."
		}
	}
	p := chart.New("Half-width of "+f.Metric, v.countAxis(points), y)
	p.Dashed(chart.Orange, goals...)
	p.Line(chart.Blue, halves...)
	markStop(p, last.N, last.HalfWidth)
	return Plot{v.fileName("half-width", f.Scenario, f.Metric), caption, p.SVG()}
}

func (v *view) histogramPlot(f *result.MetricFigures, m result.Metric) Plot {
	h := f.Histogram
	x, y := &chart.Axis{Label: f.Metric}, &chart.Axis{Label: v.observations(), Whole: true}
	x.Cover(float64(h.Low), float64(h.High), float64(m.Mean))
	y.Cover(0, 1.08*float64(slices.Max(h.Counts)))
	p := chart.New("Histogram of "+f.Metric, x, y)
	p.Bars(chart.Blue, float64(h.Low), float64(h.High), h.Counts)
	p.Shade(chart.Orange, float64(m.Low), float64(m.High))
	p.Rule(chart.Orange, float64(m.Mean))
	name, meaning := "mean ", "their mean, not for one of them."
	if m.Method != "" {
		name, meaning = "pooled ", "the pooled figure, which need not be their mean."
	}
	p.Label(chart.Orange, float64(m.Mean), name+intervalText(m))
	caption := "The values of single " + v.observations() + ". The interval is for " + meaning
	return Plot{v.fileName("histogram", f.Scenario, f.Metric), caption, p.SVG()}
}

func (v *view) warmupPlot(c *result.WarmupCurve) Plot {
	x, y := &chart.Axis{Label: v.unit() + " from the start", Whole: c.Length >= 10},
		&chart.Axis{Label: "mean " + c.Metric}
	x.Cover(0, c.Length, c.Warmup)
	points := make([]chart.Point, len(c.Means))
	for i, mean := range c.Means {
		points[i] = chart.Point{X: (float64(i) + 0.5) * c.Length / float64(len(c.Means)), Y: float64(mean)}
		y.Cover(float64(mean))
	}
	p := chart.New("Warm-up of "+c.Metric, x, y)
	p.Shade(chart.Orange, 0, c.Warmup)
	p.Line(chart.Pale, points...)
	p.Line(chart.Blue, movingAverage(points, len(points)/20)...)
	p.Rule(chart.Grey, c.Deletion)
	p.Rule(chart.Orange, c.Warmup)
	p.Label(chart.Orange, c.Warmup, "cut at "+v.amount(c.Warmup))
	least := "MSER-5 alone would delete nothing"
	if c.Deletion > 0 {
		least = "MSER-5 asks for at least " + v.amount(c.Deletion) + " (grey)"
	}
	caption := fmt.Sprintf("The mean of %s, and its moving average. The shaded part is deleted; %s.",
		digits.CountOf(c.Replications, "pilot replication"), least)
	if v.several() {
		caption = c.Scenario + ": t" + caption[1:]
	}
	return Plot{v.fileName("warmup", c.Scenario, c.Metric), caption, p.SVG()}
}

// movingAverage is Welch's: over 2k+1 points, or as many as fit on both sides near the start.
func movingAverage(points []chart.Point, k int) (smooth []chart.Point) {
	for i := range len(points) - k {
		reach, sum := min(i, k), 0.0
		for _, p := range points[i-reach : i+reach+1] {
			sum += p.Y
		}
		smooth = append(smooth, chart.Point{X: points[i].X, Y: sum / float64(2*reach+1)})
	}
	return smooth
}
