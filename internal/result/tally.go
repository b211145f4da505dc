package result

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A tally accumulates one scenario.
type tally struct {
	run      *Run
	of       *study.Scenario
	part     *pb.ScenarioOutcome
	columns  []*column
	controls []int // columns, or -1
	notes    noteTally
	long     *longRun // nil for independent replications

	// baseline is nil in the baseline's own tally.
	baseline *baseline
}

// A column accumulates one metric of one scenario.
type column struct {
	metric     string
	index      int
	mean       *estimate.Mean
	controlled bool
	difference *estimate.Mean
	missing    indexList
	shape      *shape // nil unless the metric has figures
}

func newTally(run *Run, index int, base *baseline) *tally {
	s := run.Study
	t := &tally{run: run, of: s.Scenarios[index], part: run.Outcome.Scenarios[index]}
	t.long = newLongRun(s, t.of, t.part.Quota.GetTask())
	if index > 0 {
		t.baseline = base
	}
	for _, control := range t.of.Controls {
		t.controls = append(t.controls, slices.Index(run.Metrics, control.Metric))
	}
	leading, drawn := run.leading(), index < maxFigureScenarios || t.of.Name == run.Outcome.Selected
	for i, metric := range run.Metrics {
		if own := t.of.Model.Metrics; own != nil && (i >= len(own) || own[i] != metric) &&
			!slices.Contains(own, metric) {
			continue
		}
		controls := estimate.ControlsFor(t.of, metric)
		c := &column{metric: metric, index: i, mean: estimate.New(s.Antithetic, controls), controlled: controls != nil,
			difference: estimate.New(s.Antithetic, nil)}
		if drawn && slices.Contains(leading, metric) && t.long == nil {
			c.shape = &shape{confidence: t.confidence(s.Stop.Targets, metric)}
		}
		t.columns = append(t.columns, c)
	}
	return t
}

func (t *tally) add(rows Rows) error {
	t.notes.add(rows.Notes)
	if t.long != nil {
		t.long.add(rows.Batch)
	}
	buffer := make([]float64, len(t.controls))
	for _, c := range t.columns {
		var controls []float64
		if c.controlled {
			controls = buffer
		}
		for i := range int(rows.Count) {
			for k := range controls {
				controls[k] = math.NaN()
				if t.controls[k] >= 0 {
					controls[k] = batch.At(rows.Values[t.controls[k]], i)
				}
			}
			observation := c.mean.Add(batch.At(rows.Values[c.index], i), controls)
			if c.mean.Missing != c.missing.count {
				c.missing.add(rows.First + uint64(i))
			} else if c.shape != nil && !math.IsNaN(observation) {
				c.shape.add(observation, c.mean)
			}
		}
	}
	return t.addDifferences(rows)
}

func targetOn(targets []study.Target, metric string) (study.Target, bool) {
	if i := slices.IndexFunc(targets, func(t study.Target) bool { return t.Metric == metric }); i >= 0 {
		return targets[i], true
	}
	return study.Target{}, false
}

func (t *tally) confidence(targets []study.Target, metric string) float64 {
	if _, ok := targetOn(targets, metric); ok {
		return t.run.Study.TargetConfidence()
	}
	return t.run.Study.Stop.Confidence
}

// assess holds an estimate against a target, by the study's rule.
func (t *tally) assess(target stats.Target, mean *estimate.Mean) stats.Assessment {
	s := t.run.Study
	return stats.NewMonitor(s.Stop.Rule, target, s.TargetConfidence()).Assess(mean.Estimate(), &mean.Sample)
}

func newTarget(target stats.Target, a stats.Assessment) *Target {
	out := &Target{Relative: target.Relative, Absolute: target.Absolute, Goal: Number(a.Goal), Met: a.Met}
	if a.RangeHalfWidth > 0 {
		out.Bound = new(Number(a.RangeHalfWidth))
	}
	return out
}

func newMetric(interval stats.Interval, stddev float64, n uint64) Metric {
	return Metric{
		Mean: Number(interval.Mean), HalfWidth: Number(interval.HalfWidth),
		Low: Number(interval.Low()), High: Number(interval.High()), Stddev: Number(stddev), N: n,
	}
}

func (t *tally) scenario() Scenario {
	task := t.part.Quota.GetTask()
	out := Scenario{
		Name: t.of.Name, Params: t.of.Params, Status: StatusName(t.part.Status), Reason: t.part.Reason,
		Replications: t.part.Quota.GetCount(), Needed: t.part.Needed, Warmup: task.GetWarmup(),
		Metrics: map[string]Metric{},
	}
	if t.long != nil {
		out.Length = t.long.length()
	}
	for _, c := range t.columns {
		out.Metrics[c.metric] = t.metric(c)
	}
	return out
}

func (t *tally) metric(c *column) Metric {
	targets := t.run.Study.Stop.Targets
	m := newMetric(c.mean.Estimate().Interval(t.confidence(targets, c.metric)), c.mean.StdDev(), c.mean.Sample.N())
	m.Missing = c.mean.Missing
	if t.long != nil {
		return t.long.metric(c.metric, m)
	}
	if target, ok := targetOn(targets, c.metric); ok {
		m.Target = newTarget(target.Target, t.assess(t.of.TargetOf(target), c.mean))
		m.Target.Met = m.Target.Met || t.of.Model.Deterministic && m.N > 0
	}
	if reduction, ok := c.mean.Reduction(); ok && c.mean.Sample.Varied() {
		m.VarianceReduction = new(Number(reduction))
	}
	return m
}
