package study

import (
	"math"
	"slices"
	"testing"

	"github.com/simrep/simrep/engine"
)

// Jobs come at 1, 2, 3, 4 and 20, and each takes 2.5. Those that come by 4 leave at 3.5, 6, 8.5 and 11.
func TestCurvesByHand(t *testing.T) {
	const queue = "model: {queue: {arrival: {trace: gaps.txt}, service: 2.5, observe: {every: 2}, "
	gaps := []string{"gaps.txt", "1\n1\n1\n1\n16\n"}
	for _, length := range []string{"until: 6", "until: 7", "until: 6, drain: true"} {
		r := newRig(t, queue+length+"}}", gaps...)
		r.wantColumns(figures{
			"in_system.at2": 2, "in_system.at4": 3, "in_system.at6": 2, "queue_length.at4": 2,
			"in_system.to2": 0.5, "in_system.to4": 2.25, "utilization.to2": 0.5, "throughput.to6": 0.5,
			"wait.to2": 0.75, "wait.to4": 3.75, "wait.to4.weight": 2, "wait.to6": math.NaN(), "wait.to6.weight": 0,
		})
		if m := r.study.Model(); slices.Contains(m.Metrics, "wait.to8") || slices.Contains(m.Weighted, "wait") {
			t.Errorf("the metrics are %v, and of those %v are weighted", m.Metrics, m.Weighted)
		}
	}
	newRig(t, "warmup: 1\n"+queue+"until: 4}}", gaps...).wantColumns(figures{"in_system.at2": 3, "wait.to2": 2.25})
}

func TestCurvesChangeNoOtherValue(t *testing.T) {
	for _, model := range []string{
		"model: {queue: {" + poissonQueue(1.8, "servers: 2, until: 30"),
		"model: {queue: {" + poissonQueue(0.9, "until: 30, discipline: lifo, percentiles: 90"),
		"warmup: 9\nmodel: {queue: {" + poissonQueue(0.9, "until: 30, discipline: ps"),
		"model: {network: {population: {a: 3}, until: 30, stations: {a: {service: " + expo(1) + ", to: b}, " +
			"b: {service: 1, to: a}}",
	} {
		observed := newRig(t, model+", observe: {every: 2.5}}}")
		observed.wantColumns(newRig(t, model+"}}").run(0))
		want := observed.run(0)
		observed.rep.Series, observed.rep.Bins = append(observed.rep.Series, engine.Series{}), 7
		observed.rep.Tracer = &eventLog{}
		observed.wantColumns(want)
	}
}

func TestCurvesAgreeWithTheory(t *testing.T) {
	newRig(t, "model: {queue: {"+poissonQueue(0.8, "until: 20, observe: {every: 10}}}")).
		wantPooled("in_system.at10", figures{"in_system.at10": 2.030282, "in_system.to10": 1.351731})
	// The last stretch is as the first, though half of its jobs outlast the run.
	newRig(t, "model: {queue: {"+poissonQueue(3, "servers: infinite, until: 2, observe: {every: 1}}}")).
		wantPooled("response.to2", figures{"response.to1": 1, "response.to2": 1, "in_system.at2": 3 * -math.Expm1(-2)})
	newRig(t, "warmup: 100\nmodel: {queue: {"+poissonQueue(0.5, "discipline: lifo, until: 4, observe: {every: 2}}}")).
		wantPooled("wait.to4", figures{"wait.to2": 1, "wait.to4": 1, "queue_length.at4": 0.5, "utilization.to2": 0.5})
}

func TestCurvesThatAreRefused(t *testing.T) {
	const queue = "model: {queue: {arrival: 2, service: 1, percentiles: 90, "
	wantRefusals(t, map[string]string{
		queue + "jobs: 9, observe: {every: 1}}}":                       "with `until`",
		queue + "until: 900, observe: {every: 1}}}":                    "9 curves of 900 points",
		queue + "until: 9, observe: {every: 1, metrics: [wiat]}}}":     `unknown metric "wiat"`,
		queue + "until: 9, observe: {every: 1, metrics: wait.p90}}}":   "has no curve",
		queue + "until: 9, observe: {every: 1}}}\nmethod: batch-means": "one long run",
		queue + "until: 9}}\nstop: {targets: {in_system.at3: 5%}}":     "observe: {every: 3",
	})
	newRig(t, queue+"until: 900, observe: {every: 1, metrics: [in_system]}}}").
		wantColumns(figures{"in_system.at900": 1, "in_system.to899": 1, "in_system.to900": 0})
}
