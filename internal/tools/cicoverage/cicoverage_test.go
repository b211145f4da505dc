package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
)

func TestResponseFromEmpty(t *testing.T) {
	// These are for rates 1 and 1.25, where all times are 0.8 as long.
	for jobs, want := range map[int]float64{1: 0.8, 100: 3.280043, 1000: 3.920000} {
		if got := 0.8 * responseFromEmpty(0.8, jobs); math.Abs(got-want) > 1e-6 {
			t.Errorf("%d jobs: %.7f, want %v", jobs, got, want)
		}
	}
}

func TestEveryCaseHasItsKnownMean(t *testing.T) {
	seen := map[string]bool{}
	for _, c := range ruleCases() {
		if seen[c.model] {
			continue
		}
		seen[c.model] = true
		m, err := sample(c.study("guarded"), c.metric, 1, 3000)
		if err != nil {
			t.Fatal(err)
		}
		if se := max(c.sd, m.StdDev()) / math.Sqrt(3000); math.Abs(m.Mean()-c.mean) > 4*se {
			t.Errorf("%s: the mean is %v ± %v, not %v", c.name, m.Mean(), se, c.mean)
		}
	}
}

func TestGuardedCoversARareEventThatPlainMisses(t *testing.T) {
	c := bernoulli(0.95, relative(0.02))
	runs, err := overSeeds(0, 60, c.study("plain"), c.study("guarded"))
	if err != nil {
		t.Fatal(err)
	}
	if plain, guarded := runs[0].coverage(c.mean), runs[1].coverage(c.mean); plain > 0.6 || guarded < 0.85 {
		t.Errorf("plain covers %v, and guarded %v", plain, guarded)
	}
}

// Each model has a steady state that theory gives, and starts far from it.
func TestEveryMethodFindsTheSteadyStateOfEveryModel(t *testing.T) {
	for _, c := range []struct {
		model, metric string
		mean          float64
	}{
		{mm1(0.5, 100, 100), "response", 2},
		{"{queue: {arrival: {dist: exponential, rate: 2}, service: {dist: exponential, rate: 1}, servers: 3, until: 50}}", "in_system", 26.0 / 9},
		{"{markov: {transitions: {up: {up: 0.99, down: 0.01}, down: {up: 0.03, down: 0.97}}, start: down, steps: 50}}",
			"occupancy.up", 0.75},
		{"{inventory: {reorder_below: 20, order_up_to: 80, demand: {dist: poisson, mean: 30}, periods: 10}}", "order",
			30},
	} {
		for _, method := range methods {
			runs, err := runAll(0,
				fmt.Sprintf("model: %s\nmethod: %s\nwarmup: auto\nstop: {confidence: 99.9%%, targets: {%s: 15%%}}",
					c.model, method, c.metric))
			if err != nil {
				t.Fatal(err)
			}
			if r := runs[0]; !r.covers(c.mean) || r.warmup() == 0 {
				t.Errorf("%s by %s: %+v after a warm-up of %v, want %v. %s", c.metric, method, r.target, r.warmup(),
					c.mean, r.Reason)
			}
		}
	}
}

func TestAnOverloadedQueueIsRefused(t *testing.T) {
	for _, method := range methods {
		for _, warmup := range []string{"auto", "100"} {
			runs, err := runAll(0, steadyStudy(mm1(overload, 1000, 0), method, warmup, "20%"))
			if err != nil {
				t.Fatal(err)
			}
			// Replications with a fixed warm-up have a mean all the same.
			want := method != methods[0] || warmup == "auto"
			if refused := runs[0].Status == result.Failed &&
				strings.Contains(runs[0].Reason, "never settles"); refused != want {
				t.Errorf("%s, warm-up %s: %s", method, warmup, runs[0].Reason)
			}
		}
	}
}
