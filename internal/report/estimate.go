package report

import (
	"math"
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// neverVaried marks a half-width of 0, which says nothing of values that are only rare.
const neverVaried = "never varied"

// An estimate is one row of a table, with its numbers written out. Its names are not yet quoted.
type estimate struct {
	Scenario, Metric string
	N                string
	Mean, HalfWidth  string
	// Interval is the mean and its Margin, such as "± half-width". Ends is "low to high".
	Interval, Margin, Ends string
	Relative, Stddev       string
	// Target is the half-width that was asked for, if any.
	Target string
	Met    bool
	// Remark tells of missing values, variance reduction and bounds.
	Remark string
	// Warnings are the codes of those that concern this row.
	Warnings []string
	// Verdict is set in a comparison.
	Verdict string
}

func newEstimate(scenario, metric string, m result.Metric) estimate {
	mean, half := float64(m.Mean), float64(m.HalfWidth)
	p := digits.Of(mean, half)
	e := estimate{
		Scenario: scenario, Metric: metric, N: digits.Count(m.N),
		Mean: p.Format(mean), HalfWidth: p.Format(half), Interval: intervalText(m), Remark: remark(m),
	}
	if known(m.Stddev) {
		e.Stddev = digits.Short(float64(m.Stddev), 3)
	}
	if known(m.HalfWidth) {
		e.Margin = margin(m)
		e.Ends = p.Format(float64(m.Low)) + " to " + p.Format(float64(m.High))
		if mean != 0 {
			e.Relative = digits.Percent(half / math.Abs(mean))
		}
	}
	if m.Target != nil {
		e.Target, e.Met = targetText(m.Target), m.Target.Met
	}
	return e
}

// margin is "± half-width" or, for an interval that is not symmetric, how far it reaches up and down.
func margin(m result.Metric) string {
	mean, half := float64(m.Mean), float64(m.HalfWidth)
	p, up, down := digits.Of(mean, half), float64(m.High-m.Mean), float64(m.Mean-m.Low)
	const rounding = 1e-9
	if min(up, down) >= 0 && math.Abs(up-down) > rounding*(math.Abs(mean)+half) && p.Format(up) != p.Format(down) {
		return "+" + p.Format(up) + "/-" + p.Format(down)
	}
	return "± " + p.Format(half)
}

func intervalText(m result.Metric) string {
	mean, half := float64(m.Mean), float64(m.HalfWidth)
	if m.HalfWidth > 0 && known(m.HalfWidth) && known(m.Low) && known(m.High) {
		if margin := margin(m); margin[0] == '+' {
			return digits.Of(mean, half).Format(mean) + " " + margin
		}
	}
	return digits.Interval(mean, half)
}

// unvaried reports whether a half-width of 0 comes from values that were all
// the same. That of a quantile is 0 as soon as the values round it are.
func unvaried(m result.Metric) bool { return m.HalfWidth == 0 && !byRank(m.Method) }

func asMetric(c *result.Comparison) result.Metric {
	return result.Metric{
		Mean: c.Mean, HalfWidth: c.HalfWidth, Low: c.Low, High: c.High, Stddev: c.Stddev, N: c.N, Target: c.Target,
	}
}

func newDifference(c *result.Comparison) estimate {
	e := newEstimate(c.Scenario, c.Metric, asMetric(c))
	e.Verdict = c.Verdict
	return e
}

// Standing is the target and whether it is met; empty without one.
func (e estimate) Standing() string {
	switch {
	case e.Target == "":
		return ""
	case e.Met:
		return e.Target + " met"
	}
	return e.Target + " not met"
}

func targetText(t *result.Target) string {
	var either []string
	if t.Relative > 0 {
		either = append(either, digits.Level(t.Relative))
	}
	if t.Absolute > 0 {
		either = append(either, "±"+digits.Short(t.Absolute, 6))
	}
	return strings.Join(either, " or ")
}

func remark(m result.Metric) string {
	var remarks []string
	if m.Missing > 0 {
		remarks = append(remarks, digits.Count(m.Missing)+" missing")
	}
	if m.Target != nil && m.Target.Bound != nil {
		remarks = append(remarks, "by a bound of ±"+digits.Short(float64(*m.Target.Bound), 2))
	} else if unvaried(m) && m.N > 1 {
		remarks = append(remarks, neverVaried)
	} else if m.Method != "" && m.N > 1 && !known(m.HalfWidth) {
		remarks = append(remarks, "no interval")
	}
	if r := m.VarianceReduction; r != nil && known(*r) && *r > 0 {
		if *r >= 1 {
			remarks = append(remarks, "variance ÷"+digits.Short(float64(*r), 2))
		} else {
			remarks = append(remarks, "variance ×"+digits.Short(1/float64(*r), 2))
		}
	}
	return strings.Join(remarks, ", ")
}

// estimates returns a metric's rows for some scenarios.
func (v *view) estimates(metric string, scenarios []*result.Scenario) []estimate {
	rows := make([]estimate, len(scenarios))
	for i, s := range scenarios {
		rows[i] = newEstimate(s.Name, metric, s.Metrics[metric])
		rows[i].Warnings = v.warnedOf(s.Name, metric)
		if verdict := v.verdict(s.Name, metric); verdict != "" {
			rows[i].Remark = strings.TrimSuffix(verdict+", "+rows[i].Remark, ", ")
		}
	}
	return rows
}

// compared returns the comparisons that those scenarios have for a metric.
func (v *view) compared(metric string, scenarios []*result.Scenario) (found []*result.Comparison) {
	for _, s := range scenarios {
		if c := v.comparisons[cellKey{s.Name, metric}]; c != nil {
			found = append(found, c)
		}
	}
	return found
}
