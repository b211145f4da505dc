package report

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/goccy/go-yaml"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// These keep the page small whatever the study. Text, CSV and Plots leave nothing out.
const (
	maxPageWarnings  = 10 // of each kind
	maxPageLeading   = 3  // metrics in the first table, and with plots of scenarios
	maxPageScenarios = 24 // in the first table
	maxPageRows      = 1500
	maxPageDetails   = 12
	maxPageWarmups   = 8
	maxPageStudy     = 8 << 10
	maxEmbeddedRows  = 200 // in the tables that the page offers as files
)

// Run is what a run's folder holds.
type Run struct {
	Result *result.Result
	// Figures may be nil.
	Figures *result.Figures
	// Study is the recorded study, as JSON.
	Study []byte
	// Version and Numerics are those of the simrep that made the run.
	Version  string
	Numerics uint32
}

func (r Run) figures() *result.Figures {
	if r.Figures == nil {
		return &result.Figures{}
	}
	return r.Figures
}

// A page is the data of report.html.
type page struct {
	*result.Result
	Ending, Shortfall, Methods, Command, Rerun, StudyYAML string

	Answer         prose
	Notices        []notice
	Tables, More   []pageTable
	Omitted        string
	Downloads      []download
	Compared, Cuts []Plot
	Details        []detail
	Facts          []fact
}

// A pageTable is one metric over scenarios, or all the metrics of a lone scenario.
type pageTable struct {
	Metric, Level, Count, Baseline, Note string
	Rows                                 []pageRow
	HasTargets                           bool
}

type pageRow struct {
	estimate
	Name, Contrast, DifferenceTarget string
	Leading                          bool
}

type download struct {
	Label, File string
	URL         template.URL
}

// HTML writes report.html: one file that needs no other. The same run gives the same bytes.
func HTML(w io.Writer, run Run) error {
	v := newView(run.Result)
	p := &page{
		Result: run.Result, Ending: v.ending(), Shortfall: v.shortfall(), Answer: v.answer(),
		Notices: notices(v.Warnings, maxPageWarnings), Methods: v.methods(run),
		Command: v.reproduction("manifest.json"), Rerun: v.rerun(), StudyYAML: studyYAML(run.Study),
		Facts: v.facts(run),
	}
	v.fillTables(p)
	if v.several() {
		for _, metric := range v.leading(maxPageLeading) {
			p.Compared = append(p.Compared, v.scenarioPlots(metric)...)
		}
	}
	p.Details = v.details(head(v.selectedFirst(run.figures().Metrics), maxPageDetails))
	p.Cuts = v.warmupPlots(head(run.figures().Warmups, maxPageWarmups))
	if rows := len(v.Scenarios) * len(v.Metrics); 0 < rows && rows <= maxEmbeddedRows {
		var err error
		p.Downloads, err = downloads(run)
		if err != nil {
			return err
		}
	}
	return reportLayout().write(w, "page", p)
}

// rerun is the command that runs the failed replication alone, if there is one.
func (v *view) rerun() string {
	if v.Failure == nil {
		return ""
	}
	return v.reproduction("manifest.json") + FailureFlags(v.Result)
}

// selectedFirst moves the figures of the best scenario to the front, where the page unfolds them.
func (v *view) selectedFirst(figures []result.MetricFigures) []result.MetricFigures {
	var best, rest []result.MetricFigures
	for _, f := range figures {
		if v.selected(f.Scenario) {
			best = append(best, f)
		} else {
			rest = append(rest, f)
		}
	}
	return append(best, rest...)
}

func (v *view) fillTables(p *page) {
	if v.replications() == 0 {
		return
	}
	if !v.several() {
		t := pageTable{Level: digits.Level(v.Confidence), Count: v.countHeading()}
		for i, metric := range head(v.ordered, maxPageRows) {
			for _, e := range estimates(metric, v.having(metric)) {
				t.Rows = append(t.Rows, pageRow{estimate: e, Name: metric, Leading: i < len(v.targeted)})
				t.HasTargets = t.HasTargets || e.Target != ""
			}
		}
		if shown := max(maxPageScenarios, len(v.targeted)); len(t.Rows) > shown {
			rest := t
			rest.Rows, rest.HasTargets, t.Rows = t.Rows[shown:], false, t.Rows[:shown]
			p.More = []pageTable{rest}
		}
		p.Tables, p.Omitted = []pageTable{t}, omitted(len(v.ordered)-maxPageRows)
		return
	}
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
		} else if p.Omitted == "" {
			p.Omitted = omitted(len(v.ordered) - i)
		}
	}
}

func omitted(metrics int) string {
	if metrics <= 0 {
		return ""
	}
	return "To keep this page small, it lacks the full tables of " + digits.CountOf(metrics, "metric") + "."
}

func (v *view) pageTable(metric string, scenarios []*result.Scenario) pageTable {
	t := pageTable{Metric: metric, Level: digits.Level(v.Confidence), Count: v.countHeading()}
	for _, e := range estimates(metric, scenarios) {
		row := pageRow{estimate: e, Name: e.Scenario, Leading: v.selected(e.Scenario)}
		if c := v.comparisons[cellKey{e.Scenario, metric}]; c != nil {
			t.Baseline, row.Verdict, row.Contrast = c.Baseline, c.Verdict, unbroken(v.contrast(c))
			if c.Target != nil {
				row.DifferenceTarget = newDifference(c).Standing()
			}
		}
		t.Rows, t.HasTargets = append(t.Rows, row), t.HasTargets || e.Target != ""
	}
	if all := len(v.having(metric)); all > len(scenarios) {
		t.Note = fmt.Sprintf("The baseline, and the lowest and highest of %s scenarios.", digits.Count(all))
	}
	if t.Baseline != "" && v.uneven() {
		t.Note = strings.TrimSpace(t.Note + " Differences are paired over the replications that both scenarios have.")
	}
	return t
}

func (v *view) facts(run Run) []fact {
	facts := []fact{{"Model", v.Model}, {"Generator", fmt.Sprintf("%s, seed %d", v.Generator, v.Seed)}}
	if run.Version != "" {
		facts = append(facts, fact{"Made with", fmt.Sprintf("simrep %s (numerics %d)", run.Version, run.Numerics)})
	}
	return facts
}

// studyYAML returns nothing for a study that is too long to show.
func studyYAML(study []byte) string {
	var compact bytes.Buffer
	if json.Compact(&compact, study) != nil || compact.Len() > maxPageStudy {
		return ""
	}
	text, err := yaml.JSONToYAML(compact.Bytes())
	if err != nil {
		return compact.String() // JSON is YAML too
	}
	return string(text)
}

func downloads(run Run) (links []download, err error) {
	for _, format := range []struct {
		label, extension string
		write            func(io.Writer, Run) error
	}{{"CSV", ".csv", CSV}, {"Markdown", ".md", Markdown}, {"LaTeX", ".tex", LaTeX}} {
		var b bytes.Buffer
		if err := format.write(&b, run); err != nil {
			return nil, err
		}
		url := template.URL("data:application/octet-stream;base64," + base64.StdEncoding.EncodeToString(b.Bytes()))
		links = append(links, download{format.label, slug(run.Result.Name) + format.extension, url})
	}
	return links, nil
}
