package network

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/bins"
)

// Observe asks for curves: the numbers of jobs at some instants, as "in_system.at10",
// and the figures of the stretch that ends at each, as "wait.to10". It needs Until.
type Observe struct {
	// The instants count from the end of the warm-up.
	bins.Observations
	// Metrics are those that get curves. If there are none, all the usual ones do.
	Metrics []string
}

// A curve follows one metric through the stretches between the instants.
type curve struct {
	metric *metric
	// The indices of its first points among the metrics. firstLevel is 0 if it has no levels.
	firstStretch, firstLevel int
	// stretches has a bin for each, and a spare one for what follows the last instant.
	stretches engine.Series
	// The totals of a metric over time at the last instant.
	sum, weight float64
}

// Observable names the metrics that can have a curve.
func (m *Model) Observable() []string {
	var names []string
	for _, metric := range m.metrics[:m.firstPoint] {
		if metric.kind.isRatio() {
			names = append(names, metric.name)
		}
	}
	return names
}

// Points names the metrics that are the points of curves.
func (m *Model) Points() []string { return m.names[m.firstPoint:len(m.metrics)] }

// observed reports whether a metric gets a curve. Those that say little over time get one only by name.
func (m *Model) observed(metric *metric) bool {
	c := &m.config
	switch {
	case len(c.Observe.Instants) == 0 || !metric.kind.isRatio():
		return false
	case len(c.Observe.Metrics) > 0:
		return slices.Contains(c.Observe.Metrics, metric.name)
	case metric.kind == blocking:
		return slices.ContainsFunc(c.Stations, func(s Station) bool { return s.Capacity > 0 })
	}
	return metric.kind != countShare && metric.duration != serviceTime
}

// listCurves adds the points of the curves, after all other metrics.
func (m *Model) listCurves() error {
	m.firstPoint = len(m.metrics)
	observations, points := m.config.Observe.Observations, 0
	for _, of := range m.metrics {
		if m.observed(of) {
			m.curves = append(m.curves, curve{metric: of})
			points += len(observations.Instants) * (1 + count(of.kind.hasLevel()))
		}
	}
	if points > 0 && m.firstPoint+points > MaxMetrics {
		return fmt.Errorf("`observe` gives %d curves of %d points each, and a model has room for %d metrics. "+
			"Raise `every`, or name the metrics that matter, as `observe: {every: %s, metrics: [%s]}`",
			points/len(observations.Instants), len(observations.Instants), MaxMetrics, observations.Labels[0],
			m.curves[0].metric.name)
	}
	add := func(of *metric, part string, weighted bool) (first int) {
		first = len(m.metrics)
		for _, name := range observations.Names(of.name, part) {
			m.add(metric{name: name, kind: of.kind, station: of.station, weighted: weighted})
		}
		return first
	}
	for i := range m.curves {
		c := &m.curves[i]
		if c.metric.kind.hasLevel() {
			c.firstLevel = add(c.metric, "at", false)
		}
		// A stretch of time has the same weight in every replication, which therefore needs no column.
		onShifts := c.metric.kind.overServers() && len(c.metric.station.config.Shifts) > 0
		c.firstStretch = add(c.metric, "to", c.metric.kind.overJobs() || onShifts)
	}
	return nil
}

// planCurves sets the instants of a replication. A pilot, which has a length of its own, gets none.
func (m *Model) planCurves() {
	w := &m.window
	m.instants = m.instants[:0]
	if len(m.curves) == 0 || w.length != m.config.Until {
		return
	}
	for _, instant := range m.config.Observe.Instants {
		m.instants = append(m.instants, w.warmup+instant)
	}
}

// resetCurves empties the curves, and connects those over jobs.
func (m *Model) resetCurves() {
	if len(m.instants) == 0 {
		return
	}
	for i := range m.curves {
		c := &m.curves[i]
		c.sum, c.weight = 0, 0
		if !c.metric.kind.overJobs() {
			continue
		}
		s, n := &c.stretches, len(m.instants)+1
		s.Sums, s.Weights = append(s.Sums[:0], make([]float64, n)...), append(s.Weights[:0], make([]float64, n)...)
		t := c.metric.tally
		t.probes = append(t.probes, probe{metric: c.metric, series: s, instants: m.instants})
		m.window.followsForCurves = true
	}
}

// nextInstant returns the time of the next observation, or noMark.
func (m *Model) nextInstant() float64 {
	if k := m.window.observed; k < len(m.instants) {
		return m.instants[k]
	}
	return noMark
}

// observe stores the levels now, and the time averages of the stretch that ends now.
func (m *Model) observe() {
	k, values := m.window.observed, m.rep.Values
	m.window.observed++
	for i := range m.curves {
		c := &m.curves[i]
		if !c.metric.kind.overTime() {
			continue
		}
		sum, weight := m.readOverTime(c.metric)
		m.Store(values, c.firstStretch+k, max(sum-c.sum, 0), weight-c.weight)
		c.sum, c.weight = sum, weight
		switch s := c.metric.station; {
		case c.firstLevel == 0:
		case s == nil:
			values[c.firstLevel+k] = float64(m.present)
		case c.metric.kind == meanQueue:
			values[c.firstLevel+k] = float64(s.present - s.busy)
		default:
			values[c.firstLevel+k] = float64(s.present)
		}
	}
}

// reportCurves stores the figures over the jobs that arrived in each stretch.
func (m *Model) reportCurves() {
	for i := range m.curves {
		c := &m.curves[i]
		if !c.metric.kind.overJobs() {
			continue
		}
		for k := range m.instants {
			m.Store(m.rep.Values, c.firstStretch+k, c.stretches.Sums[k], c.stretches.Weights[k])
		}
	}
}
