package study

import (
	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/models/queue"
)

func init() { models["queue"] = readQueue }

func readQueue(n *node, m *Model) {
	n.keys("arrival", "service", "classes", "servers", "capacity", "discipline", "preemptive", "initial",
		"jobs", "until", "drain", "drop_tail", "repeat", "percentiles", "distribution", "exceeds", "observe")
	q := &queueingReader{model: m}
	var c queue.Config
	station := q.station(n)
	if n.has("classes") {
		c.Classes = q.queueClasses(n)
	} else {
		c.Classes = []queue.Class{q.queueClass(n, "", 0)}
	}
	c.Servers, c.Shifts, c.Capacity = station.Servers, station.Shifts, station.Capacity
	c.Discipline, c.Preemptive = station.Discipline, station.Preemptive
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
		}
		if loaded.err != nil {
			return nil, loaded.err
		}
		return queue.New(c)
	}
}

func (q *queueingReader) queueClasses(n *node) []queue.Class {
	for _, key := range []string{"arrival", "service"} {
		if n.has(key) {
			n.get(key).fail("cannot stand beside `classes`. Give each class its own")
		}
	}
	var classes []queue.Class
	for i, entry := range namedParts(n.get("classes"), network.MaxClasses) {
		class := q.queueClass(entry.keys("arrival", "service", "priority"), entry.key+".", i)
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
	return class
}
