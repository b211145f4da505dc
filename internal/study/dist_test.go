package study

import (
	"math"
	"strings"
	"testing"

	"github.com/simrep/simrep/rngstreams/variate"
)

// readDist reads one distribution, and again from the form in which it is recorded.
func readDist(t *testing.T, text string, read func(*node) variate.Dist) (variate.Dist, error) {
	t.Helper()
	var first variate.Dist
	content := "x: " + text
	for range 2 {
		r := &reader{source: "s.yaml", params: Params{"load": 0.5, "kind": "gamma"}}
		root, err := r.parse(content)
		if err != nil {
			t.Fatal(err)
		}
		d := read(root.get("x"))
		if first == nil && r.failed() {
			return d, r.err
		}
		if first == nil {
			first, content = d, string(root.appendJSON(nil))
		} else if r.failed() || d.Mean() != first.Mean() || d.Variance() != first.Variance() {
			t.Errorf("%s is recorded as %s, which reads differently (%v)", text, content, r.err)
		}
	}
	return first, nil
}

func readTime(n *node) variate.Dist {
	d := n.dist()
	n.refuseNegative(d)
	return d
}

func TestDistributionsHaveTheirMoments(t *testing.T) {
	const pi2 = math.Pi * math.Pi
	moments := map[string][2]float64{
		"2 * load":                                                    {1, 0},
		"{dist: bernoulli, p: 25%}":                                   {0.25, 0.1875},
		"{dist: beta, alpha: 1, beta: 3}":                             {0.25, 0.0375},
		"{dist: beta, alpha: 1, beta: 3, min: 2, max: 4}":             {2.5, 0.15},
		"{dist: binomial, n: 10, p: 0.2}":                             {2, 1.6},
		"{dist: binomial, n: 0.07 * 100, p: 0.5}":                     {3.5, 1.75},
		"{dist: chi_square, df: 3}":                                   {3, 6},
		"{dist: constant, value: -4}":                                 {-4, 0},
		"{dist: discrete, values: [0, 3], probabilities: [1/3, 2/3]}": {2, 2},
		"{dist: discrete, values: [0, 3], weights: [5, 10]}":          {2, 2},
		"{dist: discrete_uniform, min: 1, max: 6}":                    {3.5, 35. / 12},
		"{dist: empirical, values: [4, 0]}":                           {2, 4},
		"{dist: empirical, values: [4, 0], interpolate: true}":        {2, 4. / 3},
		"{dist: erlang, k: 4, mean: 2}":                               {2, 1},
		"{dist: erlang, k: 4, rate: 2}":                               {2, 1},
		"{dist: Exponential, rate: load}":                             {2, 4},
		"{dist: exponential, mean: 2, shift: 1, truncate: {min: 5}}":  {7, 4},
		"{dist: extreme_value, location: 1, scale: 2}": {2.1544313298030657,
			4 * pi2 / 6},
		"{dist: gamma, shape: 2, scale: 3}":                                           {6, 18},
		"{dist: gamma, shape: 2, rate: 4}":                                            {0.5, 0.125},
		"{dist: kind, mean: 2, sd: 3}":                                                {2, 9},
		"{dist: geometric, p: 0.25}":                                                  {4, 12},
		"{dist: hyperexponential, means: [1, 3], probabilities: [0.5, 0.5]}":          {2, 6},
		"{dist: hyperexponential, rates: [1, 1/3], probabilities: [0.5, 0.5]}":        {2, 6},
		"{dist: hyperexponential, mean: 2, sd: 3}":                                    {2, 9},
		"{dist: laplace, location: 1, scale: 2}":                                      {1, 8},
		"{dist: logistic, location: 1, scale: 2}":                                     {1, 4 * pi2 / 3},
		"{dist: lognormal, mean: 0.1, sd: 0.3}":                                       {0.1, 0.09},
		"{dist: lognormal, mu: -0.5, sigma: 1}":                                       {1, math.E - 1},
		"{dist: mixture, components: [0, {dist: poisson, mean: 4}], weights: [1, 1]}": {2, 6},
		"{dist: negative_binomial, k: 1.5, p: 0.5}":                                   {1.5, 3},
		"{dist: normal, mean: 1, sd: 2, method: polar}":                               {1, 4},
		"{dist: pareto, shape: 3, scale: 2}":                                          {3, 3},
		"{dist: pascal, k: 3, p: 0.5}":                                                {6, 6},
		"{dist: pert, min: 0, mode: 3, max: 12}":                                      {4, 32. / 7},
		"{dist: poisson, mean: 30}":                                                   {30, 30},
		"{dist: triangular, min: 0, mode: 3, max: 6}":                                 {3, 1.5},
		"{dist: uniform, min: 0, max: 9, truncate: {max: 6}}":                         {3, 3},
		"{dist: weibull, shape: 2, scale: 2}":                                         {math.SqrtPi, 4 - math.Pi},
	}
	all := ""
	for text, want := range moments {
		d, err := readDist(t, text, (*node).dist)
		if err != nil || !(math.Abs(d.Mean()-want[0]) < 1e-8 && math.Abs(d.Variance()-want[1]) < 1e-8) {
			t.Errorf("%s has the moments %v and %v, want %v (%v)", text, d.Mean(), d.Variance(), want, err)
		}
		all += text
	}
	for _, name := range distributionNames() {
		if !strings.Contains(all, "dist: "+name+",") {
			t.Errorf("no case has %s", name)
		}
	}
}

func TestBadDistributions(t *testing.T) {
	for text, want := range map[string]string{
		"exponential(2)":                                              "Write {dist: exponential, mean: ...}",
		"[1, 2]":                                                      "expected a distribution",
		"{mean: 1}":                                                   "Add `dist:`",
		"{dist: exponentiel, mean: 1}":                                `x.dist: unknown distribution "exponentiel". Did you mean "exponential"?`,
		"{dist: Gaussian, mean: 1, sd: 1}":                            `Did you mean "normal"?`,
		"{dist: exponential}":                                         "exponential takes {mean} or {rate}, but has {}",
		"{dist: exponential, mean: 1, rate: 1}":                       "but has {mean, rate}",
		"{dist: lognormal, mean: 1, sigma: 1}":                        "takes {mean, sd} or {mu, sigma}",
		"{dist: normal, mean: 1, stdev: 1}":                           `x.stdev: unknown key "stdev"`,
		"\n  dist: exponential\n  rate: -2":                           "s.yaml:3: x.rate: is -2, but must be positive",
		"{dist: exponential, rate: 1e-200}":                           "its mean comes to 1e+200",
		"{dist: uniform, min: 1, max: load}":                          "x.max: load comes to 0.5, but must be above min (1)",
		"{dist: pareto, shape: 0.001, scale: 1}":                      "so that no draw overflows",
		"{dist: binomial, n: 2.5, p: 0.5}":                            "x.n: is 2.5, but must be a whole number",
		"{dist: discrete, values: [1, 2], probabilities: [0.5, 0.4]}": "x.probabilities: sum to 0.9, not 1",
		"{dist: discrete, values: [1, 2], weights: [1]}":              "has 1 entries, but `values` has 2",
		"{dist: discrete, values: [], weights: []}":                   "x.values: must be a list of at least 1",
		"{dist: discrete, values: [1], weights: [0]}":                 "x.weights: must be above 0 in sum",
		"{dist: mixture, components: [{dist: gamma}], weights: [1]}":  "x.components[1]: gamma takes",
		"{dist: normal, mean: 0, sd: 1, truncate: {min: 9}}":          "x.truncate: keeps a probability of only 0",
		"{dist: normal, mean: 0, sd: 1, truncate: {min: 2, max: 1}}":  "x.truncate.max: is 1, but must be at least min",
		"{dist: normal, mean: 0, sd: 1, truncate: {}}":                "needs min, max or both",
		"{dist: normal, mean: 0, sd: 1, truncate: [0, 1]}":            "min, max",
		"{dist: normal, mean: 2, sd: 1}":                              "is negative with probability 0.023",
		"-1":                                                          "is negative",
	} {
		if d, err := readDist(t, text, readTime); d == nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestTimesMayHaveATailThatIsNeverDrawn(t *testing.T) {
	for _, text := range []string{
		"0", "{dist: normal, mean: 10, sd: 1}", "{dist: normal, mean: 1, sd: 1, truncate: {min: 0}}",
		"{dist: gamma, shape: 2, scale: 1, shift: -0.1, truncate: {min: 0}}", "{dist: geometric, p: 0.5, shift: -1}",
	} {
		if _, err := readDist(t, text, readTime); err != nil {
			t.Error(err)
		}
	}
}
