package study

import (
	"slices"

	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/outputanalysis"
)

// Watched lists the names on which the stop depends: the targets, the differences and the metric of `select`.
func (s *Study) Watched() []string {
	var names []string
	for _, t := range slices.Concat(s.Stop.Targets, s.Stop.Differences) {
		names = append(names, t.Metric)
	}
	if s.Select != nil {
		names = append(names, s.Select.Metric)
	}
	return names
}

// Estimators makes the estimators of one scenario. They all read its Row.
type Estimators struct {
	Row estimate.Row
	// LongRuns is nil for independent replications.
	LongRuns *estimate.LongRuns

	study    *Study
	scenario *Scenario
	length   float64
}

// Estimators starts on a scenario. The length is that which long runs were asked for.
func (s *Study) Estimators(c *Scenario, length float64) *Estimators {
	e := &Estimators{study: s, scenario: c, length: length}
	if s.Steady.Method != Replications {
		e.LongRuns = &estimate.LongRuns{Row: &e.Row, Method: s.Steady.Method, Stretches: e.stretches}
	}
	return e
}

// Length is the measured length of each long run. A program's is counted, since it may have a length of its own.
func (e *Estimators) Length() float64 {
	if e.scenario.Model.Program != nil {
		return outputanalysis.CountedLength(e.LongRuns.Series)
	}
	return e.length
}

// programStretch stands for a program's own length, which the study does not know.
const programStretch = 1000

// stretches is the number of replications that the long runs are worth, for a bound that needs
// independent observations.
func (e *Estimators) stretches() float64 {
	own := e.scenario.Model.Length
	if own == 0 {
		own = programStretch
	}
	return float64(e.study.Steady.Runs) * max(e.Length()/own, 1)
}

// Of returns the estimator that the result shows for a name.
func (e *Estimators) Of(name string) estimate.Estimator {
	if e.LongRuns != nil {
		return e.LongRuns.Estimator(name)
	}
	design := e.design()
	if e.scenario.Controlled(name) {
		for _, control := range e.scenario.Controls {
			design.Controls = append(design.Controls,
				estimate.Control{Value: e.Row.Column(control.Metric), Mean: control.Mean})
		}
	}
	return e.quantity(name).Estimator(design)
}

// Uncontrolled is Of without the control variates.
func (e *Estimators) Uncontrolled(name string) estimate.Estimator {
	return e.quantity(name).Estimator(e.design())
}

// Difference returns the estimator of a name's difference from the baseline.
func (e *Estimators) Difference(name string, baseline *Estimators) estimate.Estimator {
	return estimate.Difference(e.quantity(name), baseline.quantity(name)).Estimator(e.design())
}

func (e *Estimators) design() estimate.Design { return estimate.Design{Antithetic: e.study.Antithetic} }

func (e *Estimators) quantity(name string) estimate.Quantity {
	return estimate.Mean{Of: e.Row.Column(name)}
}

// Rule is the stop rule for a target on the scenario's own estimate.
func (e *Estimators) Rule(t Target) *estimate.Rule {
	return &estimate.Rule{
		Name: e.study.Stop.Rule, Target: e.scenario.TargetOf(t), Confidence: e.study.TargetConfidence(),
		Exact: e.scenario.Model.Deterministic,
	}
}

// DifferenceRule is the stop rule for a target on a difference from the baseline.
func (e *Estimators) DifferenceRule(t Target) *estimate.Rule {
	rule := e.Rule(t)
	rule.Target, rule.Exact = t.Target, rule.Exact && e.study.Model().Deterministic
	return rule
}
