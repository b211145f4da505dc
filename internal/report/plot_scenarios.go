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
	caption := "Mean " + metric + " in each scenario, with " + level + " intervals."
	if !v.isMean(metric) {
		caption = "The estimate of " + metric + " in each scenario, with " + level + " intervals."
	}
	if p == nil {
		p = spanPlot(v.label(metric), means, v.boundLines(metric)...)
	}
	if len(v.boundLines(metric)) > 0 {
		caption += " The red line is the constraint."
	}
	if v.Selection != nil && v.Selection.Best != "" {
		caption += " The best scenario is marked in green."
	}
	plots = append(plots, Plot{v.fileName("scenarios", "", metric), caption, p.SVG()})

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
	p = spanPlot(metric+": difference from "+baseline, differences, reference{color: chart.Ink})
	caption = fmt.Sprintf("%s, with %s intervals: %s.", v.differencesFrom(), level, v.tally(metric))
	return append(plots, Plot{v.fileName("differences", "", metric), caption, p.SVG()})
}

func (v *view) differencesFrom() string {
	if v.longRun() {
		return "Differences from " + v.Comparisons[0].Baseline
	}
	return "Paired differences from " + v.Comparisons[0].Baseline
}

// A reference is a value that a plot marks with a line.
type reference struct {
	at    float64
	color chart.Color
	note  string
}

// boundLines are the constraints on a metric.
func (v *view) boundLines(metric string) (lines []reference) {
	for _, c := range v.constraints() {
		if limit, words := bound(c); c.Metric == metric {
			lines = append(lines, reference{limit, chart.Red, words})
		}
	}
	return lines
}

// spanPlot draws a few intervals as named rows, and many upright in order of their means.
func spanPlot(label string, spans []span, references ...reference) *chart.Plot {
	values := valueAxis(label, spans)
	for _, r := range references {
		values.Cover(r.at)
	}
	if len(spans) <= maxNamedRows {
		rows := &chart.Axis{Names: make([]string, len(spans))}
		for i := range spans {
			rows.Names[i], spans[i].at = spans[i].name, float64(i)
		}
		p := chart.New(label, values, rows)
		for _, r := range references {
			p.Rule(r.color, r.at)
			if r.note != "" {
				p.Key(r.note, r.color)
			}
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
	for _, r := range references {
		p.Level(r.color, r.at, r.note)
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
