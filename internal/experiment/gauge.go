package experiment

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/study"
)

// A gauge follows one metric of a scenario, or its difference from the baseline.
type gauge struct {
	metric     string
	difference bool
	mean       *estimate.Mean
	// monitor is nil when the metric has no target.
	monitor *stats.Monitor

	column   int
	controls []int
	values   []float64 // of the controls

	// value is the last replication's own, and observation what Add made of it.
	value, observation float64
	reported           bool
}

func (a *arm) newGauge(metric string, controls []study.Control) *gauge {
	g := &gauge{
		metric: metric, mean: estimate.New(a.study.Antithetic, controls), column: a.cursor.column(metric),
		values: make([]float64, len(controls)),
	}
	for _, control := range controls {
		g.controls = append(g.controls, a.cursor.column(control.Metric))
	}
	return g
}

// observe counts the cursor's ready replication, less the baseline's value.
func (g *gauge) observe(c *cursor, baseline float64) {
	g.value = c.value(g.column)
	g.reported = g.reported || !batch.IsAbsent(g.value)
	for i, column := range g.controls {
		g.values[i] = c.value(column)
	}
	g.observation = g.mean.Add(g.value-baseline, g.values)
}

func (g *gauge) met() bool { return g.monitor.Met(g.mean.Estimate(), &g.mean.Sample) }

func (g *gauge) assess() stats.Assessment { return g.monitor.Assess(g.mean.Estimate(), &g.mean.Sample) }

// needed forecasts the replications that meet the target; 0 if there is no telling.
func (g *gauge) needed(used uint64) uint64 {
	if g.mean.Sample.N() == 0 {
		return 0
	}
	perObservation := float64(used) / float64(g.mean.Sample.N())
	return uint64(math.Ceil(min(float64(g.assess().Needed)*perObservation, 1<<62)))
}

func (g *gauge) label() string {
	if g.difference {
		return g.metric + " less the baseline's"
	}
	return g.metric
}
