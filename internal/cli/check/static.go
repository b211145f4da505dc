package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/models/queue"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/warning"
)

func (c *checker) describeStudy() {
	s := c.study
	message := fmt.Sprintf("valid: `%s` with %s", s.Model().Kind, digits.CountOf(len(s.Scenarios), "scenario"))
	if len(c.chosen) < len(s.Scenarios) {
		message += fmt.Sprintf(", of which %d are simulated here, and any that `expect` or `equivalent` names",
			len(c.chosen))
	}
	c.add("study", Pass, "", "%s", message)
	seen := map[stats.Warning]bool{}
	for _, scenario := range s.Scenarios {
		for _, w := range scenario.Model.Warnings {
			if w.Code != warning.Unstable && !seen[w] && len(seen) < maxScenarios {
				seen[w] = true
				c.add("study", Warn, "", "%s", w.Message)
			}
		}
	}
}

// checkLoad needs no replications, so it covers every scenario.
func (c *checker) checkLoad() {
	overloaded := 0
	for _, scenario := range c.study.Scenarios {
		fine := true
		for _, w := range scenario.Model.Warnings {
			if w.Code != warning.Unstable {
				continue
			}
			fine, overloaded = false, overloaded+1
			if overloaded <= maxScenarios {
				c.add("load", Fail, scenario.Name, "%s If that is meant, add `check: {skip: [load]}`.", w.Message)
			}
		}
		if fine && slices.Contains(c.chosen, scenario) {
			if loads := describeLoads(scenario.Model.Config); loads != "" {
				c.add("load", Pass, scenario.Name, "%s", loads)
			}
		}
	}
	if overloaded > maxScenarios {
		c.add("load", Fail, "", "and %d more like these", overloaded-maxScenarios)
	}
}

func describeLoads(config any) string {
	switch c := config.(type) {
	case queue.Config:
		if n := c.Network(); c.Servers != network.Infinite {
			return digits.Short(n.Loads()[0], 3) + " offered to each server"
		}
	case network.Config:
		if len(c.Sources) == 0 {
			return "the network is closed, so no queue can grow without bound"
		}
		loads := c.Loads()
		var order []int
		for i, load := range loads {
			if load > 0 {
				order = append(order, i)
			}
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(loads[b], loads[a]) })
		var parts []string
		for _, i := range order {
			parts = append(parts, digits.Short(loads[i], 3)+" at "+c.Stations[i].Name)
		}
		return list(parts)
	}
	return ""
}
