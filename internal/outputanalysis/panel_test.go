package outputanalysis

import (
	"math"
	"math/rand/v2"
	"testing"
)

// panelOf gathers replications of 500 bins: a mean, normal noise, and an autoregression with a memory of 8 bins.
func panelOf(replications int, wander float64, mean func(replication, bin int) float64) *Panel {
	random, keep, p := rand.New(rand.NewPCG(1, 2)), math.Exp(-1.0/8), &Panel{}
	for r := range replications {
		values, slow := make([]float64, 500), wander*random.NormFloat64()
		for i := range values {
			slow = keep*slow + wander*math.Sqrt(1-keep*keep)*random.NormFloat64()
			values[i] = mean(r, i) + slow + random.NormFloat64()
		}
		p.Add(Observations(values))
	}
	return p
}

func TestASlowModeIsMeasuredUnderFastNoise(t *testing.T) {
	mode := panelOf(80, 0.5, func(_, _ int) float64 { return 3 }).SlowestMode()
	if bins := 500 * mode.Fade; bins < 5 || bins > 12 || mode.StdDev < 0.35 || mode.StdDev > 0.65 {
		t.Errorf("the memory is %v bins and the size %v, want 8 and 0.5", bins, mode.StdDev)
	}
}

func TestACycleAndALastingLevelAreNoTransient(t *testing.T) {
	p := panelOf(40, 0, func(r, i int) float64 { return 10*float64(r%3) + 5*math.Sin(float64(i)/7) })
	if mode := p.SlowestMode(); mode != (Mode{}) {
		t.Errorf("found the mode %+v", mode)
	}
	for _, o := range p.Offsets() {
		if o.Clear {
			t.Errorf("found the offset %+v", o)
		}
	}
	if got := p.StdDev(0.032); math.Abs(got-0.25) > 0.02 {
		t.Errorf("the mean of 16 bins has the standard deviation %v, want 1/4", got)
	}
}

func TestOffsetsFollowADrift(t *testing.T) {
	found := 0
	for _, o := range panelOf(80, 0, func(_, i int) float64 { return math.Exp(-float64(i) / 25) }).Offsets() {
		from, to := 500*o.From, 500*o.To
		want := (math.Exp(-from/25) - math.Exp(-to/25)) / -math.Expm1(-1.0/25) / (to - from)
		if math.Abs(o.Size-want) > 4*o.StdErr || o.Clear && from > 100 {
			t.Errorf("got %+v, want the size %v", o, want)
		}
		if o.Clear {
			found++
		}
	}
	if found < 6 {
		t.Errorf("only %d stretches clearly differ, but the first 6 are far out", found)
	}
}
