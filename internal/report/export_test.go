package report

import (
	"encoding/csv"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/escape"
)

func TestCSVKeepsEveryDigitAndNoFormula(t *testing.T) {
	run := hostileSample()
	rows, err := csv.NewReader(strings.NewReader(render(t, CSV, run))).ReadAll()
	if err != nil || len(rows) != 7 {
		t.Fatal(len(rows), err)
	}
	cell := func(row int, column string) string { return rows[row][slices.Index(rows[0], column)] }
	if got := cell(3, "scenario"); got != "'"+hostile || escape.Uncell(cell(3, "metric")) != hostile {
		t.Errorf("the name became %q", got)
	}
	if got, _ := strconv.ParseFloat(cell(3, "difference"), 64); got != float64(run.Result.Comparisons[0].Mean) {
		t.Errorf("the difference became %s", cell(3, "difference"))
	}
}

func TestTablesForPapers(t *testing.T) {
	run := sample(2, "p_wait")
	run.Result.Scenarios[1].Metrics["p_wait"] = interval(1.2345e-9, 2.5e-11, 1200)
	contains(t, render(t, LaTeX, run), `\begin{tabular}{llrrrrr}`, `95\% interval`,
		`c=1 & p\_wait & 497 & $3.34$ & $0.17$ & $3.17$ to $3.50$ &  \\`,
		`& 1,200 & $1.235\times10^{-9}$ &`, `$-1.67$ $\pm$ $0.12$ \\`)
	contains(t, render(t, Markdown, run),
		"|:--|:--|--:|--:|--:|--:|--:|\n| c=1 | p_wait | 497 | 3.34 | 0.17 | 3.17 to 3.50 |  |\n")
}

func TestNamesStayText(t *testing.T) {
	run := hostileSample()
	for name, write := range formats {
		if text := render(t, write, run); name != "csv" && strings.ContainsAny(text, "\x1b\u202e") {
			t.Errorf("%s lets a control character through", name)
		}
	}
	if page := render(t, HTML, run); strings.Count(page, "<script") != 1 {
		t.Error("a name became a script element")
	}
	for line := range strings.Lines(render(t, LaTeX, run)) {
		if line[0] != '%' && regexp.MustCompile(`\\input|[^\\]%`).MatchString(line) {
			t.Errorf("LaTeX would act on %s", line)
		}
	}
	for line := range strings.Lines(render(t, Markdown, run)) {
		if bare := regexp.MustCompile(`\\.`).ReplaceAllString(line, ""); strings.Contains(bare, "<") ||
			line[0] == '|' && strings.Count(bare, "|") != 8 {
			t.Errorf("Markdown would act on %s", line)
		}
	}
}

func TestPlotsAreWellFormedFiles(t *testing.T) {
	run := hostileSample()
	run.Figures.Warmups = append(run.Figures.Warmups, run.Figures.Warmups[0])
	files := map[string]bool{}
	for _, p := range Plots(run) {
		if files[p.File] || !regexp.MustCompile(`^[a-z0-9_-]+\.svg$`).MatchString(p.File) {
			t.Errorf("a plot is named %q", p.File)
		}
		files[p.File] = true
		for decoder := xml.NewDecoder(strings.NewReader(p.SVG)); ; {
			token, err := decoder.Token()
			if errors.Is(err, io.EOF) {
				break
			}
			if start, ok := token.(xml.StartElement); err != nil || ok && start.Name.Local == "script" {
				t.Fatalf("%s: %v, %v", p.File, token, err)
			}
		}
	}
	if len(files) != 9 {
		t.Errorf("the plots are %v", files)
	}
}

func TestPageHasEveryPartInOrder(t *testing.T) {
	run := sample(3, "response", "wait")
	run.Result.Warnings = []result.Warning{{Code: "unstable", Message: "the load is 1"}}
	page := render(t, HTML, run)
	if render(t, HTML, run) != page {
		t.Error("the same run gave another page")
	}
	for _, part := range []string{
		"ranges from <b>1.112\u00a0±\u00a00.056</b> in “c=3”", "the load is 1", "lower by 1.67\u00a0±\u00a00.12",
		"checkout.tex", "scenarios-response.svg",
		"differences-response.svg", "stopped at 497", "histogram-response-c-1.svg", "cut at 200 jobs", "Methods",
		"simrep reproduce manifest.json", "name: checkout",
	} {
		_, rest, found := strings.Cut(page, part)
		page = rest
		if !found {
			t.Fatalf("%q is missing or out of place", part)
		}
	}
}

func TestPageOfAFailedRun(t *testing.T) {
	run := sample(2, "response")
	r := run.Result
	r.Status, r.Reason = result.Failed, "Replication 497 of `c=2` failed"
	r.Failure = &result.Failure{Scenario: "c=2", Phase: "production", Replication: 497, Message: "no <memory>"}
	contains(t, render(t, HTML, run), "Up to the failure, the mean of response is",
		"<b>Replication 497 of <code>c=2</code> failed.</b>",
		"no &lt;memory&gt;", "simrep reproduce manifest.json --replication 497 --scenario c=2<")
}

func TestTheBestScenarioStandsOut(t *testing.T) {
	run := sample(maxPageDetails+1, "response")
	for _, s := range run.Result.Scenarios[1:] {
		f := run.Figures.Metrics[0]
		f.Scenario = s.Name
		run.Figures.Metrics = append(run.Figures.Metrics, f)
	}
	run.Result.Selection = &result.Selection{Metric: "response", Best: "c=13"}
	contains(t, render(t, HTML, run), "open><summary>response in c=13 ")
	if rows := regexp.MustCompile(`(?m)^  (\S+) .* best$`).FindAllStringSubmatch(render(t, Text, run),
		-1); len(rows) != 1 || rows[0][1] != "c=13" {
		t.Errorf("the rows marked best are %q", rows)
	}
}

func TestFilesAreNamedInAnyScript(t *testing.T) {
	for name, want := range map[string]string{
		"Время ожидания": "время-ожидания", "../a_b & 50%": "a_b-50", "?": "x",
		"a" + strings.Repeat("待", 30): "a" + strings.Repeat("待", 19),
	} {
		if got := slug(name); got != want {
			t.Errorf("%q became %q", name, got)
		}
	}
}

func TestPageStaysSmall(t *testing.T) {
	for _, scenarios := range []int{1000, 10_000} {
		if size := len(render(t, HTML, sample(scenarios, "response", "wait", "service"))); size > 300_000 {
			t.Errorf("%d scenarios take %d bytes", scenarios, size)
		}
	}
}

func TestMethodsFollowTheRun(t *testing.T) {
	for want, change := range map[string]func(*Run){
		"Each of 2 scenarios was simulated with simrep v1.0.0, using 497 to 1,200 independent replications.": func(r *Run) {
			r.Result.Scenarios[1].Replications = 1200
		},
		"at most 5% of the mean for response, and the sample was large enough for its skewness": func(*Run) {},
		"497 replications in antithetic pairs": func(r *Run) {
			r.Result.Antithetic = true
		},
		"for response (stop rule plain/1); the run ended": func(r *Run) {
			r.Result.Rule, r.Result.Status = "plain/1", result.Limit
		},
		"A warm-up of 0 to 200 jobs was deleted": func(r *Run) {
			r.Result.Scenarios[0].Warmup = 200
		},
		"by paired-t intervals on independent random numbers.": func(r *Run) {
			r.Result.CommonRandomNumbers = false
		},
		"control variates": func(r *Run) { r.Study = []byte(`{"control_variates":["service"]}`) },
		"2 long runs of 1,000 jobs": func(r *Run) {
			r.Result.Method = "spectral"
			for i := range r.Result.Scenarios {
				r.Result.Scenarios[i].Replications, r.Result.Scenarios[i].Length = 2, 1000
			}
		},
		"no confidence intervals": func(r *Run) {
			for _, s := range r.Result.Scenarios {
				s.Metrics["response"] = interval(1, math.NaN(), 1)
			}
		},
		"Bonferroni":                        func(r *Run) { r.Result.Simultaneous = true },
		"rests on that program's generator": func(r *Run) { r.Result.Model = "command" },
	} {
		run := sample(2, "response")
		change(&run)
		contains(t, newView(run.Result).methods(run), want)
	}
}

func BenchmarkHTML(b *testing.B) {
	for _, scenarios := range []int{1, 1000} {
		run := sample(scenarios,
			strings.Fields("response wait service p_wait p_block throughput queue_length in_system utilization")...)
		b.Run(strconv.Itoa(scenarios), func(b *testing.B) {
			for b.Loop() {
				b.SetBytes(int64(len(render(b, HTML, run))))
			}
		})
	}
}
