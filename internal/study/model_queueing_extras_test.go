package study

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/version"
	"github.com/simrep/simrep/internal/warning"
)

// The values without a formula beside them come from solving the Markov chain with NumPy.
func extraCases() []steadyCase {
	breakdowns := func(up, repair float64) string {
		return fmt.Sprintf("breakdowns: {up: %s, repair: %s}", expo(up), expo(repair))
	}
	line := "sources: {in: {arrival: %s, to: a}}, stations: {a: {service: %s, to: b, %s}, " +
		"b: {service: %s, when_full: block, capacity: %d}}"
	return []steadyCase{
		{"queue", poissonQueue(10, "servers: 10, exceeds: {wait: 0}, patience: "+expo(2)), 200, figures{
			"p_abandon": 0.103913, "p_wait": 0.619655, "wait.over0": 0.619655, "queue_length": 2.078264,
			"utilization": 1 - 0.103913, "service": 1,
		}},
		{"queue", fmt.Sprintf("discipline: priority, patience: %s, classes: {hi: {%s}, lo: {%s}}", expo(4),
			poissonQueue(0.6, "patience: "+expo(1)), poissonQueue(0.6, "priority: 2")), 50,
			figures{"hi.p_abandon": 0.4228687, "lo.p_abandon": 0.2950176, "utilization": 0.7692682}},
		{"queue", poissonQueue(3, "servers: 2, capacity: 5, patience: "+expo(1)), 40, nil},
		{"queue", "arrival: " + expo(4) + ", service: 1, batch: {dist: poisson, mean: 2}, discipline: lifo", 150, nil},
		{"queue", "arrival: " + expo(3) + ", service: 1, breakdowns: {up: " + expo(4) + ", repair: 2}", 100, nil},
		{"queue", poissonQueue(0.2, "batch: 3"), 400, figures{"response": 5, "throughput": 0.6, "p_wait": 1 - 0.4/3}},
		// With geometric batches of mean b, the response is b/(1-ρ).
		{"queue", poissonQueue(0.25, "batch: {dist: geometric, p: 0.5}"), 200,
			figures{"response": 4, "in_system": 2}},
		{"queue", poissonQueue(0.5, breakdowns(10, 2)), 200,
			figures{"response": 3.833333, "availability": 5. / 6, "utilization": 0.5}},
		{"queue", poissonQueue(0.5, "discipline: ps, "+breakdowns(10, 2)), 200, figures{"response": 3.833333}},
		{"queue", poissonQueue(1.5, "servers: 3, "+breakdowns(5, 1.25)), 150,
			figures{"in_system": 2.5410371, "wait": 1.0410371 / 1.5, "availability": 0.8}},
		{"queue", poissonQueue(0.8, "discipline: sjf"), 500, figures{"response": 2.882219, "p_wait": 0.8}},
		{"queue", poissonQueue(0.8, "discipline: sjf, preemptive: true"), 500, figures{"response": 2.352773}},
		{"network", fmt.Sprintf(line, expo(1/1.5), expo(1), "servers: 2, capacity: 4", expo(1/1.5), 2), 60, figures{
			"a.blocked": 0.2218085, "p_block": 0.2326366, "a.in_system": 2.3006723, "b.in_system": 1.3085003,
			"a.utilization": 0.5755225, "response": (2.3006723 + 1.3085003) / 1.5 / (1 - 0.2326366), "b.p_block": 0,
		}},
	}
}

func TestSteadyStateSweepOfExtras(t *testing.T) {
	for _, c := range extraCases() {
		precise := "response"
		for _, name := range []string{"in_system", "hi.p_abandon"} {
			if c.also[name] > 0 {
				precise = name
			}
		}
		c.run(t, "jobs: 50", precise)
		c.run(t, "until: 25", precise)
	}
	// With three jobs in the loop, the first station is never starved.
	steadyCase{"network", fmt.Sprintf("population: {a: 3}, stations: {a: {service: %[1]s, to: b}, "+
		"b: {service: %[1]s, capacity: 1, when_full: block, to: a}}", expo(1)), 20,
		figures{"throughput": 2. / 3, "a.blocked": 1. / 3}}.run(t, "until: 25", "throughput")
}

func TestExtrasByHand(t *testing.T) {
	queue := func(keys string, files ...string) *rig {
		r := newRig(t, "model: {queue: {"+keys+"}}", files...)
		if r.study.Numerics != version.Numerics2 {
			t.Errorf("%s has numerics %d", keys, r.study.Numerics)
		}
		return r
	}
	// Of the jobs at 1, 2, 3 and 4, the second gives up at 3.5, the third starts at 4, and the fourth gives up.
	queue("arrival: 1, service: 3, patience: 1.5, jobs: 4, exceeds: {wait: 1.2}").wantColumns(figures{
		"p_abandon": 0.5, "wait": 0.5, "p_wait": 0.75, "wait.over1.2": 0.5, "queue_length": 4. / 7,
		"throughput": 2. / 7,
	})
	// A server that is free just as the patience ends still takes the job.
	queue("arrival: 1, service: 2, patience: 1, jobs: 2").wantColumns(figures{"p_abandon": 0})
	queue("arrival: 1, service: 0.5, patience: 2, until: 4, drain: true, " +
		"servers: [{from: 0, count: 1}, {from: 3, count: 0}]").wantColumns(figures{"p_abandon": 0.5, "overtime": 2})
	// A batch is never split.
	queue("arrival: 10, service: 1, batch: 3, jobs: 4, capacity: 2").
		wantColumns(figures{"wait": 0.5, "p_block": 1. / 3, "throughput": 4. / 22})
	work := []string{"work.txt", "3\n1\n2\n"}
	queue("arrival: 10, service: {trace: work.txt}, batch: 3, until: 10, drain: true, discipline: sjf", work...).
		wantColumns(figures{"wait": (0 + 1 + 3) / 3.})
	queue("arrival: 1, service: {trace: work.txt}, discipline: sjf, preemptive: true", work...).
		wantColumns(figures{"response": (4 + 1 + 4) / 3.})
	// The server is down from 4 to 6. The job of time 3 ends at 7, ahead of the one of time 6.
	queue("arrival: 3, service: 2, breakdowns: {up: 4, repair: 2}, jobs: 2, discipline: lifo").
		wantColumns(figures{"wait": (2 + 1) / 2., "availability": 7. / 9, "utilization": 4. / 9})
}

func TestEventsOfExtras(t *testing.T) {
	r := newRig(t, `model:
  network:
    sources: {in: {arrival: 2, batch: 2, to: a}}
    stations:
      a: {service: 1, patience: 2, to: b}
      b: {service: 3, capacity: 1, when_full: block, breakdowns: {up: 5, repair: 1}}
    until: 20`)
	events := r.events()
	var kinds []string
	for _, e := range events {
		kinds = append(kinds, e.Place+"."+e.Kind)
	}
	for _, kind := range []string{"a.abandon", "a.hold", "b.fail", "b.preempt", "b.repair"} {
		if !slices.Contains(kinds, kind) {
			t.Errorf("no %s among %v", kind, kinds)
		}
	}
}

func TestExtrasLeaveTheOtherDrawsAlone(t *testing.T) {
	queue := "model: {queue: {" + poissonQueue(0.9, "jobs: 200")
	newRig(t, queue+", patience: {dist: uniform, min: 1e6, max: 2e6}, batch: {dist: bernoulli, p: 1}, "+
		"breakdowns: {up: {dist: uniform, min: 1e6, max: 2e6}, repair: "+expo(1)+"}}}").
		wantColumns(newRig(t, queue+"}}").run(0))
}

func TestADeadlockNamesItsStations(t *testing.T) {
	const ring = `model:
  network:
    population: {a: 1, b: 1, c: %d}
    stations:
      a: {service: 1, capacity: 1, when_full: block, to: b}
      b: {service: 2, capacity: 1, when_full: block, to: c}
      c: {service: 3, capacity: 2, when_full: block, to: a}
    until: 100`
	newRig(t, fmt.Sprintf(ring, 1)).run(0)
	err := newRig(t, fmt.Sprintf(ring, 2)).try(0)
	if err == nil || !strings.Contains(err.Error(), `deadlock at time 3: the stations "a", "b" and "c" are full`) {
		t.Error(err)
	}
}

func TestLoadsWithExtras(t *testing.T) {
	const line = "network: {jobs: 9, sources: {in: {arrival: 1, to: a}}, stations: {a: {service: %s, to: b}, b: {%s}}}"
	for model, unstable := range map[string]bool{
		"queue: {arrival: 1, service: 2, jobs: 9, patience: 3}":                                                false,
		"queue: {arrival: 1, service: 0.4, jobs: 9, batch: 3}":                                                 true,
		"queue: {arrival: 1, service: 0.7, jobs: 9, breakdowns: {up: 2, repair: 1}}":                           true,
		"queue: {arrival: 1, service: 0.6, jobs: 9, breakdowns: {up: 2, repair: 1}}":                           false,
		fmt.Sprintf(line, "0.5", "service: 1.1, capacity: 3, when_full: block"):                                true,
		fmt.Sprintf(line, "0.5, capacity: 2", "service: 1.1, capacity: 3, when_full: block"):                   false,
		fmt.Sprintf(line, expo(1)+", patience: "+expo(1), "service: 1.2"):                                      false,
		fmt.Sprintf(line, expo(1)+", patience: "+expo(1), "service: 1.7"):                                      true,
		"queue: {jobs: 9, classes: {a: {arrival: 1, service: 1.1}, b: {arrival: 1, service: 1, patience: 1}}}": true,
		"queue: {jobs: 9, classes: {a: {arrival: 1, service: 0.9}, b: {arrival: 1, service: 1, patience: 1}}}": false,
	} {
		warnings := newRig(t, "model: {"+model+"}").study.Model().Warnings
		if unstable != (len(warnings) == 1 && warnings[0].Code == warning.Unstable) {
			t.Errorf("%s\nhas the warnings %v", model, warnings)
		}
	}
	// The first station loses half of the jobs, so the second has the load 0.6.
	newRig(t, "warmup: 9\nmodel: {"+fmt.Sprintf(line, expo(1)+", capacity: 1", "service: 1.2")+"}").wantWarnings()
}

func TestExtrasThatAreRefused(t *testing.T) {
	const queue, line = "model: {queue: {arrival: 2, service: 1, jobs: 9, ",
		"model: {network: {until: 9, sources: {in: {arrival: 2, to: a%s}}, stations: {a: {service: 1, to: b%s}, " +
			"b: {service: 1%s}}}}"
	const blocks = ", capacity: 1, when_full: block"
	wantRefusals(t, map[string]string{
		queue + "patience: 1, discipline: ps}}": "would never run out",
		queue + "patience: {trace: data.txt}}}": "cannot replay a trace",
		queue + "patience: -1}}":                "negative",
		queue + "batch: 2.5}}":                  "between 2 and 3",
		queue + "batch: " + expo(3) +
			"}}": "between 0 and 1",
		queue + "batch: 0}}":                                                 "a mean above 0",
		queue + "breakdowns: {up: 1}}}":                                      "the time of a repair",
		queue + "breakdowns: {up: 0, repair: 1}}}":                           "never be up",
		queue + "breakdowns: {up: 1, repair: 1}, servers: infinite}}":        "no effect",
		queue + "breakdowns: {up: 1, repair: 1}, servers: 1000000}}":         "more than 100000",
		queue + "breakdowns: {up: 9, repair: 1}}}\nmethod: regenerative":     "fail by the clock",
		queue + "capacity: 2, when_full: block}}":                            "a `queue` has none",
		"model: {queue: {arrival: {trace: data.txt}, service: 1, batch: 2}}": "with `until`",
		fmt.Sprintf(line, ", patience: 1", "",
			""): "belongs where jobs wait",
		fmt.Sprintf(line, "", blocks,
			""): "its jobs come from none",
		fmt.Sprintf(line, "", ", discipline: ps",
			blocks): "no server of its own",
		fmt.Sprintf(line, "", "",
			", when_full: block"): "never full",
		"model: {network: {until: 9, population: {a: 2}, stations: {a: {service: 1, to: a, patience: 1}}}}": "for good",
	}, "data.txt", "1\n2\n")
}
