package cli

import (
	"encoding/json"
	"html/template"
	"strings"

	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// maxViewRows bounds the table of a result's view in a notebook.
const maxViewRows = 40

// A viewRequest asks how a notebook should show a result. Its fields are those of a callReply.
type viewRequest struct {
	Result  result.Result `json:"result"`
	Figures string        `json:"figures"`
}

type viewReply struct {
	HTML  string        `json:"html"`
	Plots []report.Plot `json:"plots"`
}

type viewRow struct {
	Scenario, Metric, Interval, N string
	Best                          bool
}

// viewSource has no style of its own, so that the notebook's theme applies.
const viewSource = `<p><strong>{{.Name}}</strong>: {{.Status}}. {{.Reason}}</p>
<table><thead><tr>{{if .Several}}<th style="text-align:left">scenario</th>{{end -}}
<th style="text-align:left">metric</th><th>mean ± half-width ({{.Level}})</th><th>n</th></tr></thead><tbody>
{{range .Rows}}<tr{{if .Best}} style="font-weight:bold"{{end}}>
{{- if $.Several}}<td style="text-align:left">{{.Scenario}}</td>{{end -}}
<td style="text-align:left">{{.Metric}}</td><td>{{.Interval}}</td><td>{{.N}}</td></tr>
{{end}}</tbody></table>
{{if .Omitted}}<p>The result's <code>summary</code> has {{.Omitted}} more rows.</p>{{end}}
{{with .Selection}}<p>{{with .Best}}Selected: <strong>{{.}}</strong>. {{end}}{{.Guarantee}}</p>{{end}}
{{with .Codes}}<p>The result has warnings: {{.}}.</p>{{end}}`

func (v *viewRequest) render() (*viewReply, error) {
	r, figures := &v.Result, new(result.Figures)
	if err := json.Unmarshal([]byte(v.Figures), figures); err != nil {
		return nil, badInput(err)
	}
	rows := viewRows(r)
	shown := min(len(rows), maxViewRows)
	var html strings.Builder
	err := template.Must(template.New("view").Parse(viewSource)).Execute(&html, struct {
		*result.Result
		Several      bool
		Level, Codes string
		Rows         []viewRow
		Omitted      int
	}{r, len(r.Scenarios) > 1, digits.Level(r.Confidence), warningCodes(r), rows[:shown], len(rows) - shown})
	plots := report.Plots(report.Run{Result: r, Figures: figures})
	return &viewReply{html.String(), append([]report.Plot{}, plots...)}, err
}

// viewRows puts the estimates that have a target first.
func viewRows(r *result.Result) []viewRow {
	var targeted, others []viewRow
	for _, metric := range r.Metrics {
		for _, c := range r.Scenarios {
			m, has := c.Metrics[metric]
			row := viewRow{
				c.Name, metric, digits.Interval(float64(m.Mean), float64(m.HalfWidth)), digits.Count(m.N),
				r.Selection != nil && r.Selection.Best == c.Name,
			}
			if m.Target != nil {
				targeted = append(targeted, row)
			} else if has {
				others = append(others, row)
			}
		}
	}
	return append(targeted, others...)
}

func warningCodes(r *result.Result) string {
	var codes []string
	seen := map[string]bool{}
	for _, w := range r.Warnings {
		if !seen[w.Code] {
			codes, seen[w.Code] = append(codes, w.Code), true
		}
	}
	return strings.Join(codes, ", ")
}
