package network

import (
	"math"

	"github.com/simrep/simrep/engine"
)

// A flow is the series of a metric over time, with its totals at the last cut.
type flow struct {
	metric      *metric
	series      *engine.Series
	sum, weight float64
}

// resetTallies empties the collectors and connects the requested series.
func (m *Model) resetTallies() {
	for _, metric := range m.metrics {
		if t := metric.tally; t != nil {
			t.counts, t.probes, metric.above = counts{}, t.probes[:t.fixed], 0
		}
		if metric.sample != nil {
			metric.sample.Reset()
		}
	}
	m.flows = m.flows[:0]
	m.rep.OpenSeries(int(m.window.bins) + 1)
	for i := range m.rep.Series {
		series := &m.rep.Series[i]
		if series.Metric >= m.firstPoint {
			series.Truncate(0)
			continue
		}
		switch metric := m.metrics[series.Metric]; {
		case metric.kind.overTime():
			m.flows = append(m.flows, flow{metric: metric, series: series})
		case metric.kind.overJobs() && metric.kind != quantile:
			metric.tally.probes = append(metric.tally.probes, probe{metric: metric, series: series})
		default:
			series.Truncate(0)
		}
	}
	m.resetCurves()
}

// report stores the values that were left open at the close.
func (m *Model) report() {
	w := &m.window
	if m.config.AveragesTail() {
		m.reportOverTime()
	}
	if m.config.Drains() {
		m.reportOverJobs()
	}
	m.reportCurves()
	bins := w.bins
	if w.cycles {
		bins = w.filled
	}
	for i := range m.rep.Series {
		s := &m.rep.Series[i]
		s.Truncate(min(int(bins), len(s.Sums)))
	}
}

func (m *Model) reportOverJobs() {
	for i, metric := range m.metrics[:m.firstPoint] {
		switch {
		case metric.kind == quantile:
			m.rep.Values[i] = metric.sample.At(metric.at)
		case metric.kind.overJobs():
			sum, weight := metric.readOverJobs()
			m.Store(m.rep.Values, i, sum, weight)
		case metric.kind == overtime:
			m.rep.Values[i] = max(m.window.lastLeft-m.window.closedAt, 0)
		}
	}
}

func (m *Model) reportOverTime() {
	for i, metric := range m.metrics[:m.firstPoint] {
		if metric.kind.overTime() {
			sum, weight := m.readOverTime(metric)
			m.Store(m.rep.Values, i, sum, weight)
		}
	}
}

// Store puts the i-th metric, and its weight if it has one, among the values of a replication.
// A share of the time of a fixed number of servers is given per server.
func (m *Model) Store(values []float64, i int, sum, weight float64) {
	metric := m.metrics[i]
	values[i] = sum / weight
	if metric.kind.overServers() {
		if m.config.Steady || i >= m.firstPoint {
			values[i] = min(values[i], 1) // rounding can lift it past 1
		}
		if s := metric.station.config; len(s.Shifts) == 0 && s.Servers != Infinite {
			weight *= float64(s.Servers)
		}
	}
	if !metric.weighted {
		return
	}
	values[metric.weightAt] = weight
	if weight == 0 {
		values[i] = math.NaN()
	}
}

// readOverJobs returns a mean or a share of the measured jobs, as a ratio.
func (metric *metric) readOverJobs() (sum, weight float64) {
	t := metric.tally
	arrivals := float64(max(t.arrivals, t.served)) // a closed class has no arrivals
	switch metric.kind {
	case delaying:
		return float64(t.delayed + t.abandoned), float64(t.served + t.abandoned)
	case jobShare:
		return float64(metric.above + t.abandoned), float64(t.served + t.abandoned)
	case blocking:
		return float64(t.blocked), arrivals
	case abandoning:
		return float64(t.abandoned), arrivals
	}
	return [...]float64{t.wait, t.response, t.service}[metric.duration], float64(t.served)
}

// readOverTime returns a metric from the start of measuring to now, as a ratio.
// It leaves the stations as they are, so that asking for a series changes no value.
func (m *Model) readOverTime(metric *metric) (sum, weight float64) {
	span, s := m.now-m.window.openedAt, metric.station
	switch {
	case metric.kind == throughput:
		return float64(metric.tally.departures), span
	case s == nil:
		for i := range m.stations {
			s := &m.stations[i]
			sum += s.upTo(m.now, s.areaQueue+s.areaBusy, float64(s.present))
		}
		return sum, span
	case metric.kind == meanPresent:
		return s.upTo(m.now, s.areaQueue+s.areaBusy, float64(s.present)), span
	case metric.kind == meanQueue:
		return s.upTo(m.now, s.areaQueue, float64(s.present-s.busy)), span
	case metric.kind == countShare:
		return s.upTo(m.now, metric.share.area, metric.share.level(s)), span
	}
	return m.readOverServers(metric.kind, s, span)
}

// readOverServers is readOverTime for a share of the servers' time.
func (m *Model) readOverServers(k kind, s *station, span float64) (sum, weight float64) {
	sum, weight = s.upTo(m.now, s.holds.area, float64(s.holds.total)), s.upTo(m.now, s.areaDuty,
		float64(max(s.duty, s.busy)))
	switch f := s.failures; k {
	case utilization:
		sum = max(s.upTo(m.now, s.areaBusy, float64(s.busy))-sum, 0)
	case availability:
		sum, weight = s.upTo(m.now, f.areaAvailable, float64(f.available)), s.upTo(m.now, f.areaRostered,
			float64(s.duty))
	default:
	}
	switch {
	case len(s.config.Shifts) > 0:
		return sum, weight
	case s.config.Servers == Infinite:
		return 0, span
	}
	return sum / float64(s.config.Servers), span
}

// upTo extends one of the station's areas, at its present level, to now.
func (s *station) upTo(now, area, level float64) float64 {
	return area + float64(level*(now-s.changed))
}
