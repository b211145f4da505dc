// Package theory gives the exact means of the built-in models where a formula
// applies. It feeds `simrep check`, never a result, so its last bits may differ
// between machines.
package theory

import (
	"regexp"
	"slices"

	"github.com/simrep/simrep/internal/models/inventory"
	"github.com/simrep/simrep/internal/models/markov"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/models/queue"
)

// A Prediction holds the means that a formula gives.
type Prediction struct {
	// Name is the formula's, such as "M/M/3".
	Name  string
	Means []Mean
	// Steady says that the means are those of the steady state. Otherwise they
	// are exact for the model's own start, warm-up and length.
	Steady bool
	// Relaxation is roughly how long the model takes to forget its start, in its own unit, or 0 if that is unknown.
	Relaxation float64
	// Visits is the number of services in one unit of length: the cost of simulating it.
	Visits float64

	// flat lists the kinds of curve, "at" or "to", whose every point has the mean of the whole run.
	flat []string
}

// A Mean is one metric's expected value.
type Mean struct {
	Metric string
	Value  float64
	// Scale is the size of the quantity that the metric is a part of: the response for a wait, 1 for a probability.
	Scale float64
}

// Predict returns what theory says of a model's Config after a warm-up, or nil
// if no formula applies. It may name metrics that the model does not report.
func Predict(config any, warmup float64) *Prediction {
	switch c := config.(type) {
	case queue.Config:
		n := c.Network()
		if !n.Basic() {
			return predictExtras(&n)
		}
		return predictOpen(&n, func(string) string { return "" })
	case network.Config:
		if !c.Basic() {
			return nil
		}
		if len(c.Sources) == 0 {
			return predictClosed(&c)
		}
		return predictOpen(&c, func(station string) string { return station + "." })
	case markov.Config:
		return predictChain(c, warmup)
	case inventory.Config:
		return predictInventory(c)
	}
	return nil
}

// curvePoint matches the end of a metric's name that places it on a curve.
var curvePoint = regexp.MustCompile(`\.(at|to)[0-9.]+$`)

// For returns the means of those among the metrics that the prediction covers, in their order.
func (p *Prediction) For(metrics []string) []Mean {
	known := map[string]Mean{}
	for _, m := range p.Means {
		known[m.Metric] = m
	}
	var means []Mean
	for _, metric := range metrics {
		m, ok := known[metric]
		if point := curvePoint.FindStringSubmatch(metric); !ok && point != nil && slices.Contains(p.flat, point[1]) {
			m, ok = known[metric[:len(metric)-len(point[0])]]
		}
		if ok {
			means = append(means, Mean{metric, m.Value, m.Scale})
		}
	}
	return means
}

func (p *Prediction) add(metric string, value, scale float64) {
	p.Means = append(p.Means, Mean{metric, value, scale})
}
