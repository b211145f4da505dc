package report

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
)

// Text writes the printed result with nothing left out.
func Text(w io.Writer, run Run) error {
	p := printer{view: newView(run.Result).unfolded(), screen: console.Of(w), limits: everything}
	p.result("")
	if len(run.Result.Warnings) > 0 {
		p.lines = slices.Concat(p.lines, []string{""}, warningLines(p.screen, run.Result.Warnings))
	}
	return writeLines(w, p.lines)
}

// CSV writes one row for each scenario and metric, with numbers at round-trip precision.
// The params, and any total interval, come last, so that the other columns keep their places.
func CSV(w io.Writer, run Run) error {
	v := newView(run.Result)
	rows := [][]string{{
		"scenario", "metric", "n", "missing", "mean", "half_width", "low", "high", "stddev", "confidence", "target_met",
		"baseline", "difference", "difference_half_width", "verdict",
	}}
	params := allParams(v.Scenarios)
	var totals []string
	if v.hasTotals() {
		totals = []string{"total_low", "total_high"}
	}
	rows[0] = slices.Concat(rows[0], paramTitles(params, slices.Concat(rows[0], totals)), totals)
	for _, s := range v.Scenarios {
		settings := paramCells(&s, params)
		for _, metric := range v.all {
			m, ok := s.Metrics[metric]
			if !ok {
				continue
			}
			met, compared := "", make([]string, 4)
			if m.Target != nil {
				met = strconv.FormatBool(m.Target.Met)
			}
			if c := v.comparisons[cellKey{s.Name, metric}]; c != nil {
				compared = []string{escape.Cell(c.Baseline), exact(c.Mean), exact(c.HalfWidth), escape.Cell(c.Verdict)}
			}
			total := make([]string, len(totals))
			if m.Total != nil {
				total = []string{exact(m.Total.Low), exact(m.Total.High)}
			}
			rows = append(rows, slices.Concat([]string{
				escape.Cell(s.Name), escape.Cell(metric), strconv.FormatUint(m.N, 10),
				strconv.FormatUint(m.Missing, 10),
				exact(m.Mean), exact(m.HalfWidth), exact(m.Low), exact(m.High), exact(m.Stddev),
				exact(result.Number(v.Confidence)), met,
			}, compared, settings, total))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func exact(n result.Number) string {
	if !known(n) {
		return ""
	}
	return strconv.FormatFloat(float64(n), 'g', -1, 64)
}

// A markup says how a document format writes text, numbers and the marks of notes.
type markup struct{ text, number, note func(string) string }

// paperTable is the table that Markdown and LaTeX share. Its first row is the
// titles, and its first columns, as many as it returns, hold names.
func (v *view) paperTable(m markup) (rows [][]string, names int) {
	leads := func(*result.Scenario) []string { return nil }
	var titles []string
	if len(v.grid) > 1 {
		titles, leads = v.grid, v.paramValues
	} else if v.several() {
		titles, leads = []string{"Scenario"}, func(s *result.Scenario) []string { return []string{s.Name} }
	}
	names = len(titles) + 1
	value := "Mean"
	if !v.areMeans(v.all) {
		value = "Estimate"
	}
	titles = slices.Concat(titles,
		[]string{"Metric", v.countHeading(), value, "Half-width", digits.Level(v.Confidence) + " interval"})
	hasTotals := v.hasTotals()
	if hasTotals {
		titles = append(titles, "Total interval")
	}
	if len(v.Comparisons) > 0 {
		titles = append(titles, "Difference from "+v.Comparisons[0].Baseline)
	}
	rows = append(rows, each(titles, m.text))
	for _, metric := range v.unfolded().ordered {
		scenarios := v.having(metric)
		for i, e := range v.estimates(metric, scenarios) {
			name, difference := m.text(metric), ""
			if len(e.Warnings) > 0 {
				name += m.note(strings.Join(e.Warnings, ", "))
			}
			if c := v.comparisons[cellKey{e.Scenario, metric}]; c != nil {
				difference = m.number(newDifference(c).Interval)
			}
			row := append(each(leads(scenarios[i]), m.text),
				name, e.N, m.number(e.Mean), m.number(e.HalfWidth), m.number(e.Ends))
			if hasTotals {
				row = append(row, m.number(totalEnds(scenarios[i].Metrics[metric])))
			}
			rows = append(rows, append(row, difference)[:len(titles)])
		}
	}
	return rows, names
}

func each(texts []string, write func(string) string) []string {
	written := make([]string, len(texts))
	for i, text := range texts {
		written[i] = write(text)
	}
	return written
}

// Markdown writes the answer, the warnings, the table, what its metrics mean, and the methods paragraph.
func Markdown(w io.Writer, run Run) error {
	v := newView(run.Result)
	lines := []string{
		"## " + escape.Markdown(v.Name), "", escape.Markdown(v.answer().String() + " The run " + v.ending() + "."), "",
	}
	for _, n := range notices(v.Warnings, maxPageWarnings) {
		lines = append(lines, "> **Warning:** "+escape.Markdown(n.Text), "")
	}
	rows, names := v.paperTable(markup{
		text:   escape.Markdown,
		number: func(s string) string { return s },
		note:   func(codes string) string { return " (warning: " + escape.Markdown(codes) + ")" },
	})
	for i, row := range rows {
		lines = append(lines, "| "+strings.Join(row, " | ")+" |")
		if i == 0 {
			lines = append(lines, "|"+strings.Repeat(":--|", names)+strings.Repeat("--:|", len(row)-names))
		}
	}
	for i, d := range v.definitions(v.ordered, v.curves) {
		if i == 0 {
			lines = append(lines, "")
		}
		lines = append(lines, "- "+escape.Markdown(d.Name+" is "+d.Value+"."))
	}
	return writeLines(w, append(lines, "", escape.Markdown(v.methods(run))))
}
