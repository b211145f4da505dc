package study

import (
	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/models/queue"
)

func init() { models["queue"] = readQueue }

func readQueue(n *node, m *Model) {
	n.keys("arrival", "service", "classes", "servers", "capacity", "discipline", "preemptive", "initial",
		"batch", "patience", "breakdowns", "when_full",
		"jobs", "until", "drain", "drop_tail", "repeat", "percentiles", "distribution", "exceeds", "observe")
	q := &queueingReader{model: m, firstLateStream: 2 * max(len(n.get("classes").children), 1)}
	var c queue.Config
	station := q.station(n, "", 0)
	if station.Blocks {
		n.get("when_full").fail("`block` holds a job at the station before, and a `queue` has none. " +
			"Remove the `capacity` to let jobs wait, or write a `network`")
	}
	if n.has("classes") {
		c.Classes = q.queueClasses(n)
	} else {
		c.Classes = []queue.Class{q.queueClass(n, "", 0)}
	}
	c.Servers, c.Shifts, c.Capacity = station.Servers, station.Shifts, station.Capacity
	c.Discipline, c.Preemptive, c.Breakdowns = station.Discipline, station.Preemptive, station.Breakdowns
	c.Initial = int(n.or("initial", 0).count(0, network.MaxPresent))
	c.Repeat, c.Distributions = q.repeat(n), q.distributions(n)
	c.Pooled = m.Measure.Pooled
	if n.r.failed() {
		return
	}
	c.Horizon = q.horizon(n, c.Network())
	c.Observe = q.observe(n, c.Horizon)
	if n.r.failed() {
		return
	}
	checked := c
	checked.Horizon = q.withLength(c.Horizon)
	model, err := queue.New(checked)
	n.check(err)
	if err != nil {
		return
	}
	q.describe(n, model.Loop(), checked.Network())
	m.Config = checked
	m.New = func(files Files) (engine.Model, error) {
		loaded, c := q.loader(files), c
		c.Classes = append([]queue.Class(nil), c.Classes...)
		for i := range c.Classes {
			k := &c.Classes[i]
			k.Arrival, k.Service = *loaded.source(&k.Arrival), *loaded.source(&k.Service)
			k.Batch, k.Patience = loaded.source(k.Batch), loaded.source(k.Patience)
		}
		c.Breakdowns = loaded.breakdowns(c.Breakdowns)
		if loaded.err != nil {
			return nil, loaded.err
		}
		return queue.New(c)
	}
}

func (q *queueingReader) queueClasses(n *node) []queue.Class {
	for _, key := range []string{"arrival", "service", "batch"} {
		if n.has(key) {
			n.get(key).fail("cannot stand beside `classes`. Give each class its own")
		}
	}
	var classes []queue.Class
	for i, entry := range namedParts(n.get("classes"), network.MaxClasses) {
		class := q.queueClass(entry.keys("arrival", "service", "priority", "batch", "patience"), entry.key+".", i)
		if class.Patience == nil {
			class.Patience = q.lateInput(n.get("patience"), entry.key+".patience", i, patienceStream)
		}
		class.Name, class.Priority = entry.key, q.readPriority(entry, i)
		classes = append(classes, class)
	}
	return classes
}

// queueClass reads the i-th class, whose arrivals are stream 2i and services stream 2i+1.
func (q *queueingReader) queueClass(n *node, prefix string, i int) queue.Class {
	class := queue.Class{Name: "jobs"}
	class.Arrival, class.Rates = q.arrival(n.get("arrival"), prefix+"arrival", 2*i)
	class.Service = *q.duration(n.get("service"), prefix+"service", 2*i+1)
	class.Batch = q.lateInput(n.get("batch"), prefix+"batch", i, batchStream)
	class.Patience = q.lateInput(n.get("patience"), prefix+"patience", i, patienceStream)
	return class
}
