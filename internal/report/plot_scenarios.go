package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/simrep/simrep/internal/report/chart"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

const (
	// maxNamedRows is the most scenarios that a plot names one by one.
	maxNamedRows = 30
	// maxSpans is about one for each pixel of a plot's width.
	maxSpans = 400
)

// A span is one interval of a plot.
type span struct {
	name            string
	at              float64
	mean, low, high result.Number
	color           chart.Color
}

// scenarioPlots compares the scenarios on one metric.
func (v *view) scenarioPlots(metric string) (plots []Plot) {
	var means, differences []span
	scenarios := v.having(metric)
	if len(scenarios) == 0 {
		return nil
	}
	for _, s := range scenarios {
		m, color := s.Metrics[metric], chart.Blue
		if v.selected(s.Name) {
			color = chart.Green
		}
		means = append(means, span{name: s.Name, mean: m.Mean, low: m.Low, high: m.High, color: color})
	}
	level := digits.Level(v.Confidence)
	p := v.sweep(metric, scenarios, means)
	if p == nil {
		p = spanPlot("mean "+metric, means)
	}
	plots = append(plots, Plot{
		v.fileName("scenarios", "", metric), "Mean " + metric + " in each scenario, with " + level + " intervals.",
		p.SVG(),
	})

	comparisons := v.compared(metric, scenarios)
	if len(comparisons) == 0 {
		return plots
	}
	colors := map[string]chart.Color{result.Lower: chart.Blue, result.Higher: chart.Orange}
	for _, c := range comparisons {
		differences = append(differences, span{
			name: c.Scenario, mean: c.Mean, low: c.Low, high: c.High, color: cmp.Or(colors[c.Verdict], chart.Grey),
		})
	}
	baseline := comparisons[0].Baseline
	p = spanPlot(metric+": difference from "+baseline, differences, 0)
	caption := fmt.Sprintf("Paired differences from %s, with %s intervals: %s.", baseline, level, v.tally(metric))
	return append(plots, Plot{v.fileName("differences", "", metric), caption, p.SVG()})
}

// spanPlot draws a few intervals as named rows, and many upright in order of their means.
func spanPlot(label string, spans []span, references ...float64) *chart.Plot {
	values := valueAxis(label, spans)
	values.Cover(references...)
	if len(spans) <= maxNamedRows {
		rows := &chart.Axis{Names: make([]string, len(spans))}
		for i := range spans {
			rows.Names[i], spans[i].at = spans[i].name, float64(i)
		}
		p := chart.New(label, values, rows)
		for _, x := range references {
			p.Rule(chart.Ink, x)
		}
		drawSpans(p, spans, func(at float64, x result.Number) chart.Point { return chart.Point{X: float64(x), Y: at} })
		return p
	}
	slices.SortStableFunc(spans, func(a, b span) int { return cmp.Compare(a.mean, b.mean) })
	ranks, end := &chart.Axis{Label: "scenarios, from lowest to highest", Whole: true}, float64(len(spans))
	drawn := make([]span, min(len(spans), maxSpans))
	for i := range drawn {
		rank := i * (len(spans) - 1) / (len(drawn) - 1)
		drawn[i] = spans[rank]
		drawn[i].at = float64(rank + 1)
	}
	if len(drawn) < len(spans) {
		ranks.Label += fmt.Sprintf(" (%d drawn)", len(drawn))
	}
	ranks.Cover(0, end)
	p := chart.New(label, ranks, values)
	for _, y := range references {
		p.Dashed(chart.Ink, chart.Point{Y: y}, chart.Point{X: end, Y: y})
	}
	drawSpans(p, drawn, upright)
	return p
}

func upright(at float64, y result.Number) chart.Point { return chart.Point{X: at, Y: float64(y)} }

func valueAxis(label string, spans []span) *chart.Axis {
	axis := &chart.Axis{Label: label}
	for _, s := range spans {
		axis.Cover(float64(s.mean), float64(s.low), float64(s.high))
	}
	return axis
}

func drawSpans(p *chart.Plot, spans []span, place func(float64, result.Number) chart.Point) {
	fine := len(spans) > maxNamedRows
	var colors []chart.Color
	for _, s := range spans {
		if !slices.Contains(colors, s.color) {
			colors = append(colors, s.color)
		}
	}
	for _, color := range colors {
		var means, lows, highs []chart.Point
		for _, s := range spans {
			if s.color == color {
				means, lows, highs = append(means, place(s.at, s.mean)), append(lows, place(s.at, s.low)),
					append(highs, place(s.at, s.high))
			}
		}
		p.Whiskers(color, fine, lows, highs)
		p.Dots(color, fine, means...)
	}
}
