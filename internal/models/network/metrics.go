package network

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/simrep/simrep/internal/models/percentile"
)

type kind int

// The kinds of metric: those over jobs, those over time, and one that is neither.
const (
	meanDuration kind = iota
	delaying
	blocking
	abandoning
	jobShare
	quantile

	throughput
	meanQueue
	meanPresent
	utilization
	heldShare
	availability
	countShare

	overtime
)

func (k kind) overJobs() bool    { return k <= quantile }
func (k kind) overTime() bool    { return k >= throughput && k < overtime }
func (k kind) isRatio() bool     { return k < quantile || k.overTime() }
func (k kind) hasLevel() bool    { return k == meanQueue || k == meanPresent }
func (k kind) overServers() bool { return k >= utilization && k <= availability }

// weightSuffix ends the name of a metric's weight.
const weightSuffix = ".weight"

// The durations of a visit, in the order that tally.probe takes them.
const (
	waitTime = iota
	responseTime
	serviceTime
)

var durationNames = [...]string{"wait", "response", "service"}

type metric struct {
	name     string
	kind     kind
	duration int
	at       float64 // a threshold or a percentile
	tally    *tally
	station  *station // nil for the whole network
	share    *timeShare
	// A weighted metric has its denominator among the values, at the index weightAt.
	weighted bool
	weightAt int
	collector
}

func (m *Model) add(metric metric) *metric {
	m.metrics = append(m.metrics, &metric)
	return &metric
}

func (m *Model) listNetworkMetrics() {
	m.listJourneyMetrics("", &m.whole)
	m.add(metric{name: "in_system", kind: meanPresent})
	m.listOvertime()
	for i, c := range m.config.Classes {
		if len(m.classes) > 1 {
			m.listJourneyMetrics(c.Name+".", &m.classes[i].tally)
		}
	}
	for i := range m.stations {
		if s := &m.stations[i]; !s.config.Quiet {
			m.listStationMetrics(s.config.Name+".", s)
		}
	}
}

func (m *Model) listOvertime() {
	if m.config.Timed() && m.config.Drain {
		m.add(metric{name: "overtime", kind: overtime})
	}
}

func (m *Model) listJourneyMetrics(prefix string, t *tally) {
	m.add(metric{name: prefix + "response", duration: responseTime, tally: t})
	m.add(metric{name: prefix + "throughput", kind: throughput, tally: t})
	m.add(metric{name: prefix + "p_block", kind: blocking, tally: t})
	if slices.ContainsFunc(m.config.Stations, func(s Station) bool { return s.hasPatience() }) {
		m.add(metric{name: prefix + "p_abandon", kind: abandoning, tally: t})
	}
	m.listDurationDistribution(prefix, t, responseTime)
}

func (m *Model) listVisitMetrics(prefix string, s *station, t *tally) {
	for duration, name := range durationNames {
		m.add(metric{name: prefix + name, duration: duration, tally: t})
	}
	m.add(metric{name: prefix + "p_wait", kind: delaying, tally: t})
	m.add(metric{name: prefix + "p_block", kind: blocking, tally: t})
	if s.config.hasPatience() {
		m.add(metric{name: prefix + "p_abandon", kind: abandoning, tally: t})
	}
	m.add(metric{name: prefix + "throughput", kind: throughput, tally: t})
}

func (m *Model) listStationMetrics(prefix string, s *station) {
	m.listVisitMetrics(prefix, s, &s.tally)
	m.add(metric{name: prefix + "queue_length", kind: meanQueue, station: s})
	m.add(metric{name: prefix + "in_system", kind: meanPresent, station: s})
	m.add(metric{name: prefix + "utilization", kind: utilization, station: s})
	if s.holds.next != nil {
		m.add(metric{name: prefix + "blocked", kind: heldShare, station: s})
	}
	if s.failures != nil {
		m.add(metric{name: prefix + "availability", kind: availability, station: s})
	}
	m.listDurationDistribution(prefix, &s.tally, waitTime)
	m.listDurationDistribution(prefix, &s.tally, responseTime)
	m.listCountDistribution(prefix, s, "queue_length", m.config.Distributions.QueueLength)
	m.listCountDistribution(prefix, s, "in_system", m.config.Distributions.InSystem)
	s.detailed = s.detailed || len(s.shares) > 0
	s.perClass = len(m.classes) > 1
	if !s.perClass {
		return
	}
	for k, c := range m.config.Classes {
		t := new(tally)
		s.classes[k].tally = t
		if m.visits[k][s.index] {
			m.listVisitMetrics(prefix+c.Name+".", s, t)
			m.listDurationDistribution(prefix+c.Name+".", t, waitTime)
			m.listDurationDistribution(prefix+c.Name+".", t, responseTime)
		}
	}
}

func (m *Model) listDurationDistribution(prefix string, t *tally, duration int) {
	d, name := m.config.Distributions, durationNames[duration]
	sample := new(percentile.Sample)
	for i, p := range d.Percentiles {
		added := m.add(metric{
			name: prefix + name + ".p" + label(p), kind: quantile, duration: duration, at: p, tally: t,
		})
		added.sample = sample
		if i == 0 {
			t.probes = append(t.probes, probe{metric: added})
		}
		if m.config.Pooled {
			m.histograms.pool(prefix+name, added)
		}
	}
	for _, x := range d.Exceeds[name] {
		added := m.add(metric{
			name: prefix + name + ".over" + label(x), kind: jobShare, duration: duration, at: x, tally: t,
		})
		t.probes = append(t.probes, probe{metric: added})
	}
	t.fixed = len(t.probes)
}

func (m *Model) listCountDistribution(prefix string, s *station, name string, levels int) {
	add := func(list *[]*timeShare, suffix string, low, high float64) {
		share := &timeShare{waiting: name == "queue_length", low: low, high: high}
		s.shares, *list = append(s.shares, share), append(*list, share)
		m.add(metric{name: prefix + name + suffix, kind: countShare, station: s, share: share})
	}
	for n := range levels {
		add(&s.levels[count(name == "queue_length")], ".eq"+strconv.Itoa(n), float64(n), float64(n))
	}
	for _, x := range m.config.Distributions.Exceeds[name] {
		add(&s.thresholds, ".over"+label(x), math.Floor(x)+1, math.Inf(1))
	}
}

// label writes a number into a metric's name, without the noise of an expression's rounding.
func label(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 11, 64), 64) // its own output parses
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// nameMetrics completes the list with the curves and the weights.
func (m *Model) nameMetrics() error {
	for _, metric := range m.metrics {
		metric.weighted = m.config.Pooled && metric.kind.isRatio()
	}
	if err := m.listCurves(); err != nil {
		return err
	}
	seen := make(map[string]bool, len(m.metrics))
	for _, metric := range m.metrics {
		if seen[metric.name] {
			return fmt.Errorf("two metrics would be named %q. Give stations and classes different names, "+
				"and list each percentile and threshold once", metric.name)
		}
		seen[metric.name] = true
		m.names = append(m.names, metric.name)
	}
	for _, metric := range m.metrics {
		if metric.weighted {
			metric.weightAt = len(m.names)
			m.names, m.weighted = append(m.names, metric.name+weightSuffix), append(m.weighted, metric.name)
		}
	}
	return nil
}
