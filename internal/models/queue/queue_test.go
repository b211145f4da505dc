package queue

import (
	"math"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
	et "github.com/simrep/simrep/internal/testkit/enginetest"
	"github.com/simrep/simrep/rngstreams/variate"
)

func TestMain(m *testing.M) { et.Seeded(m) }

type values = map[string]float64

func single(arrival, service *engine.Source) []Class {
	return []Class{{Name: "jobs", Arrival: *arrival, Service: *service}}
}

func markovian(arrivalRate, serviceRate float64) []Class {
	return single(et.Exponential(1/arrivalRate, 0), et.Exponential(1/serviceRate, 1))
}

// Jobs arrive at 5, 6, 9 and 12 and need 2, 4, 3 and 1. Under FIFO at one server
// they start at 5, 7, 11 and 14, and leave at 7, 11, 14 and 15.
func TestByHand(t *testing.T) {
	four := single(et.Recorded(5, 1, 3, 3), et.Recorded(2, 4, 3, 1))
	five := single(et.Recorded(5, 1, 3, 3, 100), et.Recorded(2, 4, 3, 1))
	for name, c := range map[string]struct {
		Config
		warmup float64
		want   values
	}{
		"plain": {Config{Classes: four}, 0, values{
			"wait": 1.25, "response": 3.75, "service": 2.5, "p_wait": 0.75, "p_block": 0,
			"utilization": 10. / 15, "queue_length": 5. / 15, "in_system": 1, "throughput": 4. / 15}},
		"warm-up ends at 6": {Config{Classes: four}, 2, values{
			"wait": 2, "utilization": 1, "queue_length": 5. / 9, "throughput": 4. / 9}},
		"tail dropped at 12": {Config{Classes: four, Horizon: network.Horizon{DropTail: true}}, 0, values{
			"wait": 1.25, "utilization": 7. / 12, "queue_length": 3. / 12, "throughput": 2. / 12}},
		"until 12": {Config{Classes: five, Horizon: network.Horizon{Until: 12}}, 0, values{
			"wait": 0.5, "utilization": 7. / 12, "queue_length": 3. / 12, "throughput": 2. / 12}},
		"until the trace's last arrival": {Config{Classes: four, Horizon: network.Horizon{Until: 12, Drain: true}}, 0,
			values{
				"wait": 1.25, "overtime": 3}},
		"until 11 takes in the departure then": {Config{Classes: five, Horizon: network.Horizon{Until: 11}}, 0, values{
			"response": 3.5, "throughput": 2. / 11}},
		"from 6 for 4, drained": {Config{Classes: five, Horizon: network.Horizon{Until: 4, Drain: true}}, 6, values{
			"wait": 2, "overtime": 4, "in_system": 11. / 8}},
		"empty at closing": {Config{Classes: five, Horizon: network.Horizon{Until: 20, Drain: true}}, 0, values{
			"overtime": 0, "utilization": 0.5}},
		"nobody comes": {Config{Classes: five, Horizon: network.Horizon{Until: 1}}, 0, values{
			"wait": math.NaN(), "p_block": math.NaN(), "utilization": 0}},
		"no waiting room; a departure frees the server for an arrival": {Config{Classes: four, Capacity: 1}, 0, values{
			"p_block": 0.25, "service": 2, "utilization": 6. / 13}},
		"two servers": {Config{Classes: four, Servers: 2}, 0, values{"wait": 0, "utilization": 10. / 26}},
		"one initial job": {Config{Classes: single(et.Recorded(1), et.Recorded(3, 2)), Initial: 1}, 0, values{
			"wait": 2, "service": 2, "utilization": 1, "throughput": 2. / 5}},
		"lifo": {Config{Classes: single(et.Recorded(0, 1, 1), et.Recorded(4, 3, 1)), Discipline: network.LIFO}, 0,
			values{"wait": 2}},
		"preemptive lifo": {Config{Classes: single(et.Recorded(0, 1, 1), et.Recorded(4, 3, 1)),
			Discipline: network.LIFO, Preemptive: true}, 0, values{
			"response": 13. / 3, "p_wait": 2. / 3}},
		"sharing": {Config{Classes: single(et.Recorded(0, 1, 9), et.Recorded(4, 1, 1)),
			Discipline: network.ProcessorSharing}, 0, values{
			"response": 8. / 3, "wait": 2. / 3, "p_wait": 2. / 3, "queue_length": 2. / 11}},
		"a server whose shift ends finishes its job": {Config{Classes: four,
			Shifts: []network.Step{{Value: 1}, {From: 6}, {From: 10, Value: 2}}}, 0, values{
			"wait": 1.5, "utilization": 10. / 15}},
		"distributions": {Config{Classes: four, Distributions: network.Distributions{
			Percentiles: []float64{50}, InSystem: 3, Exceeds: map[string][]float64{"wait": {1}, "queue_length": {0}}}},
			0, values{
				"wait.p50": 1.5, "response.p50": 4, "wait.over1": 0.5, "queue_length.over0": 5. / 15,
				"in_system.eq0": 5. / 15, "in_system.eq1": 5. / 15, "in_system.eq2": 5. / 15}},
	} {
		t.Run(name, func(t *testing.T) {
			c.Servers = max(c.Servers, 1)
			m := et.Must(New(c.Config))
			et.Expect(t, et.Run(t, m, &engine.Replication{Warmup: c.warmup}), c.want)
			m.collector = nil // the event loop's own sums must agree too
			m.loop = et.Must(network.NewSingle(c.Network(), nil))
			et.Expect(t, et.Run(t, m, &engine.Replication{Warmup: c.warmup}), c.want)
		})
	}
}

func TestAgainstTheory(t *testing.T) {
	uniform := &engine.Source{Dist: et.Must(variate.NewUniform(1, 2)), Stream: 1}
	priorities := []Class{
		{Name: "high", Priority: 1, Arrival: *et.Exponential(5, 0), Service: *et.Exponential(1, 1)},
		{Name: "low", Priority: 2, Arrival: *et.Exponential(5, 2), Service: *et.Constant(2)},
	}
	// The mean residual work that an arrival finds: Σ λ E[S²] / 2.
	const residual = (0.2*2 + 0.2*4) / 2
	for name, c := range map[string]struct {
		Config
		truth values
	}{
		"M/M/1": {Config{Classes: markovian(1, 1.25), Horizon: network.Horizon{Jobs: 20_000}},
			values{"response": 4, "p_wait": 0.8, "in_system": 4}},
		"M/M/3":   {Config{Classes: markovian(2, 1), Servers: 3}, values{"response": 1.444444, "p_wait": 4. / 9}},
		"M/M/1/5": {Config{Classes: markovian(1, 1), Capacity: 5}, values{"p_block": 1. / 6, "response": 3}},
		"M/M/5/5": {Config{Classes: markovian(4, 1), Servers: 5, Capacity: 5}, values{"p_block": 0.199067, "wait": 0}},
		"M/M/∞":   {Config{Classes: markovian(4, 1), Servers: network.Infinite}, values{"in_system": 4, "wait": 0}},
		"M/G/1":   {Config{Classes: single(et.Exponential(2, 0), uniform)}, values{"response": 3.833333}},
		"M/G/1 sharing": {Config{
			Classes: single(et.Exponential(2, 0), uniform), Discipline: network.ProcessorSharing,
			Horizon: network.Horizon{Jobs: 10_000},
		},
			values{"response": 6, "utilization": 0.75}},
		"M/G/1 preemptive lifo": {Config{Classes: single(et.Exponential(3, 0), uniform), Discipline: network.LIFO,
			Preemptive: true}, values{"response": 3}},
		"M/M/3 sharing": {Config{Classes: markovian(2, 1), Servers: 3, Discipline: network.ProcessorSharing},
			values{"response": 1.444444}},
		"Cobham": {Config{Classes: priorities, Discipline: network.Priority},
			values{"high.wait": residual / 0.8, "low.wait": residual / (0.8 * 0.4)}},
		"preemptive priority": {Config{Classes: priorities, Discipline: network.Priority, Preemptive: true},
			values{"high.response": 1 / 0.8, "low.response": 2/0.8 + residual/(0.8*0.4)}},
		// At load 0.5 the number present is geometric, and the response exponential with mean 1.
		"distributions": {Config{Classes: markovian(1, 2), Distributions: network.Distributions{
			Percentiles: []float64{90}, InSystem: 2, Exceeds: map[string][]float64{"in_system": {2}, "wait": {1}}}},
			values{
				"response.p90": math.Ln10, "in_system.eq1": 0.25, "in_system.over2": 0.125, "wait.over1": 0.5 / math.E,
			}},
	} {
		t.Run(name, func(t *testing.T) {
			c.Servers, c.Jobs = max(c.Servers, 1), max(c.Jobs, 6000)
			r := et.Replication(4, 0)
			r.Warmup = 300
			et.ExpectMeans(t, et.Must(New(c.Config)), r, 40, c.truth)
		})
	}
}

func TestMeanFromEmpty(t *testing.T) {
	for jobs, truth := range map[int64]float64{100: 3.280043, 1000: 3.92} {
		m := et.Must(New(Config{Classes: markovian(1, 1.25), Servers: 1, Horizon: network.Horizon{Jobs: jobs}}))
		et.ExpectMeans(t, m, et.Replication(2, 0), int(1_000_000/jobs), values{"response": truth})
	}
}

// With infinite servers, the mean number present at time t is the integral of
// the rate over the last service time.
func TestPiecewiseRates(t *testing.T) {
	class := Class{
		Arrival: *et.Exponential(1, 0), Service: *et.Constant(1),
		Rates: []network.Step{{Value: 20}, {From: 2}, {From: 3, Value: 5}},
	}
	for _, c := range []struct{ repeat, warmup, until, throughput float64 }{
		{0, 1, 2, 20}, {0, 3, 1, 0}, {0, 4, 10, 5}, {4, 5, 2, 20}, {4, 7, 1, 0}, {4, 1, 12, 45. / 4},
	} {
		m := et.Must(New(Config{
			Classes: []Class{class}, Servers: network.Infinite, Repeat: c.repeat,
			Horizon: network.Horizon{Until: c.until},
		}))
		r := et.Replication(1, 0)
		r.Warmup = c.warmup
		et.ExpectMeans(t, m, r, 300, values{"throughput": c.throughput})
	}
}

func TestTraceThatRunsOutFailsOnBothPaths(t *testing.T) {
	m := et.Must(New(Config{
		Classes: single(et.Recorded(1, 1), et.Constant(1)), Servers: 1, Horizon: network.Horizon{Until: 5},
	}))
	for _, r := range []*engine.Replication{{}, {Tracer: &et.Log{}}} {
		if err := r.Run(t.Context(), m); err == nil || !strings.Contains(err.Error(), "ran out") {
			t.Errorf("got %v", err)
		}
	}
}

func TestReplicationsDoNotAllocate(t *testing.T) {
	for name, c := range map[string]Config{
		"lindley": {}, "servers": {Servers: 3, Capacity: 9}, "lifo": {Discipline: network.LIFO, Preemptive: true},
		"sharing": {Discipline: network.ProcessorSharing,
			Distributions: network.Distributions{Percentiles: []float64{50}}},
	} {
		c.Classes, c.Servers, c.Jobs = markovian(1, 1.25), max(c.Servers, 1), 3000
		m, r := et.Must(New(c)), et.Replication(2, 0)
		r.Warmup, r.Bins, r.Series = 100, 10, []engine.Series{{Metric: metricWait}, {Metric: metricInSystem}}
		run := func() {
			et.Seek(r, 0)
			if err := r.Run(t.Context(), m); err != nil {
				t.Fatal(err)
			}
		}
		if allocs := testing.AllocsPerRun(2, run); allocs > 0 {
			t.Errorf("%s: %v allocations a replication", name, allocs)
		}
	}
}

func benchmark(b *testing.B, c Config, r *engine.Replication) {
	c.Classes, c.Jobs = markovian(0.9*float64(c.Servers), 1), int64(b.N)
	if err := r.Run(b.Context(), et.Must(New(c))); err != nil {
		b.Fatal(err)
	}
}

func BenchmarkLindley(b *testing.B) { benchmark(b, Config{Servers: 1}, et.Replication(2, 0)) }
func BenchmarkServers(b *testing.B) { benchmark(b, Config{Servers: 4}, et.Replication(2, 0)) }
func BenchmarkSharing(b *testing.B) {
	benchmark(b, Config{Servers: 1, Discipline: network.ProcessorSharing}, et.Replication(2, 0))
}
