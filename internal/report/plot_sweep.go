package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/report/chart"
	"github.com/simrep/simrep/internal/result"
)

// fewestNamedSteps is how many values a param must take before a plot against it says more than scenarios' own names.
const fewestNamedSteps = 4

// sweep plots the means against a numeric param, with a line for each setting
// of the others. It returns nil if the scenarios are not of that shape.
func (v *view) sweep(metric string, scenarios []*result.Scenario, spans []span) *chart.Plot {
	if len(spans) > maxSpans {
		return nil
	}
	along, across := v.sweepParams()
	if along == "" {
		return nil
	}
	var names []string
	for _, s := range scenarios {
		if name := settings(s, across); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if len(names) > chart.MostSeries || len(names) == len(scenarios) {
		return nil
	}
	colors, lines := chart.Series(len(names)), make([][]chart.Point, len(names))
	places := make([]float64, len(scenarios))
	for i, s := range scenarios {
		line := slices.Index(names, settings(s, across))
		places[i] = s.Params[along].(float64)
		spans[i].at = places[i]
		if len(names) > 1 {
			spans[i].color = colors[line]
		}
		lines[line] = append(lines[line], upright(places[i], spans[i].mean))
	}
	y := valueAxis(v.label(metric), spans)
	bounds := v.boundLines(metric)
	for _, b := range bounds {
		y.Cover(b.at)
	}
	p := chart.New(metric+" against "+along, placeAxis(along, places), y)
	for _, b := range bounds {
		p.Level(b.color, b.at, b.note)
	}
	for i, name := range names {
		slices.SortStableFunc(lines[i], func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
		p.Line(colors[i], lines[i]...)
		if len(names) > 1 {
			p.Key(name, colors[i])
		}
	}
	drawSpans(p, spans, upright)
	for i, s := range scenarios {
		if v.selected(s.Name) {
			p.Ring(chart.Green, upright(places[i], spans[i].mean))
		}
	}
	return p
}

// sweepParams chooses the numeric param with the most values, and returns the others that vary.
func (v *view) sweepParams() (along string, across []string) {
	varying, fewest := v.grid, 2
	if varying == nil {
		varying = slices.DeleteFunc(allParams(v.Scenarios), func(param string) bool {
			return distinctValues(v.Scenarios, param) == 1
		})
		fewest = fewestNamedSteps
	}
	most := fewest - 1
	for _, param := range varying {
		notNumber := func(s result.Scenario) bool { _, ok := s.Params[param].(float64); return !ok }
		if slices.ContainsFunc(v.Scenarios, notNumber) {
			continue
		}
		steps := distinctValues(v.Scenarios, param)
		if s := v.Selection; s != nil && s.Param && s.Metric == param {
			steps = math.MaxInt
		}
		if steps > most {
			along, most = param, steps
		}
	}
	return along, slices.DeleteFunc(slices.Clone(varying), func(param string) bool { return param == along })
}

// placeAxis has whole ticks for whole numbers, and a log scale for a sweep such as 1, 10, 100.
func placeAxis(label string, places []float64) *chart.Axis {
	steps := slices.Compact(slices.Sorted(slices.Values(places)))
	low, middle, high := steps[0], steps[(len(steps)-1)/2], steps[len(steps)-1]
	x := &chart.Axis{Label: label, Log: len(steps) > 2 && low > 0 && high >= 30*low && middle < high/5}
	x.Whole = low > 0 && high < 1e6 && !slices.ContainsFunc(steps, func(x float64) bool { return x != math.Trunc(x) })
	if x.Log {
		x.Label += " (log scale)"
	}
	x.Cover(places...)
	return x
}
