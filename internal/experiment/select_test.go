package experiment

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// drawn is a Source whose values are drawn as they are asked for.
type drawn func(key string) float64

func (draw drawn) From(key string, i uint64) *pb.Batch {
	x := make([]float64, 32)
	for k := range x {
		x[k] = draw(key)
	}
	return &pb.Batch{First: i, Count: uint32(len(x)), Columns: []*pb.Column{{Name: "x", Values: x}}}
}

// selectAmongTen returns how often the last of ten scenarios is chosen, and the mean total of replications.
func selectAmongTen(t *testing.T, goal string, trials int, mean func(scenario int) float64) (right, cost float64) {
	s := madeUp(t,
		"scenarios: {id: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}\nselect: {metric: x, indifference: 0.3, goal: "+goal+"}\n")
	random, means := rand.New(rand.NewPCG(0, 0)), map[string]float64{}
	source := drawn(func(key string) float64 { return means[key] + random.NormFloat64() })
	for i, d := range For(s).Demands() {
		means[d.Task.Key] = mean(i)
	}
	for range trials {
		e := For(s)
		e.Advance(source)
		o := e.Outcome()
		if o.Selected == "id=9" {
			right++
		}
		for _, n := range countsOf(o) {
			cost += float64(n)
		}
	}
	return right / float64(trials), cost / float64(trials)
}

func TestSelectKeepsItsGuaranteeInTheHardestCase(t *testing.T) {
	right, cost := selectAmongTen(t, "max", 2000, func(i int) float64 { return 0.3 * float64(i/9) })
	t.Logf("right in %.4f of trials, with %.0f replications", right, cost)
	if right < 0.95 {
		t.Errorf("right in only %.4f of trials", right)
	}
}

func TestSelectCostsUnderHalfOfRinott(t *testing.T) {
	// Rinott's procedure takes (h·S/δ)² of each scenario. For 10 scenarios, a
	// first stage of 20 and 95%, h solves his integral equation at 3.875.
	rinott := 10 * (3.875 / 0.3) * (3.875 / 0.3)
	right, cost := selectAmongTen(t, "min", 500, func(i int) float64 { return -0.3 * float64(i) })
	t.Logf("right in %.4f of trials, with %.0f replications against Rinott's %.0f", right, cost, rinott)
	if right < 0.95 || cost > rinott/2 {
		t.Errorf("right in %.4f of trials, with %.0f replications against %.0f", right, cost, rinott)
	}
}

func TestSelectWaitsOutADifferenceThatHasNeverVaried(t *testing.T) {
	const selection = "scenarios: {id: [0, 1]}\nselect: {metric: x, indifference: 0.1, goal: max"
	for _, c := range []struct {
		keys       string
		lead       float64
		best, code string
		count      uint64
	}{
		{"}", 0, "id=0", "tie", 2995},
		{"}", 1, "id=1", "constant-metric", 2995}, // constant but for rounding
		{", rarest: 1%}", 1, "id=1", "constant-metric", 299},
		{"}\nstop: {rule: plain}", 0, "id=0", "tie", 20},
		{"}\nrevisions: {select: 1}", 0, "id=0", "tie", 20},
	} {
		o := finish(t, madeUp(t, selection+c.keys), 0, func(scenario int, i uint64) float64 {
			return normalAt(6, 0, i) + c.lead*float64(scenario)
		})
		if o.Selected != c.best || countsOf(o)[0] != c.count || len(o.Warnings) != 1 || o.Warnings[0].Code != c.code {
			t.Errorf("%+v: got %v", c, o)
		}
	}
}

func TestSelectIsNotFooledByARareLoss(t *testing.T) {
	s, wrong := madeUp(t, "scenarios: {id: [0, 1]}\nselect: {metric: x, indifference: 1, goal: min}"), 0
	keys := For(s).Demands()
	random := rand.New(rand.NewPCG(0, 0))
	for range 100 {
		e := For(s)
		e.Advance(drawn(func(key string) float64 {
			switch {
			case key == keys[1].Task.Key:
				return 10
			case random.Float64() < 0.03:
				return 1000
			}
			return 0
		}))
		if e.Outcome().Selected != "id=1" {
			wrong++
		}
	}
	if wrong > 5 {
		t.Errorf("wrong in %d of 100", wrong)
	}
}

func TestSelectUnderAConstraintWorksOnlyOnWhatIsInDoubt(t *testing.T) {
	const among = "scenarios: {id: [0, 1, 2, 3, 4]}\nselect: {metric: id, goal: min, subject_to: {x: {%s, tolerance: 0.05}}}"
	means := []float64{9, 3.1, 2, 0, -9}
	x := func(c int, i uint64) float64 { return means[c] + normalAt(7, c, i) }
	o := finish(t, madeUp(t, fmt.Sprintf(among, "at_most: 3")), 0, x)
	n := countsOf(o)
	if o.Selected != "id=2" || o.Scenarios[1].Status != pb.Status_STATUS_INFEASIBLE || !o.Scenarios[2].Feasible ||
		n[1] < 3*max(n[0], n[2], n[3], n[4]) {
		t.Errorf("got %v", o)
	}
	if o = finish(t, madeUp(t, fmt.Sprintf(among, "at_least: -1, at_most: 1")), 0, x); o.Selected != "id=3" {
		t.Errorf("got %v", o)
	}
	if o = finish(t, madeUp(t, fmt.Sprintf(among, "at_least: 10")), 0, x); o.Selected != "" ||
		o.Status != pb.Status_STATUS_INFEASIBLE {
		t.Errorf("got %v", o)
	}
}

func TestSelectSaysWhenMissingValuesHoldItUp(t *testing.T) {
	s := madeUp(t, "scenarios: {id: [0, 1]}\nselect: {metric: x, indifference: 0.1, goal: max}\nstop: {max: 100}")
	o := finish(t, s, 0, func(c int, i uint64) float64 {
		if c == 1 && i%10 > 0 {
			return math.NaN()
		}
		return normalAt(6, c, i)
	})
	if o.Status != pb.Status_STATUS_LIMIT || o.Selected != "" ||
		!strings.Contains(o.Reason, "only 10 of 100 observations") {
		t.Errorf("got %v", o)
	}
}
