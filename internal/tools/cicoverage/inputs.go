package main

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// An inputCase is a model that draws from a sample of data, and its true value under the law that the sample came from.
type inputCase struct {
	name, study string // the study has a place for the data
	draw        func(*rand.Rand) float64
	truth       float64
}

func inputCases() []inputCase {
	const queue = "model: {queue: {arrival: {dist: exponential, rate: 0.7}, service: {dist: empirical, values: " +
		"[%s]}, jobs: 1000}}\nwarmup: 300\nstop: {targets: {wait: 10%%}}"
	const losses = "model: {montecarlo: {inputs: {x: {dist: empirical, values: [%s]}}, outputs: {loss: 'x - 1'}, " +
		"samples: 50}}\n" +
		"stop: {targets: {loss: {absolute: 0.02}}}"
	// The mean wait of M/G/1 is rate·E[S²] / (2(1 - load)).
	wait := func(square float64) float64 { return 0.7 * square / (2 * 0.3) }
	gamma := func(r *rand.Rand) float64 { return distuv.Gamma{Alpha: 4, Beta: 4, Src: r}.Rand() }
	return []inputCase{
		{"wait of M/G/1 at 0.7, exponential services", queue, (*rand.Rand).ExpFloat64, wait(2)},
		{"wait of M/G/1 at 0.7, gamma services", queue, gamma, wait(1.25)},
		{"mean of exponential losses, less 1", losses, (*rand.Rand).ExpFloat64, 0},
	}
}

func (r *report) inputs() error {
	r.heading("metric", "observations", "usual interval", "total interval")
	for _, c := range inputCases() {
		for _, size := range []int{100, 500} {
			label := fmt.Sprintf("inputs %s %d", c.name, size)
			if !r.wants(label) {
				continue
			}
			runs, err := overStudies(r.firstSeed(label), r.seeds, func(seed uint64) []string {
				random, data := rand.New(rand.NewPCG(seed, 0)), make([]string, size)
				for i := range data {
					data[i] = fmt.Sprintf("%.6f", c.draw(random))
				}
				return []string{fmt.Sprintf(c.study, strings.Join(data, ", ")) + "\ninput_uncertainty: true"}
			})
			if err != nil {
				return fmt.Errorf("%s: %w", label, err)
			}
			coverage := runs[0].share(func(t *trial) bool {
				total := t.target.Total
				return total != nil && float64(total.Low) <= c.truth && c.truth <= float64(total.High)
			})
			r.require(coverage >= leastForEstimators, "%s: coverage %.3f is under %g", label, coverage,
				leastForEstimators)
			r.row(c.name, size, fmt.Sprintf("%.3f", runs[0].coverage(c.truth)), withError(coverage, r.seeds))
		}
	}
	return nil
}
