package theory

import (
	"math"
	"slices"
	"testing"

	"github.com/simrep/simrep/internal/study"
)

func predict(t *testing.T, model string, warmup float64) *Prediction {
	t.Helper()
	s, err := study.Parse("study.yaml", []byte("stop: {replications: 1}\nmodel: {"+model+"}"), study.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	return Predict(s.Model().Config, warmup)
}

func exp(mean string) string { return "{dist: exponential, mean: " + mean + "}" }

func queueOf(gap, service, rest string) string {
	return "queue: {jobs: 9, arrival: " + exp(gap) + ", service: " + service + ", " + rest + "}"
}

func TestTextbookValues(t *testing.T) {
	const uniform = "{dist: uniform, min: 1, max: 2}"
	classes := "queue: {jobs: 9, discipline: priority, classes: {a: {arrival: " + exp("4") +
		", service: 1}, b: {arrival: " + exp("4") + ", service: " + exp("2") + "}}"
	for _, c := range []struct {
		name, model string
		want        map[string]float64
	}{
		{"M/M/1", queueOf("1", exp("0.8"), "servers: 1"), map[string]float64{
			"response": 4, "wait": 3.2, "p_wait": 0.8, "in_system": 4, "utilization": 0.8,
		}},
		{"M/M/3", queueOf("0.5", exp("1"), "servers: 3"), map[string]float64{"response": 1.444444, "p_wait": 4. / 9}},
		{"M/M/1/5", queueOf("1", exp("1"), "capacity: 5"),
			map[string]float64{"p_block": 1. / 6, "response": 3, "p_wait": 0.8}},
		{"M/M/5/5", queueOf("0.25", exp("1"), "servers: 5, capacity: 5"),
			map[string]float64{"p_block": 0.199067, "wait": 0}},
		{"M/G/5/5", queueOf("0.25", "1", "servers: 5, capacity: 5"), map[string]float64{"p_block": 0.199067}},
		// Erlang's B formula by its recursion, in exact fractions.
		{"M/M/1000/1000", queueOf("0.001", exp("1"), "servers: 1000, capacity: 1000"),
			map[string]float64{"p_block": 0.0248119}},
		{"M/G/∞", queueOf("0.5", uniform, "servers: infinite"), map[string]float64{"in_system": 3, "response": 1.5}},
		{"M/G/1 (Pollaczek-Khinchine)", queueOf("2", uniform, "servers: 1"), map[string]float64{"response": 3.833333}},
		{"M/G/1 with processor sharing", queueOf("2", uniform, "discipline: ps"), map[string]float64{"response": 6}},
		// The residual work is (1/4·1 + 1/4·8)/2 = 9/8.
		{"M/G/1 with priorities (Cobham)", classes + "}", map[string]float64{"a.wait": 1.5, "b.wait": 6, "wait": 3.75}},
		{"M/G/1 with priorities (Cobham)", classes + ", preemptive: true}",
			map[string]float64{"a.response": 1 + 1./6, "b.response": 2/0.75 + 6}},
		// The rates are 4 and 2, so the loads are 0.4 and 0.5.
		{"an open product-form (Jackson) network", "network: {jobs: 9, sources: {in: {arrival: " + exp("0.5") +
			", to: cpu}}, stations: {cpu: {service: " + exp("0.1") +
			", to: {disk: 0.5, exit: 0.5}}, disk: {service: " + exp("0.25") + ", to: cpu}}}",
			map[string]float64{"cpu.in_system": 2. / 3, "disk.response": 0.5, "response": 5. / 6, "throughput": 2}},
		{"a closed product-form network",
			"network: {until: 9, population: {desks: 20}, stations: {desks: {service: 10, servers: infinite, to: a}, a: {service: " + exp("0.4") +
				", to: b}, b: {service: " + exp("0.3") + ", to: desks}}}", map[string]float64{
				"throughput": 1.722025, "response": 1.614231, "a.utilization": 0.4 * 1.722025,
			}},
		// P(T > t) = e^(-t/5), P(W > t) = 0.8 e^(-t/5), and P(N = n) = 0.2 × 0.8^n.
		{"M/M/1", queueOf("1.25", exp("1"), "percentiles: [10, 99], exceeds: {wait: 5, in_system: 2}, "+
			"distribution: {queue_length: 1}"), map[string]float64{
			"response.p99": 23.025851, "wait.p10": 0, "wait.over5": 0.8 / math.E, "in_system.over2": 0.512,
			"queue_length.eq0": 0.36, "queue_length.eq1": 0.128, "service": 1,
		}},
		{"M/M/12", queueOf("18", exp("180"), "servers: 12, exceeds: {wait: 20}"),
			map[string]float64{"wait.over20": 0.359842}},
		// The level is 3 or 1 at the start of a period, equally often, and falls by 0 or 2.
		{"renewal theory", "inventory: {reorder_below: 1, order_up_to: 3, periods: 9, " +
			"demand: {dist: empirical, values: [0, 2]}}",
			map[string]float64{
				"setups": 0.25, "holding": (3 + 2 + 1 + 0.25) / 4, "shortage": 0.25 / 4, "fill_rate": 0.75,
			}},
		// Over two steps from `up`: (1 + 0.9)/2.
		{"the chain's equations",
			"markov: {transitions: {up: {up: 0.9, down: 0.1}, down: {up: 0.5, down: 0.5}}, steps: 2, hit: [down, up]}",
			map[string]float64{
				"occupancy.up": 0.95, "hitting_time.down": 10, "hitting_time.up": 1.2, "p_hit.down": 0.19,
			}},
		// The integral of (3 + e^-4t)/4 from 0 to 1.
		{"the chain's equations", "markov: {rates: {up: {down: 1}, down: {up: 3}}, until: 1, hit: down}",
			map[string]float64{"occupancy.up": 0.75 + (1-math.Exp(-4))/16, "hitting_time.down": 1}},
	} {
		p := predict(t, c.model, 0)
		if p == nil || p.Name != c.name {
			t.Errorf("%s: got %+v", c.name, p)
			continue
		}
		for metric, want := range c.want {
			i := slices.IndexFunc(p.Means, func(m Mean) bool { return m.Metric == metric })
			if i < 0 || !(math.Abs(p.Means[i].Value-want) <= 1e-6) {
				t.Errorf("%s: want %s = %v among %v", c.name, metric, want, p.Means)
			}
		}
	}
}

func TestAWarmedUpChainHasItsStationaryLaw(t *testing.T) {
	p := predict(t, "markov: {transitions: {up: {up: 0.9, down: 0.1}, down: {up: 0.5, down: 0.5}}, steps: 2}", 100)
	if got := p.Means[0].Value; math.Abs(got-5./6) > 1e-12 {
		t.Errorf("got %v, want 5/6", got)
	}
}

func TestNoFormulaIsStretched(t *testing.T) {
	tandem := func(first, second string) string {
		return "network: {jobs: 9, sources: {in: {arrival: " + exp("9") + ", to: a}}, stations: {a: {" + first +
			"}, b: {to: exit, " + second + "}}}"
	}
	for name, model := range map[string]string{
		"D/M/1":                "queue: {jobs: 9, arrival: 2, service: " + exp("1") + "}",
		"M/D/2":                queueOf("1", "1", "servers: 2"),
		"M/D/1/5":              queueOf("2", "1", "capacity: 5"),
		"overloaded":           queueOf("1", exp("1"), "servers: 1"),
		"heavy tail":           queueOf("9", "{dist: pareto, shape: 2.5, scale: 1}", "servers: 1"),
		"FIFO, not memoryless": tandem("to: b, service: 1", "service: "+exp("1")),
		"loss in a network":    tandem("to: b, service: "+exp("1"), "capacity: 2, service: "+exp("1")),
		"round robin":          tandem("to: {round_robin: [b, exit]}, service: "+exp("1"), "service: "+exp("1")),
		"uncertain hit":        "markov: {transitions: {a: {b: 0.5, c: 0.5}, b: {b: 1}, c: {c: 1}}, hit: b}",
	} {
		if p := predict(t, model, 0); p != nil {
			t.Errorf("%s: got %+v", name, p)
		}
	}
}
