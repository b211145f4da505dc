package experiment

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// madeUp returns a study whose one metric, x, the tests supply themselves.
func madeUp(t *testing.T, rest string) *study.Study {
	t.Helper()
	model := "params: {id: 0}\nmodel: {program: {run: [none]}}\n"
	s, err := study.Parse("s.yaml", []byte(model+rest), study.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// values gives a scenario's x by replication. An infinite one stands for a failure.
type values func(scenario int, replication uint64) float64

// drip is a Source that holds the first have[key] replications of each task.
type drip struct {
	x         values
	scenarios map[string]int
	have      map[string]uint64
}

func (d *drip) From(key string, i uint64) *pb.Batch {
	if i >= d.have[key] {
		return nil
	}
	x := d.x(d.scenarios[key], i)
	if math.IsInf(x, 0) {
		return &pb.Batch{First: i, Count: 1, Failure: "crash"}
	}
	return &pb.Batch{First: i, Count: 1, Columns: []*pb.Column{{Name: "x", Values: []float64{x}}}}
}

// finish runs an experiment while results arrive in an order that the seed decides.
func finish(t *testing.T, s *study.Study, seed uint64, x values) *pb.Outcome {
	t.Helper()
	e, order := For(s), rand.New(rand.NewPCG(seed, 0))
	d := &drip{x, map[string]int{}, map[string]uint64{}}
	for i, demand := range e.Demands() {
		d.scenarios[demand.Task.Key] = i
	}
	for !e.Done() {
		demands := e.Demands()
		demand := demands[order.IntN(len(demands))]
		if demand.Used >= demand.Forecast || demand.Forecast > demand.Limit {
			t.Fatalf("impossible demand %+v", demand)
		}
		d.have[demand.Task.Key] += 1 + order.Uint64N(200)
		e.Advance(d)
	}
	return e.Outcome()
}

func normalAt(seed uint64, scenario int, replication uint64) float64 {
	return rand.New(rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8), byte(scenario), byte(replication),
		byte(replication >> 8), byte(replication >> 16)})).NormFloat64()
}

func countsOf(o *pb.Outcome) (counts []uint64) {
	for _, part := range o.Scenarios {
		counts = append(counts, part.Quota.Count)
	}
	return counts
}

// plainStop is the textbook rule, the slow way.
func plainStop(x func(uint64) float64, confidence, absolute float64) uint64 {
	var sample []float64
	for n := uint64(1); ; n++ {
		if v := x(n - 1); !math.IsNaN(v) {
			sample = append(sample, v)
		}
		size := float64(len(sample))
		if n >= 10 && (distuv.StudentsT{Sigma: 1, Nu: size - 1}).Quantile((1+confidence)/2)*stat.StdDev(sample,
			nil)/math.Sqrt(size) <= absolute {
			return n
		}
	}
}

func TestEachScenarioStopsWhereItsOwnLoopWould(t *testing.T) {
	x := func(c int, i uint64) float64 {
		if i%7 == 3 {
			return math.NaN()
		}
		return float64(c+1) * normalAt(1, c, i)
	}
	for rest, confidence := range map[string]float64{"": 0.95, "simultaneous: true\n": 1 - 0.05/3} {
		s := madeUp(t, "scenarios: {id: [0, 1, 2]}\nstop: {rule: plain, targets: {x: {absolute: 0.4}}}\n"+rest)
		first := finish(t, s, 0, x)
		for c, n := range countsOf(first) {
			if want := plainStop(func(i uint64) float64 { return x(c, i) }, confidence, 0.4); n != want {
				t.Errorf("%sscenario %d stops at %d, want %d", rest, c, n, want)
			}
		}
		for seed := range uint64(10) {
			if again := finish(t, s, seed, x); !proto.Equal(again, first) {
				t.Fatalf("the order of arrival changed %v into %v", first, again)
			}
		}
	}
}

func TestTheBaselineRunsAsLongAsADifferenceIsOpen(t *testing.T) {
	x := func(c int, i uint64) float64 { return 100*normalAt(2, 0, i) + float64(c)*normalAt(2, c, i) }
	counts := countsOf(finish(t,
		madeUp(t, "scenarios: {id: [0, 1, 2]}\nstop: {rule: plain, differences: {x: {absolute: 0.3}}}\n"), 0, x))
	for c := 1; c < 3; c++ {
		if want := plainStop(func(i uint64) float64 { return x(c, i) - x(0, i) }, 0.95, 0.3); counts[c] != want {
			t.Errorf("scenario %d stops at %d, want %d", c, counts[c], want)
		}
	}
	if counts[0] != max(counts[1], counts[2]) {
		t.Errorf("counts are %v", counts)
	}
}

func TestAFailureCountsOnlyIfTheRunGetsThatFar(t *testing.T) {
	s := madeUp(t, "scenarios: {id: [0, 1]}\nstop: {rule: plain, targets: {x: {absolute: 0.3}}}\n")
	sound := func(c int, i uint64) float64 { return normalAt(3, c, i) }
	failing := func(at uint64) values {
		return func(c int, i uint64) float64 {
			if c == 1 && i == at {
				return math.Inf(1)
			}
			return sound(c, i)
		}
	}
	want := finish(t, s, 0, sound)
	n := countsOf(want)[1]
	for seed := range uint64(10) {
		if got := finish(t, s, seed, failing(n)); !proto.Equal(got, want) {
			t.Errorf("a failure just past the stop changed the outcome to %v", got)
		}
		got := finish(t, s, seed, failing(12))
		if got.Status != pb.Status_STATUS_FAILED || got.Failure.Replication != 12 ||
			fmt.Sprint(countsOf(got)) != "[12 12]" {
			t.Errorf("got %v", got)
		}
	}
}

func TestMaxSaysHowManyWouldDo(t *testing.T) {
	o := finish(t, madeUp(t, "stop: {max: 1000, targets: {x: {absolute: 0.01}}}\n"), 0, func(c int, i uint64) float64 {
		return normalAt(4, c, i)
	})
	// (1.96 / 0.01)² is 38,416, and a variance from 1,000 values is good to about 9%.
	if part := o.Scenarios[0]; o.Status != pb.Status_STATUS_LIMIT || part.Quota.Count != 1000 ||
		math.Abs(float64(part.Needed)/38416-1) > 0.15 {
		t.Errorf("got %v", o)
	}
}

func TestATargetThatIsNeverReportedEndsTheRun(t *testing.T) {
	o := finish(t, madeUp(t, "stop: {targets: {y: 5%}}\n"), 0, func(int, uint64) float64 { return 1 })
	if o.Status != pb.Status_STATUS_FAILED || !strings.Contains(o.Reason, `"y". Use one of: x.`) {
		t.Errorf("got %v", o)
	}
	o = finish(t, madeUp(t, "stop: {max: 300, targets: {x: 5%}}\n"), 0, func(_ int, i uint64) float64 {
		if i == 150 {
			return 1
		}
		return batch.Absent()
	})
	if o.Status != pb.Status_STATUS_LIMIT {
		t.Errorf("a rare metric is no typo: got %v", o)
	}
}

func TestARareMetricPassesWhateverItsName(t *testing.T) {
	for _, name := range []string{"wait_vip", "waits", "y"} {
		e := For(madeUp(t, "stop: {max: 300, targets: {"+name+": 5%}}\n"))
		columns := []*pb.Column{{Name: "wait"}, {Name: name}}
		for i := range 300 {
			columns[0].Values = append(columns[0].Values, float64(i))
			columns[1].Values = append(columns[1].Values, batch.Absent())
		}
		columns[1].Values[150] = 1
		e.Advance(oneBatch{&pb.Batch{Count: 300, Columns: columns}})
		if o := e.Outcome(); o.Status != pb.Status_STATUS_LIMIT {
			t.Errorf("%s: got %v", name, o)
		}
	}
}

// oneBatch is a Source that gives every task the same results.
type oneBatch struct{ *pb.Batch }

func (b oneBatch) From(_ string, i uint64) *pb.Batch {
	if i >= batch.End(b.Batch) {
		return nil
	}
	return b.Batch
}

func TestAHaltLeavesNoHalfPair(t *testing.T) {
	e := For(madeUp(t, "antithetic: true\nstop: {targets: {x: 1%}}\n"))
	e.Advance(&drip{x: func(c int, i uint64) float64 {
		return normalAt(5, c, i)
	}, have: map[string]uint64{e.Demands()[0].Task.Key: 7}})
	e.Halt(pb.Status_STATUS_INTERRUPTED)
	if o := e.Outcome(); o.Status != pb.Status_STATUS_INTERRUPTED || countsOf(o)[0] != 6 || len(e.Demands()) != 0 {
		t.Errorf("got %v", o)
	}
}

func TestIdenticalValuesAreSaidWhileTheRunGoesOn(t *testing.T) {
	for _, keys := range []string{"stop: {targets: {x: 1%}}", "stop: {replications: 1000}",
		"antithetic: true\nstop: {replications: 1000}"} {
		for _, varies := range []bool{false, true} {
			e := For(madeUp(t, keys))
			e.Advance(&drip{have: map[string]uint64{e.Demands()[0].Task.Key: 12}, x: func(_ int, i uint64) float64 {
				if varies && i == 7 {
					return 2
				}
				return 1
			}})
			if warnings := fmt.Sprint(e.Progress().Warnings); strings.Contains(warnings,
				"all 12 replications returned identical values") == varies {
				t.Errorf("%s, varying %t: %s", keys, varies, warnings)
			}
		}
	}
}

func TestAControlThatIsNeverReportedEndsTheRun(t *testing.T) {
	for _, stop := range []string{"{targets: {x: 5%}}", "{replications: 1000}"} {
		o := finish(t, madeUp(t, "control_variates: {y: 0}\nstop: "+stop), 0, func(c int, i uint64) float64 {
			return normalAt(7, c, i)
		})
		if o.Status != pb.Status_STATUS_FAILED || !strings.Contains(o.Reason, `reported the metric "y"`) {
			t.Errorf("%s: got %v", stop, o)
		}
	}
}
