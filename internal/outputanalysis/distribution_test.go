package outputanalysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var primes = []float64{13, 3, 5, 7, 11, 2, 17, 137, 23, 29, 31, 19}

// The values come from NumPy, by leaving out each value in turn.
func TestJackknifeVariance(t *testing.T) {
	if got := JackknifeVariance(summarize(primes), 0.95); !near(got.Mean, 1343.2954545454538, 1e-13) ||
		!near(got.HalfWidth, 2733.32891119778, 1e-9) {
		t.Errorf("%+v", got)
	}
	if got := JackknifeVariance(summarize(primes[:2]), 0.95); got.Mean != 50 || !math.IsNaN(got.HalfWidth) {
		t.Errorf("two values give %+v", got)
	}
}

func distributionOf(values []float64) *Distribution {
	var d Distribution
	for _, x := range values {
		d.Add(x)
	}
	return &d
}

func TestSmallDistributionAgreesWithNumPy(t *testing.T) {
	d := distributionOf(primes)
	for percent, want := range map[float64]float64{0: 2, 5: 2.55, 50: 15, 90: 30.8, 100: 137} {
		if got := d.Percentile(percent); !near(got, want, 1e-14) {
			t.Errorf("percentile %v is %v, want %v", percent, got, want)
		}
	}
	if low, high, counts := d.Histogram(40); low != 2 || high != 137 || !slices.Equal(counts, []uint64{11, 0, 0, 1}) {
		t.Errorf("from %v to %v: %v", low, high, counts)
	}
	if _, _, counts := distributionOf([]float64{4, 4}).Histogram(40); !slices.Equal(counts, []uint64{2}) {
		t.Errorf("a constant gives %v", counts)
	}
}

func TestLargeDistributionAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, draw := range map[string]func() float64{
		"offset":   func() float64 { return -1e9 + random.NormFloat64() },
		"heavy":    func() float64 { return math.Exp(3 * random.NormFloat64()) },
		"discrete": func() float64 { return float64(random.IntN(7)) },
	} {
		values := make([]float64, 100_001)
		for i := range values {
			values[i] = draw()
		}
		d := distributionOf(values)
		slices.Sort(values)
		for _, percent := range []int{0, 1, 25, 75, 99, 100} {
			want := values[1000*percent]
			if got := d.Percentile(float64(percent)); math.Abs(got-want) > math.Abs(want-values[50_000])/200 ||
				name == "discrete" && got != want {
				t.Errorf("%s: percentile %d is %v, want %v", name, percent, got, want)
			}
		}
		low, high, counts := d.Histogram(10)
		want := make([]float64, 10)
		for _, x := range values {
			want[min(int((x-low)/(high-low)*10), 9)]++
		}
		if !slices.EqualFunc(counts, want, func(a uint64, b float64) bool {
			return math.Abs(float64(a)-b) <= 2*math.Sqrt(b)/10+3
		}) {
			t.Errorf("%s: histogram %v, want %v", name, counts, want)
		}
	}
}
