package report

import (
	"slices"

	"github.com/simrep/simrep/internal/result"
)

// warnedRows finds the rows that each warning concerns. A warning about the whole run marks none.
func warnedRows(r *result.Result) map[cellKey][]string {
	warned := map[cellKey][]string{}
	for _, w := range r.Warnings {
		key := cellKey{scenario: w.Scenario}
		if w.Scenario != "" && len(r.Scenarios) > 1 && !slices.Contains(warned[key], w.Code) {
			warned[key] = append(warned[key], w.Code)
		}
	}
	return warned
}

// warnedOf returns the codes of the warnings that concern any of some metrics in a scenario.
func (v *view) warnedOf(scenario string, metrics ...string) []string {
	codes := slices.Clone(v.warned[cellKey{scenario: scenario}])
	for _, metric := range metrics {
		codes = append(codes, v.warned[cellKey{scenario, metric}]...)
		codes = append(codes, v.warned[cellKey{metric: metric}]...)
	}
	slices.Sort(codes)
	return slices.Compact(codes)
}
