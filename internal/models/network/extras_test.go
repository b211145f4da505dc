package network

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/simrep/simrep/engine"
	et "github.com/simrep/simrep/internal/testkit/enginetest"
	"github.com/simrep/simrep/rngstreams/variate"
)

const drawnStreams = 48

// drawRichNetwork adds batches, patience, breakdowns, blocking and shortest-first to a drawn network.
func drawRichNetwork(t *rapid.T) Config {
	c := drawNetwork(t)
	maybe := func(what string) bool { return rapid.Bool().Draw(t, what) }
	for i := range c.Sources {
		if maybe("batch") {
			c.Sources[i].Batch = &engine.Source{Dist: et.Must(variate.NewPoisson(1.5)), Stream: 24 + i}
		}
	}
	for i := range c.Stations {
		s, stream := &c.Stations[i], 28+3*i
		if maybe("sjf") {
			s.Discipline, s.Preemptive = ShortestFirst, maybe("preemptive")
		}
		if s.Discipline != ProcessorSharing && (s.Discipline != LIFO || !s.Preemptive) && maybe("patience") {
			s.ByClass = append(s.ByClass, ClassRule{Patience: drawDuration(t, 2, stream)})
		}
		if s.Servers != Infinite && maybe("breakdowns") {
			s.Breakdowns = &Breakdowns{Up: *drawDuration(t, 4, stream+1), Repair: *drawDuration(t, 1, stream+2)}
		}
	}
	for i := range c.Stations {
		s := &c.Stations[i]
		s.Blocks = s.Capacity > 0
		s.Blocks = s.Blocks && c.validateBlocking() == nil
	}
	return c
}

// From empty to empty, these laws hold exactly on every path, unless the stations deadlock.
func TestLawsOfRichNetworks(t *testing.T) {
	deadlocks := 0
	rapid.Check(t, func(t *rapid.T) {
		c, log := drawRichNetwork(t), &et.Log{}
		c.Pooled = true
		r := et.Replication(drawnStreams, rapid.Uint64Range(0, 1000).Draw(t, "replication"))
		r.Tracer = log
		m := et.Must(New(c))
		if err := r.Run(t.Context(), m); errors.Is(err, errDeadlock) {
			deadlocks++
			expectNoMoreMoves(t, m)
			return
		} else if err != nil {
			t.Fatal(err)
		}
		total := func(name string) float64 {
			i, weight := slices.Index(m.names, name), slices.Index(m.names, name+weightSuffix)
			if i < 0 || r.Values[weight] == 0 {
				return 0
			}
			return r.Values[i] * r.Values[weight]
		}
		law := func(name string, a, b float64) {
			if !et.Close(a, b, 1e-9) {
				t.Errorf("%s: %v and %v differ", name, a, b)
			}
		}
		law("jobs", float64(m.window.arrivals), total("throughput")+total("p_block")+total("p_abandon"))
		for _, s := range c.Stations {
			at := func(metric string) float64 { return total(s.Name + "." + metric) }
			gaveUp, waited := abandonments(log, s.Name)
			law(s.Name+" abandonments", gaveUp, at("p_abandon"))
			law(s.Name+" Little", at("in_system"), at("response")+waited)
			law(s.Name+" Little for the queue", at("queue_length"), at("wait")+waited)
			if s.Servers != Infinite {
				law(s.Name+" work", at("utilization"), at("service"))
				law(s.Name+" time held", at("blocked"), at("response")-at("wait")-at("service"))
			}
			if s.Breakdowns != nil && s.Shifts == nil && at("utilization") > at("availability")+1e-9 {
				t.Errorf("%s works for %v, but is up for %v", s.Name, at("utilization"), at("availability"))
			}
		}
	})
	if deadlocks == 0 {
		t.Error("no network deadlocked")
	}
}

// abandonments returns how many jobs gave up at a station, and how long they waited in all.
func abandonments(log *et.Log, station string) (jobs, time float64) {
	arrived := map[int64]float64{}
	for _, e := range log.Events {
		switch place, _, _ := strings.Cut(e.Place, "."); {
		case e.Kind == "arrive":
			arrived[e.Job] = e.Time
		case e.Kind == "abandon" && place == station:
			jobs, time = jobs+1, time+e.Time-arrived[e.Job]
		}
	}
	return jobs, time
}

// expectNoMoreMoves goes on past a deadlock, and checks that no job leaves its stations.
func expectNoMoreMoves(t *rapid.T, m *Model) {
	left := map[*station]int64{}
	for _, s := range m.waitedFor {
		left[s] = s.left
	}
	for range 500 {
		func() {
			defer func() { _ = recover() }() // it is reported again and again
			m.step()
		}()
	}
	for s, before := range left {
		if s.left != before {
			t.Errorf("%d jobs left %s after its deadlock", s.left-before, s.config.Name)
		}
	}
}

func TestSeriesAndCurvesOfRichNetworks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawRichNetwork(t)
		c.Steady, c.Distributions.Exceeds = true, map[string][]float64{"wait": {1}, "response": {2}}
		if c.Timed() {
			c.Observe.Instants, c.Observe.Labels = []float64{c.Until}, []string{"End"}
		}
		m, r := et.Must(New(c)), et.Replication(drawnStreams, 1)
		r.Warmup, m.patience = 20, pollEvery
		if err := r.Run(t.Context(), m); errors.Is(err, errDeadlock) || m.watch.events >= pollEvery {
			return // some jobs starve, which takes long to trace
		}
		want := slices.Clone(r.Values)
		r.Tracer, r.Bins = &et.Log{}, 5
		for metric := range m.firstPoint {
			r.Series = append(r.Series, engine.Series{Metric: metric})
		}
		et.Seek(r, 1)
		got := et.Run(t, m, r)
		for i, s := range r.Series {
			var sum, weight float64
			for bin := range s.Sums {
				sum, weight = sum+s.Sums[bin], weight+s.Weights[bin]
			}
			name := m.names[i]
			point, observed := got[name+".toEnd"]
			if !et.Close(got[name], want[i], 0) || observed && !et.Close(point, want[i], 1e-9) ||
				len(s.Sums) > 0 && !math.IsNaN(want[i]) && !et.Close(sum/weight, want[i], 1e-9) {
				t.Errorf("%s was %v, and is %v, in its series %v and in its curve %v", name, want[i], got[name],
					sum/weight, point)
			}
		}
	})
}
