package report

import (
	"encoding/csv"
	"fmt"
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
	p := printer{view: newView(run.Result), screen: console.Of(w), limits: everything}
	p.result("")
	if len(run.Result.Warnings) > 0 {
		p.lines = slices.Concat(p.lines, []string{""}, warningLines(p.screen, run.Result.Warnings))
	}
	return writeLines(w, p.lines)
}

// CSV writes one row for each scenario and metric, with numbers at round-trip precision.
func CSV(w io.Writer, run Run) error {
	v := newView(run.Result)
	rows := [][]string{{
		"scenario", "metric", "n", "missing", "mean", "half_width", "low", "high", "stddev", "confidence", "target_met",
		"baseline", "difference", "difference_half_width", "verdict",
	}}
	for _, s := range v.Scenarios {
		for _, metric := range v.Metrics {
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
			rows = append(rows, append([]string{
				escape.Cell(s.Name), escape.Cell(metric), strconv.FormatUint(m.N, 10),
				strconv.FormatUint(m.Missing, 10),
				exact(m.Mean), exact(m.HalfWidth), exact(m.Low), exact(m.High), exact(m.Stddev),
				exact(result.Number(v.Confidence)), met,
			}, compared...))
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

// A markup says how a document format writes text and numbers.
type markup struct{ text, number func(string) string }

// grid is the table that Markdown and LaTeX share. Its first row is the titles,
// and its first columns, as many as it returns, hold names.
func (v *view) grid(m markup) (rows [][]string, names int) {
	titles := []string{
		"Scenario", "Metric", v.countHeading(), "Mean", "Half-width", digits.Level(v.Confidence) + " interval",
	}
	if len(v.Comparisons) > 0 {
		titles = append(titles, "Difference from "+v.Comparisons[0].Baseline)
	}
	for i, title := range titles {
		titles[i] = m.text(title)
	}
	rows = append(rows, titles)
	for _, metric := range v.ordered {
		for _, e := range estimates(metric, v.having(metric)) {
			row := []string{
				m.text(e.Scenario), m.text(e.Metric), e.N, m.number(e.Mean), m.number(e.HalfWidth), m.number(e.Ends),
				"",
			}
			if c := v.comparisons[cellKey{e.Scenario, metric}]; c != nil {
				row[6] = m.number(newDifference(c).Interval)
			}
			rows = append(rows, row[:len(titles)])
		}
	}
	if v.several() {
		return rows, 2
	}
	for i := range rows {
		rows[i] = rows[i][1:]
	}
	return rows, 1
}

// Markdown writes the answer, the warnings, the table and the methods paragraph.
func Markdown(w io.Writer, run Run) error {
	v := newView(run.Result)
	lines := []string{
		"## " + escape.Markdown(v.Name), "", escape.Markdown(v.answer().String() + " The run " + v.ending() + "."), "",
	}
	for _, n := range notices(v.Warnings, maxPageWarnings) {
		lines = append(lines, "> **Warning:** "+escape.Markdown(n.Text), "")
	}
	rows, names := v.grid(markup{escape.Markdown, func(s string) string { return s }})
	for i, row := range rows {
		lines = append(lines, "| "+strings.Join(row, " | ")+" |")
		if i == 0 {
			lines = append(lines, "|"+strings.Repeat(":--|", names)+strings.Repeat("--:|", len(row)-names))
		}
	}
	return writeLines(w, append(lines, "", escape.Markdown(v.methods(run))))
}

// LaTeX writes the table as a tabular that needs no package, and the warnings as comments.
func LaTeX(w io.Writer, run Run) error {
	v := newView(run.Result)
	lines := []string{"% " + escape.Terminal(v.Name+" "+v.ending())}
	for _, n := range notices(v.Warnings, maxPageWarnings) {
		lines = append(lines, "% warning: "+escape.Terminal(n.Text))
	}
	rows, names := v.grid(markup{escape.LaTeX, latexNumbers})
	lines = append(lines, fmt.Sprintf(`\begin{tabular}{%s%s}`, strings.Repeat("l", names),
		strings.Repeat("r", len(rows[0])-names)), `\hline`)
	for i, row := range rows {
		lines = append(lines, strings.Join(row, " & ")+` \\`)
		if i == 0 {
			lines = append(lines, `\hline`)
		}
	}
	return writeLines(w, append(lines, `\hline`, `\end{tabular}`))
}

// latexNumbers sets the numbers of a phrase such as "1.2e-9 ± 3e-11" as mathematics.
func latexNumbers(phrase string) string {
	words := strings.Fields(phrase)
	for i, word := range words {
		mantissa, power, scientific := strings.Cut(word, "e")
		switch {
		case word == "to" || word == digits.Unknown:
		case word == "±":
			words[i] = `$\pm$`
		case scientific:
			words[i] = `$` + mantissa + `\times10^{` + power + `}$`
		default:
			words[i] = "$" + word + "$"
		}
	}
	return strings.Join(words, " ")
}
