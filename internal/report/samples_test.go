package report

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// hostile is a name that means something to every format.
const hostile = "=<script>alert(1)</script>\x1b[2J|\\input{x}%\n]]>&\u202e"

func interval(mean, half float64, n uint64) result.Metric {
	return result.Metric{
		Mean: result.Number(mean), HalfWidth: result.Number(half), Low: result.Number(mean - half),
		High:   result.Number(mean + half),
		Stddev: result.Number(half * math.Sqrt(float64(n)) / 1.96), N: n,
	}
}

// sample makes a run of some scenarios, in which the first metric has a target.
func sample(scenarios int, metrics ...string) Run {
	r := &result.Result{
		Name: "checkout", Status: result.Converged, Reason: "Every target is met", Digest: "sha256:0123",
		Model:     "queue",
		Generator: "mrg32k3a", Method: "replications", Rule: "guarded/1", Confidence: 0.95, CommonRandomNumbers: true,
		Unit: "jobs", Metrics: metrics,
	}
	for i := range scenarios {
		s := result.Scenario{
			Name: fmt.Sprintf("c=%d", i+1), Params: map[string]any{"c": float64(i + 1)}, Replications: 497,
			Metrics: map[string]result.Metric{},
		}
		for j, name := range metrics {
			scale := math.Pow10(-j % 4)
			m := interval(scale*3.3367682972/float64(i+1), scale*0.1667747797/float64(i+1), 497)
			if j == 0 {
				m.Target = &result.Target{Relative: 0.05, Goal: 0.05 * m.Mean, Met: true}
			}
			s.Metrics[name] = m
			if i > 0 {
				d := interval(float64(m.Mean-r.Scenarios[0].Metrics[name].Mean), scale*0.12, 497)
				r.Comparisons = append(r.Comparisons, result.Comparison{
					Scenario: s.Name, Baseline: "c=1", Metric: name, Mean: d.Mean, HalfWidth: d.HalfWidth, Low: d.Low,
					High: d.High, N: d.N, Verdict: result.Lower,
				})
			}
		}
		r.Scenarios = append(r.Scenarios, s)
	}
	figures := result.MetricFigures{
		Scenario: "c=1", Metric: metrics[0], Histogram: result.Histogram{
			Low: 1, High: 12, Counts: []uint64{200, 180, 80, 30, 0, 7},
		},
		Percentiles: []result.Percentile{{Percent: 50, Value: 2.8}},
		Variance:    result.Range{Estimate: 3.6, Low: 2.9, High: 4.3},
	}
	for _, n := range []uint64{2, 10, 50, 200, 497} {
		figures.Convergence = append(figures.Convergence, result.Point{
			N: n, Mean: 3.3367682972, HalfWidth: result.Number(3.718 / math.Sqrt(float64(n))),
		})
	}
	warmup := result.WarmupCurve{
		Scenario: "c=1", Metric: metrics[0], Replications: 20, Length: 400, Means: []result.Number{1, 3, 3.3, 3.4},
		Deletion: 100, Warmup: 200,
	}
	return Run{
		Result: r, Figures: &result.Figures{Metrics: []result.MetricFigures{figures},
			Warmups: []result.WarmupCurve{warmup}},
		Study: []byte(`{"name":"checkout"}`), Version: "v1.0.0", Numerics: 1,
	}
}

// hostileSample has that name wherever a user can put text.
func hostileSample() Run {
	run := sample(3, hostile, "wait")
	r := run.Result
	r.Name, r.Reason = hostile, hostile
	r.Scenarios[1].Name, r.Scenarios[2].Name = hostile, "<script>"
	for i := range r.Comparisons {
		r.Comparisons[i].Scenario = r.Scenarios[1+i/2].Name
	}
	r.Warnings = []result.Warning{{Code: hostile, Message: hostile, Scenario: hostile}}
	r.Failure = &result.Failure{Scenario: hostile, Message: hostile}
	r.Selection = &result.Selection{Metric: hostile, Best: hostile, Guarantee: hostile}
	run.Study = []byte(`{"name":"</pre><script>alert(1)</script>"}`)
	return run
}

func running(n uint64) *pb.RunState {
	return &pb.RunState{
		Id: "checkout-3fa2", Name: "checkout", Status: pb.Status_STATUS_RUNNING, Rate: 250,
		Progress: &pb.Progress{
			Replications: n, Forecast: 4000, Scenarios: 1, Holding: "response is wider than its target",
			Targets: []*pb.TargetProgress{{Scenario: "default", Metric: "response", N: n, Mean: 4.0312,
				HalfWidth: 0.04 * math.Sqrt(4000/float64(n)), Goal: 0.04}},
		},
	}
}

func render(t testing.TB, write func(io.Writer, Run) error, run Run) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b, run); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func contains(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%.3000s", want, text)
		}
	}
}
