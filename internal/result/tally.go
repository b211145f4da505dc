package result

import (
	"slices"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A tally accumulates one scenario.
type tally struct {
	run        *Run
	of         *study.Scenario
	part       *pb.ScenarioOutcome
	estimators *study.Estimators
	entries    []*entry
	leading    []string
	notes      noteTally
	sameness   experiment.Sameness
	program    *programTally // nil for a built-in model

	// baseline is nil in the baseline's own tally.
	baseline *baseline
}

// An entry accumulates one metric or estimate of one scenario.
type entry struct {
	estimate.Estimator
	name string
	// difference is nil where there is no comparison.
	difference estimate.Estimator
	missing    indexList
	total      *Total
	shape      *shape // nil unless the metric has figures
}

func newTally(run *Run, index int, shown []string, base *baseline) *tally {
	s := run.Study
	t := &tally{run: run, of: s.Scenarios[index], part: run.Outcome.Scenarios[index], leading: run.leading()}
	t.estimators = s.Estimators(t.of, t.part.Quota.GetTask().GetLength())
	if index > 0 {
		t.baseline = base
	}
	drawn := index < maxFigureScenarios || t.of.Name == run.Outcome.Selected
	for i, name := range shown {
		if own := t.of.Model.Metrics; (i >= len(own) || own[i] != name) && !t.of.Has(name) {
			continue
		}
		e := &entry{name: name, Estimator: t.estimators.Of(name)}
		if t.baseline != nil && t.estimators.LongRuns == nil {
			e.difference = t.estimators.Difference(name, base.estimators)
		}
		if drawn && slices.Contains(t.leading, name) {
			e.shape = t.newShape(e)
		}
		t.entries = append(t.entries, e)
	}
	return t
}

func (t *tally) add(b *pb.Batch) error {
	t.notes.add(b.Notes)
	for index := b.First; index < batch.End(b); index++ {
		t.estimators.Row.Move(b, index)
		if t.of.Model.Program != nil {
			t.sameness.Observe(b, index)
		}
		for _, e := range t.entries {
			if e.Add() {
				e.missing.add(index)
			}
			if e.shape != nil && t.estimators.LongRuns == nil {
				e.shape.add(e.Estimator)
			}
		}
		if err := t.addDifferences(index); err != nil {
			return err
		}
	}
	return nil
}

func (t *tally) confidence(targets []study.Target, metric string) float64 {
	if _, ok := study.TargetOn(targets, metric); ok {
		return t.run.Study.TargetConfidence()
	}
	return t.run.Study.Stop.Confidence
}

func newTarget(e estimate.Estimator, rule *estimate.Rule) *Target {
	v := e.Judge(rule)
	out := &Target{Relative: rule.Target.Relative, Absolute: rule.Target.Absolute, Goal: Number(v.Goal), Met: v.Met}
	if v.RangeHalfWidth > 0 {
		out.Bound = new(Number(v.RangeHalfWidth))
	}
	return out
}

func (t *tally) scenario() Scenario {
	task := t.part.Quota.GetTask()
	out := Scenario{
		Name: t.of.Name, Params: t.of.Params, Status: StatusName(t.part.Status), Reason: t.part.Reason,
		Replications: t.part.Quota.GetCount(), Needed: t.part.Needed, Warmup: task.GetWarmup(),
		Metrics: map[string]Metric{},
	}
	if t.estimators.LongRuns != nil {
		out.Length = t.estimators.Length()
	}
	for _, e := range t.entries {
		out.Metrics[e.name] = t.metric(e)
	}
	return out
}

func (t *tally) summary(e *entry) estimate.Summary {
	return e.Summary(t.confidence(t.run.Study.Stop.Targets, e.name))
}

func (t *tally) metric(e *entry) Metric {
	s := t.summary(e)
	m := Metric{
		Mean: Number(s.Value), HalfWidth: Number(s.HalfWidth), Low: Number(s.Low), High: Number(s.High),
		Stddev: Number(s.StdDev), N: e.N(), Missing: e.missing.count, Method: estimate.Method(e.Estimator),
		Total: e.total,
	}
	if long, ok := e.Estimator.(*estimate.LongRun); ok && len(long.Series()) == 0 {
		return m
	}
	if target, ok := study.TargetOn(t.run.Study.Stop.Targets, e.name); ok {
		m.Target = newTarget(e, t.estimators.Rule(target))
	}
	if s.Reduction != nil && e.Estimator.(estimate.Linear).Sample().Varied() {
		m.VarianceReduction = new(Number(*s.Reduction))
	}
	return m
}
