package experiment

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/outputanalysis"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A process stands for a user's program whose x follows x ← 10 + φ(x - 10) + drift + noise.
type process struct {
	phi, start, drift float64
	length            int
	// These are ways in which a program may fall short.
	ignoresLength, lacksSeries, failsWhenLonger bool

	batchSize uint64
	computed  map[string]map[uint64]*pb.Batch
	tasks     map[string]*pb.Task
}

func (p *process) replicate(task *pb.Task, index uint64) (*pb.Series, float64) {
	random := rand.New(rand.NewPCG(task.Lane, index))
	values := make([]float64, p.length)
	if task.Length > 0 && !p.ignoresLength {
		values = make([]float64, int(task.Length))
	}
	x := p.start
	for i := -int(task.Warmup); i < len(values); i++ {
		x = 10 + p.phi*(x-10) + p.drift + random.NormFloat64()
		if i >= 0 {
			values[i] = x
		}
	}
	s := outputanalysis.Observations(values).Regroup(max(int(task.Series.GetBins()), 1))
	return &pb.Series{Replication: index, Metric: "x", Sums: s.Sums, Weights: s.Weights}, s.Mean()
}

func (p *process) From(key string, index uint64) *pb.Batch {
	task, first := p.tasks[key], index-index%p.batchSize
	switch {
	case task == nil:
		return nil
	case p.failsWhenLonger && task.Length > float64(p.length):
		return &pb.Batch{First: index, Count: 1, Failure: "the trace ran out"}
	case p.computed[key][first] != nil:
		return p.computed[key][first]
	}
	b := &pb.Batch{First: first, Count: uint32(p.batchSize), Columns: []*pb.Column{{Name: "x"}}}
	for i := first; i < batch.End(b); i++ {
		series, mean := p.replicate(task, i)
		b.Columns[0].Values = append(b.Columns[0].Values, mean)
		if task.Series != nil && !p.lacksSeries {
			b.Series = append(b.Series, series)
		}
	}
	p.computed[key][first] = b
	return b
}

func (p process) run(t *testing.T, keys string) *pb.Outcome {
	t.Helper()
	p.batchSize, p.tasks, p.computed = max(p.batchSize, 1), map[string]*pb.Task{}, map[string]map[uint64]*pb.Batch{}
	e := For(madeUp(t, keys))
	for !e.Done() {
		task := e.Demands()[0].Task
		p.tasks[task.Key], p.computed[task.Key] = task, map[uint64]*pb.Batch{}
		e.Advance(&p)
	}
	return e.Outcome()
}

// slow starts 100 above its mean, and is within 0.01 of it after 180 observations.
var slow = process{phi: 0.95, start: 110, length: 60}

const autoWarmup = "warmup: auto\nstop: {targets: {x: 5%}}"

func warmupOf(o *pb.Outcome) float64 { return o.Scenarios[0].Quota.Task.Warmup }

func TestPilotGrowsPastATransientLongerThanTheRun(t *testing.T) {
	o := slow.run(t, autoWarmup)
	pilot := o.Scenarios[0].Pilot
	if o.Status != pb.Status_STATUS_CONVERGED || warmupOf(o) < 180 || warmupOf(o) > 1000 || len(o.Warnings) > 0 {
		t.Fatalf("warm-up %v: %v, %v", warmupOf(o), o.Reason, o.Warnings)
	}
	if curve := pilot.Curves[0]; pilot.Length < 2*curve.Deletion || curve.Means[0] < 50 ||
		math.Abs(curve.Means[len(curve.Means)-1]-10) > 3 {
		t.Errorf("the evidence is %v", pilot)
	}
}

func TestWarmupDependsNeitherOnWidthsNorOnBatches(t *testing.T) {
	inSevens := slow
	inSevens.batchSize = 7
	if a, b := slow.run(t, autoWarmup), inSevens.run(t, autoWarmup); !proto.Equal(a, b) {
		t.Errorf("%v\n%v", a, b)
	}
	wide, narrow := slow.run(t, autoWarmup), slow.run(t, "warmup: auto\nstop: {targets: {x: {absolute: 0.2}}}")
	if warmupOf(wide) != warmupOf(narrow) || !proto.Equal(wide.Scenarios[0].Pilot, narrow.Scenarios[0].Pilot) {
		t.Errorf("warm-ups %v and %v", warmupOf(wide), warmupOf(narrow))
	}
}

func TestPilotMakesDoWithAProgramOfFixedLength(t *testing.T) {
	o := process{phi: 0.95, start: 110, length: 400, ignoresLength: true}.run(t, autoWarmup)
	if o.Status != pb.Status_STATUS_CONVERGED || warmupOf(o) < 180 || o.Scenarios[0].Pilot.Length != 400 {
		t.Errorf("warm-up %v: %v", warmupOf(o), o.Reason)
	}
}

func TestSteadyStateRefusals(t *testing.T) {
	const longRun = "method: batch-means\nstop: {targets: {x: 0.1%}}"
	for name, c := range map[string]struct {
		process
		keys, want string
	}{
		"drift": {process{phi: 1, drift: 0.5, length: 100}, autoWarmup,
			"x never settles in 4 ever longer pilots"},
		"random walk": {process{phi: 1, length: 40}, autoWarmup, "in the four quarters was"},
		"no series": {process{length: 100, lacksSeries: true}, autoWarmup,
			"Have the model return a `series`"},
		"fixed and too short": {process{phi: 0.99, start: 110, length: 100, ignoresLength: true}, autoWarmup,
			"ignores the `length`"},
		"long run with drift": {process{phi: 1, drift: 0.5, length: 100}, longRun, "x never settles"},
		"long run, no series": {process{length: 100, lacksSeries: true}, longRun, "no `series`"},
		"long run, a slip": {process{length: 100}, "method: spectral\nstop: {targets: {X: 1%}}",
			`Did you mean "x"?`},
		"long run cannot grow": {process{length: 100, ignoresLength: true}, longRun, "its run cannot grow"},
		"failure in the search": {process{phi: 0.95, start: 110, length: 60, failsWhenLonger: true}, autoWarmup,
			"Pilot replication 0 failed"},
	} {
		if o := c.run(t, c.keys); o.Status != pb.Status_STATUS_FAILED || !strings.Contains(o.Reason, c.want) {
			t.Errorf("%s: %v: %s", name, o.Status, o.Reason)
		}
	}
}

func TestFixedWarmupIsWarnedOfOnlyWhenItLeavesABias(t *testing.T) {
	// After w observations, the bias of 60 is 30·0.95^w, and the half-width about 0.5.
	for keys, want := range map[string]bool{"warmup: 20": true, "warmup: 70": true, "warmup: 400": false,
		"warmup: 0": false} {
		o := slow.run(t, keys+"\nstop: {targets: {x: {absolute: 0.5}}}")
		if got := len(o.Warnings) == 1 && o.Warnings[0].Code == "initial-bias"; got != want ||
			o.Status != pb.Status_STATUS_CONVERGED {
			t.Errorf("%s: %v, %v", keys, o.Status, o.Warnings)
		}
	}
}

func TestAProgramWithAFixedCountGetsTheBiasCheck(t *testing.T) {
	for warmup, want := range map[string]int{"20": 1, "400": 0} {
		if o := slow.run(t, "warmup: "+warmup+"\nstop: {replications: 100}"); len(o.Warnings) != want ||
			o.Status != pb.Status_STATUS_COMPLETED {
			t.Errorf("warm-up %s: %v, %v", warmup, o.Status, o.Warnings)
		}
	}
}

func TestAProbeNeverChangesOrFailsTheRun(t *testing.T) {
	const keys = "warmup: 20\nstop: {targets: {x: 5%}}"
	want := slow.run(t, keys).Scenarios[0].Quota
	mute, brittle := slow, slow
	mute.lacksSeries, brittle.failsWhenLonger = true, true
	for _, p := range []process{mute, brittle} {
		if o := p.run(t, keys); o.Status != pb.Status_STATUS_CONVERGED || !proto.Equal(o.Scenarios[0].Quota, want) {
			t.Errorf("%+v: %v", p, o)
		}
	}
}

func TestLongRunGrowsToWhatTheoryAsks(t *testing.T) {
	// The variance of the mean is 1/(n(1-φ)²), so ±0.05 takes 38,400 observations.
	p := process{phi: 0.8, start: 10, length: 100}
	for _, keys := range []string{"method: batch-means", "method: spectral", "method: batch-means\nruns: 4"} {
		o := p.run(t, keys+"\nstop: {targets: {x: {absolute: 0.05}}}")
		q := o.Scenarios[0].Quota
		if total := q.Task.Length * float64(q.Count); o.Status != pb.Status_STATUS_CONVERGED || total < 25_000 ||
			total > 110_000 {
			t.Errorf("%s: %d runs of %v: %s", keys, q.Count, q.Task.Length, o.Reason)
		}
	}
	o := p.run(t, "method: spectral\nstop: {max: 100, targets: {x: {absolute: 0.05}}}")
	if o.Status != pb.Status_STATUS_LIMIT || o.Scenarios[0].Quota.Task.Length != 10_000 ||
		!strings.Contains(o.Reason, "It would take about") {
		t.Errorf("under `max`: %v", o)
	}
}

func TestRoundUp(t *testing.T) {
	for _, c := range []struct {
		length float64
		unit   string
		want   float64
	}{{0, "jobs", 0}, {2.1, "jobs", 3}, {1200, "jobs", 1200}, {1201, "jobs", 1300}, {2.11, "time", 2.2},
		{0.00301, "time", 0.0031}} {
		if got := roundUp(c.length, c.unit); got != c.want {
			t.Errorf("%v %s rounds to %v, want %v", c.length, c.unit, got, c.want)
		}
	}
}
