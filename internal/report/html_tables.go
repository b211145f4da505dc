package report

import (
	"fmt"
	"strings"

	"github.com/simrep/simrep/internal/report/chart"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// A pageTable is one metric over scenarios, or several metrics, each in a row.
type pageTable struct {
	// Title is set where the table is neither one Metric nor the lone scenario's list.
	Title, Metric, Meaning              string
	Value, Level, Count, Baseline, Note string
	// Params head the first columns, in the table of a grid.
	Params     []string
	Rows       []pageRow
	HasTargets bool
}

type pageRow struct {
	estimate
	Name, Meaning, Contrast, DifferenceTarget string
	Params                                    []string
	Leading                                   bool
}

// Class styles the row.
func (r pageRow) Class() string {
	var classes []string
	if r.Leading {
		classes = append(classes, "leading")
	}
	if len(r.Warnings) > 0 {
		classes = append(classes, "warned")
	}
	return strings.Join(classes, " ")
}

// A pageCurve is a curve's plots and, for a leading one, a line about each scenario.
type pageCurve struct {
	Name  string
	Plots []Plot
	Rows  []pageCurveRow
}

type pageCurveRow struct {
	curveSummary
	Name, Contrast string
}

func (v *view) newTable() pageTable {
	return pageTable{Value: "Mean", Level: digits.Level(v.Confidence), Count: v.countHeading()}
}

func (v *view) addRow(t *pageTable, row pageRow) {
	if !v.isMean(row.Metric) {
		t.Value = "Estimate"
	}
	t.Rows = append(t.Rows, row)
	t.HasTargets = t.HasTargets || row.Target != ""
}

func (v *view) fillTables(p *page) {
	if v.replications() == 0 {
		return
	}
	fill := v.fillLoneScenario
	if v.several() {
		fill = v.fillScenarios
	}
	room, left := fill(p)
	for _, c := range v.curves {
		room -= len(c.points) * len(v.Scenarios)
		if room >= 0 {
			p.More = append(p.More, v.pointTable(c))
		} else {
			left += len(c.points)
		}
	}
	if left > 0 {
		p.Omitted = "To keep this page small, it lacks the full tables of " + digits.CountOf(left, "metric") + "."
	}
}

// fillLoneScenario returns the rows that the page still has room for, and the metrics that it left out.
func (v *view) fillLoneScenario(p *page) (room, left int) {
	first, rest := v.newTable(), v.newTable()
	metrics := head(v.ordered, maxPageRows)
	for i, metric := range metrics {
		t := &first
		if i >= max(maxPageScenarios, len(v.targeted)) {
			t = &rest
		}
		for _, e := range v.estimates(metric, v.having(metric)) {
			v.addRow(t, pageRow{estimate: e, Name: metric, Meaning: v.meaning(metric), Leading: i < len(v.targeted)})
		}
	}
	if len(first.Rows) > 0 {
		p.Tables = []pageTable{first}
	}
	if len(rest.Rows) > 0 {
		p.More = []pageTable{rest}
	}
	return maxPageRows - len(metrics), len(v.ordered) - len(metrics)
}

// fillScenarios is fillLoneScenario for several scenarios.
func (v *view) fillScenarios(p *page) (room, left int) {
	leading, room := v.leading(maxPageLeading), maxPageRows
	for i, metric := range v.ordered {
		if i < len(leading) {
			p.Tables = append(p.Tables, v.pageTable(metric, v.notable(metric, maxPageScenarios)))
			if len(v.Scenarios) <= maxPageScenarios {
				continue
			}
		}
		room -= len(v.Scenarios)
		if room >= 0 {
			p.More = append(p.More, v.pageTable(metric, v.having(metric)))
		} else {
			left++
		}
	}
	return room, left
}

func (v *view) pageTable(metric string, scenarios []*result.Scenario) pageTable {
	t := v.newTable()
	t.Metric, t.Params, t.Meaning = metric, v.grid, v.meaning(metric)
	if v.Estimates[metric] == "" {
		t.Meaning = capitalized(sentence(t.Meaning))
	}
	for i, e := range v.estimates(metric, scenarios) {
		row := pageRow{
			estimate: e, Name: e.Scenario, Params: v.paramValues(scenarios[i]), Leading: v.selected(e.Scenario),
		}
		v.addRow(&t, v.withContrast(&t, row))
	}
	if all := len(v.having(metric)); all > len(scenarios) {
		t.Note = fmt.Sprintf("The baseline, and the lowest and highest of %s scenarios.", digits.Count(all))
	}
	if t.Baseline != "" && v.uneven() {
		t.Note = strings.TrimSpace(t.Note + " Differences are paired over the replications that both scenarios have.")
	}
	return t
}

// withContrast adds a row's comparison with the baseline, if it has one, and gives the table a column for it.
func (v *view) withContrast(t *pageTable, row pageRow) pageRow {
	if c := v.comparisons[cellKey{row.Scenario, row.Metric}]; c != nil {
		t.Baseline, row.Verdict, row.Contrast = c.Baseline, c.Verdict, unbroken(v.contrast(c))
		if c.Target != nil {
			row.DifferenceTarget = newDifference(c).Standing()
		}
	}
	return row
}

// pointTable lists every point of a curve.
func (v *view) pointTable(c *curve) pageTable {
	t := v.newTable()
	t.Title, t.Meaning = c.name(), capitalized(sentence(v.curveMeaning(c)))
	for _, metric := range c.names() {
		for _, e := range v.estimates(metric, v.having(metric)) {
			row := pageRow{estimate: e, Name: metric}
			if v.several() {
				row.Meaning = e.Scenario
			}
			v.addRow(&t, v.withContrast(&t, row))
		}
	}
	return t
}

// fillCurves puts the targeted curves beside the first tables, or the first curve if there are no such tables.
func (v *view) fillCurves(p *page) {
	for i, c := range head(v.curves, maxPageCurves) {
		shown := pageCurve{Name: c.name(), Plots: v.curvePlots(c)}
		if !c.targeted && (i > 0 || len(p.Tables) > 0) {
			p.OtherCurves = append(p.OtherCurves, shown)
			continue
		}
		scenarios, _ := v.curveScenarios(c, chart.MostSeries)
		for _, summary := range v.summaries(c, scenarios) {
			row := pageCurveRow{curveSummary: summary}
			if v.several() {
				row.Name = summary.Scenario
			}
			words, standing := v.curveContrast(c, summary.Scenario)
			if words != "" {
				row.Contrast = "Against the baseline it is " + words
			}
			if standing != "" {
				row.Contrast += "; target " + standing
			}
			if summary.Span != "" {
				shown.Rows = append(shown.Rows, row)
			}
		}
		p.Curves = append(p.Curves, shown)
	}
	if left := len(v.curves) - maxPageCurves; left > 0 {
		p.OmittedCurves = digits.CountOf(left, "more curve")
	}
}
