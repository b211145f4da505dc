package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// callRow compares the Python package with joblib, in a loop of small calls and in one large call.
func callRow(b *bench) (figures []figure, err error) {
	for _, c := range []struct {
		what                              string
		calls, replications, microseconds int
		most                              float64
	}{
		{"30 calls of 200 × 0.2 ms", 30, 200, 200, 1.5},
		{"one call of 5,000 × 2 ms", 1, 5000, 2000, 1.1},
	} {
		calibration, err := b.calls("steps", c.microseconds)()
		if err != nil {
			return figures, err
		}
		steps := int(calibration.field("steps"))
		s, err := medians(b.rounds,
			expecting(1, b.calls("joblib", c.calls, c.replications, steps)),
			expecting(1, b.calls("simrep", c.calls, c.replications, steps)))
		if err != nil {
			return figures, err
		}
		figures = append(figures,
			figure{what: c.what + " with joblib, seconds", value: s[0].seconds},
			figure{what: c.what + " with simrep, seconds", value: s[1].seconds},
			figure{what: "times joblib's", value: s[1].seconds / s[0].seconds, most: c.most})
	}
	return figures, nil
}

// calls is the trial of calls.py, with the checkout's package and the binary that is being measured.
func (b *bench) calls(mode string, numbers ...int) trial {
	return func() (sample, error) {
		sdk, err := filepath.Abs(filepath.Join("worker", "sdk", "python"))
		if err != nil {
			return sample{}, err
		}
		words := []string{
			"PATH=" + filepath.Dir(b.simrep) + string(filepath.ListSeparator) + os.Getenv("PATH"),
			"PYTHONPATH=" + sdk, "RUNS=" + b.dir, b.interpreter(), source("yardsticks", "calls.py"), mode,
		}
		for _, number := range numbers {
			words = append(words, fmt.Sprint(number))
		}
		s, err := b.execute("env", words...)
		s.seconds = s.field("seconds")
		return s, err
	}
}
