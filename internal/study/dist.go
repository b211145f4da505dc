package study

import "github.com/simrep/simrep/rngstreams/variate"

// dist reads a distribution with its named parameters.
func (n *node) dist() variate.Dist {
	var d variate.Dist
	var err error
	switch n.get("dist").choice("distribution", "constant", "exponential", "uniform") {
	case "constant":
		d, err = variate.NewConstant(n.keys("dist", "value").get("value").number())
	case "uniform":
		n.keys("dist", "min", "max")
		d, err = variate.NewUniform(n.get("min").number(), n.get("max").number())
	default:
		key := n.keys("dist", "mean", "rate").oneOf("mean", "rate")
		mean := n.get(key).positive()
		if key == "rate" {
			mean = 1 / mean
		}
		d, err = variate.NewExponential(mean)
	}
	n.check(err)
	return d
}
