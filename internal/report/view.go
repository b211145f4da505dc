// Package report presents a run: as text in a terminal, as one HTML page, as
// plots and tables for a paper, and as a display of progress while it runs.
package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// A view indexes a result, and chooses what to show where not all of it fits.
type view struct {
	*result.Result
	comparisons map[cellKey]*result.Comparison
	// all is every metric, with numbered names in order.
	all []string
	// targeted are the metrics that the study set out to estimate or select on, but for whole curves.
	targeted []string
	// ordered is the metrics that get rows of their own: the targeted ones, the study's estimates, and the rest.
	ordered []string
	// curves are the other metrics, the targeted curves first.
	curves []*curve
	// grid is the params that the scenarios are named for, if they are.
	grid []string
	// feasibility holds the verdicts of a selection under constraints, by scenario.
	feasibility map[string]string
	// warned holds the codes of the warnings about each row. A key with no metric stands for a whole scenario.
	warned map[cellKey][]string
	// files are the names that plots have taken.
	files map[string]bool
}

type cellKey struct{ scenario, metric string }

func newView(r *result.Result) *view {
	v := &view{
		Result: r, comparisons: make(map[cellKey]*result.Comparison, len(r.Comparisons)), files: map[string]bool{},
	}
	aimed := map[string]bool{}
	for i := range r.Comparisons {
		c := &r.Comparisons[i]
		v.comparisons[cellKey{c.Scenario, c.Metric}] = c
		aimed[c.Metric] = aimed[c.Metric] || c.Target != nil
	}
	for _, metric := range r.Metrics {
		aimed[metric] = aimed[metric] || v.decides(metric)
	}
	for _, s := range r.Scenarios {
		for name, m := range s.Metrics {
			aimed[name] = aimed[name] || m.Target != nil
		}
	}
	v.all, v.grid, v.warned = digits.InOrder(r.Metrics), gridParams(r.Scenarios), warnedRows(r)
	v.feasibility = feasibility(r.Selection)
	v.arrange(aimed)
	return v
}

// arrange sorts the metrics into curves and rows, and puts those first that the study aims at.
func (v *view) arrange(aimed map[string]bool) {
	v.curves = findCurves(v.all)
	summedUp := map[string]bool{}
	for _, c := range v.curves {
		targets := len(slices.DeleteFunc(c.names(), func(name string) bool { return !aimed[name] }))
		c.targeted = targets == len(c.points) || targets > mostSingledOut
		for _, name := range c.names() {
			summedUp[name] = c.targeted && !v.decides(name) || !aimed[name]
		}
	}
	v.curves = firstThose(v.curves, func(c *curve) bool { return c.kind != "to" })
	v.curves = firstThose(v.curves, func(c *curve) bool { return c.targeted })
	rows := slices.DeleteFunc(slices.Clone(v.all), func(name string) bool { return summedUp[name] })
	v.ordered = firstThose(rows, func(name string) bool { return v.Estimates[name] != "" })
	v.ordered = firstThose(v.ordered, func(name string) bool { return aimed[name] })
	v.ordered = firstThose(v.ordered, v.decides)
	v.targeted = slices.DeleteFunc(slices.Clone(v.ordered), func(name string) bool { return !aimed[name] })
}

// unfolded returns a view in which each point of a curve is a row.
func (v *view) unfolded() *view {
	flat := *v
	flat.ordered = slices.Clone(v.ordered)
	hasRow := map[string]bool{}
	for _, name := range v.ordered {
		hasRow[name] = true
	}
	for _, c := range v.curves {
		flat.ordered = append(flat.ordered, slices.DeleteFunc(c.names(), func(name string) bool {
			return hasRow[name]
		})...)
	}
	return &flat
}

// firstThose moves the items that lead to the front, and otherwise keeps their order.
func firstThose[T any](items []T, leads func(T) bool) []T {
	var first, rest []T
	for _, item := range items {
		if leads(item) {
			first = append(first, item)
		} else {
			rest = append(rest, item)
		}
	}
	return append(first, rest...)
}

// curvesLead reports whether the study aims at curves and nothing else.
func (v *view) curvesLead() bool { return len(v.targeted) == 0 && len(v.targetedCurves()) > 0 }

func (v *view) targetedCurves() []*curve {
	return slices.DeleteFunc(slices.Clone(v.curves), func(c *curve) bool { return !c.targeted })
}

// leading returns the targeted metrics, or the first two if nothing has a target, and at most that many.
func (v *view) leading(most int) []string {
	if len(v.targeted) > 0 || v.curvesLead() {
		return head(v.targeted, most)
	}
	return head(v.ordered, min(most, 2))
}

func (v *view) several() bool { return len(v.Scenarios) > 1 }

// uneven reports whether the scenarios' counts differ. A paired difference is
// then not quite the difference of the means.
func (v *view) uneven() bool {
	return !v.longRun() && slices.ContainsFunc(v.Scenarios, func(s result.Scenario) bool {
		return s.Replications != v.Scenarios[0].Replications
	})
}

func (v *view) severalTargets() bool {
	type target struct {
		metric     string
		difference bool
	}
	targets := map[target]bool{}
	for _, s := range v.Scenarios {
		for name, m := range s.Metrics {
			if m.Target != nil && m.N > 1 {
				targets[target{name, false}] = true
			}
		}
	}
	for _, c := range v.Comparisons {
		if c.Target != nil && c.N > 1 {
			targets[target{c.Metric, true}] = true
		}
	}
	return len(targets) > 1
}

func (v *view) hasIntervals() bool {
	for _, s := range v.Scenarios {
		for _, m := range s.Metrics {
			if known(m.HalfWidth) {
				return true
			}
		}
	}
	return false
}

// observations names what n counts.
func (v *view) observations() string {
	switch {
	case v.longRun():
		return "batches"
	case v.Antithetic:
		return "pairs"
	}
	return "replications"
}

// countTitle heads the column of observations.
func (v *view) countTitle() string { return strings.Replace(v.observations(), "replications", "n", 1) }

// countHeading is countTitle among titles that have capitals.
func (v *view) countHeading() string {
	title := v.countTitle()
	if title == "n" {
		return title
	}
	return capitalized(title)
}

func (v *view) warmedUp() bool {
	return slices.ContainsFunc(v.Scenarios, func(s result.Scenario) bool { return s.Warmup > 0 })
}

func (v *view) longRun() bool { return v.Method != "" && v.Method != "replications" }

func (v *view) replications() (total uint64) {
	for _, s := range v.Scenarios {
		total += s.Replications
	}
	return total
}

// scenario returns nil if none has that name.
func (v *view) scenario(name string) *result.Scenario {
	for i := range v.Scenarios {
		if v.Scenarios[i].Name == name {
			return &v.Scenarios[i]
		}
	}
	return nil
}

// having returns the scenarios that have a metric, in the study's order.
func (v *view) having(metric string) (scenarios []*result.Scenario) {
	for i := range v.Scenarios {
		if _, ok := v.Scenarios[i].Metrics[metric]; ok {
			scenarios = append(scenarios, &v.Scenarios[i])
		}
	}
	return scenarios
}

// ranked returns the scenarios that have a mean of a metric, lowest first.
func (v *view) ranked(metric string) []*result.Scenario {
	scenarios := slices.DeleteFunc(v.having(metric), func(s *result.Scenario) bool {
		return !known(s.Metrics[metric].Mean)
	})
	slices.SortStableFunc(scenarios, func(a, b *result.Scenario) int {
		return cmp.Compare(a.Metrics[metric].Mean, b.Metrics[metric].Mean)
	})
	return scenarios
}

// notable returns all scenarios if there are no more than most. Otherwise it
// returns the baseline, the selected one and those with the most extreme means.
func (v *view) notable(metric string, most int) []*result.Scenario {
	all := v.having(metric)
	if len(all) <= most {
		return all
	}
	ranked := slices.DeleteFunc(v.ranked(metric), func(s *result.Scenario) bool { return s == all[0] })
	chosen := all[:1:1]
	for i, s := range ranked {
		if each := most / 4; i < each || i >= len(ranked)-each || v.selected(s.Name) {
			chosen = append(chosen, s)
		}
	}
	return chosen
}

func (v *view) selected(scenario string) bool {
	return v.Selection != nil && v.Selection.Best == scenario
}

func head[T any](s []T, n int) []T { return s[:min(n, len(s))] }

func known(n result.Number) bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }
