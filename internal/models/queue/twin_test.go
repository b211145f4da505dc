package queue

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/portable/simd"
	et "github.com/simrep/simrep/internal/testkit/enginetest"
	"github.com/simrep/simrep/rngstreams/variate"
)

// drawSource draws a source with about the given mean. Some make ties and zeros.
func drawSource(t *rapid.T, name string, mean float64, stream int, ties bool) engine.Source {
	dists := []variate.Dist{
		et.Must(variate.NewExponential(mean)), et.Must(variate.NewGamma(0.5, 2*mean)),
		et.Must(variate.NewUniform(0, 2*mean)),
	}
	if ties {
		dists = append(dists, et.Must(variate.NewPoisson(mean)), et.Must(variate.NewPoisson(mean)),
			et.Must(variate.NewConstant(mean)))
	}
	return engine.Source{Name: name, Dist: dists[rapid.IntRange(0, len(dists)-1).Draw(t, name)], Stream: stream}
}

// drawStudy draws a queue that runs as a recursion, and a replication of it.
func drawStudy(t *rapid.T, ties bool) (Config, *engine.Replication) {
	c := Config{Servers: rapid.SampledFrom([]int{1, 1, 1, 2, 3, 10, 17, network.Infinite}).Draw(t, "servers")}
	busy := min(c.Servers, 20)
	load := rapid.SampledFrom([]float64{0.25, 0.5, 0.9, 1, 1.5}).Draw(t, "load")
	c.Classes = []Class{{Arrival: drawSource(t, "arrival", 1, 0, ties),
		Service: drawSource(t, "service", load*float64(busy), 1, ties)}}
	c.Initial = rapid.SampledFrom([]int{0, 0, 1, 30}).Draw(t, "initial")
	if places := rapid.SampledFrom([]int{-1, -1, 0, 1, 6}).Draw(t, "places"); places >= 0 {
		c.Capacity = busy + places
		c.Initial = min(c.Initial, c.Capacity)
	}
	length := rapid.SampledFrom([]int64{1, 2, 40, 300, 1024, 2100}).Draw(t, "length")
	c.Jobs = length
	if rapid.Bool().Draw(t, "timed") {
		c.Horizon = network.Horizon{Until: float64(length), Drain: rapid.Bool().Draw(t, "drain")}
	}
	if rapid.IntRange(0, 3).Draw(t, "scheduled") == 0 {
		c.Classes[0].Rates = []network.Step{{From: 0, Value: 2}, {From: 3, Value: 0}, {From: 5, Value: 1}}
		c.Repeat = rapid.SampledFrom([]float64{0, 7}).Draw(t, "repeat")
		if c.Timed() && rapid.Bool().Draw(t, "arrivals end") {
			c.Classes[0].Rates = c.Classes[0].Rates[:2]
		}
	}
	c.DropTail = c.Drains() && rapid.Bool().Draw(t, "drop tail")
	c.Steady, c.Pooled = rapid.Bool().Draw(t, "steady"), rapid.Bool().Draw(t, "pooled")
	if ties && rapid.Bool().Draw(t, "durations") {
		c.Distributions = network.Distributions{
			Percentiles: []float64{95, 0, 50}, Exceeds: map[string][]float64{"wait": {0, 1}, "response": {2}},
		}
	}
	if ties && c.Servers <= maxCensusServers && rapid.Bool().Draw(t, "counts") {
		c.Distributions.Exceeds = map[string][]float64{"queue_length": {0, 2.5}, "in_system": {0, 3, 1e9}}
		c.Distributions.QueueLength, c.Distributions.InSystem = 3, 12
	}
	r := et.Replication(2, rapid.Uint64Range(0, 1000).Draw(t, "replication"))
	r.Warmup = rapid.SampledFrom([]float64{0, 0, 1, 25, 1100}).Draw(t, "warm-up")
	return c, r
}

// drawSeries asks for the series of all common metrics.
func drawSeries(t *rapid.T, c Config, r *engine.Replication) {
	r.Bins, r.Regenerative = rapid.SampledFrom([]int{1, 2, 7, 64}).Draw(t, "bins"), rapid.Bool().Draw(t, "regenerative")
	r.Regenerative = r.Regenerative && c.Classes[0].Rates == nil
	for metric := range metricUtilization + 1 {
		r.Series = append(r.Series, engine.Series{Metric: metric})
	}
}

// twinOf returns a replication with r's settings and streams, before either has run.
func twinOf(r *engine.Replication) *engine.Replication {
	twin := et.Replication(0, 0)
	twin.Warmup, twin.Bins, twin.Regenerative, twin.Streams = r.Warmup, r.Bins, r.Regenerative, r.Streams
	for _, s := range r.Series {
		twin.Series = append(twin.Series, engine.Series{Metric: s.Metric})
	}
	return twin
}

func TestRecursionAndEventLoopGiveTheSameBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, r := drawStudy(t, true)
		index := rapid.Uint64Range(0, 1000).Draw(t, "index")
		queue := et.Must(New(c))
		if queue.recursion == nil {
			t.Fatalf("no recursion")
		}
		m := engine.WithInputMeans(queue, []string{"arrival", "service"})
		et.Run(t, m, r) // leaves its state behind
		et.Seek(r, index)
		want := et.Run(t, m, r)
		same := func(path string, r *engine.Replication) {
			et.Seek(r, index)
			for name, got := range et.Run(t, m, r) {
				if math.Float64bits(got) != math.Float64bits(want[name]) &&
					!(math.IsNaN(got) && math.IsNaN(want[name])) {
					t.Errorf("%s gives %s = %v, the recursion %v", path, name, got, want[name])
				}
			}
		}
		traced, binned := twinOf(r), twinOf(r)
		traced.Tracer = quiet{}
		same("a traced run", traced)
		drawSeries(t, c, binned)
		same("a run with series", binned)
		queue.recursion = nil
		same("the event loop", r)
		same("the event loop with series", binned)
	})
}

func TestSteadySeriesAgreeWithTheEventLoop(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, r := drawStudy(t, false)
		c.Steady = true
		c.Distributions = network.Distributions{
			Percentiles: []float64{95}, Exceeds: map[string][]float64{"wait": {0.5}},
		}
		queue := et.Must(New(c))
		drawSeries(t, c, r)
		for _, name := range []string{"wait.p95", "wait.over0.5"} {
			r.Series = append(r.Series, engine.Series{Metric: slices.Index(queue.Metrics(), name)})
		}
		twin := twinOf(r)
		et.Seek(r, 0)
		et.Run(t, queue, r)
		queue.recursion = nil
		et.Seek(twin, 0)
		et.Run(t, queue, twin)
		near := func(x, y float64) bool { return math.Abs(x-y) <= 1e-6*(1+math.Abs(y)) }
		for i, got := range r.Series {
			if want := twin.Series[i]; !slices.EqualFunc(got.Sums, want.Sums, near) ||
				!slices.EqualFunc(got.Weights, want.Weights, near) {
				t.Errorf("%s is %v, and in the event loop %v", queue.Metrics()[got.Metric], got, want)
			}
		}
	})
}

func TestAssemblyEqualsGo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		duration := rapid.OneOf(rapid.Float64Range(0, 3), rapid.SampledFrom([]float64{0, 1}))
		service := rapid.SliceOf(duration).Draw(t, "services")
		arrival, clock := make([]float64, len(service)), 0.0
		for i := range arrival {
			clock += duration.Draw(t, "gap")
			arrival[i] = clock
		}
		start, wantStart := make([]float64, len(service)), make([]float64, len(service))
		got, want := sums{1, 2, 3, 4, 5}, sums{1, 2, 3, 4, 5}
		if lindley(1, arrival, service, start, &got) != lindleyPlain(1, arrival, service, wantStart, &want) ||
			got != want || !slices.Equal(start, wantStart) {
			t.Errorf("got %v and %v, want %v and %v", start, got, wantStart, want)
		}
	})
}

func TestSortedServersAgreeWithTheHeap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		duration := rapid.OneOf(rapid.Float64Range(0, 1), rapid.SampledFrom([]float64{0, 1}))
		n := rapid.IntRange(2, fewServers).Draw(t, "servers")
		arrival, service := make([]float64, 60), make([]float64, 60)
		for i := range arrival {
			arrival[i] = arrival[max(i-1, 0)] + duration.Draw(t, "gap")
			service[i] = float64(2*n) * duration.Draw(t, "service")
		}
		heap, want := newServers(n, math.MaxInt32), make([]float64, len(arrival))
		heap.reset()
		heap.assign(arrival, service, want)
		simd.Each(func(level simd.Level) {
			sorted, got := newServers(n, 0), make([]float64, len(arrival))
			sorted.reset()
			assignFew(sorted.free, arrival[:25], service, got)
			assignFew(sorted.free, arrival[25:], service[25:], got[25:])
			if !slices.Equal(got, want) {
				t.Errorf("with %v the jobs start at %v, want %v", level, got, want)
			}
		})
	})
}

type quiet struct{}

func (quiet) Draw(string, float64) {}
func (quiet) Event(engine.Event)   {}

// The event loop integrates counts over time, where the collector sums over jobs.
func TestCollectorAgreesWithIntegration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, r := drawStudy(t, false)
		drawSeries(t, c, r)
		twin := twinOf(r)
		et.Seek(r, 1)
		got := et.Run(t, et.Must(New(c)), r)
		et.Seek(r, 1)
		for name, want := range et.Run(t, et.Must(network.NewSingle(c.Network(), nil)), twin) {
			if !et.Close(got[name], want, 1e-9) {
				t.Errorf("%s = %v, but by integration %v", name, got[name], want)
			}
		}
		for i, s := range r.Series {
			want := twin.Series[i]
			if len(s.Sums) != len(want.Sums) {
				t.Fatalf("metric %d has %d bins, but in the event loop %d", i, len(s.Sums), len(want.Sums))
			}
			for bin := range s.Sums {
				if !et.Close(s.Sums[bin], want.Sums[bin], 1e-7) || !et.Close(s.Weights[bin], want.Weights[bin], 1e-7) {
					t.Fatalf("bin %d of metric %d is %v/%v, but in the event loop %v/%v", bin, i, s.Sums[bin],
						s.Weights[bin], want.Sums[bin], want.Weights[bin])
				}
			}
		}
	})
}

// Jobs of length 1.5 arrive at 1, 2, 5, 8, 9, 10, 14 and 15. Those at 1, 5, 8 and 14 find nobody there.
func TestSeriesByHand(t *testing.T) {
	c := Config{Classes: single(et.Recorded(1, 1, 3, 3, 1, 1, 4, 1), et.Constant(1.5)), Servers: 1}
	for _, want := range []struct {
		warmup       float64
		regenerative bool
		series       [2]engine.Series
	}{
		{0, false, [2]engine.Series{{Sums: []float64{0.5, 2}, Weights: []float64{4, 4}},
			{Sums: []float64{4.5, 5.5}, Weights: []float64{8, 7}}}},
		{1, true, [2]engine.Series{{Sums: []float64{1.5}, Weights: []float64{4}},
			{Sums: []float64{6}, Weights: []float64{9}}}},
	} {
		for _, tracer := range []engine.Tracer{nil, quiet{}} {
			r := &engine.Replication{Warmup: want.warmup, Tracer: tracer, Bins: 2, Regenerative: want.regenerative,
				Series: []engine.Series{{Metric: metricWait}, {Metric: metricUtilization}}}
			et.Run(t, et.Must(New(c)), r)
			for i, s := range r.Series {
				if !slices.Equal(s.Sums, want.series[i].Sums) || !slices.Equal(s.Weights, want.series[i].Weights) {
					t.Errorf("got %v, want %v", s, want.series[i])
				}
			}
		}
	}
}
