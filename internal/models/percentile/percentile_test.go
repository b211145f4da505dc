package percentile

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAgreesWithR(t *testing.T) {
	var s Sample
	if !math.IsNaN(s.At(50)) {
		t.Error("an empty sample has a median")
	}
	for _, x := range []float64{7, 0, 2.5, 0, 11, 3, 4} {
		s.Add(x)
	}
	// quantile(c(7, 0, 2.5, 0, 11, 3, 4), c(0, 0.25, 0.5, 0.95, 1))
	for p, want := range map[float64]float64{0: 0, 25: 1.25, 50: 3, 95: 9.8, 100: 11} {
		if got := s.At(p); math.Abs(got-want) > 1e-12 {
			t.Errorf("percentile %v is %v, want %v", p, got, want)
		}
	}
}

func TestLargeSampleStaysWithinItsError(t *testing.T) {
	const n = MaxExact + 100_001
	ordered := func(k int) float64 { return max(float64(k)-n/5, 0) * 0.37 }
	var s Sample
	for k := range n {
		s.Add(ordered(k * 7919 % n))
	}
	for _, p := range []float64{0, 10, 21, 50, 99, 100} {
		want := max((n-1)*p/100-n/5, 0) * 0.37
		if got := s.At(p); math.Abs(got-want) > want/(1<<cellBits) {
			t.Errorf("percentile %v is %v, want %v", p, got, want)
		}
	}
	if len(s.values) > MaxExact {
		t.Errorf("%d values are kept", len(s.values))
	}
	s.Reset()
	s.Add(2)
	if s.At(50) != 2 {
		t.Errorf("after Reset the median is %v", s.At(50))
	}
}

func TestSelectionAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	shapes := []func(i int) float64{
		func(int) float64 { return random.ExpFloat64() },
		func(int) float64 { return max(random.NormFloat64(), 0) },
		func(int) float64 { return float64(random.IntN(3)) },
		func(i int) float64 { return math.Abs(float64(i - 500)) },
	}
	var s Sample
	for trial := range 200 {
		values := make([]float64, 1+random.IntN(1000))
		for i := range values {
			values[i] = shapes[trial%len(shapes)](i)
		}
		s.Reset()
		s.AddAll(values)
		slices.Sort(values)
		for range 2 * maxSelections {
			if k := random.IntN(len(values)); s.ordered(int64(k)) != values[k] {
				t.Fatalf("trial %d: value %d of %d is not %v", trial, k, len(values), values[k])
			}
		}
	}
}

func TestHistogramsAgreeWithAMap(t *testing.T) {
	var s Sample
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 1))
		octaves, zeros := []int{1, 3, 40}[r.IntN(3)], []float64{0, 0.3, 1}[r.IntN(3)]
		s.Reset()
		jobs := map[Bin]uint64{}
		for range r.IntN(1 << r.IntN(15)) {
			x := math.Ldexp(1+r.Float64(), r.IntN(octaves))
			if r.Float64() < zeros {
				x = 0
			}
			s.Add(x)
			jobs[binOf(x)]++
		}
		var want []Count
		for _, bin := range slices.Sorted(maps.Keys(jobs)) {
			want = append(want, Count{bin, jobs[bin]})
		}
		if got := AppendDecoded(nil, s.AppendHistogram(nil, MaxHistogramBytes)); !slices.Equal(got, want) {
			t.Fatalf("seed %d: %d bins, want %d, or other counts", seed, len(got), len(want))
		}
	}
}
