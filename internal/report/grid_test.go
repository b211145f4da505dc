package report

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
)

// gridSample crosses three policies with three numbers of servers.
func gridSample() Run {
	run := sample(9, "response", "wait")
	r := run.Result
	names := map[string]string{}
	for i := range r.Scenarios {
		s, policy := &r.Scenarios[i], []string{"fifo", "a,b", "=x"}[i/3]
		names[s.Name] = fmt.Sprintf("policy=%s,c=%d", policy, i%3+1)
		s.Name, s.Params = names[s.Name], map[string]any{"policy": policy, "c": float64(i%3 + 1), "mean": -0.5}
	}
	for i := range r.Comparisons {
		c := &r.Comparisons[i]
		c.Scenario, c.Baseline = names[c.Scenario], names[c.Baseline]
	}
	run.Figures.Metrics[0].Scenario = r.Scenarios[0].Name
	return run
}

func TestAGridHasAColumnForEachParam(t *testing.T) {
	t.Setenv("COLUMNS", "")
	run := gridSample()
	contains(t, render(t, printed, run), "\npolicy  c    n ", "\n  a,b   2  497 ")
	contains(t, render(t, HTML, run), `<th class="param">policy<th class="param">c<th class="mean">`,
		`<th class="param">a,b<th class="param">2<td`)
	contains(t, render(t, Markdown, run), "| policy | c | Metric |", "| a,b | 2 | response |")
	contains(t, render(t, LaTeX, run), `{lllrrrrr}`, "a,b & 2 & response &")

	run.Result.Scenarios[0].Name = "today"
	contains(t, render(t, printed, run), "\nscenario ", "\n  today ")
}

func TestCSVEndsInTheParams(t *testing.T) {
	rows, err := csv.NewReader(strings.NewReader(render(t, CSV, gridSample()))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(rows[0][14:], " "); got != "verdict c param.mean policy" {
		t.Errorf("the last columns are %s", got)
	}
	if got := strings.Join(rows[len(rows)-1][15:], " "); got != "3 -0.5 '=x" {
		t.Errorf("the last params are %s", got)
	}
}

func TestAShortSweepIsPlottedAgainstItsParam(t *testing.T) {
	contains(t, Plots(gridSample())[0].SVG, "<title>response against c</title>", ">policy=fifo<", ">policy=a,b<")
	if x := placeAxis("n", []float64{1, 10, 100, 1000}); !x.Log || placeAxis("n", []float64{1, 25, 50, 75, 100}).Log {
		t.Error("only a geometric sweep should have a log scale")
	}
}

func TestTargetPlotsLeaveTheOthersOut(t *testing.T) {
	run := gridSample()
	var files []string
	for _, p := range TargetPlots(run) {
		files = append(files, p.File)
	}
	if len(files) != 6 || len(Plots(run)) != 8 || strings.Contains(strings.Join(files, " "), "wait") {
		t.Errorf("the targets' plots are %v", files)
	}
}

func TestRowsThatAWarningConcernsAreMarked(t *testing.T) {
	run := sample(3, "response", "wait")
	run.Result.Concerns = []result.Concern{
		{Code: "unstable", Scenario: "c=2"}, {Code: "heavy-tail", Scenario: "c=3", Metric: "response"},
	}
	marked := slices.DeleteFunc(strings.Split(render(t, printed, run), "\n"), func(line string) bool {
		return !strings.HasPrefix(line, "!")
	})
	if len(marked) != 3 || !strings.HasPrefix(marked[0], "! c=2 ") || !strings.HasSuffix(marked[0], "  [unstable]") {
		t.Errorf("the marked rows are %q", marked)
	}
	if n := strings.Count(render(t, HTML, run), `<tr class="warned"><th class="param">2<`); n != 2 {
		t.Errorf("the page marks %d rows", n)
	}
	contains(t, render(t, Markdown, run), "| c=2 | wait (warning: unstable) |", "| c=3 | wait |",
		"| c=3 | response (warning: heavy-tail) |")
	contains(t, render(t, LaTeX, run), `c=2 & wait$^\dagger$ &`)
}

func TestBuiltInMetricsAreDefined(t *testing.T) {
	for _, c := range []struct{ model, metric, want string }{
		{"queue", "wait", "the mean time that a served job spent in the queue"},
		{"queue", "vip.wait.p99.9",
			"the time in the queue that 99.9% of the served jobs did not exceed, for the class vip"},
		{"queue", "in_system.over8", "the share of the time in which the number of jobs present was over 8"},
		{"queue", "wait.over2.5.to30",
			"the share of jobs whose time in the queue was over 2.5, for the stretch that ends at 30"},
		{"queue", "input.service", "the mean of the values drawn for the input service"},
		{"network", "cpu.web.p_wait", "the share of jobs that had to wait, at the station cpu, for the class web"},
		{"network", "web.p_block", "the share of arrivals that were lost at some full station, for the class web"},
		{"network", "cpu.in_system.at10", "the mean number of jobs present at the instant 10, at the station cpu"},
		{"inventory", "setups", "the number of orders in a period"},
		{"markov", "occupancy.p1", "the share of the time that the chain spent in p1"},
		{"markov", "p_hit.down.at5", "the mean share of runs that had reached down at the instant 5"},
		{"program", "wait", ""},
		{"montecarlo", "cost", ""},
	} {
		v := newView(&result.Result{Model: c.model, Metrics: []string{"cpu.utilization", c.metric}})
		if got := v.meaning(c.metric); got != c.want {
			t.Errorf("%s of a %s is %q", c.metric, c.model, got)
		}
	}
	contains(t, render(t, HTML, sample(1, "response", "p_block")), "p_block<small>the share of arrivals that found no")
}
