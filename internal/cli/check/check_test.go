package check

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/study"
)

func load(t *testing.T, content string, seed uint64) *study.Study {
	t.Helper()
	if !strings.Contains(content, "stop:") {
		content += "\nstop: {replications: 100}"
	}
	s, err := study.Parse("study.yaml", []byte(content), study.Overrides{Seed: &seed})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func run(t *testing.T, s *study.Study, replications uint64) *Report {
	t.Helper()
	report, err := runOnCluster(t.Context(), t, s, Options{Workers: 2, Replications: replications})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// wantFinding checks for a finding whose message holds want's, and that the check fails only if that is a failure.
func wantFinding(t *testing.T, content string, want Finding) {
	t.Helper()
	report := run(t, load(t, content, 1), 100)
	found := slices.ContainsFunc(report.Findings, func(f Finding) bool {
		return f.Check == want.Check && f.Status == want.Status && f.Scenario == want.Scenario &&
			strings.Contains(f.Message, want.Message)
	})
	if !found || report.Passed != (want.Status != Fail) {
		t.Errorf("%s\nwant %v, got:\n%s", content, want, describe(report))
	}
}

func describe(r *Report) string {
	var b strings.Builder
	for _, f := range r.Findings {
		fmt.Fprintln(&b, f)
	}
	return b.String()
}

// curveStudy is a response curve in x under standard normal noise.
func curveStudy(x, output, rest string) string {
	return fmt.Sprintf(
		"params: {x: %s}\nmodel: {montecarlo: {inputs: {z: {dist: normal, mean: 0, sd: 1}}, outputs: {y: %q}}}\n%s", x,
		output, rest)
}

const shortQueue = `
params: {load: 0.5}
model: {queue: {arrival: {dist: exponential, rate: load}, service: {dist: exponential, mean: 1}, jobs: 50}}
`

func TestJumpsAreFound(t *testing.T) {
	for _, c := range []struct{ x, output, rest, want string }{
		{"0.8", "x + z + (x > 0.8 ? 1 : 0)", "", "y jumps by 1"},
		{"0.8", "x + z + (x >= 0.8 ? 1 : 0)", "", "as x passes 0.8."},
		{"1", "x + z + (x > 1 ? 1 : 0)", "", "as x passes 1."},
		{"0", "z + (x < 0 ? 5 : 0)", "", "y jumps by -5"},
		// A small jump, against the slope of a bent curve.
		{"0.8", "exp(4 * x) * (1 + z / 10) - (x > 0.7654 ? 1 : 0)", "", "as x passes 0.7654."},
		{"0.8", "x * (3 + z) * (x > 40 ? 1.5 : 1)", "check: {extremes: {x: [0.01, 100]}}", "as x passes 40."},
		{"1", "x + z + (x > 4.5 ? 2 : 0)", "scenarios: {x: [1, 9]}", "as x passes 4.5."},
	} {
		wantFinding(t, curveStudy(c.x, c.output, c.rest), Finding{"continuity", Fail, "", c.want})
	}
	wantFinding(t, strings.Replace(shortQueue, "mean: 1", "mean: 'load > 0.52 ? 1.2 : 1'", 1)+"check: {skip: theory}",
		Finding{"continuity", Fail, "", "as load passes 0.52."})
}

func TestSteepCurvesAndDeclaredJumpsPass(t *testing.T) {
	for _, output := range []string{"z + 1 / (0.881 - x)", "z + abs(x - 0.8)", "z + tanh(300 * (x - 0.8))",
		"z < x ? 1 : 0"} {
		wantFinding(t, curveStudy("0.8", output, ""), Finding{"continuity", Pass, "", "no jump"})
	}
	wantFinding(t, curveStudy("0.8", "z + (x > 0.8 ? 1 : 0)", "check: {discrete: x}"),
		Finding{"continuity", Skip, "", "declared discrete"})
	wantFinding(t, curveStudy("4", "z + round(x)", "scenarios: {x: [4, 5]}"),
		Finding{"continuity", Skip, "", "taken to be a count"})
}

func TestExpectations(t *testing.T) {
	for expect, want := range map[string]Finding{
		"2 * x":                                  {"expect", Pass, "", "agrees with the expected 10"},
		"10.5":                                   {"expect", Fail, "", "not the expected 10.5"},
		"{value: 10.5, tolerance: 10%}":          {"expect", Pass, "", "9.45 to 11.55"},
		"{value: 11, tolerance: {absolute: .2}}": {"expect", Fail, "", "not 10.8 to 11.2"},
		"{max: 10}":                              {"expect", Pass, "", "at most 10"},
		"{min: 10.5}":                            {"expect", Fail, "", "not at least 10.5"},
		"{measured: [9, 12, 10.5, 11]}":          {"expect", Pass, "", "of 4 measurements"},
		"{measured: [12, 12.2, 11.9, 12.1]}":     {"expect", Fail, "", "of 4 measurements"},
	} {
		wantFinding(t, curveStudy("5", "2 * x + z", "expect: {y: "+expect+"}"), want)
	}
	wantFinding(t,
		curveStudy("5", "x + z",
			"scenarios: {x: [5, 6]}\nexpect: {y: [{scenario: x=5, value: 5}, {scenario: x=6, value: 7}]}"),
		Finding{"expect", Fail, "x=6", "not the expected 7"})
	wantFinding(t, strings.Replace(shortQueue, "0.5", "0.9", 1)+"expect: {response: 10}\ncheck: {skip: theory}",
		Finding{"expect", Fail, "", "add `warmup: auto`"})
	wantFinding(t, curveStudy("5", "z > x ? 1 : 0", "expect: {y: 0.001}"), Finding{"expect", Pass, "", "y is 0"})
	wantFinding(t, curveStudy("5", "z > x ? 1 : 0", "expect: {y: 0.1}"), Finding{"expect", Fail, "", "It never varied"})
	// A model with no randomness is held to the digits that are written.
	wantFinding(t, "model: {montecarlo: {outputs: {y: 1/7}}}\nexpect: {y: 0.14}",
		Finding{"expect", Pass, "", "0.142857"})
	wantFinding(t, "model: {montecarlo: {outputs: {y: 1/7}}}\nexpect: {y: 0.142}",
		Finding{"expect", Fail, "", "0.142857"})
}

func TestMeasurementsFromAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "days.csv")
	content := curveStudy("5", "x + z", fmt.Sprintf("expect: {y: {measured: {file: %q, column: wait}}}", path))
	if _, err := runOnCluster(t.Context(), t, load(t, content, 1), Options{}); !errors.As(err, new(*BadInput)) {
		t.Errorf("with no file: got %v", err)
	}
	if err := os.WriteFile(path, []byte("day;wait\nMon;4,5\nTue;5,5\nWed;5,0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	wantFinding(t, content, Finding{"expect", Pass, "", "the 5.0 ± 1.2 of 3 measurements"})
}

func TestOverloadFails(t *testing.T) {
	const scenarios = "scenarios: {load: [0.5, 1.25]}\n"
	wantFinding(t, shortQueue+scenarios+"check: {skip: theory}", Finding{"load", Fail, "load=1.25", "the load is 1.25"})
	wantFinding(t, shortQueue+scenarios+"check: {skip: [load, theory]}", Finding{"load", Skip, "", "skips"})
	wantFinding(t, `
model:
  network:
    sources: {in: {arrival: {dist: exponential, rate: 1}, to: a}}
    stations: {a: {service: 0.1, to: b}, b: {service: 0.6, to: {a: 0.5, exit: 0.5}}}
    jobs: 20`, Finding{"load", Fail, "", `at "b" is 1.2`})
}

func TestEquivalentScenarios(t *testing.T) {
	const rest = "scenarios: [{name: a}, {name: b, params: {x: -5}}]\ncheck: {equivalent: [a, b]}"
	wantFinding(t, curveStudy("5", "1 + x * z", rest), Finding{"consistency", Pass, "", "a and b agree on y"})
	wantFinding(t, curveStudy("5", "z + x / 1000", rest), Finding{"consistency", Fail, "", "y differs by -0.01"})
}

func TestDeclaredExtremesMustRun(t *testing.T) {
	wantFinding(t, curveStudy("5", "z / x", "check: {extremes: {x: 0}}"), Finding{
		"extremes", Fail, "", "at x = 0, replication 0 failed",
	})
	wantFinding(t, shortQueue+"check: {extremes: {load: 0}, skip: theory}",
		Finding{"extremes", Fail, "", "must be positive"})
}

// The released way of measuring took the time in which the queue drains for part of its steady state.
func TestAStudyThatMissesItsSteadyStateFails(t *testing.T) {
	queue := func(rate, rest string) string {
		return "model: {queue: {arrival: {dist: exponential, rate: " + rate +
			"}, service: {dist: exponential, mean: 1}, " +
			rest + "}}\ncheck: {skip: [seed, determinism]}\n"
	}
	const released = "\nrevisions: {steady_state: 1}"
	servers := queue("90", "servers: 100, jobs: 1000") + "warmup: auto"
	wantFinding(t, servers+released, Finding{"theory", Fail, "", "but by M/M/100 it is 0.9"})
	wantFinding(t, servers, Finding{"theory", Pass, "", "9 means agree with M/M/100"})
	tails := queue("0.8", "jobs: 200, percentiles: [99]") + "warmup: 500"
	wantFinding(t, tails+released, Finding{"theory", Fail, "", "but by M/M/1 it is 23.0259"})
	wantFinding(t, tails, Finding{"theory", Pass, "", "11 means agree"})
	wantFinding(t, queue("0.9", "jobs: 50")+"warmup: 20", Finding{
		"theory", Fail, "", "The warm-up is probably too short",
	})
	wantFinding(t, queue("0.5", "jobs: 5")+"warmup: 50\npooled: false", Finding{"theory", Pass, "", "9 means agree"})
}

func TestWhatWouldEndOrMisleadTheRunIsFound(t *testing.T) {
	wantFinding(t, strings.Replace(shortQueue, "0.5", "1.2", 1)+"warmup: auto\ncheck: {skip: load}",
		Finding{"pilot", Fail, "", "has no steady state"})
	wantFinding(t, "model: {markov: {rates: {a: {b: 1e-7}, b: {a: 1e-7}, c: {a: 1}}, start: c, until: 50}}\nwarmup: 50",
		Finding{"pilot", Warn, "", "occupancy.a is still biased by the start"})
}

func TestEstimatesAreCheckedLikeMetrics(t *testing.T) {
	const keys = "estimates: {q: 'quantile(y, 0.9)', spread: sd(y)}\nstop: {targets: {q: 5%, spread: 5%}}\n"
	wantFinding(t, curveStudy("5", "x + z", keys+"expect: {q: x + 1.28155, spread: 1}"),
		Finding{"expect", Pass, "", "q is 6."})
	wantFinding(t, curveStudy("5", "x + z", keys+"expect: {q: x}"), Finding{"expect", Fail, "", "q is 6."})
	wantFinding(t, curveStudy("5", "x + z", keys+"expect: {spread: 2}"), Finding{"expect", Fail, "", "spread is"})
	wantFinding(t, curveStudy("0.8", "x + (x > 0.8 ? 3 : 1) * z", keys), Finding{"continuity", Fail, "", "jumps by"})
}

// Values with mean 10 and standard deviation 1 need (1.96/0.01)² = 38,416 replications for 0.1%.
func TestTheForecast(t *testing.T) {
	report := run(t, load(t, curveStudy("10", "x + z", "stop: {targets: {y: 0.1%}, max: 1000}"), 1), 20_000)
	// The pilot knows the variance to 1%.
	if got := describe(report); !regexp.MustCompile(
		`pilot warn  about 3[7-9],000 replications for y.*more than .max.`).MatchString(got) {
		t.Errorf("got:\n%s", got)
	}
}

func TestAHeavyTailIsPointedOut(t *testing.T) {
	const pareto = "model: {montecarlo: {inputs: {u: {dist: uniform, min: 0, max: 1}}, outputs: {y: 1 / u}}}"
	if got := describe(run(t, load(t, pareto, 1), 2000)); !strings.Contains(got, "pilot warn  y has a heavy tail") {
		t.Errorf("got:\n%s", got)
	}
}

func TestWorkersChangeNoFinding(t *testing.T) {
	s := load(t, shortQueue+"expect: {service: 1}", 1)
	alone, err := runOnCluster(t.Context(), t, s, Options{Workers: 1, Replications: 30})
	if got := run(t, s, 30); err != nil || describe(got) != describe(alone) {
		t.Errorf("%v\n%s\n%s", err, describe(alone), describe(got))
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := runOnCluster(ctx, t, load(t, shortQueue, 1), Options{Progress: func(part string) {
		if part == "continuity" {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
