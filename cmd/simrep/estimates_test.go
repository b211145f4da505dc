//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/testkit/testenv"
)

// shortDays has so few jobs that some replications have none.
const shortDays = `model:
  queue:
    arrival: {dist: exponential, rate: 0.8}
    service: {dist: exponential, mean: 1}
    until: 6
    drain: true
    percentiles: [50, 90]
pooled: true
estimates:
  backlog: mean(overtime) / mean(overtime > 0)
  spread: sd(overtime)
  worst: quantile(overtime, 0.95)
  excess: quantile(overtime, 0.95) - mean(overtime)
`

func hasWarning(r result.Result, code string) bool {
	return slices.ContainsFunc(r.Warnings, func(w result.Warning) bool { return w.Code == code })
}

func TestTheManualsRecipesGiveTheIntervals(t *testing.T) {
	rscript := testenv.Need(t, "Rscript")
	page := desk{t, filepath.Join(testenv.Root(t), "docs", "reference")}.read("estimators.md")
	var script []string
	for _, block := range regexp.MustCompile("(?s)```r\n(.*?)```").FindAllStringSubmatch(page, -1) {
		script = append(script, block[1])
	}
	names := []string{"wait", "backlog", "spread", "worst", "response.p90", "excess"}
	script = append(script, fmt.Sprintf(`cat(sprintf("%%.17g", c(%s)))`, strings.Join(names, ", ")))
	d := newDesk(t, shortDays+"stop: {replications: 3000}\n")
	metrics := d.result("out").Scenarios[0].Metrics
	answer := strings.NewReader(d.output("out", rscript, "-e",
		strings.ReplaceAll(strings.Join(script, ""), "\n\n", "\n")))
	for _, name := range names {
		var low, high float64
		if _, err := fmt.Fscan(answer, &low, &high); err != nil {
			t.Fatal(err)
		}
		m := metrics[name]
		if !(max(math.Abs(low-float64(m.Low)), math.Abs(high-float64(m.High))) <= 1e-7*float64(m.HalfWidth)) {
			t.Errorf("%s: R says %v to %v; simrep says %+v", name, low, high, m)
		}
	}
}

func TestEstimatesAreTheSameOnAnyWorkersAndReuseStoredValues(t *testing.T) {
	const stop = "stop: {targets: {worst: 5%, \"response.p*\": 5%, wait: 5%}}\n"
	plain, _, _ := strings.Cut(shortDays, "estimates:")
	d := newDesk(t, plain+"stop: {replications: 500}\n")
	d.run(0, "simrep", "run", "study.yaml", "--out", "one", "--workers", "1")
	d.write(shortDays + stop)
	if said := d.run(0, "simrep", "run", "study.yaml", "--out", "one", "--workers", "1"); !strings.Contains(said,
		"500 stored") {
		t.Errorf("said: %s", said)
	}
	d.run(0, "simrep", "run", "study.yaml", "--out", "five", "--workers", "5")
	d.wantSameRun("one", "five")
	d.run(0, "simrep", "reproduce", "one")
}

func TestTheNinetyNinthPercentileOfShortReplicationsIsTheSteadyStates(t *testing.T) {
	d := newDesk(t, `model:
  queue: {arrival: {dist: exponential, rate: 0.8}, service: {dist: exponential, mean: 1}, jobs: 1000, percentiles: [99]}
warmup: auto
stop: {confidence: 99.9%, targets: {response.p99: 4%}}
`)
	if m := d.result("out").Scenarios[0].Metrics["response.p99"]; m.Low > 23.025851 || m.High < 23.025851 {
		t.Errorf("got %+v", m)
	}
}

func TestLongRunsAreCompared(t *testing.T) {
	d := newDesk(t, "")
	// The runs are aligned, of different lengths, and independent.
	for i, keys := range []string{"stop: {replications: 1", "stop: {targets: {response: 5%}",
		"common_random_numbers: false\nstop: {replications: 1"} {
		d.write(`params: {mu: 2}
model: {queue: {arrival: {dist: exponential, rate: 1}, service: {dist: exponential, rate: mu}, jobs: 100000}}
scenarios: {mu: [2, 1.25]}
warmup: 1000
method: batch-means
` + keys + ", confidence: 99.9%}")
		out := fmt.Sprint("out", i)
		if c := responseComparison(t, d.result(out)); c.Low > 3 || c.High < 3 || c.HalfWidth > 0.6 ||
			c.Verdict != result.Higher {
			t.Errorf("%s: got %+v, want 3", keys, c)
		}
		if !strings.Contains(d.read(out+"/figures.json"), `"convergence":[{"n":`) {
			t.Errorf("%s: there is no convergence plot", keys)
		}
	}
}

func TestTheFewestServersThatKeepAServiceLevel(t *testing.T) {
	// Erlang's formula gives 0.360, 0.204 and 0.112 for 12, 13 and 14 servers. Ten never settle.
	const study = `params: {servers: 1}
model:
  queue: {arrival: {dist: exponential, mean: 18}, service: {dist: exponential, mean: 180}, servers: servers, jobs: 2000, exceeds: {wait: 20}}
warmup: 1000
select: {metric: servers, goal: min, subject_to: {wait.over20: {at_most: 0.2, tolerance: 0.002}}}
`
	d := newDesk(t, study+"scenarios: {servers: [10, 12, 13, 14]}")
	if k := d.result("out").Selection; k.Best != "servers=14" || !slices.Equal(k.Feasible, []string{"servers=14"}) ||
		len(k.Infeasible) != 3 {
		t.Errorf("got %+v", k)
	}
	d.run(0, "simrep", "reproduce", "out")
	d.write(study + "scenarios: {servers: [10, 12]}")
	d.run(5, "simrep", "run", "study.yaml", "--out", "out")
	if got := d.read("out/result.json"); !strings.Contains(got, `"best": null`) ||
		!strings.Contains(got, `"feasible": []`) {
		t.Errorf("got %s", got)
	}
}

func TestARunUnderAnOldMethodGoesOnAndSaysSo(t *testing.T) {
	t.Parallel()
	halve := strings.NewReplacer("20%", "10%", "0.2%", "0.1%")
	for line := range strings.Lines(desk{t, "testdata/old-methods"}.read("tighter.txt")) {
		name, digest, _ := strings.Cut(strings.TrimSpace(line), " ")
		t.Run(name, func(t *testing.T) {
			d := copyOf(t, "testdata/old-methods")
			stored := d.read(name + "/manifest.json")
			for _, args := range [][]string{
				{"reproduce", name}, {"report", name, "--format", "text"}, {"run", name + ".yaml", "--out", name},
			} {
				if said := d.output(".", append([]string{"simrep"}, args...)...); !strings.Contains(said,
					"old-method") {
					t.Errorf("%v said: %s", args, said)
				}
			}
			if d.read(name+"/manifest.json") != stored {
				t.Error("a finished run was written again")
			}
			d.write(halve.Replace(d.read(name + ".yaml")))
			if r := d.result(name); r.Digest != digest || !hasWarning(r, "old-method") {
				t.Errorf("got %s with %v, want %s", r.Digest, r.Warnings, digest)
			}
			if r := d.result("fresh"); r.Digest == digest || hasWarning(r, "old-method") {
				t.Errorf("a new folder got %s with %v", r.Digest, r.Warnings)
			}
		})
	}
}

func TestInputUncertaintyIsThatOfTheDatasMeans(t *testing.T) {
	const study = `model:
  montecarlo:
    inputs:
      a: {dist: empirical, trace: few.csv}
      b: {dist: empirical, trace: many.csv}
    outputs: {gap: a - b}
    samples: 2000
stop: {targets: {gap: {absolute: 0.002}}}
`
	d := newDesk(t, study)
	// Both files alternate between 0 and 2, so their means have the variances 1/50 and 1/450.
	for name, rows := range map[string]int{"few.csv": 50, "many.csv": 450} {
		if err := os.WriteFile(filepath.Join(d.dir, name), []byte("x\n"+strings.Repeat("0\n2\n", rows/2)),
			0o644); err != nil {
			t.Fatal(err)
		}
	}
	plain := d.result("out")
	d.write(study + "input_uncertainty: true\n")
	r := d.result("out")
	// Twenty copies give a standard deviation to within a half, at three standard errors.
	// Fifty values leave about 5 degrees of freedom.
	total, want := r.Scenarios[0].Metrics["gap"].Total, 2.6*math.Sqrt(1.0/50+1.0/450)
	if r.Digest != plain.Digest || math.Abs(float64(total.HalfWidth)/want-1) > 0.5 || total.Shares["few.csv"] < 0.7 ||
		total.Shares["many.csv"] < 0.02 || !hasWarning(r, "data-limited") {
		t.Errorf("got %+v with %v, want a half-width of about %.3f", total, r.Warnings, want)
	}
	d.run(0, "simrep", "run", "study.yaml", "--out", "three", "--workers", "3")
	d.wantSameRun("out", "three")
	d.run(0, "simrep", "reproduce", "out")
	d.write(study)
	d.result("out")
	if d.read("out/resamples.csv") != "" || d.read("three/resamples.csv") == "" {
		t.Error("resamples.csv must be there just when the study asks for it")
	}
}
