package study

import (
	"slices"

	"github.com/simrep/simrep/internal/ui/suggest"
)

const maxCheckReplications = 1_000_000

// CheckNames are the parts of `simrep check` that a study may skip, in the order they are reported.
var CheckNames = []string{"load", "determinism", "seed", "continuity", "extremes", "consistency", "theory", "expect"}

// Checks is what `simrep check` verifies beyond its own tests.
type Checks struct {
	Expectations []Expectation
	// Equivalent holds groups of scenarios whose means must agree.
	Equivalent []Equivalence
	// Extremes holds, by param, the values at which the model must still run.
	Extremes map[string][]any
	// Discrete lists the params in which the model may jump.
	Discrete []string
	// Metrics are the ones to watch, or nil for those that the study names elsewhere.
	Metrics []string
	// Replications is the size of each sample, or 0 to go by the model's speed.
	Replications uint64
	Skip         []string
}

// Equivalence is a group of scenarios that describe one system.
type Equivalence struct {
	Scenarios []string
	// Metrics are nil for the watched ones.
	Metrics []string
}

// readChecks reads `expect` and `check`.
func readChecks(root *node) {
	c := &root.r.study.Checks
	c.Expectations = readExpectations(root.get("expect"))
	n := root.get("check")
	if !n.present() {
		return
	}
	n.keys("metrics", "replications", "equivalent", "extremes", "discrete", "skip")
	c.Metrics = n.get("metrics").metricNames()
	if n.has("replications") {
		c.Replications = n.get("replications").count(5, maxCheckReplications)
	}
	if groups := n.get("equivalent"); groups.isList() && len(groups.children) > 0 &&
		groups.children[0].kind == kindScalar {
		c.Equivalent = []Equivalence{readEquivalence(groups)}
	} else if groups.present() {
		for _, group := range groups.list() {
			c.Equivalent = append(c.Equivalent, readEquivalence(group))
		}
	}
	c.Extremes = readExtremes(n.get("extremes"))
	for _, item := range n.get("discrete").items() {
		item.checkParam(item.text())
		c.Discrete = append(c.Discrete, item.raw)
	}
	for _, item := range n.get("skip").items() {
		c.Skip = append(c.Skip, item.fixedChoice("check", CheckNames...))
	}
}

func (n *node) metricNames() []string {
	var names []string
	for _, item := range n.items() {
		item.checkMetric(item.text())
		names = append(names, item.raw)
	}
	return names
}

func (n *node) checkParam(name string) {
	if params := n.r.study.Params; params[name] == nil {
		n.fail("unknown param %q. %s", name, paramHint(name, params))
	}
}

func (n *node) scenarioName() string {
	if s := n.r.study; s.Scenario(n.text()) == nil && !n.r.failed() {
		var names []string
		for _, c := range s.Scenarios {
			names = append(names, c.Name)
		}
		n.fail("unknown scenario %q. %s", n.raw, suggest.Nearest(n.raw, names))
	}
	return n.raw
}

// readEquivalence reads a list of scenarios, or {scenarios, metrics}.
func readEquivalence(n *node) (e Equivalence) {
	if n.isMap() {
		e.Metrics = n.keys("scenarios", "metrics").get("metrics").metricNames()
		n = n.get("scenarios")
	}
	for _, item := range n.list() {
		if slices.Contains(e.Scenarios, item.scenarioName()) {
			item.fail("%q is listed twice. Remove one", item.raw)
		}
		e.Scenarios = append(e.Scenarios, item.raw)
	}
	if len(e.Scenarios) < 2 {
		n.fail("needs at least two scenarios that should agree, as [a, b]")
	}
	return e
}

func readExtremes(n *node) map[string][]any {
	if !n.present() {
		return nil
	}
	const most = 20
	extremes := map[string][]any{}
	for _, entry := range n.entries() {
		entry.checkParam(entry.key)
		values := []*node{entry}
		if entry.kind != kindScalar {
			values = entry.list()
		}
		if len(values) == 0 || len(values) > most {
			entry.fail("has %d values, but must have 1 to %d. Give the lowest and the highest, as [0.01, 0.99]",
				len(values), most)
		}
		for _, value := range values {
			at := setting{Params{}, Params{}}
			at.set(entry.key, readParam(entry.key, value))
			extremes[entry.key] = append(extremes[entry.key], at.params[entry.key])
		}
	}
	return extremes
}
