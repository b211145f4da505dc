package report

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/console"
)

func quantileSample(low, value, high float64) Run {
	run := sample(1, "var95", "loss")
	r := run.Result
	m := r.Scenarios[0].Metrics["var95"]
	m.Low, m.Mean, m.High, m.HalfWidth = result.Number(low), result.Number(value), result.Number(high),
		result.Number((high-low)/2)
	m.Method, m.Stddev = "order-statistics", result.Number(math.NaN())
	r.Model, r.Estimates, r.Scenarios[0].Metrics["var95"] = "montecarlo",
		map[string]string{"var95": "quantile(loss, 0.95)"}, m
	return run
}

func TestAQuantileIsShownAsWhatItIs(t *testing.T) {
	t.Setenv("COLUMNS", "")
	run := quantileSample(22.4, 23, 24)
	contains(t, render(t, printed, run), "estimate ± half-width", "23.00 +1.00/-0.60", "22.40 to 24.00",
		"var95 is quantile(loss, 0.95).")
	contains(t, render(t, Markdown, run), "The estimate of var95 is 23.00\u00a0+1.00/-0.60", "| Estimate |",
		"between two order statistics", "5% of the estimate for var95")
	for name, write := range formats {
		if text := render(t, write, run); strings.Contains(strings.ReplaceAll(text, "\u00a0", " "), "± 0.80") {
			t.Errorf("%s shows a lopsided interval as symmetric", name)
		}
	}
	if text := render(t, printed, quantileSample(3, 3, 3)); strings.Contains(text, neverVaried) {
		t.Errorf("a count's quantile can be exact though the count varies:\n%s", text)
	}
}

func TestTheOutputSaysWhetherItPools(t *testing.T) {
	run := sample(1, "p_wait")
	for _, write := range []string{"print", "html", "markdown", "latex"} {
		run.Result.Pooled = false
		contains(t, render(t, formats[write], run), "average replication")
		run.Result.Pooled = true
		text := render(t, formats[write], run)
		contains(t, text, "pooled over all jobs, or all time, of all replications")
		if strings.Contains(text, "average replication") {
			t.Errorf("%s says both", write)
		}
	}
}

func TestALongRunHasItsOwnWords(t *testing.T) {
	run := sample(2, "response")
	run.Result.Method = "batch-means"
	page := render(t, HTML, run)
	contains(t, page, "jobs in each run (log scale)", "had the run stopped earlier", "stretch by stretch")
	if strings.Contains(strings.ToLower(page), "paired") {
		t.Error("long runs are not compared by paired-t intervals")
	}
}

func TestALongRunShowsTheTimeLeft(t *testing.T) {
	var log strings.Builder
	p := newProgress(&log, func() console.Screen { return console.Screen{} })
	// The pilots take a minute, and the rounds then do 1,000 a second.
	for _, at := range []struct{ seconds, done float64 }{{61, 1000}, {77, 17_000}, {100, 17_000}} {
		state := running(1)
		state.Progress.LengthDone, state.Progress.LengthForecast = at.done, 68_000
		p.Update(state)
		p.tick(time.Duration(at.seconds) * time.Second)
	}
	contains(t, log.String(), "25% of the expected length, 51s left", "25% of the expected length, 28s left")
}

func TestWarningsAboutACurveAreFolded(t *testing.T) {
	var warnings []result.Warning
	for _, metric := range []string{"wait.to10", "wait.to20", "wait.to30", "wait"} {
		warnings = append(warnings, result.Warning{
			Code: "heavy-tail", Message: metric + " has a heavy tail", Metric: metric,
		})
	}
	want := `warning: wait.to10 has a heavy tail. There are more such warnings about wait.to* [heavy-tail]
warning: wait has a heavy tail [heavy-tail]`
	if got := strings.Join(warningLines(console.Screen{}, warnings), "\n"); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestTheOutputAllowsForSampledDataOrSaysItDoesNot(t *testing.T) {
	t.Setenv("COLUMNS", "")
	run := sample(1, "wait")
	run.Result.SampledFiles = []string{"jobs.csv"}
	contains(t, render(t, printed, run), "The intervals take jobs.csv as exact.")
	contains(t, render(t, HTML, run), "The intervals take jobs.csv as exact.", "do not allow for those data")

	m := run.Result.Scenarios[0].Metrics["wait"]
	m.Total = &result.Total{
		Low: 2.14, High: 7.96, HalfWidth: 2.91, Shares: map[string]result.Number{"a": 0.2, "b": 0.7},
	}
	run.Result.SampledFiles, run.Result.Scenarios[0].Metrics["wait"] = nil, m
	const line = "2.1 to 8.0; 70% of the variance is due to b and 20% to a"
	contains(t, render(t, printed, run), "the 95% interval is\n  wait: "+line)
	contains(t, render(t, HTML, run), line, "being a sample, wait lies within <b>2.1 to 8.0</b>.", "cheap bootstrap")
	contains(t, render(t, Markdown, run), "| Total interval |", "| 3.17 to 3.50 | 2.1 to 8.0 |")
	contains(t, render(t, CSV, run), ",c,total_low,total_high\n", ",1,2.14,7.96\n")
}
