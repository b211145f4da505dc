package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

var unit = Range{0, 1}

// runUntilMet adds draws, and returns the assessment at the stop or at the limit.
func runUntilMet(m *Monitor, limit uint64, draw func(i uint64) float64) (*Moments, Assessment) {
	var sample Moments
	for sample.N() < limit && !m.Met(sample.Estimate(), &sample) {
		sample.Add(draw(sample.N()))
	}
	return &sample, m.Assess(sample.Estimate(), &sample)
}

func codes(a Assessment) (list []string) {
	for _, w := range a.Warnings {
		list = append(list, w.Code)
	}
	return list
}

// slowMet is both rules as docs/reference/statistics.md states them.
func slowMet(rule Rule, values []float64, target Target, confidence float64) bool {
	n := float64(len(values))
	mean, sd := stat.MeanStdDev(values, nil)
	halfWidth := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile((1+confidence)/2) * sd / math.Sqrt(n)
	narrow := halfWidth <= target.Relative*math.Abs(mean) || halfWidth <= target.Absolute
	g2 := math.Pow(stat.Moment(3, values, nil), 2) / math.Pow(stat.Moment(2, values, nil), 3)
	return narrow && (rule == Plain1 || n >= 60+40*(g2+min(g2, 4)))
}

func TestMonitorAgreesWithItsSlowTwinAtEveryCount(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draws := []func() float64{
		func() float64 { return -3 + random.NormFloat64() },
		random.ExpFloat64,
		func() float64 { return 1 + math.Exp(random.NormFloat64()/2) },
	}
	answers := map[bool]int{}
	for trial := range 24 {
		rule, confidence := []Rule{Plain1, Guarded1}[trial%2], []float64{0.8, 0.95, 0.9999}[trial/8]
		target := Target{Relative: 0.3 * random.Float64(), Absolute: 0.2 * random.Float64()}
		m, sample := NewMonitor(rule, target, confidence), &Moments{}
		var values []float64
		for range 450 {
			values = append(values, draws[trial%3]())
			sample.Add(values[len(values)-1])
			if len(values) < 2 {
				continue
			}
			got := m.Met(sample.Estimate(), sample)
			answers[got]++
			if got != slowMet(rule, values, target, confidence) {
				t.Fatalf("trial %d, n = %d: Met is %v", trial, len(values), got)
			}
		}
	}
	if min(answers[true], answers[false]) < 1000 {
		t.Errorf("the trials are one-sided: %v", answers)
	}
}

func TestMonitorDecidesAsTheReportedIntervalDoes(t *testing.T) {
	sample := momentsOf(1, 4, 2, 8, 5, 7)
	width := sample.Interval(0.95).HalfWidth
	for goal, want := range map[float64]bool{width: true, math.Nextafter(width, 0): false} {
		if got := NewMonitor(Plain1, Target{Absolute: goal}, 0.95).Met(sample.Estimate(), sample); got != want {
			t.Errorf("half-width %v against %v: Met is %v", width, goal, got)
		}
	}
}

func TestMonitorRarelyNeedsTheExactQuantile(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	m, sample := NewMonitor(Guarded1, Target{Relative: 0.02}, 0.95), &Moments{}
	exact := map[float64]bool{}
	for range 50_000 { // five times what it takes, as when another target holds the run
		sample.Add(random.ExpFloat64())
		m.Met(sample.Estimate(), sample)
		exact[m.lastDF] = true
	}
	if len(exact) < 2 || len(exact) > 10 {
		t.Errorf("the quantile was computed %d times", len(exact)-1)
	}
}

func TestAConstantIsNotConvergedAndIsSaidEarly(t *testing.T) {
	seven := func(uint64) float64 { return 7 }
	for _, limit := range []uint64{10, 5000} {
		_, a := runUntilMet(NewMonitor(Guarded1, Target{Relative: 0.1, Range: Range{0, 10}}, 0.95), limit, seven)
		if a.Met || a.Needed != 0 || !strings.Contains(a.Guard, "never varied") ||
			!slices.Equal(codes(a), []string{"constant-metric"}) {
			t.Errorf("after %d: %+v", limit, a)
		}
	}
	sample, a := runUntilMet(NewMonitor(Plain1, Target{Relative: 0.1}, 0.95), 100, seven)
	if sample.N() != 2 || !slices.Equal(codes(a), []string{"constant-metric"}) {
		t.Errorf("the plain rule stopped at %d with %+v", sample.N(), a)
	}
}

func TestZerosInAKnownRangeMeetAnAbsoluteTarget(t *testing.T) {
	// 0.999^n falls to 0.05 at n = 2994.2, from either end and at any scale.
	for _, c := range []struct {
		value  float64
		target Target
	}{{0, Target{Absolute: 0.001, Range: unit}}, {1, Target{Absolute: 0.001, Range: unit}},
		{-50, Target{Absolute: 0.1, Range: Range{-50, 50}}}} {
		m, draw := NewMonitor(Guarded1, c.target, 0.95), func(uint64) float64 { return c.value }
		if _, early := runUntilMet(m, 100, draw); early.Needed != 2995 {
			t.Errorf("%+v: the forecast is %d", c, early.Needed)
		}
		sample, a := runUntilMet(m, 1e5, draw)
		want := (1 - math.Pow(0.05, 1.0/2995)) * (c.target.Range.High - c.target.Range.Low)
		if sample.N() != 2995 || !near(a.RangeHalfWidth, want, 1e-9) || a.Interval.HalfWidth != 0 ||
			!slices.Equal(codes(a), []string{"range-bound"}) {
			t.Errorf("%+v: stopped at %d with %+v", c, sample.N(), a)
		}
	}
}

func TestRangeBoundAfterAFewEvents(t *testing.T) {
	var sample Moments
	for i := range 2000 {
		sample.Add(float64(i / 1998))
	}
	// SciPy's root of 2000·KL(0.001, q) = ln 40.
	const want = 0.0032968757918912716
	assess := func(width float64) Assessment {
		return NewMonitor(Guarded1, Target{Absolute: width, Range: unit}, 0.95).Assess(sample.Estimate(), &sample)
	}
	if a := assess(0.0033); !a.Met || !near(a.RangeHalfWidth, want, 1e-9) {
		t.Errorf("at 0.0033: %+v", a)
	}
	if a := assess(0.00329); a.Met || !strings.Contains(a.Guard, "skewness") {
		t.Errorf("at 0.00329: %+v", a)
	}
}

func TestAValueOutsideTheRangeVoidsTheBound(t *testing.T) {
	_, a := runUntilMet(NewMonitor(Guarded1, Target{Absolute: 0.1, Range: unit}, 0.95), 1000, func(uint64) float64 {
		return 2
	})
	if a.Met || !slices.Contains(codes(a), "out-of-range") {
		t.Errorf("%+v", a)
	}
}

func TestRoundingPastTheRangeRaisesNoWarning(t *testing.T) {
	_, a := runUntilMet(NewMonitor(Guarded1, Target{Absolute: 0.1, Range: unit}, 0.95), 1000, func(i uint64) float64 {
		return []float64{0.9, 1.0000000000000047}[i%2]
	})
	if !a.Met || len(codes(a)) > 0 {
		t.Errorf("%+v", a)
	}
}

func TestAMeanOfZeroSuggestsAnAbsoluteTarget(t *testing.T) {
	alternate := func(i uint64) float64 { return float64(i%2) - 0.5 }
	if _, a := runUntilMet(NewMonitor(Guarded1, Target{Relative: 0.1}, 0.95), 2000, alternate); a.Met ||
		!slices.Equal(codes(a), []string{"covers-zero"}) {
		t.Errorf("relative: %+v", a)
	}
	if _, a := runUntilMet(NewMonitor(Guarded1, Target{Relative: 0.1, Absolute: 0.025}, 0.95), 2000,
		alternate); !a.Met || codes(a) != nil {
		t.Errorf("either: %+v", a)
	}
}

func TestForecastFollowsTheSquareRootLaw(t *testing.T) {
	m := NewMonitor(Guarded1, Target{Absolute: 0.01}, 0.95)
	alternate := func(i uint64) float64 { return float64(i % 2) }
	_, early := runUntilMet(m, 1000, alternate)
	sample, _ := runUntilMet(m, 1e5, alternate)
	if want := 1.96 * 1.96 * 0.25 / 1e-4; !near(float64(early.Needed), want, 0.002) ||
		!near(float64(sample.N()), want, 0.002) {
		t.Errorf("forecast %d, stop %d, want %.0f", early.Needed, sample.N(), want)
	}
}

func TestHeavyTailTellsHeavyFromSkewed(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, c := range []struct {
		name        string
		draw        func() float64
		least, most int
	}{
		{"normal", random.NormFloat64, 0, 0},
		{"exponential", random.ExpFloat64, 0, 1},
		{"rare event", func() float64 { return math.Floor(random.Float64() + 0.01) }, 0, 0},
		{"lognormal 1.5", func() float64 { return math.Exp(1.5 * random.NormFloat64()) }, 35, 50},
		{"negated Pareto 2", func() float64 { return -math.Exp(random.ExpFloat64() / 2) }, 35, 50},
		{"rounding", func() float64 { z := random.NormFloat64(); return (z + 1.5) - z }, 0, 0},
	} {
		warned := 0
		for range 50 {
			var m Moments
			for range 3000 {
				m.Add(c.draw())
			}
			if _, heavy := HeavyTail(&m); heavy {
				warned++
			}
		}
		if warned < c.least || warned > c.most {
			t.Errorf("%s: warned in %d of 50", c.name, warned)
		}
	}
}

func TestParseRule(t *testing.T) {
	for name, want := range map[string]Rule{"plain": Plain1, "plain/1": Plain1, "guarded": Guarded1,
		"guarded/1": Guarded1, "guarded/2": "", "best": ""} {
		if got, err := ParseRule(name); got != want || (err != nil) != (want == "") {
			t.Errorf("ParseRule(%q) = %q, %v", name, got, err)
		}
	}
}

func BenchmarkAddAndMet(b *testing.B) {
	for name, target := range map[string]Target{"far": {Relative: 1e-9}, "met": {Relative: 0.5}} {
		b.Run(name, func(b *testing.B) {
			m, sample := NewMonitor(Guarded1, target, 0.95), &Moments{}
			for i := 0; b.Loop(); i++ {
				sample.Add(float64(i & 1023))
				m.Met(sample.Estimate(), sample)
			}
		})
	}
}
