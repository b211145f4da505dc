package study

import (
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/estimate"
)

const (
	maxOwnEstimates = 200
	// maxStatistics bounds those of one estimate, whose cost for each replication is quadratic in them.
	maxStatistics = 32
)

// Estimate is an entry of `estimates`, at one scenario's params.
type Estimate struct {
	Name, Formula string
	// Metrics are those that it needs.
	Metrics []string
	// Smooth is set for a function of means, and not for one with a quantile in it.
	Smooth bool
	Range  stats.Range

	quantity func(*Estimators) estimate.Quantity
}

// Estimate returns the estimate of a name, or nil.
func (c *Scenario) Estimate(name string) *Estimate {
	if i := slices.IndexFunc(c.Estimates, func(e *Estimate) bool { return e.Name == name }); i >= 0 {
		return c.Estimates[i]
	}
	return nil
}

// MetricsBehind replaces each estimate among the names by the metrics that it needs.
func (c *Scenario) MetricsBehind(names []string) (metrics []string) {
	for _, name := range names {
		if e := c.Estimate(name); e != nil {
			metrics = append(metrics, e.Metrics...)
		} else {
			metrics = append(metrics, name)
		}
	}
	return metrics
}

func readEstimates(root *node) {
	r, n := root.r, root.get("estimates")
	if !n.present() {
		return
	}
	entries := n.entries()
	if len(entries) > maxOwnEstimates {
		n.fail("there are %d estimates; the limit is %d. Keep those that matter", len(entries), maxOwnEstimates)
	}
	if size := len(r.study.Scenarios) * (len(entries) + len(r.study.Model().Metrics)); size > maxEstimates {
		n.fail("with these the scenarios have %d figures in all; the limit is %d. Split the study", size, maxEstimates)
	}
	if r.study.Steady.Method != Replications {
		n.fail("works on independent replications, not on one long run. Remove this key or `method`")
	}
	for _, entry := range entries {
		if entry.kind == kindNull && strings.Contains(entry.key, ")") {
			entry.fail("between { and } a comma ends a value. Put the formula in quotes, or on a line of its own")
		}
	}
	r.eachScenario(func(c *Scenario) {
		for _, entry := range entries {
			if slices.Contains(c.Model.Metrics, entry.key) {
				entry.fail("the model has a metric of this name. Give the estimate another")
			}
			if !r.failed() {
				c.Estimates = append(c.Estimates, readEstimate(entry, c))
			}
		}
	})
}

// checkEstimates refuses what a quantile cannot do, once the rest is read.
func checkEstimates(root *node) {
	s := root.r.study
	for _, e := range s.Scenarios[0].Estimates {
		if e.Smooth {
			continue
		}
		n := root.get("estimates").get(e.Name)
		if s.Antithetic {
			n.fail("the interval of a quantile needs independent replications, and antithetic ones come in pairs. " +
				"Remove `antithetic`, or this estimate")
		}
		if s.Stop.Max > estimate.MaxQuantileValues {
			n.fail("a quantile keeps every value in memory, so it takes at most %d replications, and the study "+
				"allows %d. Lower that count", estimate.MaxQuantileValues, s.Stop.Max)
		}
		if _, ok := TargetOn(s.Stop.Differences, e.Name); ok {
			root.get("stop").get("differences").get(e.Name).fail("a quantile has no paired interval. " +
				"Give it a target in each scenario, or compare a share such as mean(loss > 100)")
		}
	}
}
