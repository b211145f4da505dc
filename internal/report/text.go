package report

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
)

// textLimits bound the printed result.
type textLimits struct{ rows, scenarios, leading int }

var (
	screenful  = textLimits{rows: 32, scenarios: 20, leading: 4}
	everything = textLimits{rows: math.MaxInt, scenarios: math.MaxInt, leading: math.MaxInt}
)

// Print writes a screenful about a result: why the run stopped, the estimates,
// the comparisons and, if the run's folder is given, how to reproduce it.
func Print(w io.Writer, r *result.Result, dir string) error {
	p := printer{view: newView(r), screen: console.Of(w), limits: screenful}
	p.result(dir)
	return writeLines(w, p.lines)
}

type printer struct {
	*view
	screen console.Screen
	limits textLimits
	lines  []string
}

func (p *printer) result(dir string) {
	style := map[string]console.Style{
		result.Converged: console.Green, result.Completed: console.Green, result.Failed: console.Red,
		result.Limit: console.Yellow, result.Interrupted: console.Yellow, result.Infeasible: console.Yellow,
	}[p.Status]
	p.lines = p.screen.Wrap(p.screen.Paint(console.Bold, escape.Terminal(p.Name))+" "+p.screen.Paint(style,
		escape.Terminal(p.ending())), "  ")
	p.say("", sentence(p.Reason))
	p.say("", p.shortfall())
	if decision := p.decision(); decision != nil {
		p.lines = append(p.lines, "")
		p.say("", escape.Terminal(strings.ReplaceAll(decision.String(), "\u00a0", " ")))
	}

	if p.replications() > 0 {
		p.estimateTables(dir)
	}
	if choice := p.choice(); choice != "" {
		p.lines = append(p.lines, "")
		p.say("", choice)
	}
	p.footer(dir)
}

func (p *printer) estimateTables(dir string) {
	metrics, curves := p.metrics(), p.shownCurves()
	var tables []console.Table
	if len(metrics) > 0 {
		tables = append(tables, p.table(metrics))
	}
	if len(curves) > 0 {
		tables = append(tables, p.curveTable(curves))
	}
	if p.curvesLead() {
		slices.Reverse(tables)
	}
	for _, t := range tables {
		p.lines = slices.Concat(p.lines, []string{""}, p.screen.Table(t))
	}
	compared := p.leading(min(p.limits.leading, len(metrics)))
	if p.limits == everything {
		compared = metrics
	}
	for i, total := range p.totals(compared, p.limits.scenarios) {
		if i == 0 {
			p.lines = append(p.lines, "")
			p.say("", p.totalsHeading())
		}
		p.say("  ", escape.Terminal(total.Name+": "+total.Value))
	}
	p.notes(slices.DeleteFunc(slices.Clone(metrics), func(metric string) bool {
		return p.Estimates[metric] == "" && !slices.Contains(compared, metric)
	}), curves)
	for _, metric := range compared {
		// Under constraints, what matters is the bound and not the baseline.
		if len(p.constraints()) == 0 || p.limits == everything {
			p.differences(metric)
		}
	}
	for _, c := range curves {
		if c.targeted || len(compared)+len(p.targetedCurves()) == 0 {
			p.curveDifferences(c)
		}
	}
	p.omissions(len(metrics), curves, dir)
}

// notes say what some metrics and the targeted curves are, and how to read the intervals.
func (p *printer) notes(metrics []string, curves []*curve) {
	var notes []string
	for _, d := range p.definitions(metrics, slices.DeleteFunc(slices.Clone(curves), func(c *curve) bool {
		return !c.targeted && p.limits != everything
	})) {
		notes = append(notes, escape.Terminal(d.Name+" is "+d.Value+"."))
	}
	for _, note := range p.readingNotes() {
		notes = append(notes, escape.Terminal(note))
	}
	if p.Simultaneous {
		notes = append(notes, "The targets' intervals are widened so that they hold together.")
	} else if p.severalTargets() {
		notes = append(notes, "Each interval holds separately. To make them hold together, set `simultaneous: true`.")
	}
	if len(notes) > 0 {
		p.lines = append(p.lines, "")
	}
	for _, note := range notes {
		p.say("", note)
	}
}

// say adds a paragraph that may hold users' text.
func (p *printer) say(indent, text string) {
	if text == "" {
		return
	}
	for line := range strings.SplitSeq(escape.Lines(text), "\n") {
		p.lines = append(p.lines, p.screen.Wrap(indent+line, indent+indent)...)
	}
}

// metrics returns those that are to be printed.
func (p *printer) metrics() []string {
	if !p.several() {
		return head(p.ordered, max(p.limits.rows, len(p.targeted)))
	}
	fitting := p.limits.rows / (len(p.Scenarios) + 2)
	if len(p.curves) > 0 {
		fitting /= 2
	}
	if len(p.targeted)+len(p.targetedCurves()) > 0 && fitting < len(p.ordered) {
		return p.leading(max(fitting, p.limits.leading))
	}
	return head(p.ordered, max(fitting, 1))
}

func (p *printer) table(metrics []string) console.Table {
	value := "mean ± half-width"
	if !p.hasIntervals() {
		value = "value"
	} else if !p.areMeans(metrics) {
		value = "estimate ± half-width"
	}
	t := console.Table{Columns: append(p.nameColumns("metric"), []console.Column{
		{Title: p.countTitle(), Align: console.Right, Spare: 3},
		{Title: value, Align: console.Interval},
		{Title: digits.Level(p.Confidence) + " interval", Spare: 5},
		{Title: "relative", Align: console.Right, Spare: 4},
		{Title: "target", Spare: 1},
		{Spare: 2},
	}...)}
	for i, metric := range metrics {
		p.heading(&t, i, metric)
		scenarios := p.notable(metric, p.limits.scenarios)
		for j, e := range p.estimates(metric, scenarios) {
			t.Rows = append(t.Rows, p.row(scenarios[j], e))
		}
	}
	return t
}

// nameColumns are the first columns of a table: the rows' names, or the params of a grid.
func (p *printer) nameColumns(lone string) (columns []console.Column) {
	titles := []string{lone}
	if len(p.grid) > 1 {
		titles = p.grid
	} else if p.several() {
		titles = []string{"scenario"}
	}
	for _, title := range titles {
		columns = append(columns, console.Column{Title: escape.Terminal(title), Align: console.Name})
	}
	return columns
}

// nameCells fills the nameColumns of a row, and flags it if a warning concerns it.
func (p *printer) nameCells(s *result.Scenario, metric string, warned bool, style console.Style) []console.Cell {
	names := []string{metric}
	if len(p.grid) > 1 {
		names = p.paramValues(s)
	} else if p.several() {
		names = []string{s.Name}
	}
	cells := make([]console.Cell, len(names))
	for i, name := range names {
		cells[i] = console.Cell{Text: escape.Terminal(name), Style: style}
	}
	// The flag stays where a narrow screen loses the remarks.
	switch {
	case p.several() && warned:
		cells[0].Text = "! " + cells[0].Text
	case p.several():
		cells[0].Text = "  " + cells[0].Text
	case warned:
		cells[0].Text += " !"
	}
	return cells
}

// heading starts the i-th group of rows, in a table that has a row for each scenario.
func (p *printer) heading(t *console.Table, i int, name string) {
	if !p.several() {
		return
	}
	if i > 0 {
		t.Rows = append(t.Rows, []console.Cell{{}})
	}
	t.Rows = append(t.Rows, []console.Cell{{Text: escape.Terminal(name), Style: console.Bold}})
}

func (p *printer) row(s *result.Scenario, e estimate) []console.Cell {
	n, style := "", console.Plain
	if p.several() || e.N != digits.Count(s.Replications) {
		n = e.N
	}
	if p.several() && p.selected(e.Scenario) && p.decides(e.Metric) || !p.several() && e.Target != "" {
		style = console.Bold
	}
	return append(p.nameCells(s, e.Metric, len(e.Warnings) > 0, style), []console.Cell{
		{Text: n}, {Text: e.Interval, Style: style}, {Text: e.Ends}, {Text: e.Relative},
		{Text: e.Standing(), Style: standingStyle(e.Met)}, remarkCell(e.Remark, e.Warnings),
	}...)
}

func remarkCell(remark string, warnings []string) console.Cell {
	if len(warnings) == 0 {
		return console.Cell{Text: remark}
	}
	codes := "[" + escape.Terminal(strings.Join(warnings, "] [")) + "]"
	return console.Cell{Text: strings.TrimSpace(remark + " " + codes), Style: console.Yellow}
}

func standingStyle(met bool) console.Style {
	if met {
		return console.Green
	}
	return console.Yellow
}

func (p *printer) differences(metric string) {
	comparisons := p.compared(metric, p.notable(metric, p.limits.scenarios))
	if len(comparisons) == 0 {
		return
	}
	p.lines = append(p.lines, "")
	intro := p.against(metric)
	if len(p.Scenarios) > p.limits.scenarios {
		p.say("", escape.Terminal(intro+": "+p.tally(metric)+"."))
		return
	}
	p.say("", escape.Terminal(intro))
	for _, c := range comparisons {
		words := c.Scenario + ": " + p.contrast(c)
		if c.Target != nil {
			words += "; target " + newDifference(c).Standing()
		}
		p.say("  ", escape.Terminal(words))
	}
}

func (p *printer) against(metric string) string {
	intro := "Against " + p.Comparisons[0].Baseline + ", "
	if p.uneven() {
		intro += "over the replications that both have, "
	}
	return intro + metric + " is"
}

func (p *printer) omissions(shown int, curves []*curve, dir string) {
	var parts []string
	if len(p.Scenarios) > p.limits.scenarios {
		parts = append(parts, "the scenarios between the extremes")
	}
	if left := len(p.ordered) - shown; left > 0 {
		parts = append(parts, digits.CountOf(left, "more metric"))
	}
	if left := len(p.curves) - len(curves); left > 0 {
		parts = append(parts, digits.CountOf(left, "more curve"))
	}
	if len(curves) > 0 && p.limits != everything {
		parts = append(parts, "the single points of the curves")
	}
	if len(parts) == 0 {
		return
	}
	p.lines = append(p.lines, "")
	p.say("", "Not shown: "+list(parts)+".")
	if dir != "" {
		p.lines = append(p.lines, "To see all: simrep report "+shellPath(dir)+" --format text")
	}
}

// footer is never wrapped, so that its lines can be copied.
func (p *printer) footer(dir string) {
	var lines []string
	add := func(label, text string) {
		lines = append(lines, p.screen.Paint(console.Dim, fmt.Sprintf("%-11s", label))+text)
	}
	if p.Digest != "" {
		add("Digest:", escape.Terminal(p.Digest))
	}
	if dir != "" {
		add("Report:", escape.Terminal(filepath.Join(dir, "report.html")))
		add("Reproduce:", p.reproduction(filepath.Join(dir, "manifest.json")))
	}
	if len(lines) > 0 {
		p.lines = slices.Concat(p.lines, []string{""}, lines)
	}
}

// reproduction is the command that reproduces the run from a manifest.
func (v *view) reproduction(manifest string, flags ...string) string {
	command := strings.Join(append([]string{"simrep reproduce", shellPath(manifest)}, flags...), " ")
	if v.runsPrograms() {
		command += " --allow-programs"
	}
	return command
}

// FailureCommand returns the command that runs, from a manifest, the replication at which a run failed.
func FailureCommand(r *result.Result, manifest string) string {
	flags := []string{"--replication", fmt.Sprint(r.Failure.Replication)}
	if len(r.Scenarios) > 1 {
		flags = append(flags, "--scenario", escape.Shell(r.Failure.Scenario))
	}
	return (&view{Result: r}).reproduction(manifest, flags...)
}

func (v *view) runsPrograms() bool { return v.Model == "program" || v.Model == "command" }

// shellPath quotes a path, and keeps it from being taken for a flag.
func shellPath(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "." + string(filepath.Separator) + path
	}
	return escape.Shell(path)
}

func writeLines(w io.Writer, lines []string) error {
	if len(lines) == 0 {
		return nil
	}
	_, err := io.WriteString(w, strings.Join(lines, "\n")+"\n")
	return err
}
