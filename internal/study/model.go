package study

import (
	"cmp"
	"maps"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/percentile"
	"github.com/simrep/simrep/internal/ui/suggest"
)

// Model is one scenario's model, as far as it is known without reading an input file.
type Model struct {
	// Kind is the model's key in the study, such as "queue".
	Kind string
	// Metrics are in the order of the columns. They are nil for a program that
	// does not declare them.
	Metrics []string
	Measure Measure
	// Weighted are the metrics that are pooled as ratios. For each, a replication gives its own figure and,
	// in a column whose name ends in WeightSuffix, that figure's denominator: a count of jobs, or a time.
	// Where the weight is 0 the figure is missing. The weights are not among Metrics.
	Weighted []string
	// Percentiles are the metrics that are pooled through a histogram from each replication.
	Percentiles []percentile.Pooled
	// Ranges holds the bounds of those metrics that have them.
	Ranges map[string]stats.Range
	// WithoutSeries are the metrics that have one value a run and no series, such as percentiles.
	WithoutSeries []string
	// Streams names each stream by its use. An unused one keeps its place.
	Streams []string
	// Inputs are the quantities drawn from a distribution.
	Inputs []Input
	// Samples are the data that it draws from.
	Samples []Sample
	// Deterministic is set when the model draws no random number.
	Deterministic bool
	// Unit is what the warm-up and Length count: "jobs", "time", "periods" or
	// "steps". It is empty for a model that does not run over time.
	Unit string
	// Length is the measured length, or 0 if it is unknown.
	Length float64
	// Period is the time after which the model's schedules start over, or 0. Transient is set
	// if they change and never do, so that late stretches differ from early ones by design.
	Period    float64
	Transient bool
	Warnings  []stats.Warning

	// Config is the model's own description, for checks against theory.
	Config any
	// New builds a built-in model for one slot. It is nil for a Program.
	New     func(Files) (engine.Model, error)
	Program *Program
}

// Input is a quantity that a model draws, named as its engine.Source is.
type Input struct {
	Name string
	Mean float64
}

// models holds the reader of each kind of model. Each adds itself from its own file.
var models = map[string]func(n *node, m *Model){}

func readModel(n *node, m *Model) {
	kinds := slices.Sorted(maps.Keys(models))
	if !n.expect(kindMap, "one model, as `queue:` and its keys") {
		return
	}
	for _, child := range n.children {
		if models[child.key] == nil && len(n.children) > 1 && n.children[0] != child {
			child.fail("unknown key %q beside the model. If it belongs to `%s`, indent it further", child.key,
				n.children[0].key)
		} else if models[child.key] == nil {
			child.fail("unknown model %q. %s", child.key, suggest.Nearest(child.key, kinds))
		}
	}
	m.Kind = n.keys(kinds...).oneOf(kinds...)
	if !n.r.failed() {
		models[m.Kind](n.get(m.Kind), m)
	}
}

// has reports whether the model has a metric, or may have it.
func (m *Model) has(metric string) bool {
	return m.Metrics == nil || slices.Contains(m.Metrics, metric) || m.CurveOf(metric) != ""
}

// Has reports whether the scenario has a metric or an estimate of this name, or may have it.
func (c *Scenario) Has(name string) bool { return c.Model.has(name) || c.Estimate(name) != nil }

// checkMetric fails unless every scenario has the metric or estimate, or may have it.
func (n *node) checkMetric(name string) {
	if n.r.failed() {
		return
	}
	for _, c := range n.r.study.Scenarios {
		if !c.Has(name) {
			known := slices.Clone(c.Model.Metrics)
			for _, e := range c.Estimates {
				known = append(known, e.Name)
			}
			n.fail("unknown metric %q. %s", name, cmp.Or(c.Model.howToAskFor(name), suggest.Nearest(name, known)))
			return
		}
	}
}
