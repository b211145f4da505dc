package study

import (
	"slices"

	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/outputanalysis"
)

// Watched lists the metrics and estimates on which the stop depends, but for those that only an open pattern names.
func (s *Study) Watched() []string {
	var names []string
	for _, t := range slices.Concat(s.Stop.Targets, s.Stop.Differences) {
		if !t.Open {
			names = append(names, t.Metric)
		}
	}
	if k := s.Select; k != nil {
		if !k.OfParam {
			names = append(names, k.Metric)
		}
		for _, constraint := range k.Constraints {
			names = append(names, constraint.Metric)
		}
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
	// Differences take only the replications that the baseline has too, so they pool apart.
	pools, pairedPools estimate.Pools
}

// Estimators starts on a scenario. The length is that which long runs were asked for.
func (s *Study) Estimators(c *Scenario, length float64) *Estimators {
	e := &Estimators{study: s, scenario: c, length: length, pools: estimate.Pools{}, pairedPools: estimate.Pools{}}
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
			design.Controls = append(design.Controls, e.control(control))
		}
	}
	return e.quantity(name).Estimator(design)
}

// Uncontrolled is Of without the control variates.
func (e *Estimators) Uncontrolled(name string) estimate.Estimator {
	return e.quantity(name).Estimator(e.design())
}

// Difference returns the estimator of a name's difference from the baseline, or nil if it has none.
func (e *Estimators) Difference(name string, baseline *Estimators) estimate.Estimator {
	if own := e.scenario.Estimate(name); own != nil && !own.Smooth {
		return nil
	}
	design := e.design()
	design.Pools = e.pairedPools
	return estimate.Difference(e.quantity(name), baseline.quantity(name)).Estimator(design)
}

func (e *Estimators) design() estimate.Design {
	return estimate.Design{
		Antithetic: e.study.Antithetic, TrustControls: e.study.Revisions[ControlsMethod] == 1, Pools: e.pools,
		TrustPairs: e.study.Revisions[PairsMethod] == 1,
	}
}

// control gives a pooled metric as its total's excess over the known mean, since
// that mean is of the pooled figure and not of a replication's own.
func (e *Estimators) control(control Control) estimate.Control {
	ratio, pooled := e.metric(control.Metric).(estimate.Ratio)
	if !pooled {
		return estimate.Control{Value: e.Row.Column(control.Metric), Mean: control.Mean}
	}
	return estimate.Control{Value: func() float64 {
		if weight := ratio.Weight(); weight != 0 {
			return weight * (ratio.Of() - control.Mean)
		}
		return 0
	}}
}

func (e *Estimators) quantity(name string) estimate.Quantity {
	if own := e.scenario.Estimate(name); own != nil {
		return own.quantity(e)
	}
	return e.metric(name)
}

func (e *Estimators) metric(name string) estimate.Quantity {
	m := &e.scenario.Model
	if slices.Contains(m.Weighted, name) {
		return estimate.Ratio{Of: e.Row.Column(name), Weight: e.Row.Column(name + WeightSuffix), Range: m.Ranges[name]}
	}
	for _, p := range m.Percentiles {
		if p.Metric == name {
			return estimate.Percentile{Row: &e.Row, Pooled: p}
		}
	}
	return estimate.Mean{Of: e.Row.Column(name)}
}

// Rule is the stop rule for a target on the scenario's own estimate.
func (e *Estimators) Rule(t Target) *estimate.Rule {
	rule := &estimate.Rule{
		Name: e.study.Stop.Rule, Target: e.scenario.TargetOf(t), Confidence: e.study.TargetConfidence(),
		Exact: e.scenario.Model.Deterministic,
	}
	switch {
	case t.Matched && isFirstPoint(t.Metric):
		rule.Constant = estimate.Expected
	case t.Matched:
		rule.Constant = estimate.Tolerated
	}
	return rule
}

// DifferenceRule is the stop rule for a target on a difference from the baseline.
func (e *Estimators) DifferenceRule(t Target) *estimate.Rule {
	rule := e.Rule(t)
	rule.Target, rule.Exact = t.Target, rule.Exact && e.study.Model().Deterministic
	return rule
}
