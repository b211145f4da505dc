package report

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
)

// staffing is ten erlangs on 10, 12, 13, 14 and 15 servers, with Erlang's shares of long waits.
func staffing() Run {
	run := sample(5, "wait", "wait.over20")
	r := run.Result
	r.Comparisons, run.Figures = nil, nil
	for i, share := range []float64{math.NaN(), 0.359842, 0.204405, 0.111650, 0.058493} {
		s, servers := &r.Scenarios[i], []float64{10, 12, 13, 14, 15}[i]
		s.Name, s.Params = fmt.Sprint("servers=", servers), map[string]any{"servers": servers}
		s.Metrics["wait"], s.Metrics["wait.over20"] = interval(50-servers, 1, 497), interval(share, 0.012, 497)
	}
	r.Selection = &result.Selection{
		Metric: "servers", Param: true, Goal: "min", Best: "servers=14", Guarantee: "The verdicts are all right.",
		Constraints: []result.Constraint{{Metric: "wait.over20", AtMost: new(0.2), Tolerance: 0.002}},
		Feasible:    []string{"servers=14"}, Infeasible: []string{"servers=10", "servers=12", "servers=13"},
	}
	return run
}

func TestTheDecisionIsASentence(t *testing.T) {
	for want, change := range map[string]func(*result.Result){
		"14 servers is the fewest that keeps wait.over20 at most 0.2 (0.112 ± 0.012); 13 give 0.204 ± 0.012. " +
			"The tolerance is 0.002.": func(*result.Result) {},
		"12 servers is the fewest that keeps wait.over20 at most 0.2 (0.360 ± 0.012); 10 do not.": func(r *result.Result) {
			r.Selection.Best = "servers=12"
		},
		"(0.112 ± 0.012), in “new rota”; “servers=13” gives 0.204 ± 0.012.": func(r *result.Result) {
			r.Scenarios[3].Name, r.Selection.Best = "new rota", "new rota"
		},
		"the most that keeps wait.over20 at most 0.2 (0.112 ± 0.012) and wait at least 36 (36.0 ± 1.0); 15 give " +
			"wait.over20 0.058 ± 0.012 and wait 35.0 ± 1.0. The tolerance is 0.002 for wait.over20 and 0.5 for wait.": func(
			r *result.Result,
		) {
			s := r.Selection
			s.Goal, s.Infeasible = "max", append(s.Infeasible, "servers=15")
			s.Constraints = append(s.Constraints, result.Constraint{Metric: "wait", AtLeast: new(36.0), Tolerance: 0.5})
		},
		"servers=14 has the lowest wait (36.0 ± 1.0) of the scenarios that keep wait.over20 at most": func(r *result.Result) {
			r.Selection.Metric, r.Selection.Param = "wait", false
		},
		"No scenario keeps wait.over20 at most 0.01; the closest is “servers=15”, with 0.058 ± 0.012.": func(
			r *result.Result,
		) {
			r.Status, r.Selection.Best, r.Selection.Constraints[0].AtMost = result.Infeasible, "", new(0.01)
		},
	} {
		run := staffing()
		change(run.Result)
		contains(t, strings.ReplaceAll(newView(run.Result).answer().String(), "\u00a0", " "), want)
	}
}

func TestTheDecisionLeads(t *testing.T) {
	t.Setenv("COLUMNS", "")
	run := staffing()
	before, after, _ := strings.Cut(render(t, printed, run), "mean ± half-width")
	contains(t, before, "\n14 servers is the fewest")
	contains(t, after, "\nwait.over20\n", "5.9%  infeasible\n", "11%  best\n", "The verdicts are all right.")
	contains(t, render(t, HTML, run), `<p class="answer"><b>14 servers</b> is the fewest`, "<small>infeasible</small>")
	contains(t, TargetPlots(run)[0].SVG, "wait.over20 against servers", ">at most 0.2<", `r="7.5"`)
}
