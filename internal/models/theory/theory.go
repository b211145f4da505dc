// Package theory gives the exact means of the built-in models where a formula
// applies. It feeds `simrep check`, never a result, so its last bits may differ
// between machines.
package theory

import (
	"github.com/simrep/simrep/internal/models/markov"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/models/queue"
)

// A Prediction holds the means that a formula gives.
type Prediction struct {
	// Name is the formula's, such as "M/M/3".
	Name  string
	Means []Mean
	// Relaxation is roughly how long the model takes to forget its start, in its
	// own unit. It is 0 if the means are exact for the model's own warm-up and
	// length, and are not those of the steady state.
	Relaxation float64
	// Visits is the number of services in one unit of length: the cost of simulating it.
	Visits float64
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
		return predictOpen(&n, func(string) string { return "" })
	case network.Config:
		if len(c.Sources) == 0 {
			return predictClosed(&c)
		}
		return predictOpen(&c, func(station string) string { return station + "." })
	case markov.Config:
		return predictChain(c, warmup)
	}
	return nil
}

func (p *Prediction) add(metric string, value, scale float64) {
	p.Means = append(p.Means, Mean{metric, value, scale})
}
