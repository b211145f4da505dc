package report

import (
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/escape"
)

// shownCurves returns the curves that are to be printed: the targeted ones, and others as far as there is room.
func (p *printer) shownCurves() []*curve {
	if p.limits == everything {
		return p.curves
	}
	room := p.limits.rows / 2
	if p.several() {
		room /= len(p.Scenarios) + 2
	}
	if len(p.ordered) == 0 {
		room = max(room, 1)
	}
	return head(p.curves, max(room, min(len(p.targetedCurves()), p.limits.leading)))
}

// curveTable sums up each scenario's curve in one row.
func (p *printer) curveTable(curves []*curve) console.Table {
	t := console.Table{Columns: append(p.nameColumns("curve"), []console.Column{
		{Title: "points", Spare: 6},
		{Title: "shape", Spare: 3},
		{Title: "lowest", Align: console.Interval, Spare: 4},
		{Spare: 5},
		{Title: "highest", Align: console.Interval},
		{},
		{Title: "target", Spare: 1},
		{Spare: 2},
	}...)}
	for i, c := range curves {
		p.heading(&t, i, c.name())
		style := console.Plain
		if c.targeted && !p.several() {
			style = console.Bold
		}
		scenarios, _ := p.curveScenarios(c, p.limits.scenarios)
		for j, row := range p.summaries(c, scenarios) {
			t.Rows = append(t.Rows, append(p.nameCells(scenarios[j], row.Curve, len(row.Warnings) > 0, style),
				[]console.Cell{
					{Text: row.Span}, {Text: row.Shape}, {Text: row.Lowest.Interval}, {Text: row.Lowest.Place},
					{Text: row.Highest.Interval}, {Text: row.Highest.Place},
					{Text: row.Standing, Style: standingStyle(row.Met)}, remarkCell(row.Remark, row.Warnings),
				}...))
		}
	}
	return t
}

func (p *printer) curveDifferences(c *curve) {
	scenarios, _ := p.curveScenarios(c, p.limits.scenarios)
	introduced := false
	for _, s := range scenarios {
		words, standing := p.curveContrast(c, s.Name)
		if words == "" {
			continue
		}
		if !introduced {
			p.lines = append(p.lines, "")
			p.say("", escape.Terminal(p.against(c.name())))
			introduced = true
		}
		if standing != "" {
			words += "; target " + standing
		}
		p.say("  ", escape.Terminal(s.Name+": "+words))
	}
}
