package theory

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/study"
)

var sweep = flag.Int("sweep", 3, "the `number` of random inventories to compare with theory")

// A comparison simulates a study's model, and sums each metric's distance from theory, times its weight.
type comparison struct {
	study *study.Study
	model engine.Model
	rep   engine.Replication

	means              []Mean
	residuals, weights []stats.Moments
}

func newComparison(t *testing.T, content string) *comparison {
	t.Helper()
	s, err := study.Parse("study.yaml", []byte("stop: {replications: 1}\n"+content), study.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	c := &comparison{study: s, rep: engine.Replication{Warmup: s.Scenarios[0].Warmup}}
	c.model, err = s.Model().New(nil)
	if err != nil {
		t.Fatal(err)
	}
	for i := range s.Layout.Streams() {
		c.rep.Streams = append(c.rep.Streams, s.Layout.Stream(i))
	}
	c.means = Predict(s.Model().Config, c.rep.Warmup).For(s.Model().Metrics)
	c.residuals, c.weights = make([]stats.Moments, len(c.means)), make([]stats.Moments, len(c.means))
	return c
}

// run adds replications.
func (c *comparison) run(t *testing.T, count uint64) {
	t.Helper()
	var columns [][2]int
	for _, m := range c.means {
		names := c.model.Metrics()
		columns = append(columns,
			[2]int{slices.Index(names, m.Metric), slices.Index(names, m.Metric+study.WeightSuffix)})
	}
	for range count {
		for _, s := range c.rep.Streams {
			s.Seek(0, c.weights[0].N())
		}
		if err := c.rep.Run(t.Context(), c.model); err != nil {
			t.Fatal(err)
		}
		for i, m := range c.means {
			residual, weight := 0.0, 1.0
			if at := columns[i][1]; at >= 0 {
				weight = c.rep.Values[at]
			}
			if weight > 0 {
				residual = (c.rep.Values[columns[i][0]] - m.Value) * weight
			}
			c.residuals[i].Add(residual)
			c.weights[i].Add(weight)
		}
	}
}

// precision is the widest half-width so far, as a share of its metric's scale.
func (c *comparison) precision() (widest float64) {
	for i, m := range c.means {
		widest = max(widest, 1.96*c.residuals[i].Estimate().StdErr/c.weights[i].Mean()/m.Scale)
	}
	return widest
}

// wantAgreement simulates to a precision, and returns the number of metrics that it has compared.
func wantAgreement(t *testing.T, content string, precision float64) int {
	t.Helper()
	c := newComparison(t, content)
	for c.run(t, 2000); c.precision() > precision; {
		c.run(t, 2000)
	}
	for i, m := range c.means {
		e, weight := c.residuals[i].Estimate(), c.weights[i].Mean()
		// An event too rare to have shown leaves no standard error.
		unseen := 1e-9
		if e.StdErr < 1e-9 {
			unseen = 5 / float64(c.weights[i].N())
		}
		if !(math.Abs(e.Mean) <= 4*e.StdErr+unseen*m.Scale*weight) {
			t.Errorf("%s\n%s is %v with standard error %.2g, want %v", content, m.Metric, m.Value+e.Mean/weight,
				e.StdErr/weight, m.Value)
		}
	}
	return len(c.means)
}

func TestShortInventoriesHaveTheSteadyStateOfTheory(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	demands := []string{
		"{dist: poisson, mean: 8}", "{dist: empirical, values: [9, 10, 11]}", "{dist: binomial, n: 8, p: 0.97}",
		"{dist: empirical, values: [0, 0, 0, 1, 2, 30]}", "{dist: bernoulli, p: 0.4}",
	}
	for i := range *sweep {
		s := 1 + r.IntN(20)
		supply := []string{"lag: 0", "lag: 0.4", "lag: 2", "lag: 2.75", "backlog: false"}[r.IntN(5)]
		content := fmt.Sprintf("warmup: 4\nmodel: {inventory: {reorder_below: %d, order_up_to: %d, demand: %s, %s, "+
			"periods: %d, costs: {item: 1, setup: 20, holding: 1, shortage: 5}}}",
			s, s+r.IntN(16), demands[i%len(demands)], supply, []int{7, 20, 50}[r.IntN(3)])
		if n := wantAgreement(t, content, 0.003); n != 6 {
			t.Errorf("%s\ntheory gives %d metrics, not all 6", content, n)
		}
	}
}

// Each of these orders at every third review, for ever.
func TestAnInventoryForgetsThePointOfItsCycle(t *testing.T) {
	const model = "warmup: 100\nmodel: {inventory: {reorder_below: 10, order_up_to: 80, periods: 4, lag: 1.5, demand: %s}}"
	wantAgreement(t, fmt.Sprintf(model, "{dist: empirical, values: [29, 31]}"), 0.01)
	c := newComparison(t, fmt.Sprintf(model, "30"))
	c.run(t, 1)
	for i, m := range c.means {
		if distance := c.residuals[i].Mean() / c.weights[i].Mean(); !(math.Abs(distance) < 1e-9) {
			t.Errorf("with a constant demand %s is %v, want %v", m.Metric, m.Value+distance, m.Value)
		}
	}
}

func TestChainsAgreeOnEveryMetric(t *testing.T) {
	const (
		// Ehrenfest's urn has the period 2.
		urn = "transitions: {e: {a: 1}, a: {e: 1/3, b: 2/3}, b: {a: 2/3, f: 1/3}, f: {b: 1}}, hit: [f, e], steps: 5"
		// Two machines and a mechanic.
		shop = "rates: {two: {one: 2}, one: {two: 3, none: 1}, none: {one: 3}}, hit: [none, two], until: 0.9"
	)
	for content, want := range map[string]int{
		"model: {markov: {" + urn + ", observe: {every: 2}}}":                8 + 2*10,
		"warmup: 30\nmodel: {markov: {" + urn + ", observe: {every: 5}}}":    8 + 10,
		"model: {markov: {" + shop + ", observe: {every: 0.3}}}":             7 + 3*8,
		"warmup: 5\nmodel: {markov: {" + shop + ", observe: {every: 0.45}}}": 7 + 2*8,
	} {
		if got := wantAgreement(t, content, 0.01); got != want {
			t.Errorf("%s\ntheory gives %d metrics, not all %d", content, got, want)
		}
	}
}
