package analyze

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
)

// curveWidth is the number of characters that sketch a curve.
const curveWidth = 30

type printer struct {
	screen console.Screen
	lines  []string
}

// Print writes one metric in full, or a row for each of several.
func (r *Report) Print(w io.Writer) error {
	p := printer{screen: console.Of(w)}
	if len(r.Metrics) == 1 {
		p.metric(&r.Metrics[0], r.Confidence)
	} else {
		p.overview(r)
	}
	if len(r.Notes) > 0 {
		p.lines = append(p.lines, "")
	}
	for _, note := range r.Notes {
		p.say("%s", escape.Terminal(note))
	}
	_, err := io.WriteString(w, strings.Join(p.lines, "\n")+"\n")
	return err
}

func (p *printer) say(format string, args ...any) {
	p.lines = append(p.lines, p.screen.Wrap(fmt.Sprintf(format, args...), "")...)
}

func (p *printer) table(columns []console.Column, rows [][]string) {
	t := console.Table{Columns: columns}
	for _, row := range rows {
		cells := make([]console.Cell, len(row))
		for i, text := range row {
			cells[i].Text = text
		}
		t.Rows = append(t.Rows, cells)
	}
	p.lines = append(append(p.lines, ""), p.screen.Table(t)...)
}

func (i Interval) String() string { return digits.Interval(float64(i.Mean), float64(i.HalfWidth)) }

func (t Target) String() string {
	var either []string
	if t.Relative > 0 {
		either = append(either, "±"+digits.Level(t.Relative))
	}
	if t.Absolute > 0 {
		either = append(either, "±"+digits.Short(t.Absolute, 6))
	}
	return strings.Join(either, " or ")
}

func (p *printer) overview(r *Report) {
	p.say("Means with %s confidence intervals, each of which holds separately.", digits.Level(r.Confidence))
	var rows [][]string
	for _, m := range r.Metrics {
		more := digits.Unknown
		if m.Target.Met {
			more = "met"
		} else if m.Target.More > 0 {
			more = digits.About(m.Target.More)
		}
		rows = append(rows, []string{
			escape.Terminal(m.Group), escape.Terminal(m.Name), m.String(), digits.Count(m.Values), m.Method, more,
		})
	}
	p.table([]console.Column{
		{Title: "group", Align: console.Name}, {Title: "metric", Align: console.Name},
		{Title: "mean", Align: console.Interval},
		{Title: "n", Align: console.Right}, {Title: "method", Spare: 1},
		{Title: "more for " + r.Metrics[0].Target.String(), Align: console.Right},
	}, rows)
	p.lines = append(p.lines, "")
	p.say("--column NAME shows one metric in full, and --json all of them.")
}

func (m *Metric) unit() string {
	if m.As == Series {
		return "observation"
	}
	return "replication"
}

func (p *printer) metric(m *Metric, confidence float64) {
	p.say("%s: %s (%s confidence, %s, %s)", escape.Terminal(m.Name), p.screen.Paint(console.Bold, m.String()),
		digits.Level(confidence), m.Method, digits.CountOf(m.Values, m.unit()))
	if m.Warmup+m.Tail > 0 {
		p.say("Left out of each run: the first %s and the last %s observations.", digits.Count(m.Warmup),
			digits.Count(m.Tail))
	}
	p.target(m)
	if a := m.Autocorrelation; len(a.Lags) > 0 && a.Limit < 1 {
		p.say("The correlation at lag 1 is %.2f; chance alone gives up to ±%.2f.", a.Lags[0], a.Limit)
	}
	if len(m.Intervals) > 1 {
		var rows [][]string
		for _, i := range m.Intervals {
			rows = append(rows, []string{i.Method, i.String(), digits.Count(i.N), i.Doubt})
		}
		p.table([]console.Column{
			{Title: "interval"}, {Title: "mean", Align: console.Interval}, {Title: "n", Align: console.Right},
			{Title: "in doubt, since", Spare: 1},
		}, rows)
	}
	if slices.ContainsFunc(m.Intervals, func(i Interval) bool {
		return i.Method == outputanalysis.RegenerativeMethod
	}) {
		p.say("Regeneration holds only if the system starts afresh at 0, or at --regenerate-at.")
	}
	p.transient(m.Transient)
	p.shape(m)
}

func (p *printer) target(m *Metric) {
	switch t := m.Target; {
	case t.Met:
		p.say("The target of %s is met.", t)
	case t.More > 0 && m.Doubt != "":
		p.say("To reach %s it would take at least %s more %ss.", t, digits.About(t.More), m.unit())
	case t.More > 0 && digits.About(t.More) == digits.About(t.Needed):
		p.say("To reach %s it would take about %s more %ss.", t, digits.About(t.More), m.unit())
	case t.More > 0:
		p.say("To reach %s it would take about %s more %ss, %s in all.", t, digits.About(t.More), m.unit(),
			digits.About(t.Needed))
	default:
		p.say("There is no telling how many more %ss would reach %s.", m.unit(), t)
	}
	if m.Target.Guarded > 0 {
		p.say("For values of this shape, the guarded stop rule would go on to about %s.",
			digits.About(m.Target.Guarded))
	}
}

func (p *printer) transient(methods []Transient) {
	if len(methods) == 0 {
		return
	}
	var rows [][]string
	for _, t := range methods {
		deletion, remark := digits.Count(t.Deletion), ""
		switch {
		case t.TooShort && len(t.Y) == 0:
			deletion, remark = digits.Unknown, "too short a run"
		case t.TooShort:
			remark = "too short a run"
		case t.Method == "truncation":
			remark = "easily fooled"
		}
		rows = append(rows, []string{t.Method, deletion, sketch(t.Y), remark})
	}
	p.table([]console.Column{
		{Title: "transient"}, {Title: "delete", Align: console.Right}, {Title: "curve", Spare: 1}, {Title: "remark"},
	}, rows)
}

func (p *printer) shape(m *Metric) {
	if m.Values < 2 || m.Variance == nil {
		return
	}
	short := func(x result.Number) string { return digits.Short(float64(x), 4) }
	spread := fmt.Sprintf("Standard deviation %s, variance %s", short(m.Stddev), short(m.Variance.Estimate))
	if !math.IsNaN(float64(m.Variance.High)) {
		spread += fmt.Sprintf(" (%s to %s, by the jackknife)", short(m.Variance.Low), short(m.Variance.High))
	}
	p.lines = append(p.lines, "")
	p.say("%s.", spread)
	// Three digits of the spread, so that a large offset hides none of it.
	format := func(x result.Number) string {
		return digits.Of(float64(m.Mean), float64(m.Stddev)/10).Format(float64(x))
	}
	columns, row := []console.Column{{Title: "percentile"}}, []string{"value"}
	for i, q := range m.Percentiles {
		columns = append(columns, console.Column{Title: fmt.Sprint(q.Percent), Align: console.Right, Spare: i % 2})
		row = append(row, format(q.Value))
	}
	p.table(columns, [][]string{row})
	counts := []result.Number{0} // anchors the scale
	for _, count := range m.Histogram.Counts {
		counts = append(counts, result.Number(count))
	}
	p.say("histogram   %s %s %s", format(m.Histogram.Low), string([]rune(sketch(counts))[1:]), format(m.Histogram.High))
}

// sketch draws a curve in one line, from its lowest point to its highest.
func sketch(y []result.Number) string {
	values := make([]float64, len(y))
	for i := range y {
		values[i] = float64(y[i])
	}
	points := outputanalysis.Observations(values).Regroup(curveWidth).Means()
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range points {
		if !math.IsNaN(x) {
			low, high = min(low, x), max(high, x)
		}
	}
	bars := []rune("▁▂▃▄▅▆▇█")
	line := make([]rune, len(points))
	for i, x := range points {
		switch height := (x - low) / (high - low); {
		case math.IsNaN(x):
			line[i] = ' '
		case height > 0:
			line[i] = bars[int(math.Round(height*float64(len(bars)-1)))]
		default:
			line[i] = bars[0]
		}
	}
	return string(line)
}
