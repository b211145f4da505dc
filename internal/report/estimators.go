package report

import (
	"slices"
	"strings"

	estimators "github.com/simrep/simrep/internal/estimate"
)

// method names how a metric's interval is made, and is empty for a plain mean.
func (v *view) method(metric string) string {
	for _, s := range v.Scenarios {
		if m, ok := s.Metrics[metric]; ok {
			return m.Method
		}
	}
	return ""
}

// byRank reports whether a method finds its interval among sorted values.
func byRank(method string) bool {
	return method == estimators.QuantileMethod || method == estimators.PercentileMethod
}

// lopsided reports whether a method's estimate need not lie in the middle of its interval.
func lopsided(method string) bool { return byRank(method) || method == estimators.BonferroniMethod }

// isMean reports whether a figure is a mean, whether pooled or over the replications.
func (v *view) isMean(metric string) bool {
	return v.Estimates[metric] == "" && !byRank(v.method(metric))
}

func (v *view) areMeans(metrics []string) bool {
	return !slices.ContainsFunc(metrics, func(metric string) bool { return !v.isMean(metric) })
}

// noun says what the figures of some metrics are.
func (v *view) noun(metrics ...string) string {
	if v.areMeans(metrics) {
		return "mean"
	}
	return "estimate"
}

// label names a figure on the axis of a plot.
func (v *view) label(metric string) string {
	if v.isMean(metric) {
		return "mean " + metric
	}
	return metric
}

// pools reports whether the model is one whose figures depend on whether they are pooled.
func (v *view) pools() bool {
	return v.Model == "queue" || v.Model == "network" || v.Model == "inventory"
}

func (v *view) pooledOver() string {
	if v.Model == "inventory" {
		return "all periods"
	}
	return "all jobs, or all time,"
}

// readingNotes say what the figures of a table cover.
func (v *view) readingNotes() []string {
	return slices.DeleteFunc([]string{v.basis(), v.leftOut()}, func(note string) bool { return note == "" })
}

// basis says whether the figures are pooled or are those of the average replication, where the two differ.
func (v *view) basis() string {
	switch {
	case !v.pools() || v.longRun() || !v.hasIntervals():
		return ""
	case v.Pooled:
		return "The figures are pooled over " + v.pooledOver() + " of all replications."
	case len(v.pooledCurves()) > 0:
		return "The figures are the average replication's, but those of a curve's stretches are pooled. " +
			"`pooled: true` pools them all."
	}
	return "The figures are the average replication's. `pooled: true` takes them over all replications together."
}

func (v *view) pooledCurves() (names []string) {
	for _, c := range v.curves {
		if v.method(c.points[0].name) == estimators.RatioMethod {
			names = append(names, c.name())
		}
	}
	return names
}

// intervalMethods say how each method makes its intervals, in words that can follow the metrics' names.
var intervalMethods = []struct{ method, words string }{
	{estimators.DeltaMethod, "the interval is by the delta method"},
	{estimators.QuantileMethod, "the interval lies between two order statistics of the replications, " +
		"chosen by the binomial law, and is not symmetric"},
	{estimators.PercentileMethod, "the percentile is over all jobs of all replications, " +
		"and the interval is Woodruff's, which is not symmetric"},
	{estimators.BonferroniMethod, "the interval is the formula's range over intervals of its terms " +
		"that hold together by Bonferroni's inequality, so it is conservative and not symmetric"},
}

// otherEstimators describes the study's estimates, and each interval that is not that of a mean.
func (v *view) otherEstimators() string {
	const mostNamed = 6
	var sentences, formulas []string
	byMethod := map[string][]string{}
	for _, metric := range v.ordered {
		method := v.method(metric)
		byMethod[method] = append(byMethod[method], metric)
		if formula := v.Estimates[metric]; formula != "" {
			formulas = append(formulas, metric+" = "+formula)
		}
	}
	if curves := v.pooledCurves(); len(curves) > 0 && !v.Pooled {
		sentences = append(sentences, "The points of "+listSome(curves, mostNamed)+
			" are instead ratios of totals over all replications.")
	}
	if len(formulas) > 0 {
		sentences = append(sentences, "The study also estimates "+listSome(formulas, mostNamed)+".")
	}
	for _, m := range intervalMethods {
		if metrics := byMethod[m.method]; len(metrics) > 0 {
			sentences = append(sentences, "For "+listSome(metrics, mostNamed)+", "+m.words+".")
		}
	}
	return strings.Join(sentences, " ")
}
