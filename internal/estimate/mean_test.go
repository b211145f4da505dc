package estimate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/simrep/simrep/rngstreams"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g ± %g", what, got, want, tolerance)
	}
}

// fed is the estimator of a mean, with the values that it is about to read.
type fed struct {
	*meanEstimator
	value    float64
	controls []float64
	missing  int
}

func newFed(antithetic bool, controls []Control) *fed {
	f, design := &fed{}, Design{Antithetic: antithetic}
	for i, control := range controls {
		design.Controls = append(design.Controls, Control{func() float64 { return f.controls[i] }, control.Mean})
	}
	f.meanEstimator = Mean{func() float64 { return f.value }}.Estimator(design).(*meanEstimator)
	return f
}

func (f *fed) feed(value float64, controls []float64) {
	f.value, f.controls = value, controls
	if f.Add() {
		f.missing++
	}
}

// The values are R's: predict(lm(y ~ a + b), data.frame(a = 3, b = 0.5), se.fit = TRUE).
func TestControlsAgreeWithR(t *testing.T) {
	y := []float64{2.1, 3.9, 3.2, 6.5, 5.1, 7.7, 6.9, 9.4}
	a := []float64{1, 2, 2, 4, 3, 5, 5, 7}
	b := []float64{0.3, 0.9, 0.1, 0.7, 0.5, 0.8, 0.2, 0.4}
	// The third control repeats the first and the fourth is constant: neither may cost a degree of freedom.
	m := newFed(false, []Control{{Mean: 3}, {Mean: 0.5}, {Mean: 6}, {Mean: 1}})
	for i := range y {
		m.feed(y[i], []float64{a[i], b[i], 2 * a[i], 1})
	}
	e := m.Estimate()
	near(t, "mean", e.Mean, 4.859614502065, 1e-10)
	near(t, "standard error", e.StdErr, 0.07355527664627, 1e-10)
	near(t, "degrees of freedom", e.DF, 5, 0)
}

func TestAPairWithAMissingHalfIsLeftOutWhole(t *testing.T) {
	m := newFed(true, nil)
	for _, v := range []float64{1, 3, math.NaN(), 100, 100, math.Inf(1), 4, 6, 100} {
		m.feed(v, nil)
	}
	if m.N() != 2 || m.missing != 2 || m.Estimate().Mean != 3.5 {
		t.Errorf("n = %d, missing = %d, mean = %v; want 2, 2, 3.5", m.N(), m.missing, m.Estimate().Mean)
	}
}

// For the mean of e^U, both reductions follow from Var e^U = (e²-1)/2 - (e-1)²,
// Cov(e^U, e^(1-U)) = e - (e-1)² and Cov(e^U, U) = 1 - (e-1)/2.
func TestCoverageAndReductionForTheMeanOfExpU(t *testing.T) {
	const e, seeds, replications = math.E, 2000, 200
	variance := (e*e-1)/2 - (e-1)*(e-1)
	withU := 1 - (e-1)/2
	layout, err := rngstreams.New(rngstreams.Config{}, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	for name, method := range map[string]struct {
		antithetic bool
		controls   []Control
		reduction  float64
	}{
		"antithetic": {true, nil, variance / (variance + e - (e-1)*(e-1))},
		"control":    {false, []Control{{Mean: 0.5}}, variance / (variance - 12*withU*withU)},
	} {
		stream, covered, reduction := layout.Stream(0), 0.0, 0.0
		for range seeds {
			m, u := newFed(method.antithetic, method.controls), 0.0
			for i := range replications {
				if method.antithetic && i%2 == 1 {
					u = 1 - u
				} else {
					u = stream.Float64()
				}
				m.feed(math.Exp(u), []float64{u}[:len(method.controls)])
			}
			if m.Estimate().Interval(0.95).Covers(e - 1) {
				covered++
			}
			r := *m.Summary(0.95).Reduction
			reduction += r / seeds
		}
		t.Logf("%s: coverage %.4f, reduction %.2f against %.2f", name, covered/seeds, reduction, method.reduction)
		near(t, name+" coverage", covered/seeds, 0.95, 0.02)
		near(t, name+" reduction", reduction/method.reduction, 1, 0.03)
	}
}

func TestAControlThatPairingLeavesConstantIsDropped(t *testing.T) {
	random := rand.New(rand.NewPCG(0, 0))
	plain, controlled := newFed(true, nil), newFed(true, []Control{{Mean: 0.4}})
	for range 1000 {
		u := random.Float64()
		for _, v := range []float64{u, 1 - u} {
			plain.feed(math.Exp(v), nil)
			controlled.feed(math.Exp(v), []float64{0.1 + 0.6*v})
		}
	}
	got, want := controlled.Estimate(), plain.Estimate()
	near(t, "mean", got.Mean, want.Mean, 1e-12)
	near(t, "standard error", got.StdErr, want.StdErr, 1e-12)
	near(t, "degrees of freedom", got.DF, 999, 0)
}

func TestOnlyAWrongMeanIsContradicted(t *testing.T) {
	random, alarms := rand.New(rand.NewPCG(0, 0)), 0
	for range 2000 {
		m := newFed(false, nil)
		for range 100 {
			m.feed(random.ExpFloat64(), nil)
		}
		if Contradicts(m, 1) {
			alarms++
		}
		if !Contradicts(m, 3) {
			t.Fatalf("a mean of 3 passes for %+v", m.Estimate())
		}
	}
	if alarms > 4 {
		t.Errorf("the true mean is contradicted in %d of 2,000 samples", alarms)
	}
}
