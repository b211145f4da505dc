package estimate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/simrep/simrep/engine/stats"
)

func pooled(column func(string) Value) Quantity { return Ratio{Of: column("x"), Weight: column("w")} }

func costPerQALY(column func(string) Value) Quantity {
	return Function{
		Terms: []Quantity{Mean{column("cost")}, Mean{column("qaly")}}, Of: func(m []float64) float64 {
			return m[0] / m[1]
		},
		Singular: []Formula{func(m []float64) float64 { return m[1] }},
	}
}

func TestARatioIsOfTotals(t *testing.T) {
	s := table{"x": {0.5, 1, 1.5, 1.25}, "w": {2, 4, 6, 8}}.over(Design{}, pooled).Summary(0.95)
	near(t, "ratio", s.Value, 1.2, 1e-15)
	near(t, "half-width", s.HalfWidth, 0.450066, 1e-6)
}

func TestAReplicationWithNothingToCountIsNotMissing(t *testing.T) {
	e := table{"x": {1, nan, 3, nan}, "w": {1, 0, 3, nan}}.over(Design{}, pooled)
	// The residuals are -1.5, 0 and 1.5, and the mean weight is 4/3.
	near(t, "count", float64(e.N()), 3, 0)
	near(t, "ratio", e.Summary(0.95).Value, 2.5, 1e-15)
	near(t, "standard error", stdErrOf(e), 1.5/(4.0/3)/math.Sqrt(3), 1e-14)
}

// The values are those of R's survey package: svyratio, svycontrast and svyvar.
func TestFunctionsOfMeansAgreeWithR(t *testing.T) {
	data := table{
		"cost": {120, 90, 310, 150, 80, 260, 170, 140, 400, 110},
		"qaly": {1.1, 0.7, 2.4, 1.6, 0.9, 1.8, 1.2, 1.5, 2.9, 0.8},
		"z":    {1, 2, 6, 3, 1, 5, 2, 4, 7, 2},
	}
	for name, c := range map[string]struct {
		quantity      func(func(string) Value) Quantity
		value, stdErr float64
	}{
		"ratio": {costPerQALY, 122.818791946309, 6.936416482418},
		"three means": {func(column func(string) Value) Quantity {
			return Function{
				Terms: []Quantity{Mean{column("cost")}, Mean{column("qaly")}, Mean{column("z")}},
				Of:    func(m []float64) float64 { return math.Log(m[0])*math.Sqrt(m[1]) - m[2]*m[2]/m[0] },
			}
		}, 6.2994800486840, 0.6880164525843},
		"variance": {func(column func(string) Value) Quantity {
			return spread{of: column("cost")}
		}, 11201.111111111, 4875.045721005},
	} {
		e := data.over(Design{}, c.quantity)
		near(t, name, e.Summary(0.95).Value/c.value, 1, 1e-12)
		near(t, name+"'s standard error", stdErrOf(e)/c.stdErr, 1, 1e-8)
	}
}

func TestLargeValuesWithASmallSpreadKeepTheirDigits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	small, w := draw(2000, random.NormFloat64), draw(2000, func() float64 { return float64(1 + random.IntN(50)) })
	large := append([]float64(nil), small...)
	floats.AddConst(1e9, large)
	sd := func(column func(string) Value) Quantity { return spread{of: column("x"), root: true} }
	for name, q := range map[string]func(func(string) Value) Quantity{"ratio": pooled, "sd": sd} {
		want := stdErrOf(table{"x": small, "w": w}.over(Design{}, q))
		near(t, name, stdErrOf(table{"x": large, "w": w}.over(Design{}, q))/want, 1, 1e-6)
	}
	near(t, "sd", table{"x": large}.over(Design{}, sd).Summary(0.95).Value, stat.StdDev(small, nil), 1e-6)
}

// linearisedRatio is the slow twin: r + (Y - rN)/mean(N) for each replication.
func linearisedRatio(x, w []float64) []float64 {
	r, values := stat.Mean(x, w), make([]float64, len(x))
	for i := range x {
		values[i] = r + w[i]*(x[i]-r)/stat.Mean(w, nil)
	}
	return values
}

func TestARatioUnderPairsControlsAndDifferencesIsTheMeanOfItsLinearisedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	const n = 3000
	data := table{"control": draw(n, random.ExpFloat64)}
	for _, c := range data["control"] {
		w := float64(1 + random.IntN(9))
		data["w"], data["x"] = append(data["w"], w), append(data["x"], c*w+random.ExpFloat64())
		data["w2"], data["x2"] = append(data["w2"], w+1), append(data["x2"], 1.1*c*w)
	}
	data["line"] = linearisedRatio(data["x"], data["w"])
	data["gap"] = floats.SubTo(make([]float64, n), data["line"], linearisedRatio(data["x2"], data["w2"]))
	mean := func(name string) func(func(string) Value) Quantity {
		return func(column func(string) Value) Quantity { return Mean{column(name)} }
	}
	difference := func(column func(string) Value) Quantity {
		return Difference(pooled(column), Ratio{Of: column("x2"), Weight: column("w2")})
	}
	controls := []Control{{Mean: 1}}
	for _, d := range []Design{{}, {Antithetic: true}, {Controls: controls}, {Antithetic: true, Controls: controls}} {
		for twin, q := range map[string]func(func(string) Value) Quantity{"line": pooled, "gap": difference} {
			got, want := data.over(d, q), data.over(d, mean(twin))
			a, b := got.Summary(0.95), want.Summary(0.95)
			near(t, twin, a.Value, b.Value, 1e-9)
			near(t, twin+"'s half-width", a.HalfWidth/b.HalfWidth, 1, 1e-8)
			if b.Reduction != nil {
				near(t, twin+"'s reduction", *a.Reduction / *b.Reduction, 1, 1e-8)
			}
			if d.Controls == nil {
				skewness := want.(Linear).Sample().Skewness()
				near(t, twin+"'s skewness", got.(Linear).Sample().Skewness(), skewness, 0.1*math.Abs(skewness))
			}
		}
	}
}

func TestEqualScenariosDifferByExactlyNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	data := table{"x": draw(900, random.ExpFloat64), "w": draw(900, random.ExpFloat64)}
	e := data.over(Design{}, func(column func(string) Value) Quantity {
		return Difference(pooled(column), pooled(column))
	})
	if s := e.Summary(0.95); s.Value != 0 || s.HalfWidth != 0 || e.Met(guarded(stats.Target{Absolute: 1})) {
		t.Errorf("got %+v, which has never varied and so must not be met", s)
	}
}

func TestADenominatorThatMayBeZeroGivesNoInterval(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	qaly := draw(500, random.NormFloat64)
	floats.AddConst(0.05-stat.Mean(qaly, nil), qaly)
	e := table{"cost": draw(500, random.ExpFloat64), "qaly": qaly}.over(Design{}, costPerQALY)
	v := e.Judge(guarded(stats.Target{Absolute: 1e9}))
	if s := e.Summary(0.95); !math.IsNaN(s.HalfWidth) || math.IsNaN(s.Value) || v.Met || len(v.Warnings) != 1 {
		t.Errorf("got %+v and %+v", s, v)
	}
}

func TestARatioWaitsForEnoughReplicationsWithAWeight(t *testing.T) {
	data := table{"x": make([]float64, 400), "w": make([]float64, 400)}
	for i := 0; i < 400; i += 40 {
		data["x"][i], data["w"][i] = float64(i%80), 1
	}
	if v := data.over(Design{}, pooled).Judge(guarded(stats.Target{Absolute: 100})); v.Met || v.Needed != 2400 {
		t.Errorf("ten values are too few, but got %+v", v)
	}
}

func TestControlsThatExplainAllButARareCapAreNotTrusted(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 0))
	x := draw(400, func() float64 { return min(100+20*random.NormFloat64(), 139) })
	paid := func(column func(string) Value) Quantity { return Mean{column("paid")} }
	d, rule := Design{Controls: []Control{{Mean: 100}}}, guarded(stats.Target{Relative: 0.01})
	data := table{"control": x, "paid": append([]float64(nil), x...)}
	e := data.over(d, paid)
	near(t, "standard error before any cap", stdErrOf(e), stat.StdDev(x, nil)/20, 1e-12)
	x[7], data["paid"][7] = 150, 140
	if v := data.over(d, paid).Judge(rule); v.Met || v.Interval.HalfWidth > 0.1 || v.Needed < 10_000 {
		t.Errorf("one capped value carries the variance, but got %+v", v)
	}
	d.TrustControls = true
	if !data.over(d, paid).Met(rule) {
		t.Error("revision 1 stopped here")
	}
}

func TestPairsThatCancelAllButARareEventAreNotTrusted(t *testing.T) {
	random, data := rand.New(rand.NewPCG(6, 0)), table{}
	for range 200 {
		z := random.NormFloat64()
		data["x"] = append(data["x"], 100+20.1*z, 100-20.1*z)
		data["more"] = append(data["more"], 100.1+20.1*z, 100.1-20.1*z)
		data["w"] = append(data["w"], 1, 1)
	}
	mean := func(column func(string) Value) Quantity { return Mean{column("x")} }
	for name, q := range map[string]func(func(string) Value) Quantity{"mean": mean, "ratio": pooled} {
		near(t, name, stdErrOf(data.over(Design{Antithetic: true}, q)), stat.StdDev(data["x"], nil)/20, 1e-9)
	}
	gap := func(column func(string) Value) Quantity { return Difference(Mean{column("more")}, mean(column)) }
	rule := guarded(stats.Target{Relative: 0.01})
	if v := data.over(Design{}, gap).Judge(rule); v.Met || v.Needed != 2995 {
		t.Errorf("got %+v", v)
	}
	rule = &Rule{Name: stats.Plain1, Target: rule.Target, Confidence: 0.95}
	if v := data.over(Design{TrustPairs: true}, gap).Judge(rule); !v.Met ||
		v.Warnings[len(v.Warnings)-1].Code != "old-method" {
		t.Errorf("revision 1 got %+v", v)
	}
}
