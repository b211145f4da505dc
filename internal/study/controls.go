package study

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/ui/suggest"
)

const maxControls = 10

// Control is a control variate: a column whose true mean is known.
type Control struct {
	Metric string
	Mean   float64
	// Stated is set when the mean is the user's word, and not that of a distribution.
	Stated bool
}

// Controlled reports whether the controls apply to a metric. A control is not
// itself controlled, so that its interval can be held against its known mean.
func (c *Scenario) Controlled(metric string) bool {
	return len(c.Controls) > 0 && !slices.ContainsFunc(c.Controls, func(k Control) bool { return k.Metric == metric })
}

// readControls reads a list of a built-in model's inputs, whose means are
// known, or a map from any metrics to their means.
func readControls(n *node, c *Scenario) {
	if !n.present() {
		return
	}
	if len(n.children) > maxControls {
		n.fail("has %d entries; the limit is %d, since each costs a degree of freedom. Keep those that matter",
			len(n.children), maxControls)
	}
	n.r.revision(ControlsMethod)
	if n.isMap() {
		for _, entry := range n.entries() {
			if known := c.Model.Metrics; known != nil && !slices.Contains(known, entry.key) {
				entry.fail("unknown metric %q. %s", entry.key, suggest.Nearest(entry.key, known))
			}
			c.Controls = append(c.Controls, Control{Metric: entry.key, Mean: entry.number(), Stated: true})
		}
		return
	}
	if c.Model.New == nil {
		n.fail("simrep cannot see a program's inputs. Have it return each as a metric, and give the known means, " +
			"as {service: 0.8}")
	}
	var names []string
	for _, item := range n.list() {
		if slices.Contains(names, item.text()) {
			item.fail("%q is listed twice. Remove one", item.raw)
		}
		names = append(names, item.raw)
		c.Controls = append(c.Controls, Control{Metric: "input." + item.raw, Mean: inputMean(item, c.Model.Inputs)})
		c.Model.Metrics = append(slices.Clip(c.Model.Metrics), "input."+item.raw)
	}
	build := c.Model.New
	c.Model.New = func(files Files) (engine.Model, error) {
		m, err := build(files)
		if err != nil {
			return nil, err
		}
		return engine.WithInputMeans(m, names), nil
	}
}

func inputMean(name *node, inputs []Input) float64 {
	var known []string
	for _, input := range inputs {
		if input.Name == name.raw {
			if math.IsNaN(input.Mean) || math.IsInf(input.Mean, 0) {
				name.fail("the input %q has no known finite mean, so it cannot be a control. Remove it", name.raw)
			}
			return input.Mean
		}
		known = append(known, input.Name)
	}
	name.fail("unknown input %q. %s", name.raw, suggest.Nearest(name.raw, known))
	return 0
}
