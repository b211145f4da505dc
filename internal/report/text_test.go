package report

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/console"
)

func printed(w io.Writer, run Run) error { return Print(w, run.Result, "out") }

func TestPrintOneScenario(t *testing.T) {
	t.Setenv("COLUMNS", "")
	want := `checkout converged after 497 replications
Every target is met.

metric     mean ± half-width  95% interval    relative  target
response   3.34 ± 0.17        3.17 to 3.50        5.0%  5% met
wait      0.334 ± 0.017       0.317 to 0.350      5.0%

response is the mean time from a job's arrival to its departure.
The figures are the average replication's. ` + "`pooled: true`" + ` takes them over all replications together.

Digest:    sha256:0123
Report:    out/report.html
Reproduce: simrep reproduce out/manifest.json
`
	if got := filepath.ToSlash(render(t, printed, sample(1, "response", "wait"))); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestPrintComparesInWords(t *testing.T) {
	run := sample(4, "response")
	c := run.Result.Comparisons
	c[1].Mean, c[1].Verdict = 0.5, result.Higher
	c[2].Mean, c[2].Verdict, c[2].Target = -0.05, result.Indistinguishable, &result.Target{Absolute: 0.1}
	contains(t, render(t, printed, run), "Against c=1, response is\n", "c=2: lower by 1.67 ± 0.12 (50%)",
		"c=3: higher by 0.50 ± 0.12 (15%)",
		"c=4: not yet distinguishable (difference -0.05 ± 0.12); target ±0.1 not met")
}

func TestPrintSaysHowSeveralTargetsHold(t *testing.T) {
	run := sample(1, "response", "wait")
	metrics := run.Result.Scenarios[0].Metrics
	metrics["wait"] = metrics["response"]
	contains(t, render(t, printed, run), "Each interval holds separately")
	run.Result.Simultaneous = true
	contains(t, render(t, printed, run), "widened so that they hold together")
}

func TestPrintSaysWhatFellShort(t *testing.T) {
	run := sample(1, "response", "p_block", "wait")
	s := &run.Result.Scenarios[0]
	run.Result.Status, s.Needed, s.Metrics["response"].Target.Met = result.Limit, 2000, false
	bound, harm := result.Number(0.006), result.Number(0.5)
	s.Metrics["p_block"] = result.Metric{N: 497, Target: &result.Target{Absolute: 0.01, Met: true, Bound: &bound}}
	s.Metrics["wait"] = result.Metric{N: 490, Missing: 7, Mean: 1, HalfWidth: 0.1, VarianceReduction: &harm}
	contains(t, render(t, printed, run), "reached its limit", "about 1,500 more", "5% not met", "by a bound of ±0.006",
		"490", "7 missing, variance ×2")
}

func TestPrintStaysAScreenful(t *testing.T) {
	var many []string
	for i := range 450 {
		many = append(many, fmt.Sprint("m", i))
	}
	for _, run := range []Run{sample(1000, many[:9]...), sample(1, many...), sample(20, many[:9]...)} {
		text := render(t, printed, run)
		if lines := strings.Count(text, "\n"); lines > 55 {
			t.Errorf("%d lines for %d scenarios", lines, len(run.Result.Scenarios))
		}
		contains(t, text, "Not shown", "--format text", "3.34 ± 0.17")
		if all := render(t, Text, run); strings.Count(all, "5.0%") < len(run.Result.Scenarios)*len(run.Result.Metrics) {
			t.Errorf("the full text of %d scenarios lacks rows", len(run.Result.Scenarios))
		}
	}
}

func TestPrintFitsNarrowTerminals(t *testing.T) {
	run := sample(3, "a_rather_long.name_of_a_metric", "wait")
	run.Result.Scenarios[2].Name = "待ち行列の長い名前 with many servers"
	for _, width := range []int{36, 50, 80} {
		t.Setenv("COLUMNS", fmt.Sprint(width))
		text, _, _ := strings.Cut(render(t, printed, run), "Digest:")
		for line := range strings.SplitSeq(text, "\n") {
			if console.Width(line) > width {
				t.Errorf("wider than %d: %s", width, line)
			}
		}
		contains(t, text, "1.112 ± 0.056")
	}
}

func TestWarningsAreMerged(t *testing.T) {
	var warnings []result.Warning
	for i := range 1000 {
		name := fmt.Sprint("c=", i)
		warnings = append(warnings, result.Warning{Code: "unstable", Message: "the load is 1", Scenario: name},
			result.Warning{Code: "missing", Message: fmt.Sprint(i, " are missing"), Scenario: name})
	}
	want := `warning: c=0; c=1; c=2 and 997 more: the load is 1 [unstable]
warning: c=0: 0 are missing [missing]
warning: c=1: 1 are missing [missing]
warning: c=2: 2 are missing [missing]
warning: the JSON result has 997 more of this kind [missing]`
	if got := strings.Join(warningLines(console.Screen{}, warnings), "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// oddRuns are results with little in them, or with numbers at the edge of what a float holds.
func oddRuns() (runs []Run) {
	for _, x := range []float64{math.NaN(), math.Inf(1), 0, -1, 5e-324, 1e-300, 1e300, math.MaxFloat64} {
		for _, half := range []float64{x, 0, math.Abs(x) * 1e-16} {
			run := sample(5, "response")
			n, h := result.Number(x), result.Number(half)
			for _, s := range run.Result.Scenarios {
				s.Metrics["response"] = interval(x, half, 2)
			}
			f := &run.Figures.Metrics[0]
			f.Histogram.Low, f.Histogram.High = n, n+h
			for i := range f.Convergence {
				f.Convergence[i].Mean, f.Convergence[i].HalfWidth = n, h
			}
			run.Figures.Warmups[0].Means = []result.Number{n, -n, n}
			runs = append(runs, run)
		}
	}
	empty := sample(2, "response")
	empty.Result.Scenarios[0].Metrics, empty.Result.Scenarios[1].Metrics = nil, nil
	return append(runs, empty, Run{Result: &result.Result{}}, Run{Result: &result.Result{Metrics: []string{"x"}}})
}

var formats = map[string]func(io.Writer, Run) error{
	"print": printed, "text": Text, "html": HTML, "csv": CSV, "markdown": Markdown, "latex": LaTeX,
}

func TestOddNumbersNeverShow(t *testing.T) {
	for i, run := range oddRuns() {
		for name, write := range formats {
			text, _, _ := strings.Cut(render(t, write, run), "base64,")
			for _, p := range Plots(run) {
				text += p.SVG
			}
			for _, word := range []string{"NaN", "Inf", "%!"} {
				if at := strings.Index(text, word); at >= 0 {
					t.Errorf("run %d as %s: %s", i, name, text[max(0, at-60):at+len(word)])
				}
			}
		}
	}
}
