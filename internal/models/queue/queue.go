// Package queue simulates one queue with any number of servers.
//
// A FIFO queue with one class and fixed servers runs as a recursion: Lindley's
// for one server, Kiefer and Wolfowitz's for several. Any other, and any traced
// replication, runs on the event loop of package network. Both give the same
// bits, because the clock is absolute, every job's service is drawn when it
// arrives, and one collector sums the jobs in their order of arrival.
package queue

import (
	"errors"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/models/percentile"
)

// The metrics that every queue has, in order.
const (
	metricWait = iota
	metricResponse
	metricService
	metricPWait
	metricPBlock
	metricThroughput
	metricQueueLength
	metricInSystem
	metricUtilization
)

// Config describes a queue. The fields that it shares with a [network.Config]
// or [network.Station] mean the same.
type Config struct {
	// Classes has at least one element.
	Classes    []Class
	Servers    int
	Shifts     []network.Step
	Capacity   int
	Discipline network.Discipline
	Preemptive bool
	Breakdowns *network.Breakdowns
	// Initial is the number of jobs of the first class that are present at time
	// 0. They take the first services, and are not measured.
	Initial int
	network.Horizon
	Repeat        float64
	Distributions network.Distributions
	Observe       network.Observe
	Pooled        bool
}

// A Class is one kind of job with its arrivals.
type Class struct {
	Name     string
	Priority int
	// Arrival gives the times between arrivals.
	Arrival engine.Source
	Rates   []network.Step
	Service engine.Source
	// Batch and Patience may be nil.
	Batch, Patience *engine.Source
}

// Network returns the queue as a network of one station, named "queue".
func (c *Config) Network() network.Config {
	station := network.Station{
		Name: "queue", To: network.To(network.Exit),
		Servers: c.Servers, Shifts: c.Shifts, Capacity: c.Capacity,
		Discipline: c.Discipline, Preemptive: c.Preemptive, Breakdowns: c.Breakdowns,
	}
	n := network.Config{
		Horizon: c.Horizon, Repeat: c.Repeat, Distributions: c.Distributions, Observe: c.Observe, Pooled: c.Pooled,
	}
	for k, class := range c.Classes {
		n.Classes = append(n.Classes, network.Class{Name: class.Name, Priority: class.Priority})
		n.Sources = append(n.Sources, network.Source{
			Name: class.Name, Class: k, Gaps: class.Arrival, Rates: class.Rates, Batch: class.Batch, To: *network.To(0),
		})
		if len(c.Classes) == 1 {
			station.Service, station.Patience = &class.Service, class.Patience
		} else {
			station.ByClass = append(station.ByClass, network.ClassRule{
				Class: k, Service: &class.Service, Patience: class.Patience,
			})
		}
	}
	n.Stations = []network.Station{station}
	if c.Initial != 0 {
		n.Population = []network.Group{{Jobs: c.Initial}}
	}
	return n
}

// A Model simulates one queue. It is an [engine.Model].
type Model struct {
	horizon   network.Horizon
	recorded  int64
	loop      *network.Model
	collector *collector // nil unless the queue is basic and FIFO, with fixed servers
	recursion *recursion // nil where none is exact
}

// New returns a model of the queue.
func New(c Config) (*Model, error) {
	n := c.Network()
	m := &Model{horizon: c.Horizon}
	var observer network.Observer
	if c.Discipline == network.FIFO && len(c.Shifts) == 0 && n.Basic() {
		m.collector = &collector{horizon: c.Horizon, servers: c.Servers}
		observer = m.collector
	}
	var err error
	m.loop, err = network.NewSingle(n, observer)
	if err != nil {
		if part, ok := errors.AsType[*network.PartError](err); ok && (len(c.Classes) == 1 || part.Kind == "station") {
			err = part.Err // there is only one such part
		}
		return nil, err
	}
	m.recorded = n.RecordedJobs()
	countable := !c.Distributions.OfCounts() || c.Servers <= maxCensusServers
	if m.collector != nil && len(c.Classes) == 1 && countable && len(c.Observe.Instants) == 0 &&
		c.Capacity <= maxRecursionCapacity {
		m.recursion = newRecursion(&c, m.collector, m.loop)
	}
	return m, nil
}

// Metrics implements [engine.Model].
func (m *Model) Metrics() []string { return m.loop.Metrics() }

// Loop returns the queue's event loop, which has the same metrics and describes them.
func (m *Model) Loop() *network.Model { return m.loop }

// Histograms is [network.Model.Histograms].
func (m *Model) Histograms() []percentile.Histogram { return m.loop.Histograms() }

// Replicate implements [engine.Model].
func (m *Model) Replicate(r *engine.Replication) error {
	if m.collector == nil {
		return m.loop.Replicate(r)
	}
	warmup, length, err := m.horizon.Lengths(r, m.recorded)
	if err != nil {
		return err
	}
	m.collector.begin(r, warmup, length)
	if m.recurs(r) {
		err = m.recursion.run(r, warmup, length)
	} else {
		err = m.loop.Replicate(r)
	}
	if err == nil {
		m.collector.report(m.loop)
	}
	return err
}

// recurs reports whether the recursion is to do a replication.
func (m *Model) recurs(r *engine.Replication) bool {
	q := m.recursion
	switch {
	case q == nil || r.Tracer != nil:
		return false
	case len(r.Series) == 0:
		return true
	case q.census != nil:
		return false // it has no series
	case q.scheduled && r.Regenerative:
		return false // the loop says why there are no cycles
	}
	// The two ways' series differ in their last bits, and the first release had those of some queues from the loop.
	return m.horizon.Steady || !q.durations && !q.scheduled
}
