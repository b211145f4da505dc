package study

import (
	"slices"
	"strings"
	"testing"
)

func TestSteadyStateKeysAreChecked(t *testing.T) {
	const (
		queue   = "model: {queue: {arrival: {dist: exponential, rate: 1}, service: 0.5, jobs: 10}}\n"
		formula = "model: {montecarlo: {inputs: {u: {dist: uniform, min: 0, max: 1}}, outputs: {wait: u}}}\n"
		tails   = "model: {queue: {arrival: {dist: exponential, rate: 1}, service: 0.5, jobs: 10, percentiles: 95}}\n"
		hitting = "model: {markov: {rates: {up: {down: 1}, down: {up: 1}}, hit: [down]}}\nstop: {replications: 2}\n"
		program = "model: {program: {run: [none]}}\n"
		stop    = "\nstop: {targets: {wait: 5%}}"
	)
	for text, want := range map[string]string{
		queue + "warmup: 2.5" + stop:                     "whole number",
		queue + "warmup: auto\ngenerator: minstd" + stop: "too small to give pilot",
		queue + "method: batchmeans" + stop:              `"batch-means"`,
		program + "warmup: 10%" + stop:                   "a plain number, or `auto`",
		queue + "warmup: true" + stop:                    "a plain number, or `auto`",
		queue + "runs: 4" + stop:                         "stop: {replications: 4}",
		queue + "method: spectral\nruns: 257" + stop:     "256",
		queue + "method: spectral\nantithetic: true" +
			stop: "`antithetic` works on independent replications",
		queue + "method: spectral\nruns: 2\nstop: {replications: 3}":             "differs from `stop.replications`",
		queue + "method: spectral\nruns: 8\nstop: {max: 4, targets: {wait: 5%}}": "above `max`",
		tails + "method: spectral\nstop: {targets: {wait.p95: 5%}}":              "wait.p95: is one value for the whole run",
		hitting + "method: spectral":                                             "each metric of this model",
		hitting + "warmup: auto":                                                 "each metric of this model",
		formula + "warmup: 5" + stop:                                             "nothing to warm up. Remove",
		formula + "warmup: auto" + stop:                                          "nothing to warm up. Remove",
		formula + "method: spectral" + stop:                                      "series",
		program + "method: regenerative" + stop:                                  "where a program regenerates",
	} {
		if _, err := Parse("s.yaml", []byte(text), Overrides{}); err == nil || !strings.Contains(err.Error(), want) ||
			!strings.Contains(err.Error(), "s.yaml:") {
			t.Errorf("%s\ngave %v, want %q", text, err, want)
		}
	}
}

func TestModelsNameTheMetricsWithoutASeries(t *testing.T) {
	const (
		draw   = "{dist: exponential, mean: 1}"
		extras = "until: 50, drain: true, percentiles: [50, 99.5], exceeds: {wait: 1, in_system: 2}, distribution: {in_system: 1}"
	)
	for _, model := range []string{
		"queue: {arrival: " + draw + ", service: 0.5, until: 50, drain: true}",
		"queue: {arrival: " + draw + ", service: 0.5, " + extras + "}",
		"network: {sources: {web: {arrival: " + draw + ", to: cpu}}, stations: {cpu: {service: 0.5, to: exit}}, " +
			extras + "}",
		"inventory: {reorder_below: 2, order_up_to: 8, demand: " + draw + ", periods: 50}",
		"markov: {rates: {up: {down: 1}, down: {up: 1}}, until: 50, hit: [down]}",
	} {
		r := newRig(t, "model: {"+model+"}")
		m := r.study.Model()
		for _, metric := range m.Metrics {
			if bins := len(r.series(metric, 4, false).Sums); slices.Contains(m.WithoutSeries, metric) != (bins == 0) {
				t.Errorf("%s has %d bins in a %s, whose metrics without a series are %v", metric, bins, m.Kind,
					m.WithoutSeries)
			}
		}
	}
}
