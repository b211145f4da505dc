package study

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/models/percentile"
	"github.com/simrep/simrep/internal/models/theory"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

var sweepPrecision = flag.Float64("sweep.precision", 0.04,
	"the relative half-width to which the steady state of queues is compared with theory")

// A ratioSum holds the sums that give a ratio of totals and its standard error.
type ratioSum struct{ count, y, n, yy, yn, nn float64 }

func (s *ratioSum) add(figure, weight float64) {
	y := figure * weight
	if weight == 0 {
		y = 0
	}
	*s = ratioSum{s.count + 1, s.y + y, s.n + weight, s.yy + y*y, s.yn + y*weight, s.nn + weight*weight}
}

func (s *ratioSum) estimate() (ratio, stdErr float64) {
	r := s.y / s.n
	return r, math.Sqrt(max(s.yy-2*r*s.yn+r*r*s.nn, 0)*s.count/(s.count-1)) / s.n
}

// wantPooled replicates until the named metric's 95% interval has the sweep's precision,
// and then checks that every ratio of totals lies within four standard errors of its true value.
func (r *rig) wantPooled(precise string, truth map[string]float64) {
	r.t.Helper()
	const round = 200
	names := r.model.Metrics()
	sums, weightAt := make([]ratioSum, len(r.study.Model().Metrics)), []int(nil)
	for _, name := range names[:len(sums)] {
		weightAt = append(weightAt, slices.Index(names, name+WeightSuffix))
	}
	n := 0
	for enough := false; !enough; {
		for range round {
			if err := r.try(n); err != nil || len(r.rep.Notes) > 0 {
				r.t.Fatal(err, r.rep.Notes)
			}
			n++
			for i := range sums {
				weight := 1.0
				if weightAt[i] >= 0 {
					weight = r.rep.Values[weightAt[i]]
				}
				sums[i].add(r.rep.Values[i], weight)
			}
		}
		ratio, stdErr := sums[slices.Index(names, precise)].estimate()
		enough = !(1.96*stdErr > *sweepPrecision*ratio)
	}
	var worst float64
	for name, want := range truth {
		got, stdErr := sums[slices.Index(names, name)].estimate()
		z := math.Abs(got-want) / (stdErr + 1e-6*want + 1e-12) // some true values have six digits
		worst = max(worst, z)
		if !(z <= 4) {
			r.t.Errorf("%s = %.6g with standard error %.2g, want %.6g", name, got, stdErr, want)
		}
	}
	r.t.Logf("%d metrics, %d replications, at most %.2f standard errors from theory", len(truth), n, worst)
}

// A steadyCase is a model without its length, and true values besides those of package theory.
type steadyCase struct {
	kind, keys string
	warmup     int
	also       map[string]float64
}

func (c steadyCase) run(t *testing.T, length, precise string) {
	t.Run(fmt.Sprintf("%s, %s", c.keys, length), func(t *testing.T) {
		r := newRig(t, fmt.Sprintf("model: {%s: {%s, %s}}\nwarmup: %d", c.kind, c.keys, length, c.warmup))
		truth := map[string]float64{}
		if p := theory.Predict(r.study.Model().Config, float64(c.warmup)); p != nil {
			for _, mean := range p.Means {
				if slices.Contains(r.study.Model().Weighted, mean.Metric) {
					truth[mean.Metric] = mean.Value
				}
			}
		}
		for name, value := range c.also {
			if formula, ok := truth[name]; ok && math.Abs(formula-value) > 1e-6 {
				t.Errorf("package theory has %s = %v, want %v", name, formula, value)
			}
			truth[name] = value
		}
		if _, known := truth[precise]; !known {
			t.Fatalf("no true value of %s", precise)
		}
		r.wantPooled(precise, truth)
	})
}

func expo(mean float64) string { return fmt.Sprintf("{dist: exponential, mean: %v}", mean) }

func poissonQueue(rate float64, keys string) string {
	return fmt.Sprintf("arrival: %s, service: %s, %s", expo(1/rate), expo(1), keys)
}

type figures = map[string]float64

func steadyCases() []steadyCase {
	var cases []steadyCase
	for _, order := range []string{"fifo", "lifo", "ps", "lifo, preemptive: true"} {
		also := figures{"service": 1}
		cases = append(cases,
			steadyCase{"queue", poissonQueue(0.5, "discipline: "+order), 60, also},
			steadyCase{"queue", poissonQueue(2.1, "servers: 3, discipline: "+order), 200, also})
	}
	uniform := "arrival: " + expo(2.5) + ", service: {dist: uniform, min: 1, max: 2}, discipline: "
	classes := fmt.Sprintf("classes: {a: {arrival: %s, service: %s}, b: {arrival: %s, service: 1.5}}, "+
		"discipline: priority", expo(2.5), expo(1), expo(5))
	return append(cases, []steadyCase{
		{"queue", poissonQueue(0.8, "discipline: lifo"), 500, nil},
		{"queue", poissonQueue(0.8, "exceeds: {response: 5, wait: 2, in_system: 3}, distribution: {in_system: 1}"), 500,
			figures{
				"response.over5": math.Exp(-1), "wait.over2": 0.8 * math.Exp(-0.4), "in_system.over3": 0.4096,
				"in_system.eq0": 0.2, "in_system.eq1": 0.16,
			}},
		{"queue", poissonQueue(4, "servers: infinite"), 60, nil},
		{"queue", poissonQueue(1, "capacity: 5"), 60, nil},
		{"queue", poissonQueue(1.5, "capacity: 4, discipline: lifo"), 120, nil},
		{"queue", poissonQueue(0.5, "initial: 5, drop_tail: true, drain: true"), 120, nil},
		{"queue", uniform + "fifo", 100, nil},
		{"queue", uniform + "ps", 100, nil},
		{"queue", classes, 250, figures{"a.throughput": 0.4, "b.throughput": 0.2, "a.service": 1}},
		{"queue", classes + ", preemptive: true", 250, figures{"a.p_wait": 0.4}},
		// D/M/1, whose σ solves σ = exp(-2(1-σ)).
		{"queue", "arrival: 2, service: " + expo(1), 60, figures{
			"response": 1 / (1 - 0.20318787), "utilization": 0.5, "throughput": 0.5,
			"in_system": 0.5 / (1 - 0.20318787),
		}},
		{"network", fmt.Sprintf("sources: {in: {arrival: %s, to: a}}, stations: {a: {service: %s, to: b}, "+
			"b: {service: %s, servers: 2, discipline: lifo}}", expo(1), expo(0.6), expo(1.2)), 120, nil},
		{"network", fmt.Sprintf("sources: {in: {arrival: %s, to: a}}, stations: {a: {service: %s, "+
			"to: {b: 0.5, exit: 0.5}}, b: {service: 0.5, discipline: ps, to: a}}", expo(1), expo(0.3)), 120, nil},
		// Taking turns makes each an E3/M/1 queue, whose σ solves σ = (1.5/(2.5-σ))³.
		{"network", fmt.Sprintf("sources: {in: {arrival: %s, to: {round_robin: [a, b, c]}}}, stations: "+
			"{a: {service: %[2]s}, b: {service: %[2]s}, c: {service: %[2]s}}", expo(1/1.5), expo(1)), 150, figures{
			"response": 1 / (1 - 0.33053273), "a.throughput": 0.5, "c.throughput": 0.5, "b.utilization": 0.5,
		}},
	}...)
}

// The windows are so short that any effect of their ends, which is of the order 1/length, shows.
func TestSteadyStateSweep(t *testing.T) {
	for _, c := range steadyCases() {
		c.run(t, "jobs: 50", "response")
		c.run(t, "until: 25", "response")
	}
	closed := "population: {think: %d}, stations: {think: {service: " + expo(10) + ", servers: %s, to: cpu}, " +
		"cpu: {service: " + expo(0.4) + ", discipline: %s, to: disk}, disk: {service: " + expo(0.3) + ", to: think}}"
	for _, keys := range []string{
		fmt.Sprintf(closed, 20, "infinite", "fifo"), fmt.Sprintf(closed, 20, "infinite", "ps"),
		fmt.Sprintf(closed, 4, "3", "lifo"),
	} {
		steadyCase{"network", keys, 80, figures{"think.service": 10}}.run(t, "until: 25", "response")
	}
	// By mean value analysis: the open class slows the processor by 1-ρ for the one closed job.
	const slowed = 0.5 / (1 - 0.4)
	mixed := steadyCase{"network",
		fmt.Sprintf("sources: {web: {arrival: %s, to: cpu}}, population: {think: {batch: 1}}, "+
			"stations: {cpu: {service: %s, discipline: ps, classes: {batch: {service: %s, to: think}}}, "+
			"think: {service: 1, servers: infinite, to: cpu}}", expo(0.5), expo(0.2), expo(0.5)), 60, figures{
			"batch.response": slowed, "batch.throughput": 1 / (slowed + 1), "cpu.batch.service": 0.5,
			"response": 0.2 * (1 + slowed/(slowed+1)) / (1 - 0.4), "throughput": 2,
		}}
	mixed.run(t, "jobs: 50", "response")
	mixed.run(t, "until: 25", "response")
}

// The first release gave 0.677, 9.12, 9.77, and 0.963 with 0.1953.
func TestStudiesThatTheEndOfAReplicationBiased(t *testing.T) {
	steadyCase{"queue", poissonQueue(90, "servers: 100"), 3000, nil}.run(t, "jobs: 1000", "wait")
	steadyCase{"queue", poissonQueue(0.9, "discipline: lifo"), 3000, nil}.run(t, "jobs: 1000", "response")
	steadyCase{"queue", poissonQueue(0.9, "servers: 1"), 3000, nil}.run(t, "until: 480", "response")
	steadyCase{"queue", poissonQueue(4, "servers: 5, capacity: 5"), 25, figures{"service": 1, "p_block": 0.199067}}.
		run(t, "until: 25", "p_block")
}

// wantPercentiles is wantPooled for percentiles, which the study's own estimators pool from histograms.
func (r *rig) wantPercentiles(precise string, truth map[string]float64) {
	r.t.Helper()
	all, estimators := r.study.Estimators(r.study.Scenarios[0], 0), map[string]estimate.Estimator{}
	for name := range truth {
		estimators[name] = all.Of(name)
	}
	for n, enough := uint64(0), false; !enough; n++ {
		if err := r.try(int(n)); err != nil {
			r.t.Fatal(err)
		}
		b := &pb.Batch{First: n}
		for _, h := range r.model.(interface{ Histograms() []percentile.Histogram }).Histograms() {
			b.Histograms = append(b.Histograms, &pb.Histogram{Replication: n, Metric: h.Metric, Bins: h.Bins})
		}
		all.Row.Move(b, n)
		for _, e := range estimators {
			e.Add()
		}
		if n%500 == 499 {
			s := estimators[precise].Summary(0.95)
			enough = s.HalfWidth <= *sweepPrecision*s.Value
		}
	}
	const fourStdErrs = 0.999937
	for name, want := range truth {
		s := estimators[name].Summary(fourStdErrs)
		r.t.Logf("%s lies from %.6g to %.6g, and is %.6g", name, s.Low, s.High, want)
		if !(s.Low <= want && want <= s.High) {
			r.t.Fail()
		}
	}
}

// The response of M/M/1 is exponential. For the first of these studies, the first release gave 18.9.
func TestSteadyStateSweepOfPercentiles(t *testing.T) {
	newRig(t, "warmup: 500\nmodel: {queue: {"+poissonQueue(0.8, "jobs: 1000, percentiles: 99}}")).
		wantPercentiles("response.p99", figures{"response.p99": 23.025851, "wait.p99": 5 * math.Log(80)})
	for _, length := range []string{"jobs: 50", "until: 25"} {
		newRig(t, "warmup: 60\nmodel: {queue: {"+poissonQueue(0.5, length+", percentiles: [50, 95]}}")).
			wantPercentiles("response.p95", figures{"response.p50": 2 * math.Ln2, "response.p95": 2 * math.Log(20)})
		newRig(t, fmt.Sprintf(
			"warmup: 60\nmodel: {network: {sources: {in: {arrival: %s, to: a}}, %s, percentiles: 95, "+
				"stations: {a: {service: %[3]s, discipline: ps, to: b}, b: {service: %[3]s}}}}", expo(2), length,
			expo(1))).
			wantPercentiles("b.response.p95",
				figures{"b.response.p95": 2 * math.Log(20), "b.wait.p95": 2 * math.Log(10)})
	}
}
