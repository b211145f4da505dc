package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/report/chart"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// A bandedLine is one scenario's estimates along a curve, with the ends of their intervals.
type bandedLine struct {
	name               string
	color              chart.Color
	means, lows, highs []chart.Point
}

func (l *bandedLine) add(x float64, mean, low, high result.Number) {
	l.means = append(l.means, upright(x, mean))
	l.lows = append(l.lows, upright(x, low))
	l.highs = append(l.highs, upright(x, high))
}

// curvePlots draws a curve with the scenarios overlaid, and for a targeted one also their differences.
func (v *view) curvePlots(c *curve) (plots []Plot) {
	scenarios, of := v.curveScenarios(c, chart.MostSeries)
	if len(scenarios) == 0 {
		return nil
	}
	none := result.Number(math.NaN())
	var means, differences []bandedLine
	for i, color := range chart.Series(len(scenarios)) {
		s := scenarios[i]
		mean, difference := bandedLine{name: s.Name, color: color}, bandedLine{name: s.Name, color: color}
		for _, p := range c.points {
			if m, ok := s.Metrics[p.name]; ok {
				mean.add(p.x, m.Mean, m.Low, m.High)
			} else {
				mean.add(p.x, none, none, none)
			}
			if d := v.comparisons[cellKey{s.Name, p.name}]; d != nil {
				difference.add(p.x, d.Mean, d.Low, d.High)
			}
		}
		means = append(means, mean)
		if len(difference.means) > 0 {
			differences = append(differences, difference)
		}
	}
	stem := strings.TrimSuffix(c.name(), "*")
	band := "The band is the " + digits.Level(v.Confidence) + " interval at each point."
	if !v.hasIntervals() {
		band = ""
	}
	if of > len(scenarios) {
		band += fmt.Sprintf(" %d of %s scenarios are drawn.", len(scenarios), digits.Count(of))
	}
	caption := "The mean of " + c.metric + " at each point."
	if meaning := v.curveMeaning(c); meaning != "" {
		caption = c.name() + " is " + meaning + "."
	}
	plots = append(plots, Plot{
		v.fileName("curve", "", stem), strings.TrimSpace(caption + " " + band), v.bandPlot(c, c.metric, means).SVG(),
	})
	if len(differences) == 0 || !c.targeted {
		return plots
	}
	baseline := v.Comparisons[0].Baseline
	p := v.bandPlot(c, c.metric+": difference from "+baseline, differences, 0)
	return append(plots, Plot{
		v.fileName("curve-differences", "", stem), v.differencesFrom() + ". " + band, p.SVG(),
	})
}

func (v *view) bandPlot(c *curve, label string, lines []bandedLine, references ...float64) *chart.Plot {
	x, y := &chart.Axis{Label: v.curveAxis(c), Whole: true}, &chart.Axis{Label: label}
	for _, p := range c.points {
		x.Cover(p.x)
		x.Whole = x.Whole && p.x == math.Trunc(p.x)
	}
	y.Cover(references...)
	for _, l := range lines {
		for _, point := range slices.Concat(l.means, l.lows, l.highs) {
			y.Cover(point.Y)
		}
	}
	p := chart.New(label, x, y)
	for _, reference := range references {
		p.Level(chart.Ink, reference, "")
	}
	for _, l := range lines {
		p.Band(l.color, l.lows, l.highs)
	}
	for _, l := range lines {
		p.Line(l.color, l.means...)
		if len(c.points) <= maxNamedRows {
			p.Dots(l.color, true, l.means...)
		}
		if v.several() {
			p.Key(l.name, l.color)
		}
	}
	return p
}

// curveAxis says what the number in the name of a point counts.
func (v *view) curveAxis(c *curve) string {
	if c.kind == "" || v.runsPrograms() {
		return "N in " + c.metric + "." + c.kind + "N"
	}
	axis := "time"
	if v.Unit == "periods" || v.Unit == "steps" {
		axis = v.Unit
	}
	if v.warmedUp() {
		axis += " after the warm-up"
	}
	if c.kind == "to" {
		axis += ", at the end of each stretch"
	}
	return axis
}
