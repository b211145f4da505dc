package study

import (
	"math"
	"slices"
	"strings"
)

// Select asks for the best scenario, by the procedure of Kim and Nelson.
type Select struct {
	// Metric names a metric or an estimate or, under OfParam, a param.
	Metric  string
	OfParam bool
	// Goal is "min" or "max".
	Goal string
	// Indifference is the smallest difference of means that is worth detecting.
	Indifference float64
	// FirstStage is the number of observations before which no scenario is dropped.
	FirstStage uint64
	// Rarest is the chance of the rarest event to wait for, where something has never varied.
	Rarest      float64
	Constraints []Constraint
	Revision    int
}

// Constraint is a bound that a scenario's metric or estimate must keep.
type Constraint struct {
	Metric string
	Bound  float64
	// AtLeast is set for a lower bound.
	AtLeast bool
	// Within the Tolerance of the bound, either verdict is right.
	Tolerance float64
}

const (
	defaultFirstStage = 20
	maxFirstStage     = 10_000
	defaultRarest     = 0.001
	// Every pair of scenarios has a variance of its own, so the cost is quadratic.
	maxSelectScenarios = 2_000
	maxConstraints     = 20
)

func readSelect(root *node) {
	s, n := root.r.study, root.get("select")
	if !n.present() {
		return
	}
	n.keys("metric", "goal", "indifference", "first_stage", "rarest", "subject_to")
	k := &Select{
		Metric: n.get("metric").text(), Goal: n.get("goal").choice("goal", "min", "max"), Rarest: defaultRarest,
	}
	s.Select = k
	readObjective(n)
	k.FirstStage = n.or("first_stage", defaultFirstStage).count(2, maxFirstStage)
	if rarest := n.get("rarest"); rarest.present() {
		k.Rarest = rarest.positive()
		if k.Rarest >= 1 {
			rarest.fail("is the chance of an event in one replication, so it must be below 1. Write it as 0.01 or 1%%")
		}
	}
	readConstraints(n.get("subject_to"))
	if count := len(s.Scenarios); count < 2 || count > maxSelectScenarios {
		n.fail("chooses among 2 to %d scenarios, and the study has %d. Change `scenarios`", maxSelectScenarios, count)
	}
	k.Revision = corrections[SelectMethod].latest
	if s.deterministic() {
		return // the revisions agree
	}
	if n.has("subject_to") || n.has("rarest") || s.Pooled || s.Scenarios[0].Estimate(k.Metric) != nil ||
		slices.Contains(s.Model().Weighted, k.Metric) {
		n.r.stated[SelectMethod] = k.Revision // revision 1 has none of these
	}
	k.Revision = n.r.revision(SelectMethod)
}

// readObjective tells a metric from a param. A program may report any name, so there `indifference` decides.
func readObjective(n *node) {
	s := n.r.study
	k, c := s.Select, s.Scenarios[0]
	_, isParam := s.Params[k.Metric]
	isMetric := c.Estimate(k.Metric) != nil ||
		c.Model.has(k.Metric) && (c.Model.Metrics != nil || n.has("indifference"))
	k.OfParam = isParam && !isMetric
	if !k.OfParam {
		n.get("metric").checkMetric(k.Metric)
		k.Indifference = n.get("indifference").inOwnUnit("the smallest difference that matters")
		return
	}
	if n.has("indifference") {
		n.remove("indifference").nonNegative() // a param is known exactly
	}
	if !n.has("subject_to") {
		n.get("metric").fail("%q is a param, whose best value takes no simulation to find. "+
			"Add what it must achieve, as `subject_to: {%s: {at_most: 1, tolerance: 0.01}}`", k.Metric,
			s.exampleMetric())
	}
	for _, c := range s.Scenarios {
		if _, isNumber := c.Params[k.Metric].(float64); !isNumber {
			n.get("metric").fail("the param %q is not a number in scenario %q, so it cannot be ranked. "+
				"Add a param such as `cost` to each scenario, and name that", k.Metric, c.Name)
		}
	}
}

// inOwnUnit reads a positive amount of a metric; what says what it stands for.
func (n *node) inOwnUnit(what string) float64 {
	if strings.HasSuffix(n.raw, "%") {
		n.fail("is in the metric's own unit, so a percentage is ambiguous. Write %s as a plain number", what)
	}
	return n.positive()
}

func readConstraints(n *node) {
	if !n.present() {
		return
	}
	k := n.r.study.Select
	for _, entry := range n.entries() {
		entry.checkMetric(entry.key)
		entry.keys("at_most", "at_least", "tolerance")
		if !entry.has("at_most") && !entry.has("at_least") {
			entry.fail("has no bound. Add `at_most` or `at_least`")
		}
		if !entry.has("tolerance") {
			entry.fail("has no `tolerance`. No run can tell which side of a bound a scenario is on if it lies " +
				"right at it, so say how near is near enough for either verdict")
		}
		tolerance := entry.get("tolerance").inOwnUnit("the distance from the bound that does not matter")
		low, high := math.Inf(-1), math.Inf(1)
		if entry.has("at_least") {
			low = entry.get("at_least").number()
			k.Constraints = append(k.Constraints, Constraint{entry.key, low, true, tolerance})
		}
		if entry.has("at_most") {
			high = entry.get("at_most").number()
			k.Constraints = append(k.Constraints, Constraint{entry.key, high, false, tolerance})
		}
		if low > high {
			entry.fail("`at_least` is above `at_most`, so nothing can meet both. Swap them")
		}
	}
	if len(k.Constraints) == 0 || len(k.Constraints) > maxConstraints {
		n.fail("has %d bounds, and takes 1 to %d. Write each as `wait: {at_most: 2, tolerance: 0.05}`",
			len(k.Constraints), maxConstraints)
	}
}
