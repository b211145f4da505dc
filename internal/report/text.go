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
		result.Limit: console.Yellow, result.Interrupted: console.Yellow,
	}[p.Status]
	p.lines = p.screen.Wrap(p.screen.Paint(console.Bold, escape.Terminal(p.Name))+" "+p.screen.Paint(style,
		escape.Terminal(p.ending())), "  ")
	p.say("", sentence(p.Reason))
	p.say("", p.shortfall())

	metrics := p.metrics()
	if p.replications() > 0 && len(metrics) > 0 {
		p.lines = append(p.lines, "")
		p.lines = append(p.lines, p.screen.Table(p.table(metrics))...)
		if p.Simultaneous {
			p.say("", "The targets' intervals are widened so that they hold together.")
		} else if p.severalTargets() {
			p.say("", "Each interval holds separately. To make them hold together, set `simultaneous: true`.")
		}
		compared := p.leading(min(p.limits.leading, len(metrics)))
		if p.limits == everything {
			compared = metrics
		}
		for _, metric := range compared {
			p.differences(metric)
		}
		p.omissions(len(metrics), dir)
	}
	if choice := p.choice(); choice != "" {
		p.lines = append(p.lines, "")
		p.say("", choice)
	}
	p.footer(dir)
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
	if len(p.targeted) > 0 && fitting < len(p.ordered) {
		return p.leading(max(fitting, p.limits.leading))
	}
	return head(p.ordered, max(fitting, 1))
}

func (p *printer) table(metrics []string) console.Table {
	t := console.Table{Columns: []console.Column{
		{Title: "metric", Align: console.Name},
		{Title: p.countTitle(), Align: console.Right, Spare: 3},
		{Title: "mean ± half-width", Align: console.Interval},
		{Title: digits.Level(p.Confidence) + " interval", Spare: 5},
		{Title: "relative", Align: console.Right, Spare: 4},
		{Title: "target", Spare: 1},
		{Spare: 2},
	}}
	if p.several() {
		t.Columns[0].Title = "scenario"
	}
	if !p.hasIntervals() {
		t.Columns[2].Title = "value"
	}
	for i, metric := range metrics {
		if p.several() {
			if i > 0 {
				t.Rows = append(t.Rows, []console.Cell{{}})
			}
			t.Rows = append(t.Rows, []console.Cell{{Text: escape.Terminal(metric), Style: console.Bold}})
		}
		for _, e := range estimates(metric, p.notable(metric, p.limits.scenarios)) {
			t.Rows = append(t.Rows, p.row(e))
		}
	}
	return t
}

func (p *printer) row(e estimate) []console.Cell {
	name, n, style := e.Metric, "", console.Plain
	switch {
	case p.several():
		name, n = "  "+e.Scenario, e.N
		if p.selected(e.Scenario) && p.Selection.Metric == e.Metric {
			style, e.Remark = console.Bold, strings.TrimSuffix("best, "+e.Remark, ", ")
		}
	case e.Target != "":
		style = console.Bold
	}
	if e.N != digits.Count(p.Scenarios[0].Replications) {
		n = e.N
	}
	return []console.Cell{
		{Text: escape.Terminal(name), Style: style}, {Text: n}, {Text: e.Interval, Style: style}, {Text: e.Ends},
		{Text: e.Relative}, {Text: e.Standing(), Style: standingStyle(e.Met)}, {Text: e.Remark},
	}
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
	intro := "Against " + comparisons[0].Baseline + ", "
	if p.uneven() {
		intro += "over the replications that both have, "
	}
	intro += metric + " is"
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

func (p *printer) omissions(shown int, dir string) {
	var parts []string
	if len(p.Scenarios) > p.limits.scenarios {
		parts = append(parts, "the scenarios between the extremes")
	}
	if left := len(p.ordered) - shown; left > 0 {
		parts = append(parts, digits.CountOf(left, "more metric"))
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
func (v *view) reproduction(manifest string) string {
	command := "simrep reproduce " + shellPath(manifest)
	if v.runsPrograms() {
		command += " --allow-programs"
	}
	return command
}

// FailureFlags returns, after a space, the flags of `reproduce` that name the replication at which a run failed.
func FailureFlags(r *result.Result) string {
	flags := fmt.Sprintf(" --replication %d", r.Failure.Replication)
	if len(r.Scenarios) > 1 {
		flags += " --scenario " + escape.Shell(r.Failure.Scenario)
	}
	return flags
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
