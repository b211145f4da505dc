package study

import (
	"math"

	"github.com/simrep/simrep/rngstreams/variate"
)

// distributions is set in init because a mixture reads its components through it.
var distributions map[string]distribution

func init() {
	type forms = [][]string
	distributions = map[string]distribution{
		"bernoulli":        byOne(variate.NewBernoulli, "p"),
		"beta":             {forms{{"alpha", "beta"}}, []string{"min", "max"}, readBeta},
		"binomial":         {forms{{"n", "p"}}, nil, readBinomial},
		"chi_square":       byOne(variate.NewChiSquare, "df"),
		"constant":         byOne(variate.NewConstant, "value"),
		"discrete":         {forms{{"values", "probabilities"}, {"values", "weights"}}, nil, readDiscrete},
		"discrete_uniform": byTwo(variate.NewDiscreteUniform, "min", "max"),
		"empirical":        {forms{{"values"}}, []string{"interpolate"}, readListedEmpirical},
		"erlang":           {forms{{"k", "mean"}, {"k", "rate"}}, nil, readErlang},
		"exponential":      {forms{{"mean"}, {"rate"}}, nil, readExponential},
		"extreme_value":    byTwo(variate.NewExtremeValue, "location", "scale"),
		"gamma":            {forms{{"shape", "scale"}, {"shape", "rate"}, {"mean", "sd"}}, nil, readGamma},
		"geometric":        byOne(variate.NewGeometric, "p"),
		"hyperexponential": {forms{{"means", "probabilities"}, {"rates", "probabilities"}, {"mean", "sd"}}, nil,
			readHyperexponential},
		"laplace":           byTwo(variate.NewLaplace, "location", "scale"),
		"logistic":          byTwo(variate.NewLogistic, "location", "scale"),
		"lognormal":         {forms{{"mean", "sd"}, {"mu", "sigma"}}, nil, readLognormal},
		"mixture":           {forms{{"components", "probabilities"}, {"components", "weights"}}, nil, readMixture},
		"negative_binomial": byTwo(variate.NewNegativeBinomial, "k", "p"),
		"normal":            {forms{{"mean", "sd"}}, []string{"method"}, readNormal},
		"pareto":            byTwo(variate.NewPareto, "shape", "scale"),
		"pascal":            {forms{{"k", "p"}}, nil, readPascal},
		"pert":              byThree(variate.NewPERT, "min", "mode", "max"),
		"poisson":           byOne(variate.NewPoisson, "mean"),
		"triangular":        byThree(variate.NewTriangular, "min", "mode", "max"),
		"uniform":           byTwo(variate.NewUniform, "min", "max"),
		"weibull":           byTwo(variate.NewWeibull, "shape", "scale"),
	}
}

// byOne, byTwo and byThree make the row of a distribution whose keys are its constructor's arguments.
func byOne[D variate.Dist](build func(float64) (D, error), a string) distribution {
	return distribution{forms: [][]string{{a}}, read: func(n *node) (variate.Dist, error) {
		return build(n.get(a).number())
	}}
}

func byTwo[D variate.Dist](build func(float64, float64) (D, error), a, b string) distribution {
	return distribution{forms: [][]string{{a, b}}, read: func(n *node) (variate.Dist, error) {
		return build(n.get(a).number(), n.get(b).number())
	}}
}

func byThree[D variate.Dist](build func(float64, float64, float64) (D, error), a, b, c string) distribution {
	return distribution{forms: [][]string{{a, b, c}}, read: func(n *node) (variate.Dist, error) {
		return build(n.get(a).number(), n.get(b).number(), n.get(c).number())
	}}
}

// orOverRate reads key, or else 1/rate.
func (n *node) orOverRate(key string) float64 {
	if n.has("rate") {
		return 1 / n.get("rate").positive()
	}
	return n.get(key).positive()
}

func readExponential(n *node) (variate.Dist, error) {
	return variate.NewExponential(n.orOverRate("mean"))
}

// readErlang takes the mean of the whole, or the rate of each phase.
func readErlang(n *node) (variate.Dist, error) {
	k := float64(n.get("k").count(1, variate.MaxCount))
	if n.has("rate") {
		return variate.NewErlang(k, k/n.get("rate").positive())
	}
	return variate.NewErlang(k, n.get("mean").number())
}

func readBinomial(n *node) (variate.Dist, error) {
	return variate.NewBinomial(float64(n.get("n").count(0, variate.MaxCount)), n.get("p").number())
}

func readPascal(n *node) (variate.Dist, error) {
	return variate.NewPascal(float64(n.get("k").count(1, variate.MaxCount)), n.get("p").number())
}

func readGamma(n *node) (variate.Dist, error) {
	if n.has("shape") {
		return variate.NewGamma(n.get("shape").number(), n.orOverRate("scale"))
	}
	mean, sd := n.get("mean").positive(), n.get("sd").positive()
	return variate.NewGamma(mean/sd*(mean/sd), sd/mean*sd)
}

func readBeta(n *node) (variate.Dist, error) {
	return variate.NewBeta(n.get("alpha").number(), n.get("beta").number(), n.or("min", 0).number(),
		n.or("max", 1).number())
}

func readNormal(n *node) (variate.Dist, error) {
	d, err := variate.NewNormal(n.get("mean").number(), n.get("sd").number())
	if n.has("method") && n.get("method").choice("method", "inversion", "polar") == "polar" {
		return d.Polar(), err
	}
	return d, err
}

func readLognormal(n *node) (variate.Dist, error) {
	if n.has("mu") {
		return variate.NewLognormalFromLog(n.get("mu").number(), n.get("sigma").number())
	}
	return variate.NewLognormal(n.get("mean").number(), n.get("sd").number())
}

func readDiscrete(n *node) (variate.Dist, error) {
	values := n.get("values").each((*node).number)
	return variate.NewDiscrete(values, n.distWeights("values"))
}

func readListedEmpirical(n *node) (variate.Dist, error) {
	values := n.get("values").each((*node).number)
	d, err := variate.NewEmpirical(n.r.noteSample(n.path(), len(values), false).of(values))
	if n.or("interpolate", false).boolean() && err == nil {
		return d.Interpolated(), nil
	}
	return d, err
}

func readHyperexponential(n *node) (variate.Dist, error) {
	switch {
	case n.has("mean"):
		return variate.NewBalancedHyperexponential(n.get("mean").number(), n.get("sd").number())
	case n.has("means"):
		return variate.NewHyperexponential(n.get("means").each((*node).positive), n.distWeights("means"))
	}
	means := n.get("rates").each(func(rate *node) float64 { return 1 / rate.positive() })
	return variate.NewHyperexponential(means, n.distWeights("rates"))
}

func readMixture(n *node) (variate.Dist, error) {
	var components []variate.Dist
	for _, component := range n.get("components").list() {
		components = append(components, component.dist())
	}
	return variate.NewMixture(components, n.distWeights("components"))
}

// each reads every item of a list of numbers.
func (n *node) each(read func(*node) float64) []float64 {
	var numbers []float64
	for _, item := range n.list() {
		numbers = append(numbers, read(item))
	}
	return numbers
}

// distWeights reads `weights`, or `probabilities` that sum to 1: one for each item of the list under key.
func (n *node) distWeights(key string) []float64 {
	const tolerance = 1e-9
	given, read := n.get("weights"), (*node).nonNegative
	if !given.present() {
		given, read = n.get("probabilities"), (*node).probability
	}
	weights, sum := given.each(read), 0.0
	for _, w := range weights {
		sum += w
	}
	if want := len(n.get(key).list()); len(weights) != want {
		given.fail("has %d entries, but `%s` has %d. Give one for each", len(weights), key, want)
	} else if given.key == "probabilities" && want > 0 && math.Abs(sum-1) > tolerance {
		given.fail("sum to %.10g, not 1. Correct them; a fraction such as 1/3 may be written as it is", sum)
	}
	return weights
}
