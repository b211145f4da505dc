package check

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
)

var seeds = flag.Int("seeds", 0, "measure how often sound models pass, over this many `seeds`")

// soundModels have right expectations. Several are hard on a test of a mean: skewed, rare, or discrete.
var soundModels = []struct{ name, content string }{
	{"M/M/c with scenarios", `
params: {load: 0.6, c: 1}
scenarios: {c: [1, 3]}
model: {queue: {arrival: {dist: exponential, rate: load * c}, service: {dist: exponential, mean: 1}, servers: c, jobs: 100}}
expect: {service: 1}`},
	{"M/M/2/9, rare blocking", `
params: {rate: 0.6}
model: {queue: {arrival: {dist: exponential, rate: rate}, service: {dist: exponential, mean: 1}, servers: 2, capacity: 9, until: 200}}`},
	{"M/G/1 with priorities", `
params: {preempt: false}
scenarios: {preempt: [false, true]}
model:
  queue:
    classes:
      a: {arrival: {dist: exponential, rate: 0.2}, service: {dist: uniform, min: 0, max: 2}}
      b: {arrival: {dist: exponential, rate: 0.2}, service: {dist: lognormal, mean: 1, sd: 1}}
    discipline: priority
    preemptive: preempt
    jobs: 50`},
	{"open network with feedback", `
model:
  network:
    sources: {web: {arrival: {dist: exponential, rate: 2}, to: cpu}}
    stations:
      cpu: {service: {dist: lognormal, mean: 0.1, sd: 0.2}, discipline: ps, to: {disk: 0.3, exit: 0.7}}
      disk: {service: {dist: exponential, mean: 0.8}, servers: 2, to: cpu}
    until: 20`},
	{"closed network", `
model:
  network:
    population: {desks: 20}
    stations:
      desks: {service: {dist: uniform, min: 5, max: 15}, servers: infinite, to: a}
      a: {service: {dist: exponential, mean: 0.4}, to: {b: 0.5, desks: 0.5}}
      b: {service: {dist: exponential, mean: 0.6}, servers: 2, to: desks}
    until: 50`},
	{"Markov chain with a rare state", `
params: {fail: 0.01}
model: {markov: {rates: {two: {one: 2 * fail}, one: {two: 1, none: fail}, none: {one: 1}}, until: 100, hit: one}}`},
	{"inventory with whole demands", `
params: {s: 20, demand: 30.5}
model: {inventory: {reorder_below: s, order_up_to: 80, demand: {dist: poisson, mean: demand}, lag: {dist: uniform, min: 0, max: 1}, periods: 20, costs: {holding: 1, shortage: 9}}}
expect: {order: demand}`},
	{"short M/M/2 with percentiles, warmed up", `
warmup: auto
model:
  queue:
    arrival: {dist: exponential, rate: 1.2}
    service: {dist: exponential, mean: 1}
    servers: 2
    jobs: 50
    percentiles: [50, 95]
    exceeds: {wait: 6, in_system: 9}
    distribution: {queue_length: 2}`},
	{"short inventory with curves, warmed up", `
warmup: 5
model:
  inventory:
    {reorder_below: 70, order_up_to: 140, demand: {dist: poisson, mean: 30}, lag: 1, periods: 8, observe: {every: 4}}`},
	{"skewed and rare outputs", `
params: {sigma: 1.5, sign: 1}
scenarios: {sign: [1, -1]}
model:
  montecarlo:
    inputs: {z: {dist: normal, mean: 0, sd: 1}, u: {dist: uniform, min: 0, max: 1}}
    outputs: {skewed: exp(sigma * sign * z), rare: "u < 0.05 ? 1 : 0"}
expect: {skewed: exp(sigma^2 * sign^2 / 2), rare: 1/20}
check: {equivalent: [sign=1, sign=-1]}`},
}

// With these seeds and sizes the samples miss their tails, or the rare outcome altogether.
func TestSamplesThatLackTheirTailsPass(t *testing.T) {
	for seed, size := range map[uint64]uint64{30: 10, 42: 100, 180: 30} {
		if report := run(t, load(t, soundModels[len(soundModels)-1].content, seed), size); !report.Passed {
			t.Errorf("seed %d:\n%s", seed, describe(report))
		}
	}
}

func TestSoundModelsPass(t *testing.T) {
	for _, m := range soundModels {
		if report := run(t, load(t, m.content, 1), 30); !report.Passed {
			t.Errorf("%s:\n%s", m.name, describe(report))
		}
	}
}

// TestPower is part of `make check-rate`: how often a planted fault is caught, and by the right part.
func TestPower(t *testing.T) {
	if *seeds == 0 {
		t.Skip("skipped: `make check-rate` runs this")
	}
	const exponential = "model: {montecarlo: {inputs: {x: {dist: exponential, mean: 1}}, outputs: {x: x}}}\n"
	const others = "check: {skip: [theory, seed, extremes]}"
	for _, fault := range []struct{ name, part, content string }{
		{"an exponential mean that is 20% off", "expect", exponential + "expect: {x: 1.2}"},
		{"a queue's mean service that is 3% off", "expect", shortQueue + "expect: {service: 1.03}\n" + others},
		{"a jump of 5% in the mean service", "continuity",
			strings.Replace(shortQueue, "mean: 1", "mean: 'load > 0.52 ? 1.05 : 1'", 1) + others},
		{"a jump of 0.1 under noise of 1", "continuity", curveStudy("0.8", "x + z + (x > 0.77 ? 0.1 : 0)", "")},
	} {
		caught := 0
		for i := range *seeds {
			findings := run(t, load(t, fault.content, uint64(2*i)), sizes[0]).Findings
			if slices.ContainsFunc(findings, func(f Finding) bool {
				return f.Status == Fail && f.Check == fault.part
			}) {
				caught++
			}
		}
		fmt.Printf("%-40s caught in %d of %d seeds\n", fault.name, caught, *seeds)
		if 100*caught < 80**seeds {
			t.Errorf("%s: that is under 80%%", fault.name)
		}
	}
}

// TestPassRate is `make check-rate`. The seeds take each size of sample in turn.
func TestPassRate(t *testing.T) {
	if *seeds == 0 {
		t.Skip("skipped: `make check-rate` runs this")
	}
	for _, m := range soundModels {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			passed, tests := 0, 0
			for i := range *seeds {
				// A check also draws from the seed next to its own.
				report := run(t, load(t, m.content, uint64(2*i)), sizes[i%len(sizes)])
				tests = max(tests, report.Tests)
				if report.Passed {
					passed++
				} else {
					t.Logf("seed %d:\n%s", 2*i, describe(report))
				}
			}
			fmt.Printf("%-32s %3d tests, passed in %d of %d seeds\n", m.name, tests, passed, *seeds)
			if 100*passed < 97**seeds {
				t.Error("that is under 97%")
			}
		})
	}
}
