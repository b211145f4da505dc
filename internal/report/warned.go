package report

import (
	"slices"

	"github.com/simrep/simrep/internal/result"
)

func warnedRows(r *result.Result) map[cellKey][]string {
	warned := map[cellKey][]string{}
	for _, c := range r.Concerns {
		key := cellKey{c.Scenario, c.Metric}
		warned[key] = append(warned[key], c.Code)
	}
	return warned
}

// warnedOf returns the codes of the warnings that concern any of some metrics in a scenario.
func (v *view) warnedOf(scenario string, metrics ...string) []string {
	codes := slices.Clone(v.warned[cellKey{scenario: scenario}])
	for _, metric := range metrics {
		codes = append(codes, v.warned[cellKey{scenario, metric}]...)
	}
	slices.Sort(codes)
	return slices.Compact(codes)
}

// foldCurves keeps the first warning of each kind about a curve's points, and has it stand for the others.
func foldCurves(warnings []result.Warning) (folded []result.Warning) {
	type kind struct{ code, curve string }
	first, noted := map[kind]int{}, map[kind]bool{}
	for _, w := range warnings {
		c, _, isPoint := splitPoint(w.Metric)
		if !isPoint {
			folded = append(folded, w)
			continue
		}
		k := kind{w.Code, c.name()}
		if i, seen := first[k]; !seen {
			first[k] = len(folded)
			folded = append(folded, w)
		} else if !noted[k] {
			noted[k] = true
			folded[i].Message = sentence(folded[i].Message) + " There are more such warnings about " + c.name()
		}
	}
	return folded
}
