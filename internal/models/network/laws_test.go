package network

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/simrep/simrep/engine"
	et "github.com/simrep/simrep/internal/testkit/enginetest"
	"github.com/simrep/simrep/rngstreams/variate"
)

const maxDrawnStations = 5

func drawDuration(t *rapid.T, mean float64, stream int) *engine.Source {
	if rapid.Bool().Draw(t, "whole numbers") { // which bring ties and zeros
		return &engine.Source{Dist: et.Must(variate.NewPoisson(mean)), Stream: stream}
	}
	return et.Exponential(mean, stream)
}

// drawRoute draws a route that always can lead on to station next, or past the last to the exit.
func drawRoute(t *rapid.T, next, stations, stream int) *Route {
	other := rapid.IntRange(0, stations-1).Draw(t, "other")
	if next == stations {
		return split(stream, other, Exit, 0.3)
	}
	r := split(stream, other, next, 0.3)
	if other >= next {
		r.Policy = Policy(rapid.IntRange(0, 2).Draw(t, "policy"))
	}
	return r
}

func drawStation(t *rapid.T, i, stations, classes int) Station {
	s := Station{
		Name:       fmt.Sprint("s", i),
		Servers:    rapid.SampledFrom([]int{1, 1, 2, 3, Infinite}).Draw(t, "servers"),
		Capacity:   rapid.SampledFrom([]int{0, 0, 3, 6}).Draw(t, "capacity"),
		Discipline: Discipline(rapid.IntRange(0, 3).Draw(t, "discipline")),
		Service:    drawDuration(t, 1, 10+2*i),
		To:         drawRoute(t, i+1, stations, 11+2*i),
	}
	s.Preemptive = (s.Discipline == LIFO || s.Discipline == Priority) && rapid.Bool().Draw(t, "preemptive")
	if rapid.IntRange(0, 3).Draw(t, "shifts") == 3 {
		s.Shifts = []Step{{Value: 3}, {From: 4}, {From: 7, Value: 1}}
	}
	if rapid.Bool().Draw(t, "rule") {
		s.ByClass = []ClassRule{{Class: classes - 1, Service: drawDuration(t, 2, 10+2*i),
			To: drawRoute(t, i+1, stations, 11+2*i)}}
	}
	return s
}

// drawNetwork draws an open network that starts empty and drains.
func drawNetwork(t *rapid.T) Config {
	stations, classes := rapid.IntRange(1, maxDrawnStations).Draw(t, "stations"), rapid.IntRange(1, 3).Draw(t,
		"classes")
	c := Config{Repeat: rapid.SampledFrom([]float64{0, 12}).Draw(t, "repeat"),
		Horizon: Horizon{Until: 120, Drain: true}}
	if rapid.Bool().Draw(t, "counted") {
		c.Horizon = Horizon{Jobs: 80}
	}
	for k := range classes {
		c.Classes = append(c.Classes,
			Class{Name: fmt.Sprint("c", k), Priority: rapid.IntRange(0, 2).Draw(t, "priority")})
		c.Sources = append(c.Sources, Source{
			Class: k, Gaps: *drawDuration(t, 3, 2*k), To: *drawRoute(t, 0, stations, 2*k+1),
		})
		if rapid.Bool().Draw(t, "rates") {
			c.Sources[k].Rates = []Step{{Value: 3}, {From: 2}, {From: 5, Value: 1}}
		}
	}
	for i := range stations {
		c.Stations = append(c.Stations, drawStation(t, i, stations, classes))
	}
	return c
}

func drawReplication(t *rapid.T) *engine.Replication {
	return et.Replication(10+2*maxDrawnStations+2, rapid.Uint64Range(0, 1000).Draw(t, "replication"))
}

// From empty to empty, these laws hold exactly on every path.
func TestLittlesLawAndTheCountOfJobs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, r, log := drawNetwork(t), drawReplication(t), &et.Log{}
		r.Tracer = log
		m := et.Must(New(c))
		v := et.Run(t, m, r)
		law := func(name string, a, b float64) {
			if !et.Close(a, b, 1e-9) && !(a == 0 && math.IsNaN(b)) {
				t.Errorf("%s: %v and %v differ", name, a, b)
			}
		}
		seen, lost := audit(t, &c, log)
		span, jobs := log.Events[len(log.Events)-1].Time, float64(m.window.arrivals)
		law("jobs that were seen to leave", seen["leave"], jobs)
		law("jobs lost", lost, v["p_block"]*jobs)
		law("jobs that left", jobs-lost, v["throughput"]*span)
		if lost == 0 {
			law("Little", v["in_system"], v["throughput"]*v["response"])
		}
		for _, s := range c.Stations {
			at := func(metric string) float64 { return v[s.Name+"."+metric] }
			law(s.Name+" arrivals and departures", seen[s.Name+"arrive"], at("throughput")*span)
			law(s.Name+" blocked", seen[s.Name+"block"], at("p_block")*(seen[s.Name+"arrive"]+seen[s.Name+"block"]))
			law(s.Name+" Little", at("in_system"), at("throughput")*at("response"))
			law(s.Name+" Little for the queue", at("queue_length"), at("throughput")*at("wait"))
			law(s.Name+" work done", at("in_system")-at("queue_length"), at("throughput")*at("service"))
			if at("utilization") > 1+1e-12 {
				t.Errorf("%s has the utilization %v", s.Name, at("utilization"))
			}
		}
	})
}

// audit checks a trace for order, capacity and idle servers, and counts its events by place and kind.
func audit(t *rapid.T, c *Config, log *et.Log) (seen values, lost float64) {
	seen = values{}
	latest := map[string]engine.Event{}
	for i, e := range log.Events {
		if i > 0 && e.Time < log.Events[i-1].Time {
			t.Fatalf("time goes back at %+v", e)
		}
		for _, s := range c.Stations {
			before, ok := latest[s.Name]
			if !ok || e.Time == before.Time {
				continue
			}
			present, busy := int(before.State[0].Value), int(before.State[2].Value)
			if s.Shifts == nil && busy != min(present, s.Servers) || s.Capacity > 0 && present > s.Capacity {
				t.Fatalf("%s stays in the state after %+v", s.Name, before)
			}
		}
		e.Place, _, _ = strings.Cut(e.Place, ".") // without the class
		if e.Kind == "leave" {
			e.Place = ""
		}
		seen[e.Place+e.Kind]++
		latest[e.Place] = e
		if e.Kind == "block" {
			lost++
		}
	}
	return seen, lost
}

func TestFastLoopGivesTheSameBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, r := drawNetwork(t), drawReplication(t)
		c.Classes, c.Horizon = c.Classes[:1],
			rapid.SampledFrom([]Horizon{{Jobs: 300}, {Until: 500}, {Until: 500, Drain: true}}).Draw(t, "horizon")
		closed := c.Timed() && rapid.Bool().Draw(t, "closed")
		for i := range c.Sources {
			c.Sources[i].Class = 0
		}
		for i := range c.Stations {
			s := &c.Stations[i]
			s.ByClass = nil
			if rapid.IntRange(0, 3).Draw(t, "kept") < 3 {
				s.Discipline, s.Preemptive = FIFO, false
			}
			s.Quiet = rapid.Bool().Draw(t, "quiet")
			if exit := slices.Index(s.To.Targets, Exit); closed && exit >= 0 {
				s.To.Targets[exit] = 0
			}
			if closed {
				s.Capacity, c.Sources = 0, nil
			}
		}
		if !closed && rapid.IntRange(0, 2).Draw(t, "shared alone") == 0 {
			c.Sources, c.Stations = c.Sources[:1], c.Stations[:1]
			c.Sources[0].To, c.Sources[0].Rates = *To(0), nil
			s := &c.Stations[0]
			s.Discipline, s.Preemptive, s.Shifts, s.To = ProcessorSharing, false, nil, To(Exit)
			s.Service = drawDuration(t, 2.5, 10)
		}
		c.Population, c.Steady, c.Pooled = []Group{{Jobs: 3}}, rapid.Bool().Draw(t, "steady"), true
		r.Warmup = rapid.SampledFrom([]float64{0, 20}).Draw(t, "warm-up")
		m := et.Must(New(c))
		et.Seek(r, 1)
		want := et.Run(t, m, r)
		if !m.chooseFast() {
			t.Fatalf("the fast loop did not run")
		}
		events := m.watch.events
		et.Seek(r, 1)
		r.Tracer = &et.Log{}
		for name, got := range et.Run(t, m, r) {
			if !et.Close(got, want[name], 0) || m.watch.events != events {
				t.Errorf("%s = %v after %d events, but in the fast loop %v after %d", name, got, m.watch.events,
					want[name], events)
			}
		}
	})
}

func TestValuesDependOnTheReplicationAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, r := drawNetwork(t), drawReplication(t)
		c.Drain = c.Drain && rapid.Bool().Draw(t, "drain")
		c.Population, c.Steady, c.Pooled = []Group{{Jobs: 2}}, rapid.Bool().Draw(t, "steady"), true
		c.Distributions = Distributions{
			Percentiles: []float64{90}, InSystem: 2, Exceeds: map[string][]float64{"response": {2}},
		}
		r.Warmup = rapid.SampledFrom([]float64{0, 20}).Draw(t, "warm-up")
		et.Seek(r, 1)
		want := et.Run(t, et.Must(New(c)), r)

		// Another model has been used before, traces, and returns every series.
		m := et.Must(New(c))
		r.Tracer, r.Bins = &et.Log{}, 5
		for metric := range m.Metrics() {
			r.Series = append(r.Series, engine.Series{Metric: metric})
		}
		et.Run(t, m, r)
		et.Seek(r, 1)
		for name, got := range et.Run(t, m, r) {
			if !et.Close(got, want[name], 0) {
				t.Errorf("%s = %v, but was %v", name, got, want[name])
			}
		}
		for _, s := range r.Series {
			var sum, weight float64
			for bin := range s.Sums {
				sum, weight = sum+s.Sums[bin], weight+s.Weights[bin]
			}
			if !c.AveragesTail() && len(s.Sums) > 0 && !et.Close(sum/weight, r.Values[s.Metric], 1e-9) {
				t.Errorf("the series of %s has the mean %v, not %v", m.Metrics()[s.Metric], sum/weight,
					r.Values[s.Metric])
			}
		}
	})
}
