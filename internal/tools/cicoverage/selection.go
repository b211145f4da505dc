package main

import (
	"fmt"
	"strings"
)

// leastRight is the guarantee of `select` at the default confidence.
const leastRight = 0.95

// A selectionCase is a study with a known best scenario, or with none that is feasible.
type selectionCase struct{ name, study, best string }

func selectionCases() []selectionCase {
	const normal, exponential = "normal, mean: 0, sd: 1", "exponential, mean: 1"
	among := func(count int, x, outputs, keys string) string {
		values := strings.Join(strings.Fields("1 2 3 4 5 6 7 8 9 10")[:count], ", ")
		return monteCarlo(x, exponential, outputs, fmt.Sprintf(
			"params: {i: 1}\nscenarios: {i: [%s]}\ncommon_random_numbers: false\nselect: {%s}", values, keys))
	}
	const cheapest = "metric: cost, goal: min, indifference: "
	const fewest = "metric: i, goal: min, subject_to: {late: {at_most: %g, tolerance: %g}}"
	return []selectionCase{
		{"two normal, the indifference apart", among(2, normal, `cost: "x - 0.2 * i"`, cheapest+"0.2"), "i=2"},
		{"ten normal, one ahead by the indifference", among(10, normal, `cost: "x - 0.3 * (i == 10)"`, cheapest+"0.3"),
			"i=10"},
		{"a sure 10, or 1,000 in 3%", among(2, normal, `cost: "i == 2 ? 10 : 1000 * (u < 0.03)"`, cheapest+"1"), "i=2"},
		{"a sure 25, or 1,000 in 3%", among(2, normal, `cost: "i == 2 ? 25 : 1000 * (u < 0.03)"`, cheapest+"5"), "i=2"},
		{"three ratios, one ahead by the indifference",
			among(3, exponential, `total: "x + y * (i == 3 ? 1 : 1.1)", jobs: y`,
				"metric: e, goal: min, indifference: 0.1") + "estimates: {e: mean(total) / mean(jobs)}", "i=3"},
		{"fewest of six, each the tolerance from a bound", among(6, normal, `late: "x + (i < 4 ? 0.1 : -0.1)"`,
			fmt.Sprintf(fewest, 0.0, 0.1)), "i=4"},
		{"the same, on a share of 20%", among(6, normal, `late: "u < (i < 4 ? 0.22 : 0.18)"`,
			fmt.Sprintf(fewest, 0.2, 0.02)), "i=4"},
		{"none of three, each the tolerance beyond a bound",
			among(3, exponential, "late: x", fmt.Sprintf(fewest, 0.9, 0.1)), ""},
		{"cheapest of five, the two cheapest just infeasible", among(5, normal,
			`cost: "x + 0.2 * i", late: "y + (i < 3 ? 0.1 : -0.1)"`,
			cheapest+"0.2, subject_to: {late: {at_most: 1, tolerance: 0.1}}"), "i=3"},
	}
}

func (r *report) selection() error {
	r.heading("scenarios", "right", "replications in all")
	count := r.trials/2 + 1
	for _, c := range selectionCases() {
		if !r.wants("select " + c.name) {
			continue
		}
		runs, err := overSeeds(r.firstSeed(c.name), count, c.study)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		right := runs[0].share(func(t *trial) bool {
			return t.Selection.Best == c.best && (c.best != "" || len(t.Selection.Infeasible) == len(t.Scenarios))
		})
		r.require(right >= leastRight, "%s: right in %.3f, which is under %g", c.name, right, leastRight)
		r.row(c.name, withError(right, count), fmt.Sprintf("%.0f", runs[0].mean((*trial).count)))
	}
	return nil
}
