package report

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"io"

	"github.com/goccy/go-yaml"

	"github.com/simrep/simrep/internal/result"
)

// These keep the page small whatever the study. Text, CSV and Plots leave nothing out.
const (
	maxPageWarnings  = 10 // of each kind
	maxOpenWarnings  = 2  // of each kind; the others are folded, so that the answer stays in sight
	maxPageLeading   = 3  // metrics in the first table, and with plots of scenarios
	maxPageScenarios = 24 // in the first table
	maxPageRows      = 1500
	maxPageCurves    = 12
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
	// RandomNumbers is as in the manifest.
	RandomNumbers string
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
	Ending, Shortfall, TotalsHeading, Methods, Command, Rerun, StudyYAML string

	Answer                   prose
	Notices, MoreNotices     []notice
	Tables, More             []pageTable
	Omitted, OmittedCurves   string
	Downloads                []download
	Deciding, Compared, Cuts []Plot
	Curves, OtherCurves      []pageCurve
	CurvesLead               bool
	Details                  []detail
	Facts, Totals            []fact
	Notes                    []string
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
		Notes: v.readingNotes(), Methods: v.methods(run),
		Command: v.reproduction("manifest.json"), Rerun: v.rerun(), StudyYAML: studyYAML(run.Study),
		Facts: v.facts(run), CurvesLead: v.curvesLead(),
	}
	shown := map[string]int{}
	for _, n := range notices(v.Warnings, maxPageWarnings) {
		shown[n.Code]++
		if shown[n.Code] <= maxOpenWarnings {
			p.Notices = append(p.Notices, n)
		} else {
			p.MoreNotices = append(p.MoreNotices, n)
		}
	}
	v.fillTables(p)
	p.TotalsHeading, p.Totals = v.totalsHeading(), v.totals(v.leading(maxPageLeading), maxPageScenarios)
	if v.several() {
		for _, metric := range v.leading(maxPageLeading) {
			plots := v.scenarioPlots(metric)
			if len(v.constraints()) > 0 && v.decides(metric) && len(plots) > 0 {
				p.Deciding, plots = append(p.Deciding, plots[0]), plots[1:]
			}
			p.Compared = append(p.Compared, plots...)
		}
	}
	// The page unfolds the first details, which should be those of the best scenario.
	figures := firstThose(run.figures().Metrics, func(f result.MetricFigures) bool { return v.selected(f.Scenario) })
	p.Details = v.details(head(figures, maxPageDetails))
	v.fillCurves(p)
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
	return FailureCommand(v.Result, "manifest.json")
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
