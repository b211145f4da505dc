package network

import (
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/percentile"
)

// A tally counts the measured visits to a station, or journeys through the network.
type tally struct {
	counts
	// probes see each job. Those of a replication are the fixed ones, then those
	// that its series ask for.
	probes []probe
	fixed  int
}

type counts struct {
	arrivals, blocked, served, delayed int64
	wait, response, service            float64
	abandoned                          int64
	departures                         int64 // measured or not
}

// A probe feeds a metric that needs more than the sums.
type probe struct {
	metric *metric
	series *engine.Series // nil for the metric's own collector
	// instants are set for a curve, whose bins are the stretches that end at them.
	instants []float64
}

// A beginning is the bin and the time in which a visit or journey began.
type beginning struct {
	bin  int32
	time float64
}

func (p *probe) add(began beginning, sum, weight float64) {
	bin := int(began.bin)
	if p.instants != nil {
		bin, _ = slices.BinarySearch(p.instants, began.time)
	}
	p.series.Add(bin, sum, weight)
}

// A collector is the state of a percentile or of a share of jobs.
type collector struct {
	sample *percentile.Sample // shared by the percentiles of one quantity
	above  int64
}

func (t *tally) admit(began beginning) {
	t.arrivals++
	if len(t.probes) > t.fixed {
		t.addToSeries(began, 0, 1, blocking, abandoning)
	}
}

func (t *tally) block(began beginning) {
	t.blocked++
	t.addToSeries(began, 1, 0, blocking, blocking)
}

// abandon counts a job that gave up, which has waited too long by any threshold.
func (t *tally) abandon(began beginning) {
	if began.bin != unmeasured {
		t.abandoned++
		t.addToSeries(began, 1, 0, abandoning, abandoning)
		t.addToSeries(began, 1, 1, delaying, jobShare)
	}
}

// addToSeries adds to the series of the metrics of two kinds.
func (t *tally) addToSeries(began beginning, sum, weight float64, first, second kind) {
	for i := t.fixed; i < len(t.probes); i++ {
		if p := &t.probes[i]; p.metric.kind == first || p.metric.kind == second {
			p.add(began, sum, weight)
		}
	}
}

// add takes a finished visit into the sums.
func (c *counts) add(bin int32, wait, response, service float64) {
	c.departures++
	if bin != unmeasured {
		c.served++
		c.delayed += int64(count(wait > 0))
		c.wait += wait
		c.response += response
		c.service += service
	}
}

// addJourney is add for a journey, of which only the response is reported.
func (c *counts) addJourney(bin int32, response float64) {
	c.departures++
	if bin != unmeasured {
		c.served++
		c.response += response
	}
}

func (t *tally) finish(began beginning, wait, response, service float64) {
	t.add(began.bin, wait, response, service)
	if began.bin != unmeasured && len(t.probes) > 0 {
		t.probe(began, [...]float64{wait, response, service})
	}
}

func (t *tally) probe(began beginning, durations [3]float64) {
	for i := range t.probes {
		p := &t.probes[i]
		metric := p.metric
		x := durations[metric.duration]
		switch {
		case metric.kind == blocking, metric.kind == abandoning:
		case metric.kind == meanDuration:
			p.add(began, x, 1)
		case p.series != nil:
			p.add(began, float64(count(x > metric.at)), 1)
		case metric.kind == jobShare:
			metric.above += int64(count(x > metric.at))
		default:
			metric.sample.Add(x)
		}
	}
}

// A timeShare measures how long one of a station's counts lies in a range.
type timeShare struct {
	waiting   bool // counts the queue alone
	low, high float64
	area      float64
}

func (t *timeShare) add(s *station, dt float64) {
	t.area += float64(t.level(s) * dt)
}

func (t *timeShare) level(s *station) float64 {
	n := float64(s.present)
	if t.waiting {
		n -= float64(s.busy)
	}
	return float64(count(n >= t.low && n <= t.high))
}
