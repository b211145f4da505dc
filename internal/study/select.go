package study

import "strings"

// Select asks for the best scenario, by the procedure of Kim and Nelson.
type Select struct {
	Metric string
	// Goal is "min" or "max".
	Goal string
	// Indifference is the smallest difference of means that is worth detecting.
	Indifference float64
	// FirstStage is the number of observations from which variances are estimated.
	FirstStage uint64
}

const (
	defaultFirstStage = 20
	maxFirstStage     = 10_000
	// Every pair of scenarios has a variance of its own, so the cost is quadratic.
	maxSelectScenarios = 2_000
)

func readSelect(root *node) {
	s, n := root.r.study, root.get("select")
	if !n.present() {
		return
	}
	n.keys("metric", "goal", "indifference", "first_stage")
	if gap := n.get("indifference"); strings.HasSuffix(gap.raw, "%") {
		gap.fail("is in the metric's own unit, so a percentage is ambiguous. " +
			"Write the smallest difference that matters as a plain number")
	}
	s.Select = &Select{
		Metric:       n.get("metric").text(),
		Goal:         n.get("goal").choice("goal", "min", "max"),
		Indifference: n.get("indifference").positive(),
		FirstStage:   n.or("first_stage", defaultFirstStage).count(2, maxFirstStage),
	}
	n.get("metric").checkMetric(s.Select.Metric)
	if k := len(s.Scenarios); k < 2 || k > maxSelectScenarios {
		n.fail("chooses among 2 to %d scenarios, and the study has %d. Change `scenarios`", maxSelectScenarios, k)
	}
}
