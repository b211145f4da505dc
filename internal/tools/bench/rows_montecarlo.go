package main

import (
	"fmt"
	"math"
)

// integrals are the Monte Carlo rows, in the order in which numpy_montecarlo.py numbers them.
var integrals = []struct {
	name, inputs, output string
	mean                 float64
}{
	{"π", "{x: {dist: uniform, min: 0, max: 1}, y: {dist: uniform, min: 0, max: 1}}", "x * x + y * y <= 1 ? 4 : 0",
		math.Pi},
	// Black and Scholes's price, before discounting.
	{"option", "{z: {dist: normal, mean: 0, sd: 1}}", "max(100 * exp(0.03 + 0.2 * z) - 100, 0)", 10.9864},
}

func monteCarloRow(b *bench) (figures []figure, err error) {
	const millions, numpyMillions = 300, 20
	for i, c := range integrals {
		study := fmt.Sprintf("model: {montecarlo: {inputs: %s, outputs: {value: %q}, samples: 1e6}}\n"+
			"stop: {replications: %d}\n", c.inputs, c.output, millions)
		s, err := medians(b.rounds, averaging("value", c.mean, 0.01, b.script("numpy_montecarlo.py", i, numpyMillions)),
			averaging("value", c.mean, 0.01, b.study(study, 1)))
		if err != nil {
			return figures, err
		}
		numpy, ours := numpyMillions/s[0].seconds, millions/b.cost(s[1])
		figures = append(figures,
			figure{what: c.name + ": NumPy at its best block size, million samples a second", value: numpy},
			figure{what: c.name + ": `montecarlo` on one worker, million samples a second", value: ours},
			figure{what: c.name + ": times NumPy", value: ours / numpy, least: 1})
	}
	return figures, nil
}
