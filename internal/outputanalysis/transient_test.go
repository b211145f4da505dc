package outputanalysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

// ar1 is x ← φx + noise of variance 1, from the given start or, if that is NaN, from its steady state.
func ar1(random *rand.Rand, phi, start float64, n int) []float64 {
	if math.IsNaN(start) {
		start = random.NormFloat64() / math.Sqrt(1-phi*phi)
	}
	values := make([]float64, n)
	for i := range values {
		start = phi*start + random.NormFloat64()
		values[i] = start
	}
	return values
}

// ramp rises to 10 over the first rise values, under noise.
func ramp(random *rand.Rand, rise, n int, noise float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = 10*min(float64(i)/float64(rise), 1) + noise*random.NormFloat64()
	}
	return values
}

func TestTruncation(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   int
	}{
		{[]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 10, 9, 10, 11, 10, 9}, 9},
		{[]float64{11, 4, 2, 6, 5, 7, 10, 9, 10, 9, 10, 9, 10}, 1}, // though the transient is 6
		{[]float64{1, 2, 3, 4}, 4},
		{[]float64{5, 5, 5}, 0},
	} {
		if got := Truncation(Observations(c.values)).Deletion; got != c.want {
			t.Errorf("%v: deletes %d, want %d", c.values, got, c.want)
		}
	}
}

func TestCurvesByHand(t *testing.T) {
	s := Observations([]float64{0, 4, 8, 8, 11, 5, 11, 9})
	for name, c := range map[string]struct{ got, want []float64 }{
		// The means without the first 0 to 4 values, against the overall 7.
		"initial deletion": {InitialDeletion(s).Curve.Y, []float64{0, 8.0/7 - 1, 52.0/42 - 1, 44.0/35 - 1, 9.0/7 - 1}},
		"moving average":   {MovingAverage(s, 2).Curve.Y, []float64{0, 4, 6.2, 7.2, 8.6, 8.8}},
		// Batches of two have means 2, 8, 8 and 10.
		"batch variance": {BatchVariance(s).Curve.Y, []float64{100.0 / 7, 12}},
	} {
		if !slices.EqualFunc(c.got, c.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%s: %v, want %v", name, c.got, c.want)
		}
	}
}

func TestEachMethodFindsAPlantedTransient(t *testing.T) {
	const rise = 200
	random := rand.New(rand.NewPCG(1, 1))
	var ensemble Series
	for range 25 {
		ensemble.Add(Observations(ramp(random, rise, 4000, 2)))
	}
	for name, c := range map[string]struct {
		found       Transient
		least, most int
	}{
		"initial deletion": {InitialDeletion(ensemble), 170, 230},
		"moving average":   {MovingAverage(ensemble, 20), 170, 260}, // smoothing carries the rise on by up to a window
		"batch variance":   {BatchVariance(ensemble), 50, 230},
		"MSER-5":           {MSER(ensemble, 0), 170, 230},
	} {
		if d := c.found.Deletion; d < c.least || d > c.most || c.found.TooShort ||
			len(c.found.Curve.X) > maxCurvePoints {
			t.Errorf("%s deletes %d (too short: %v), with %d points", name, d, c.found.TooShort, len(c.found.Curve.X))
		}
	}
}

func slowMSER(values []float64) (deletion int) {
	var means []float64
	for i := 0; i+5 <= len(values); i += 5 {
		means = append(means, (values[i]+values[i+1]+values[i+2]+values[i+3]+values[i+4])/5)
	}
	least := math.Inf(1)
	for d := range len(means) - 5 {
		rest := means[d:]
		var sum, squares float64
		for _, x := range rest {
			sum += x
		}
		for _, x := range rest {
			squares += math.Pow(x-sum/float64(len(rest)), 2)
		}
		if statistic := squares / math.Pow(float64(len(rest)), 2); statistic < least {
			deletion, least = 5*d, statistic
		}
	}
	return deletion
}

func TestMSERAgreesWithItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		values := ar1(random, 0.9, 40*random.Float64(), 30+random.IntN(400))
		if got, want := MSER(Observations(values), 0).Deletion, slowMSER(values); got != want {
			t.Fatalf("deletes %d of %d, want %d", got, len(values), want)
		}
	}
}

func TestMSERSaysWhenTheRunIsTooShort(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for name, values := range map[string][]float64{"late end": ramp(random, 700, 1000, 0.1),
		"no end": ramp(random, 1000, 1000, 0.1), "few": {1, 2, 3}, "none": nil} {
		if got := MSER(Observations(values), 0); !got.TooShort {
			t.Errorf("%s: deletes %d", name, got.Deletion)
		}
	}
}

func TestDrainingTail(t *testing.T) {
	values := ramp(rand.New(rand.NewPCG(4, 4)), 100, 2000, 0.2)
	slices.Reverse(values)
	if got := DrainingTail(Observations(values)); got < 85 || got > 120 {
		t.Errorf("drops %d, want about 100", got)
	}
}

func TestLeadingBias(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	// From 1000, the transient sums to 1000·φ/(1-φ).
	if bias, share := LeadingBias([]Series{Observations(ar1(random, 0.9, 1000, 10_000))}); !near(bias, 0.9, 0.02) ||
		share > 0.02 {
		t.Errorf("bias %v in a share of %v, want 0.9", bias, share)
	}
	for range 100 {
		if bias, _ := LeadingBias([]Series{Observations(ar1(random, 0.9, math.NaN(), 2000))}); bias != 0 {
			t.Errorf("a steady series has bias %v", bias)
		}
	}
}

func TestEnsembleMeasuresMemoryAndKnowsARandomWalk(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	settling := func(phi, start, spread float64) Settling {
		var e Ensemble
		for range 40 {
			values, offset := ar1(random, phi, start, 4000), spread*random.NormFloat64()
			for i := range values {
				values[i] += offset
			}
			e.Add(Observations(values))
		}
		return e.Settling()
	}
	// The correlation time is (1+φ)/(1-φ), whatever offset each replication has.
	if s := settling(0.95, 50, 100); !s.Ended || !s.Forgetful || !near(4000*s.Memory, 39, 0.3) || 4000*s.Deletion < 50 {
		t.Errorf("AR(1): %+v", s)
	}
	if s := settling(1, 0, 0); s.Forgetful {
		t.Errorf("a random walk: %+v", s)
	}
}
