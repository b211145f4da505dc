package formula

import (
	"math"
	"strings"
	"testing"
)

var constants = map[string]any{"load": 0.8, "policy": "fast", "on": true, "count": 3.0}

func TestValues(t *testing.T) {
	for source, want := range map[string]float64{
		"1 / 2":                              0.5,
		"load * x":                           1.6,
		"-x ** 2":                            -4,
		"2 ^ 3 ^ 2":                          512,
		"7 % x + count":                      4,
		"x * x <= 1 ? 4 : 0":                 0,
		"policy == 'fast' && on ? 1e3 : 1":   1000,
		"not (x > 1) or policy != 'fast'":    0,
		"max(1, x, 1_000) - min(x, abs(-5))": 998,
		"log(exp(x)) + cos(pi) + log10(100)": 3,
	} {
		f, err := Compile(source, []string{"x"}, constants)
		if err != nil {
			t.Errorf("%s: %v", source, err)
		} else if got := f([]float64{2}); math.Abs(got-want) > 1e-14 {
			t.Errorf("%s = %v, want %v", source, got, want)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for source, want := range map[string]string{
		"laod * 2":                  `Did you mean "load"?`,
		"sqr(2)":                    `Did you mean "sqrt"?`,
		"policy + 1":                `the text "fast"`,
		"1 +":                       "at character",
		"exp(1, 2)":                 "one argument",
		"[1, 2]":                    "not a number",
		"1..1000000000":             "operator ..",
		strings.Repeat("(", 20_000): "the limit is",
	} {
		if _, err := Compile(source, nil, constants); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: got %v, want %s", source, err, want)
		}
	}
}
