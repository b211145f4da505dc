package study

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	anyProgram = "params: {k: 2, rate: 10, policy: fast}\nmodel: {program: {run: [none]}}\n"
	pooledBank = "params: {k: 2}\nmodel: {queue: {arrival: 1, service: {dist: exponential, mean: 0.5}, until: 10, " +
		"percentiles: [99.9], observe: {every: 5}}}\npooled: true\n"
	twoOfK = "scenarios: {k: [1, 2]}\n"
)

func TestAnEstimateIsItsFormulaOverTheReplications(t *testing.T) {
	b := &pb.Batch{Count: 4}
	for name, values := range map[string][]float64{
		"x": {1, 2, 3, 6}, "cpu.wait": {4, 4, 0, 0}, "odd name": {1, 1, 1, 5}, "t.3": {0, 0, 2, 2},
		"gaps": {math.NaN(), 10, batch.Absent(), 0}, "rate": {1, 1, 1, 1}, "response.p99.9": {1, 2, 3, 4},
		"wait": {1, 2, math.NaN(), 4}, "wait.weight": {1, 1, 0, 8}, "utilization": {1, 0, 0, 0},
		"utilization.weight": {7, 1, 1, 1},
	} {
		b.Columns = append(b.Columns, &pb.Column{Name: name, Values: values})
	}
	for _, c := range []struct {
		model, formula string
		want           float64
	}{
		{anyProgram, "mean(x) / mean(cpu.wait)", 1.5},
		{anyProgram, "k * mean(`odd name` + t.3)", 6},
		{anyProgram, "mean(x > k)", 0.5},
		{anyProgram, "mean(gaps > 5) + mean(x)", 3.5}, // each over the replications that have it
		{anyProgram, "mean(rate) * rate", 10},         // inside, the metric wins over the param
		{anyProgram, `policy == "fast" ? median(x) : 0`, 2.5},
		{anyProgram, "quantile(x, 1 / (k + 1)) + var(x) - sd(x) ^ 2", 2},
		{anyProgram, "max(mean(x), mean(cpu.wait), 1)", 3},
		{pooledBank, "mean(wait)", 3.5},
		{pooledBank, "mean(1 - (k * wait + utilization / 7))", -6.1},
		{pooledBank, "mean(wait * wait)", 7},
		{pooledBank, "mean(`response.p99.9`) + mean(response.p99.9)", 5},
	} {
		s, err := Parse("s.yaml", fmt.Appendf(nil, "%sestimates: {e: %q}\nstop: {replications: 4}", c.model, c.formula),
			Overrides{})
		if err == nil {
			s, err = Decode(s.Proto())
		}
		if err != nil {
			t.Errorf("%s: %v", c.formula, err)
			continue
		}
		estimators := s.Estimators(s.Scenarios[0], 0)
		e := estimators.Of("e")
		for i := range uint64(b.Count) {
			estimators.Row.Move(b, i)
			e.Add()
		}
		if got := e.Summary(0.95).Value; !(math.Abs(got-c.want) < 1e-12) {
			t.Errorf("%s is %v, want %v", c.formula, got, c.want)
		}
	}
}

func TestWhatCannotBeEstimatedIsRefusedWithTheReason(t *testing.T) {
	const fixed, quantile = "\nstop: {replications: 4}", "estimates: {q: \"quantile(wait, 0.9)\"}\n"
	const fewest = twoOfK + "select: {metric: k, goal: min"
	for rest, want := range map[string]string{
		"estimates: {wait: mean(response)}" + fixed:                 "has a metric of this name",
		"estimates: {e: wait / 2}" + fixed:                          "as mean(wait)",
		"estimates: {e: 2 * k}" + fixed:                             "has no statistic",
		"estimates: {e: mean(wiat)}" + fixed:                        `Did you mean "wait"?`,
		"estimates: {e: mean(wait.p95)}" + fixed:                    "percentiles: [95]",
		"estimates: {e: mean(wait - mean(wait))}" + fixed:           "inside another statistic",
		"estimates: {e: mean(wait) > 1}" + fixed:                    "jumps",
		"estimates: {e: maen(wait)}" + fixed:                        `Did you mean "mean"?`,
		"estimates: {e: \"quantile(wait, 95)\"}" + fixed:            "Write 95% as 0.95",
		"estimates: {e: quantile(wait)}" + fixed:                    "a value and a level",
		"estimates: {e: quantile(wait, 0.9)}" + fixed:               "in quotes",
		"estimates: {e: mean(wait), f: 2 * e}" + fixed:              "another estimate",
		quantile + "antithetic: true" + fixed:                       "independent replications",
		quantile + twoOfK + "stop: {differences: {q: 5%}}":          "no paired interval",
		quantile + "stop: {replications: 100000000}":                "at most 50000000",
		`stop: {targets: {"in_sytem.at*": 5%}}`:                     "no metric fits",
		fewest + "}":                                                "takes no simulation",
		fewest + ", subject_to: {wait: {at_most: 1}}}":              "has no `tolerance`",
		fewest + ", subject_to: {wait: {tolerance: 1}}}":            "has no bound",
		fewest + ", subject_to: {x: {at_most: 1, tolerance: 0.1}}}": "unknown metric",
	} {
		if _, err := Parse("s.yaml", []byte(pooledBank+rest), Overrides{}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", rest, err, want)
		}
	}
}

func TestALongRunHasNoEstimates(t *testing.T) {
	_, err := Parse("s.yaml", []byte(anyProgram+"method: batch-means\nestimates: {e: sd(x)}\nstop: {replications: 4}"),
		Overrides{})
	if err == nil || !strings.Contains(err.Error(), "not on one long run") {
		t.Errorf("got %v", err)
	}
}

func TestAPatternNamesWhatHasNoTargetOfItsOwn(t *testing.T) {
	s, err := Parse("s.yaml", []byte(pooledBank+`stop: {targets: {"in_*.at*": 5%, in_system.at10: 1%, "*.at10": 9%}}`),
		Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, target := range s.Stop.Targets {
		got = append(got, fmt.Sprint(target.Metric, " ", target.Relative))
	}
	if want := []string{"in_system.at10 0.01", "in_system.at5 0.05", "queue_length.at10 0.09"}; !slices.Equal(got,
		want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOnlyAChoiceAgainstTheDefaultPoolingChangesTheFolder(t *testing.T) {
	hash := func(keys string) string {
		model, _, _ := strings.Cut(pooledBank, "pooled")
		s, err := Parse("s.yaml", []byte(model+keys+"\nstop: {replications: 4}"), Overrides{})
		if err != nil {
			t.Fatal(err)
		}
		return s.ValueHash
	}
	if hash("") != hash("pooled: false\nestimates: {e: sd(wait)}") || hash("") == hash("pooled: true") ||
		hash("warmup: 5") != hash("warmup: 5\npooled: true") || hash("warmup: 5") == hash("warmup: 5\npooled: false") {
		t.Fail()
	}
}
