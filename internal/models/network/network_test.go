package network

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine"
	et "github.com/simrep/simrep/internal/testkit/enginetest"
)

func TestMain(m *testing.M) { et.Seeded(m) }

type values = map[string]float64

var oneClass = []Class{{Name: "jobs"}}

func split(stream int, first, second int, p float64) *Route {
	return &Route{Targets: []int{first, second}, Probabilities: []float64{p, 1 - p}, Stream: stream}
}

func poisson(rate float64, to *Route) []Source {
	return []Source{{Name: "in", Gaps: *et.Exponential(1/rate, 0), To: *to}}
}

// jackson has the flows 4 and 2, and so the loads 0.4 and 0.6.
func jackson() Config {
	return Config{Classes: oneClass, Sources: poisson(2, To(0)), Horizon: Horizon{Until: 1000}, Stations: []Station{
		{Name: "cpu", Servers: 1, Service: et.Exponential(0.1, 1), To: split(2, 1, Exit, 0.5)},
		{Name: "disk", Servers: 1, Service: et.Exponential(0.3, 3), To: To(0)},
	}}
}

func terminals() Config {
	return Config{Classes: oneClass, Population: []Group{{Jobs: 20}}, Horizon: Horizon{Until: 1500},
		Stations: []Station{
			{Name: "terminals", Servers: Infinite, Service: et.Exponential(10, 0), To: To(1)},
			{Name: "cpu", Servers: 1, Service: et.Exponential(0.4, 1), To: To(2)},
			{Name: "disk", Servers: 1, Service: et.Exponential(0.3, 2), To: To(0)},
		}}
}

func expectSteady(t *testing.T, c Config, truth values) {
	t.Helper()
	r := et.Replication(4, 0)
	r.Warmup = 100
	et.ExpectMeans(t, et.Must(New(c)), r, 40, truth)
}

func TestJacksonWithFeedback(t *testing.T) {
	const cpu, disk = 0.4 / 0.6, 0.6 / 0.4
	c := jackson()
	c.Until = 4000
	expectSteady(t, c, values{
		"response": (cpu + disk) / 2, "throughput": 2, "in_system": cpu + disk, "p_block": 0,
		"cpu.in_system": cpu, "cpu.throughput": 4, "disk.response": disk / 2, "disk.utilization": 0.6,
	})
	if loads := c.Loads(); !et.Close(loads[0], 0.4, 1e-12) || !et.Close(loads[1], 0.6, 1e-12) {
		t.Errorf("the loads are %v", loads)
	}
}

func TestClosedNetwork(t *testing.T) {
	c := terminals()
	// Only visits that end within the time T count, so their mean is E[S(T-S)] / E[T-S].
	think := (10*c.Until - 200) / (c.Until - 10)
	expectSteady(t, c, values{
		"throughput": 1.722025, "response": 1.614231, "in_system": 20, "terminals.response": think,
	})
	// Under processor sharing only the mean service matters.
	c.Stations[1].Discipline, c.Stations[1].Service = ProcessorSharing, et.Constant(0.4)
	expectSteady(t, c, values{"throughput": 1.722025, "response": 1.614231})
}

// Mean value analysis of a mixed network: the open class slows the processor by
// 1-ρ for the one closed job, and each open job finds it there with its share of time.
func TestMixedNetwork(t *testing.T) {
	const load, closed = 0.4, 0.5 / (1 - 0.4)
	const present = closed / (closed + 1)
	expectSteady(t, Config{
		Classes: []Class{{Name: "web"}, {Name: "batch"}}, Sources: poisson(2, To(0)),
		Population: []Group{{Station: 1, Class: 1, Jobs: 1}}, Horizon: Horizon{Until: 1500},
		Stations: []Station{
			{Name: "cpu", Servers: 1, Discipline: ProcessorSharing, Service: et.Exponential(0.2, 1), To: To(Exit),
				ByClass: []ClassRule{{Class: 1, Service: et.Exponential(0.5, 1), To: To(1)}}},
			{Name: "think", Servers: Infinite, Service: et.Constant(1), To: To(0)},
		},
	}, values{
		"batch.response": closed, "batch.throughput": 1 / (closed + 1), "cpu.batch.service": 0.5,
		"web.response": 0.2 * (1 + present) / (1 - load), "response": 0.2 * (1 + present) / (1 - load), "throughput": 2,
	})
}

func TestRoutingPolicies(t *testing.T) {
	c := Config{Classes: oneClass, Horizon: Horizon{Jobs: 3000}, Stations: []Station{
		{Name: "a", Servers: 1, Service: et.Exponential(1, 1), To: To(Exit)},
		{Name: "b", Servers: 1, Service: et.Exponential(1, 2), To: To(Exit)},
	}}
	// Taking turns makes each an E2/M/1 queue, whose σ solves σ = 1/(2-σ)².
	c.Sources = poisson(1, &Route{Policy: RoundRobin, Targets: []int{0, 1}})
	expectSteady(t, c, values{"response": 1 / (1 - (3-math.Sqrt(5))/2)})
	// With no room to wait, the shortest queue makes the two an M/M/2/2 queue.
	c.Sources = poisson(1, &Route{Policy: ShortestQueue, Targets: []int{0, 1}, Stream: 3})
	c.Stations[0].Capacity, c.Stations[1].Capacity = 1, 1
	expectSteady(t, c, values{"p_block": 0.2, "a.utilization": 0.4, "b.utilization": 0.4})
}

func TestManyTargets(t *testing.T) {
	c := Config{Classes: oneClass, Horizon: Horizon{Jobs: 12_000}}
	route, truth := &Route{Stream: 1}, values{}
	for i := range scanLimit + 2 {
		name := string(rune('a' + i))
		c.Stations = append(c.Stations, Station{Name: name, Servers: 1, Service: et.Constant(0), To: To(Exit)})
		route.Targets, route.Probabilities = append(route.Targets, i), append(route.Probabilities, float64(i+1)/55)
		truth[name+".throughput"] = float64(i+1) / 55
	}
	c.Sources = poisson(1, route)
	expectSteady(t, c, truth)
}

func TestClosedByHand(t *testing.T) {
	// Two jobs start at a, which takes 2, and go round through b, which takes 1.
	// They come back to a at 3, 5, 7 and 9.
	c := Config{Classes: oneClass, Population: []Group{{Jobs: 2}}, Horizon: Horizon{Until: 9}, Stations: []Station{
		{Name: "a", Servers: 1, Service: et.Constant(2), To: To(1)},
		{Name: "b", Servers: 1, Service: et.Constant(1), To: To(0)},
	}}
	et.Expect(t, et.Run(t, et.Must(New(c)), &engine.Replication{}), values{
		"throughput": 4. / 9, "response": 4, "a.utilization": 1, "p_block": 0,
	})
	// As a batch that leaves after b, they are done at 3 and 5.
	c.Stations[1].To, c.Horizon = To(Exit), Horizon{Until: 1, Drain: true}
	et.Expect(t, et.Run(t, et.Must(New(c)), &engine.Replication{}), values{"response": 4, "overtime": 4})
}

func TestRefusals(t *testing.T) {
	for want, spoil := range map[string]func(c *Config){
		"sum to 0.9":      func(c *Config) { c.Stations[0].To.Probabilities[1] = 0.4 },
		"unreachable":     func(c *Config) { c.Stations[0].To = To(Exit) },
		"can never leave": func(c *Config) { c.Stations[0].To.Probabilities = []float64{1, 0} },
		"takes no time": func(c *Config) {
			*c = terminals()
			for i := range c.Stations {
				c.Stations[i].Service = et.Constant(0)
			}
		},
		"never return":           func(c *Config) { *c = terminals(); c.Stations[2].To = To(1) },
		"could lose jobs":        func(c *Config) { *c = terminals(); c.Stations[2].Capacity = 19 },
		"no arrivals to count":   func(c *Config) { *c = terminals(); c.Horizon = Horizon{Jobs: 5} },
		"no service or no route": func(c *Config) { c.Stations[1].Service = nil },
		"before `until`":         func(c *Config) { c.Sources[0].Gaps = *et.Constant(0) },
		"never be served": func(c *Config) {
			c.Drain, c.Stations[0].Shifts = true, []Step{{Value: 1}, {From: 5}}
		},
		"never be reached": func(c *Config) {
			c.Horizon, c.Sources[0].Rates = Horizon{Jobs: 5}, []Step{{Value: 1}, {From: 5}}
		},
		"less than its 3": func(c *Config) { c.Stations[0].Servers, c.Stations[0].Capacity = 3, 2 },
		"can be negative": func(c *Config) { c.Stations[0].Service = et.Constant(-1) },
		"two metrics":     func(c *Config) { c.Stations[1].Name = "cpu" },
	} {
		c := jackson()
		spoil(&c)
		if _, err := New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRunawaysFail(t *testing.T) {
	for want, spoil := range map[string]func(c *Config){
		"grows without bound": func(c *Config) { c.Stations[1].Service = et.Constant(1e6) },
		"in next to no time": func(c *Config) {
			c.Stations[0].To.Probabilities = []float64{1, 1e-300}
			c.Stations[0].Service, c.Stations[1].Service = et.Constant(1e-12), et.Constant(0)
		},
		"starve": func(c *Config) {
			c.Horizon, c.Classes = Horizon{Jobs: 1}, []Class{{Name: "low", Priority: 2}, {Name: "high", Priority: 1}}
			c.Population, c.Stations[0].Discipline = []Group{{Class: 1, Jobs: 2}}, Priority
			c.Stations[0].ByClass = []ClassRule{{Class: 1, To: To(0)}}
		},
		"the largest number": func(c *Config) {
			c.Horizon, c.Stations[0].Service = Horizon{Jobs: 1}, et.Recorded(math.Inf(1))
		},
	} {
		c := jackson()
		spoil(&c)
		m := et.Must(New(c))
		m.patience, m.most = pollEvery, 500
		if err := et.Replication(4, 0).Run(t.Context(), m); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALongBacklogIsNoRunaway(t *testing.T) {
	c := jackson()
	c.Horizon, c.Population = Horizon{Jobs: 1}, []Group{{Jobs: 2 * pollEvery}}
	m := et.Must(New(c))
	m.patience = pollEvery
	et.Run(t, m, et.Replication(4, 0))
}

func TestGrowthThatNoLoadShowsIsNoted(t *testing.T) {
	c, r := jackson(), et.Replication(4, 0)
	et.Run(t, et.Must(New(c)), r)
	if len(r.Notes) > 0 {
		t.Errorf("a stable network has the notes %v", r.Notes)
	}
	c.Classes = []Class{{Name: "low", Priority: 2}, {Name: "high", Priority: 1}}
	c.Population, c.Stations[0].Discipline = []Group{{Class: 1, Jobs: 2}}, Priority
	c.Stations[0].ByClass = []ClassRule{{Class: 1, To: To(0)}}
	et.Run(t, et.Must(New(c)), r)
	if len(r.Notes) != 1 || r.Notes[0].Code != "unstable" {
		t.Errorf("got the notes %v", r.Notes)
	}
}

func TestLossUpstreamIsNoOverloadDownstream(t *testing.T) {
	c := jackson()
	c.Sources, c.Stations[0].To, c.Stations[0].Service = poisson(100, To(0)), To(1), et.Exponential(1, 1)
	c.Stations[0].Capacity, c.Stations[1].To = 5, To(Exit)
	if over := c.Overloaded(c.Loads()); len(over) > 0 {
		t.Errorf("stations %v are overloaded, with the loads %v", over, c.Loads())
	}
}

func TestLoopWithoutDrawsCanBeCancelled(t *testing.T) {
	c := jackson()
	c.Sources[0].Rates, c.Stations[0].Shifts = []Step{{}}, []Step{{Value: 1}, {From: 1, Value: 2}}
	c.Repeat, c.Until = 2, 1e11
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r := et.Replication(4, 0)
	r.Tracer = canceller(cancel)
	if err := r.Run(ctx, et.Must(New(c))); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

type canceller func()

func (canceller) Draw(string, float64) {}
func (c canceller) Event(engine.Event) { c() }

func TestNoRegenerationIsAnError(t *testing.T) {
	r := et.Replication(4, 0)
	r.Series, r.Bins, r.Regenerative = []engine.Series{{}}, 4, true
	if err := r.Run(t.Context(), et.Must(New(terminals()))); err == nil ||
		!strings.Contains(err.Error(), "does not regenerate") {
		t.Error(err)
	}
}

func run(b *testing.B, c Config) {
	if err := et.Replication(101, 0).Run(b.Context(), et.Must(New(c))); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkSmall takes two events an operation, and the others one.
func BenchmarkSmall(b *testing.B) {
	run(b, Config{Classes: oneClass, Sources: poisson(0.9, To(0)), Horizon: Horizon{Until: float64(b.N) / 0.9},
		Stations: []Station{{Name: "s", Servers: 1, Service: et.Exponential(1, 1), To: To(Exit)}}})
}

func BenchmarkFiftyStations(b *testing.B) {
	c := Config{Classes: oneClass, Population: []Group{{Jobs: 200}}, Horizon: Horizon{Until: float64(b.N) / 40}}
	for i := range 50 {
		c.Stations = append(c.Stations, Station{Name: string(rune('A' + i)), Servers: 1,
			Service: et.Exponential(1, 2*i), To: split(2*i+1, (i+1)%50, (i+7)%50, 0.5)})
	}
	run(b, c)
}

func BenchmarkHold(b *testing.B) {
	run(b, Config{Classes: oneClass, Population: []Group{{Jobs: 1e6}}, Horizon: Horizon{Until: float64(b.N) / 1e6},
		Stations: []Station{{Name: "s", Servers: Infinite, Service: et.Exponential(1, 1), To: To(0)}}})
}
