package study

import (
	"slices"
	"testing"
)

func TestChainsReachTheirStationaryLaws(t *testing.T) {
	newRig(t, `
warmup: 50
model: {markov: {transitions: {up: {up: 0.9, down: 0.1}, down: {up: 0.5, down: 0.5}}, start: up, steps: 1000}}`).
		wantMeans(200, map[string]float64{"occupancy.up": 5. / 6, "occupancy.down": 1. / 6})
	// A birth-death chain whose weights are 1, 1/2 and 1/6, with a diagonal as in a generator matrix.
	newRig(t, `
warmup: 20
model: {markov: {rates: {0: {0: -1, 1: 1}, 1: {0: 2, 2: 1}, 2: {1: 3}}, until: 500}}`).
		wantMeans(200, map[string]float64{"occupancy.0": 0.6, "occupancy.1": 0.3, "occupancy.2": 0.1})
	// A long row is searched another way.
	newRig(t, `
model:
  markov:
    transitions: {hub: {a: 0.1, b: 0.1, c: 0.1, d: 0.1, e: 0.1, f: 0.1, g: 0.05, h: 0.05, i: 0.05, j: 0.25},
      a: &back {hub: 1}, b: *back, c: *back, d: *back, e: *back, f: *back, g: *back, h: *back, i: *back, j: *back}
    steps: 1000`).wantMeans(200, map[string]float64{"occupancy.a": 0.05, "occupancy.g": 0.025, "occupancy.j": 0.125})
}

func TestHittingTimes(t *testing.T) {
	// The time is geometric, and is not cut off at the five steps that are measured. The mean time of return is 1/π.
	newRig(t, "model: {markov: {transitions: {up: {up: 0.9, down: 0.1}, down: {up: 0.5, down: 0.5}}, steps: 5, hit: [down, up]}}").
		wantMeans(10000, map[string]float64{"hitting_time.down": 10, "p_hit.down": 1 - 0.59049, "hitting_time.up": 1.2})
	// Two machines and a mechanic: (3λ + μ) / 2λ².
	newRig(t, "model: {markov: {rates: {both: {one: 0.2}, one: {both: 1, none: 0.1}, none: {}}, hit: none}}").
		wantMeans(10000, map[string]float64{"hitting_time.none": 65, "p_hit.none": 1})
	// A fair gambler with 1 of 4 wins with probability 1/4, plays 1·3 games, and (4² - 1²)/3 when winning.
	r := newRig(t, `
params: {stake: 1}
model:
  markov:
    transitions: {0: {0: 1}, 1: {0: 1/2, 2: 1/2}, 2: {1: 1/2, 3: 1/2}, 3: {2: 1/2, 4: 1/2}, 4: {4: 1}}
    start: stake
    hit: {end: [0, 4], win: 4}`)
	r.wantMeans(10000, map[string]float64{"hitting_time.end": 3, "p_hit.win": 0.25, "hitting_time.win": 5})
	if w := r.study.Model().Warnings; len(w) != 1 || w[0].Code != "uncertain-hit" {
		t.Errorf("got the warnings %v, want one on `win`", w)
	}
}

func TestChainSeriesAndEvents(t *testing.T) {
	r := newRig(t, "warmup: 1\nmodel: {markov: {transitions: {a: {b: 1}, b: {c: 1}, c: {a: 1}}, steps: 10, hit: a}}")
	r.wantValues(map[string]float64{"occupancy.a": 1. / 3, "occupancy.b": 1. / 3, "hitting_time.a": 2}, 0)
	if !r.study.Model().Deterministic {
		t.Error("a cycle is not known to be deterministic")
	}
	if s := r.series("occupancy.b", 2, false); !slices.Equal(s.Sums, []float64{2, 2}) ||
		!slices.Equal(s.Weights, []float64{5, 5}) {
		t.Errorf("bins: got %v", s)
	}
	if s := r.series("occupancy.b", 2, true); !slices.Equal(s.Sums, []float64{1, 1}) ||
		!slices.Equal(s.Weights, []float64{3, 3}) {
		t.Errorf("whole cycles: got %v", s)
	}
	if log := r.events(); len(log) != 14 || log[4].Place != "b" || log[4].Time != 4 {
		t.Errorf("got the events %v", log)
	}

	r = newRig(t, "warmup: 0.3\nmodel: {markov: {rates: {a: {b: 1}, b: {a: 0.1}}, until: 50}}")
	s, sum := r.series("occupancy.b", 100, false), 0.0
	for i, w := range s.Weights {
		sum += s.Sums[i]
		if w != 0.5 || s.Sums[i] > 0.5+1e-12 {
			t.Fatalf("bin %d holds %v of %v", i, s.Sums[i], w)
		}
	}
	r.wantValues(map[string]float64{"occupancy.b": sum / 50}, 1e-12)
	r.events()
}

func TestBadChains(t *testing.T) {
	model := func(keys string) string { return "model: {markov: {" + keys + "}}" }
	wantRefusals(t, map[string]string{
		model("transitions: {a: {a: 0.5, b: 0.4}, b: {a: 1}}, steps: 9"):  "transitions.a: the probabilities sum to 0.9",
		model("transitions: {up: {dwon: 1}, down: {up: 1}}, steps: 9"):    `Did you mean "down"`,
		model("transitions: {a: {b: 1}, b: {}}, steps: 9"):                "For an absorbing state",
		model("transitions: {a: {a: 1}}, until: 9"):                       "Use `steps`",
		model("transitions: {a: {a: 1}}"):                                 "steps: is missing",
		model("transitions: {a: {a: 1}}, steps: 9, start: b"):             `unknown state "b"`,
		model("transitions: {}, steps: 9"):                                "has 0 states",
		model("rates: {a: {b: -1}, b: {}}, until: 9"):                     "must be from 0",
		model("rates: {a: {a: 2, b: 1}, b: {}}, until: 9"):                "no rate to itself",
		model("rates: {a: {b: 1e30}, b: {a: 1e30}}, until: 9"):            "the clock could not advance",
		model("rates: {a: {b: 1}, b: {}}, until: 9, hit: [b, b]"):         "listed twice",
		model("rates: {a: {}}, transitions: {a: {a: 1}}, steps: 9"):       "cannot stand beside",
		model("transitions: {a: {a: 1}}, steps: 9, hit: {nothing: []}"):   "has no states",
		model("transitions: {a: {a: 1.5, b: -0.5}, b: {a: 1}}, steps: 9"): "must be from 0 to 1",
	})
}
