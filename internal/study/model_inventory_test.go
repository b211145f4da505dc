package study

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

func TestInventoryOfLeemisAndPark(t *testing.T) {
	r := newRig(t, fmt.Sprintf("model: {inventory: {reorder_below: 20, order_up_to: 80, demand: {trace: %q}}}",
		testenv.Reference(t, "sis1.dat")))
	r.wantValues(map[string]float64{"order": 29.29, "setups": 0.39, "holding": 42.40, "shortage": 0.25}, 0.005)
	if m := r.study.Model(); !m.Deterministic || m.Length != 100 {
		t.Errorf("deterministic %v, length %v", m.Deterministic, m.Length)
	}
}

// The levels are drawn by hand: 10 to 6, 6 to -2, then an order of 12.
func TestInventoryByHand(t *testing.T) {
	const model = "model: {inventory: {reorder_below: 5, order_up_to: 10, demand: {trace: d.txt}, costs: {item: 1, setup: 10, holding: 100, shortage: 1000}%s}}"
	for extra, want := range map[string]map[string]float64{
		// Then 10 to 6, and a last order of 4.
		"": {"order": 16. / 3, "setups": 2. / 3, "holding": (8 + 2.25 + 8) / 3, "shortage": 0.25 / 3,
			"cost": (16 + 20 + 1825 + 250) / 3., "fill_rate": 14. / 16},
		// Then -2 to -4 in half a period, and 8 to 6.
		", lag: 0.5": {"order": 16. / 3, "holding": (8 + 2.25 + 3.5) / 3, "shortage": (0.25 + 1.5) / 3,
			"fill_rate": 12. / 16},
		// Then -2 to -6, and no second order but the last, since 12 are under way.
		", lag: 2": {"order": 16. / 3, "setups": 2. / 3, "holding": (8 + 2.25) / 3, "shortage": (0.25 + 4) / 3},
		// Two units are lost, then two more before 10 arrive, which fall to 8.
		", lag: 0.5, backlog: false": {"order": 12. / 3, "holding": (8 + 2.25 + 4.5) / 3, "shortage": 4. / 3,
			"fill_rate": 12. / 16},
	} {
		t.Run(extra, func(t *testing.T) {
			newRig(t, fmt.Sprintf(model, extra), "d.txt", "4\n8\n4\n").wantValues(want, 1e-12)
		})
	}
}

// When every period's demand is reordered and takes L whole periods to come,
// the level at the start of a period is S less the demand of L periods.
func TestInventoryWithALagAgreesWithTheory(t *testing.T) {
	newRig(t, `
warmup: 10
model: {inventory: {reorder_below: 200, order_up_to: 200, demand: {dist: uniform, min: 10, max: 30}, lag: 3, periods: 200}}`).
		wantMeans(200, map[string]float64{"order": 20, "holding": 200 - 3.5*20})
	// With a random lag, Little's law gives the mean amount on order, though orders overtake each other.
	newRig(t, `
warmup: 50
model: {inventory: {reorder_below: 900, order_up_to: 900, demand: {dist: uniform, min: 10, max: 30}, lag: {dist: exponential, mean: 4}, periods: 200}}`).
		wantMeans(200, map[string]float64{"holding": 900 - 4.5*20})
}

// With exponential demand of mean m, a cycle lasts 1 + (S-s)/m periods on average.
func TestInventoryInTheSteadyStateHasNoClosingOrder(t *testing.T) {
	newRig(t, `
warmup: 30
model: {inventory: {reorder_below: 20, order_up_to: 80, demand: {dist: exponential, mean: 30}, periods: 5}}`).
		wantMeans(5000, map[string]float64{"setups": 1. / 3, "order": 30})
}

func TestInventorySeriesAndEvents(t *testing.T) {
	r := newRig(t, "model: {inventory: {reorder_below: 5, order_up_to: 10, demand: 4, periods: 7}}")
	if s := r.series("holding", 3, false); !slices.Equal(s.Sums, []float64{12, 12, 20}) ||
		!slices.Equal(s.Weights, []float64{2, 2, 3}) {
		t.Errorf("bins: got %v", s)
	}
	if s := r.series("holding", 2, true); !slices.Equal(s.Sums, []float64{24, 12}) ||
		!slices.Equal(s.Weights, []float64{4, 2}) {
		t.Errorf("whole cycles: got %v", s)
	}
	if s := r.series("fill_rate", 2, false); len(s.Sums) != 0 {
		t.Errorf("a ratio has the series %v", s)
	}
	r = newRig(t, "model: {inventory: {reorder_below: 5, order_up_to: 10, demand: 6, lag: 0.5, periods: 2}}")
	var got []string
	for _, e := range r.events() {
		got = append(got, fmt.Sprint(e.Time, " ", e.Kind, " ", e.State[0].Value, " ", e.State[1].Value))
	}
	if want := []string{"0 demand 10 0", "1 order 4 6", "1 demand 4 6", "1.5 deliver 7 0",
		"2 order 4 6"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestInventoryOrdersEqualDemand(t *testing.T) {
	r := newRig(t, `
control_variates: [demand]
stop: {replications: 100}
model: {inventory: {reorder_below: -5, order_up_to: 40, demand: {dist: gamma, shape: 0.5, scale: 20}, lag: {dist: uniform, min: 0, max: 5}, periods: 50}}`)
	for i := range 20 {
		if v := r.run(i); math.Abs(v["order"]-v["input.demand"]) > 1e-9 {
			t.Errorf("replication %d: ordered %v, demanded %v", i, v["order"], v["input.demand"])
		}
	}
}

func TestBadInventories(t *testing.T) {
	model := func(keys string) string { return "model: {inventory: {order_up_to: 80, " + keys + "}}" }
	wantRefusals(t, map[string]string{
		model("reorder_below: 90, demand: 1, periods: 1"):                                    "must be at most order_up_to",
		model("reorder_below: 0, backlog: false, demand: 1, periods: 1"):                     "must be above 0",
		model("reorder_below: 20, demand: 1"):                                                "periods: is missing",
		model("reorder_below: 20, demand: {dist: normal, mean: 30, sd: 10}, periods: 10"):    "truncate",
		model("reorder_below: 20, demand: 1, periods: 1, costs: {holdng: 1}"):                `"holding"`,
		model("reorder_below: 20, demand: {trace: d.txt}, periods: 3"):                       "runs out after 2",
		"method: regenerative\n" + model("reorder_below: 20, demand: 1, lag: 1, periods: 9"): "never starts afresh",
		"warmup: 2\n" + model("reorder_below: 20, demand: {trace: d.txt}"):                   "uses up all 2 values",
	}, "d.txt", "4\n8\n")
}

// The levels fall from 10 to 6, to -2, from 10 to 6, and stay there.
func TestInventoryCurvesAndWeights(t *testing.T) {
	const model = "model: {inventory: {reorder_below: 5, order_up_to: 10, demand: {trace: d.txt}, observe: {every: 2}}}"
	const demands = "4\n8\n4\n0\n0\n0\n0\n"
	r := newRig(t, model, "d.txt", demands)
	r.wantValues(map[string]float64{
		"holding.at2": 0, "shortage.at2": 2, "holding.at4": 6, "holding.to2": (8 + 2.25) / 2, "holding.to4": 7,
		"order.to2": 6, "order.to6": 0, "fill_rate.to2": 10. / 12, "fill_rate.to2.weight": 12,
		"fill_rate.to4.weight": 4, "fill_rate.to6.weight": 0,
	}, 1e-12)
	if v := r.run(0)["fill_rate.to6"]; !math.IsNaN(v) || slices.Contains(r.model.Metrics(), "fill_rate.weight") {
		t.Errorf("the fill rate without demand is %v, among the columns %v", v, r.model.Metrics())
	}
	r = newRig(t, "pooled: true\n"+model, "d.txt", demands)
	r.wantValues(map[string]float64{"fill_rate": 14. / 16, "fill_rate.weight": 16, "fill_rate.to2.weight": 12}, 0)
	if want := []string{"fill_rate", "fill_rate.to2", "fill_rate.to4", "fill_rate.to6"}; !slices.Equal(
		r.study.Model().Weighted, want) {
		t.Errorf("the weighted metrics are %v", r.study.Model().Weighted)
	}
	r = newRig(t, "pooled: true\nmodel: {inventory: {reorder_below: 5, order_up_to: 10, demand: {trace: d.txt}}}",
		"d.txt", demands)
	if s := r.series("fill_rate", 3, false); !slices.Equal(s.Sums, []float64{10, 4, 0}) ||
		!slices.Equal(s.Weights, []float64{12, 4, 0}) {
		t.Errorf("the series of the fill rate is %v", s)
	}
}

func TestPoliciesSeeTheSameDemandAfterARandomStart(t *testing.T) {
	const model = "warmup: 5\nmodel: {inventory: {reorder_below: 5, order_up_to: %d, periods: 3, " +
		"demand: {dist: exponential, mean: 4}}}"
	want := newRig(t, fmt.Sprintf(model, 10)).run(0)["fill_rate.weight"]
	r := newRig(t, fmt.Sprintf(model, 90))
	r.wantValues(map[string]float64{"fill_rate.weight": want}, 0)
	r.events()
}

func TestBadObservations(t *testing.T) {
	stock := func(observe string) string {
		return "model: {inventory: {reorder_below: 5, order_up_to: 9, demand: 1, periods: 2000, observe: " + observe +
			"}}"
	}
	chain := func(keys string) string { return "model: {markov: {rates: {a: {a.at1: 1}, a.at1: {}}, " + keys + "}}" }
	wantRefusals(t, map[string]string{
		stock("10"):                                 "as {every: 10}",
		stock("{every: 2.5}"):                       "a whole number",
		stock("{every: 0}"):                         "must be positive",
		stock("{every: 2001}"):                      "nothing would be observed",
		stock("{every: 1}"):                         "more than 1000 observations",
		stock("{every: 2}"):                         "the limit is 2000",
		chain("hit: a.at1, observe: {every: 1}"):    "needs a length",
		chain("until: 2, observe: {every: 1}"):      `two metrics the name "occupancy.a.at1"`,
		chain("until: 2, observe: {every: 0.002}"):  "4000 points",
		chain("until: 2, observe: {every: 1e-300}"): "more than 1000 observations",
	})
}
