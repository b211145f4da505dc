package study

import (
	"strings"
	"testing"
)

func TestSteadyStateKeysAreChecked(t *testing.T) {
	const (
		queue   = "model: {queue: {arrival: {dist: exponential, rate: 1}, service: 0.5, jobs: 10}}\n"
		formula = "model: {montecarlo: {inputs: {u: {dist: uniform, min: 0, max: 1}}, outputs: {wait: u}}}\n"
		program = "model: {program: {run: [none]}}\n"
		stop    = "\nstop: {targets: {wait: 5%}}"
	)
	for text, want := range map[string]string{
		queue + "warmup: 2.5" + stop:                                             "whole number",
		queue + "warmup: auto\ngenerator: minstd" + stop:                         "too small to give pilot",
		queue + "method: batchmeans" + stop:                                      `"batch-means"`,
		queue + "runs: 4" + stop:                                                 "stop: {replications: 4}",
		queue + "method: spectral\nruns: 257" + stop:                             "256",
		queue + "method: spectral\nantithetic: true" + stop:                      "`antithetic` works on independent replications",
		queue + "method: spectral\nruns: 2\nstop: {replications: 3}":             "differs from `stop.replications`",
		queue + "method: spectral\nruns: 8\nstop: {max: 4, targets: {wait: 5%}}": "above `max`",
		formula + "warmup: 5" + stop:                                             "warm",
		formula + "warmup: auto" + stop:                                          "warm",
		formula + "method: spectral" + stop:                                      "course",
		program + "method: regenerative" + stop:                                  "where a program regenerates",
	} {
		if _, err := Parse("s.yaml", []byte(text), Overrides{}); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "s.yaml:") {
			t.Errorf("%s\ngave %v, want %q", text, err, want)
		}
	}
}
