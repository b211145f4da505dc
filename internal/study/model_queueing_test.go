package study

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const fourJobs = "at,takes\n5,2\n6,4\n9,3\n12,1\n"

// Cobham's formula, with a mean residual service of 0.6 and loads of 0.2 and 0.4.
func TestPriorityKeysOverrideTheOrderOfClasses(t *testing.T) {
	newRig(t, `
warmup: 200
model:
  queue:
    classes:
      routine: {arrival: {dist: exponential, rate: 0.2}, service: 2}
      urgent: {arrival: {dist: exponential, rate: 0.2}, service: {dist: exponential, mean: 1}, priority: 0}
    discipline: priority
    jobs: 4000`).wantMeans(50, map[string]float64{"urgent.wait": 0.6 / 0.8, "routine.wait": 0.6 / 0.8 / 0.4})
}

// The values are those of the chain on the jobs of each class at the processor, solved with NumPy.
func TestClosedClassesWithPreemptionAndShifts(t *testing.T) {
	newRig(t, `
warmup: 50
model:
  network:
    population: {think: {low: 4, high: 3}}
    classes: {high: {priority: 0}}
    stations:
      think:
        servers: infinite
        to: cpu
        classes: {high: {service: {dist: exponential, mean: 5}}, low: {service: {dist: exponential, mean: 4}}}
      cpu:
        discipline: priority
        preemptive: true
        servers: [{from: 0, count: 1}, {from: 3, count: 1}]
        to: think
        classes: {high: {service: {dist: exponential, mean: 0.5}}, low: {service: {dist: exponential, mean: 0.8}}}
    repeat: 7
    until: 2000`).wantMeans(50, map[string]float64{
		"high.throughput": 0.535871, "low.throughput": 0.641383, "high.response": 0.598361,
		"cpu.low.response": 2.236523, "response": 1.490852})
}

// The values come from the birth-death chain's matrix exponential in SciPy. The
// shifts go on repeating while the queue drains.
func TestRepeatingRatesAndShifts(t *testing.T) {
	newRig(t, `
model:
  queue:
    arrival: {rates: [{from: 0, rate: 0.5}, {from: 10, rate: 2.5}, {from: 15, rate: 1}]}
    servers: [{from: 0, count: 1}, {from: 10, count: 2}, {from: 15, count: 1}]
    repeat: 25
    service: {dist: exponential, mean: 1}
    discipline: ps
    until: 50
    drain: true
    drop_tail: true`).wantMeans(3000, map[string]float64{"in_system": 4.605783, "overtime": 7.172675})
}

func TestAppendingToANetworkChangesNoDraw(t *testing.T) {
	const model = `
model:
  network:
    sources: {web: {arrival: {dist: exponential, rate: 2}, to: cpu}%s}
    stations: {cpu: {service: {dist: gamma, shape: 2, scale: 0.1}, to: {cpu: 0.3, %s: 0.7}}%s}
    until: 100`
	before := newRig(t, fmt.Sprintf(model, "", "exit", "")).run(0)
	r := newRig(t, fmt.Sprintf(model, ", mail: {arrival: {dist: exponential, rate: 1}, to: {log: 0.5, exit: 0.5}}",
		"log", ", log: {service: {dist: exponential, mean: 0.1}}"))
	r.wantValues(map[string]float64{"cpu.wait": before["cpu.wait"], "cpu.utilization": before["cpu.utilization"]}, 0)
	want := []string{
		"web.arrival", "cpu.service", "cpu.route", "unused", "mail.arrival", "log.service", "unused", "mail.route",
	}
	if got := r.study.Model().Streams; !slices.Equal(got, want) {
		t.Errorf("the streams are %v, want %v", got, want)
	}
}

func TestANetworkRunsUntilItsLastRecordedArrival(t *testing.T) {
	newRig(t, `
model:
  network:
    sources: {door: {arrival: {trace: jobs.csv, column: at, times: absolute}, to: desk}}
    stations: {desk: {service: {trace: jobs.csv, column: takes}}}
    until: 12
    drain: true`, "jobs.csv", fourJobs).wantValues(map[string]float64{"response": 3.75, "overtime": 3}, 0)
}

func TestEventsNameTheClassAndTheWayOut(t *testing.T) {
	r := newRig(t, `
model:
  network:
    sources: {a: {arrival: 2, to: desk}, b: {arrival: 3, to: exit}}
    stations: {desk: {service: 0.5}}
    jobs: 2`)
	var got []string
	for _, e := range r.events() {
		got = append(got, strings.TrimSpace(fmt.Sprint(e.Time, " ", e.Kind, " ", e.Place)))
	}
	want := []string{
		"0 begin", "2 arrive desk.a", "2 serve desk.a", "2.5 depart desk.a", "2.5 leave a", "3 leave b", "3 close",
		"3 end",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWarningsOfAQueue(t *testing.T) {
	for keys, want := range map[string]string{
		"arrival: {dist: exponential, rate: 1}, service: 1":                                         "the load is 1,",
		"arrival: {dist: exponential, rate: 5}, service: 1, servers: 2":                             "the load is 2.5,",
		"arrival: 0, service: 1":                                                                    "the load is infinite,",
		"arrival: {dist: exponential, rate: 5}, service: 1, capacity: 9":                            "",
		"arrival: {dist: poisson, mean: 2}, service: 1":                                             "For Poisson arrivals",
		"arrival: {dist: poisson, mean: 2, shift: 0}, service: 1":                                   "",
		"arrival: {dist: hyperexponential, rates: [1, 2], probabilities: [0.5, 0.5]}, service: 0.1": "",
		"arrival: 1, service: 1":                                                                    "",
	} {
		warnings := newRig(t, "model: {queue: {jobs: 5, "+keys+"}}").study.Model().Warnings
		if got := fmt.Sprint(warnings); len(warnings) > 0 != (want != "") || !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %q", keys, got, want)
		}
	}
}

func TestBadQueuesAndNetworks(t *testing.T) {
	queue := func(keys string) string {
		return "model: {queue: {arrival: {dist: exponential, rate: 1}, service: 0.5, " + keys + "}}"
	}
	network := func(stations string) string {
		return "model: {network: {until: 9, sources: {web: {arrival: {dist: exponential, rate: 1}, to: a}}, stations: {" + stations + "}}}"
	}
	target := func(metric string) string { return "\nstop: {targets: {" + metric + ": 1%}}" }
	const replay = "arrival: {trace: jobs.csv, column: at, times: absolute}, service: 1"
	wantRefusals(t, map[string]string{
		queue("servers: 2"):                       "the run has no end",
		queue("jobs: 9, until: 9"):                "cannot stand beside",
		queue("jobs: 9, servers: 3, capacity: 2"): "counts those in service too",
		queue("jobs: 9, preemptive: true"):        "only `lifo`, `priority` and `sjf`",
		queue("jobs: 9, percentiles: [0.95]"):     "Write 95%",
		queue("until: 8h"):                        "one unit of your choice",
		queue("until: 17:00"):                     "one unit of your choice",
		queue("jobs: 9, repeat: 24"):              "no schedule to repeat",
		queue("until: 9, drop_tail: true"):        "nothing to drop",

		queue("jobs: 9") + target("wait.p99.9"):                  "`percentiles: [99.9]`",
		queue("jobs: 9") + target("in_system.eq3"):               "`distribution: {in_system: 3}`",
		network("a: {service: 0.5}") + target("a.wait.over2"):    "`exceeds: {wait: [2]}` under `network`",
		network("a: {service: 0.5}") + target("in_system.over2"): "Did you mean",

		network("a: {service: 1, to: {a: 0.3, exit: 0.6}}"):        "sum to 0.9",
		network("a: {service: 1}, b: {service: 1}"):                "stations.b: is unreachable",
		network("a: {service: 0, to: b}, b: {service: 0, to: a}"):  "loop that takes no time",
		network("a: {service: 1, to: [a, exit]}"):                  "does not say how to choose",
		network("a: {service: 1, to: disc}, disk: {service: 1}"):   `Did you mean "disk"`,
		network("a: {service: 1, classes: {wbe: {service: 0.1}}}"): `Did you mean "web"`,

		"model: {network: {population: {a: 2}, stations: {a: {service: 1, to: a}}}}":     "as `until: 1000`",
		"model: {queue: {jobs: 9, classes: {a: {arrival: 1, service: 1, priority: 2}}}}": "Add `discipline: priority`",
		"model: {queue: {jobs: 9, arrival: {dist: poisson, rate: 2}, service: 1}}":       "For Poisson arrivals",
		"model: {queue: {until: 13, " + replay +
			"}}": "runs out at 12",
		"warmup: auto\nmodel: {queue: {" + replay +
			"}}": "pilots of `warmup: auto` run longer",
		"warmup: auto\nmodel: {inventory: {reorder_below: 1, order_up_to: 9, demand: {trace: jobs.csv, column: takes}}}": "pilots of `warmup: auto` run longer",
	}, "jobs.csv", fourJobs)
}
