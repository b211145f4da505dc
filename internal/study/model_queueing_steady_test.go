package study

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/warning"
)

// wantColumns checks replication 0 by the engine model's own names, which include the weights.
func (r *rig) wantColumns(want figures, notes ...string) {
	r.t.Helper()
	r.run(0)
	for name, v := range want {
		i := slices.Index(r.model.Metrics(), name)
		if i < 0 {
			r.t.Fatalf("no column %s among %v", name, r.model.Metrics())
		}
		if got := r.rep.Values[i]; !(math.Abs(got-v) <= 1e-12) && !(math.IsNaN(got) && math.IsNaN(v)) {
			r.t.Errorf("%s = %v, want %v", name, got, v)
		}
	}
	var codes []string
	for _, note := range r.rep.Notes {
		codes = append(codes, note.Code)
	}
	if codes = slices.Compact(codes); !slices.Equal(codes, notes) {
		r.t.Errorf("got the notes %v, want %v", r.rep.Notes, notes)
	}
}

func (r *rig) wantWarnings(want ...string) {
	r.t.Helper()
	warnings := r.study.Model().Warnings
	if !slices.EqualFunc(warnings, want, func(w stats.Warning, code string) bool { return w.Code == code }) {
		r.t.Errorf("got the warnings %v, want %v", warnings, want)
	}
}

// Jobs come at 1, 2, 3, 4 and 20, and each takes 2.5. The second and third are measured.
func TestSteadyWindowByHand(t *testing.T) {
	const queue = "warmup: 1\nmodel: {queue: {arrival: {trace: gaps.txt}, service: 2.5, "
	gaps := []string{"gaps.txt", "1\n1\n1\n1\n16\n"}
	window := figures{
		"wait.weight": 2, "p_block.weight": 2, "throughput": 0, "in_system": 1.5, "in_system.weight": 2,
		"utilization": 1,
	}
	for keys, wait := range map[string]float64{
		"jobs: 2": (1.5 + 3) / 2, "until: 2": (1.5 + 3) / 2, "until: 2, drain: true": (1.5 + 3) / 2,
		// The third starts at 3.5. The fourth is not measured, but goes ahead of the second, which starts at 8.5.
		"jobs: 2, discipline: lifo": (6.5 + 0.5) / 2, "until: 2, discipline: lifo, drop_tail: true": (6.5 + 0.5) / 2,
	} {
		r := newRig(t, queue+keys+"}}", gaps...)
		r.wantColumns(window)
		r.wantColumns(figures{"wait": wait})
		r.events()
	}
	newRig(t, queue+"until: 2, drain: true, discipline: lifo}}", gaps...).wantColumns(figures{"overtime": 8})
	newRig(t, queue+"until: 2, servers: 4}}", gaps...).wantColumns(figures{"utilization": 0.375,
		"utilization.weight": 8})
	newRig(t, queue+"until: 0.5}}", gaps...).wantColumns(figures{"wait": math.NaN(), "wait.weight": 0, "in_system": 1})

	// Only where later arrivals matter does the end of the trace.
	newRig(t, queue+"discipline: fifo}}", gaps...).wantColumns(figures{"wait.weight": 4})
	newRig(t, queue+"discipline: lifo}}", gaps...).wantColumns(figures{"wait.weight": 4}, warning.EndBias)
	newRig(t, "warmup: 1\nmodel: {queue: {arrival: 1, service: {trace: work.txt}, discipline: lifo, capacity: 9}}",
		"work.txt", "2.5\n2.5\n2.5\n").wantColumns(figures{"wait": (4 + 0.5) / 2}, warning.EndBias)
}

func TestPoolingChangesNoFigure(t *testing.T) {
	for _, model := range []string{
		"queue: {" + poissonQueue(1.5, "servers: 2, jobs: 30}"),
		"queue: {" + poissonQueue(0.9, "until: 30, drain: true, percentiles: 90, exceeds: {wait: 1}}"),
	} {
		plain, pooled := newRig(t, "model: {"+model+"}"), newRig(t, "pooled: true\nmodel: {"+model+"}")
		pooled.wantColumns(plain.run(0))
		m := pooled.study.Model()
		if len(plain.study.Model().Weighted) > 0 || !slices.Equal(m.Metrics, plain.model.Metrics()) ||
			slices.Contains(m.Weighted, "wait.p90") || slices.Contains(m.Weighted, "overtime") {
			t.Errorf("the metrics are %v, and of those %v are weighted", m.Metrics, m.Weighted)
		}
	}
}

func TestMeasuredJobsThatCannotBeFollowed(t *testing.T) {
	overloaded := newRig(t, "warmup: 10\nmodel: {queue: {"+poissonQueue(2, "discipline: lifo, jobs: 50}}"))
	overloaded.wantWarnings(warning.Unstable)
	overloaded.wantColumns(figures{"wait.weight": 50}, warning.EndBias)

	newRig(t, "warmup: 1\nmodel: {queue: {arrival: 1, service: 0.5, capacity: 50, until: 9, "+
		"servers: [{from: 0, count: 1}, {from: 5, count: 0}]}}").
		wantColumns(figures{"wait.weight": 3, "p_block.weight": 9}, warning.EndBias)

	// Two closed jobs of the more urgent class never let go of the server.
	newRig(t, `warmup: 5
model:
  network:
    sources: {low: {arrival: 1, to: cpu}}
    population: {cpu: {high: 2}}
    classes: {high: {priority: 0}}
    stations: {cpu: {service: 0.5, discipline: priority, classes: {high: {to: cpu}}}}
    until: 10`).wantColumns(figures{"low.response.weight": 0, "high.response": 1}, warning.EndBias)
}

// By Little's law the response is 29, but the jobs that are measured show about 12.
func TestJobsBuriedInAFullQueueAreNoted(t *testing.T) {
	const queue = "warmup: 2000\nmodel: {queue: {%s, jobs: 100}}"
	newRig(t, fmt.Sprintf(queue, poissonQueue(2, "discipline: lifo, capacity: 30"))).wantColumns(nil,
		warning.InitialBias)
	newRig(t, fmt.Sprintf(queue, poissonQueue(2, "discipline: lifo, capacity: 4"))).wantColumns(nil)
	newRig(t, fmt.Sprintf(queue, poissonQueue(2, "discipline: fifo, capacity: 30"))).wantColumns(nil)
	newRig(t, "warmup: 2000\nmodel: {network: {population: {a: 30}, until: 50, stations: {a: {service: "+expo(1)+
		", discipline: lifo, to: b}, b: {service: "+expo(0.3)+", to: a}}}}").wantColumns(nil, warning.InitialBias)
}

func TestAWindowCoversWholeCycles(t *testing.T) {
	newRig(t, "warmup: 5\nmodel: {queue: {arrival: 3, service: 2, until: 10}}").
		wantColumns(figures{"utilization": 2. / 3, "throughput": 1. / 3, "throughput.weight": 12})
	newRig(t, "warmup: 5\nmodel: {queue: {classes: {a: {arrival: 2, service: 0.5}, b: {arrival: 3, service: 0.5}}, "+
		"jobs: 7}}").wantColumns(figures{"a.throughput": 0.5, "b.throughput": 1. / 3, "wait.weight": 10})
}

func TestSchedulesWithAWarmup(t *testing.T) {
	const day = "model: {queue: {service: 1, arrival: {rates: [{from: 0, rate: 0.3}, {from: 100, rate: 1.1}, " +
		"{from: 200, rate: 0.3}]}, "
	wantRefusals(t, map[string]string{
		"warmup: auto\n" + day + "until: 480}}": "any rush hour",
		"warmup: auto\nmodel: {queue: {arrival: 2, service: 1, jobs: 9, servers: [{from: 0, count: 1}, " +
			"{from: 9, count: 2}]}}": "does not repeat",
	})
	for content, warnings := range map[string][]string{
		"warmup: auto\nrevisions: {steady_state: 1}\n" + day + "until: 480}}": nil,
		"warmup: 50\n" + day + "until: 480}}":                                 nil,
		"warmup: auto\n" + day + "until: 960, repeat: 480}}":                  nil,
		day + "until: 500, repeat: 480}}":                                     nil,
		"warmup: auto\n" + day + "until: 500, repeat: 480}}":                  {warning.PartOfSchedule},
		"warmup: 480\n" + day + "jobs: 500, repeat: 480}}":                    {warning.PartOfSchedule},
		"method: batch-means\n" + day + "until: 480}}":                        {warning.PartOfSchedule},
	} {
		r := newRig(t, content)
		r.wantWarnings(warnings...)
		if repeats := strings.Contains(content, "repeat"); repeats != (r.study.Model().Period == 480) {
			t.Errorf("%s\nhas the period %v", content, r.study.Model().Period)
		}
	}
}

func TestTracesOfDifferentSpansAreNoOverload(t *testing.T) {
	const content = "model: {queue: {classes: {a: {arrival: {trace: a.txt}, service: 0.9}, " +
		"b: {arrival: {trace: b.txt}, service: %}}}}"
	files := []string{"a.txt", strings.Repeat("1\n", 10), "b.txt", strings.Repeat("2\n", 50)}
	newRig(t, strings.Replace(content, "%", "0.9", 1), files...).wantWarnings()
	newRig(t, strings.Replace(content, "%", "1.9", 1), files...).wantWarnings(warning.Unstable)
}

// The count of the values that are drawn depends on the values themselves, the more so while jobs are followed.
func TestInputMeansStayUnbiasedWhileJobsAreFollowed(t *testing.T) {
	r := newRig(t, "warmup: 20\ncontrol_variates: [arrival, service]\nmodel: {queue: {"+
		poissonQueue(0.7, "discipline: lifo, until: 8}}"))
	for _, name := range []string{"input.arrival", "input.service"} {
		var m stats.Moments
		for i := range 20_000 {
			r.run(i)
			m.Add(r.rep.Values[slices.Index(r.model.Metrics(), name)])
		}
		want := figures{"input.arrival": 1 / 0.7, "input.service": 1}[name]
		if e := m.Estimate(); !(math.Abs(e.Mean-want) <= 4*e.StdErr) {
			t.Errorf("%s = %v with standard error %.2g, want %v", name, e.Mean, e.StdErr, want)
		}
	}
}
