package experiment

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// independent is a Source of normal values of variance 1, drawn as they are asked for.
type independent struct {
	random *rand.Rand
	means  map[string]float64
}

func (s independent) From(key string, i uint64) *pb.Batch {
	x := make([]float64, 32)
	for k := range x {
		x[k] = s.means[key] + s.random.NormFloat64()
	}
	return &pb.Batch{First: i, Count: uint32(len(x)), Columns: []*pb.Column{{Name: "x", Values: x}}}
}

// selectAmongTen returns how often the last of ten scenarios is chosen, and the mean total of replications.
func selectAmongTen(t *testing.T, goal string, trials int, mean func(scenario int) float64) (right, cost float64) {
	s := madeUp(t,
		"scenarios: {id: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}\nselect: {metric: x, indifference: 0.3, goal: "+goal+"}\n")
	source := independent{rand.New(rand.NewPCG(0, 0)), map[string]float64{}}
	for i, d := range For(s).Demands() {
		source.means[d.Task.Key] = mean(i)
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

func TestSelectEndsOnAnExactTie(t *testing.T) {
	s := madeUp(t, "scenarios: {id: [0, 1]}\nselect: {metric: x, indifference: 0.1, goal: max}\n")
	o := finish(t, s, 0, func(_ int, i uint64) float64 { return normalAt(6, 0, i) })
	if o.Selected != "id=0" || countsOf(o)[0] != 20 || len(o.Warnings) != 1 || o.Warnings[0].Code != "tie" ||
		o.Warnings[0].Scenario != "id=1" {
		t.Errorf("got %v", o)
	}
	o = finish(t, s, 0, func(c int, i uint64) float64 { return normalAt(6, 0, i) + float64(c) })
	if o.Selected != "id=1" || len(o.Warnings) > 0 {
		t.Errorf("a constant lead is no tie: got %v", o)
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
