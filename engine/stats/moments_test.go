package stats

import (
	"math"
	"testing"
)

func momentsOf(values ...float64) *Moments {
	var m Moments
	for _, x := range values {
		m.Add(x)
	}
	return &m
}

// The values are SciPy's. They hold at any scale.
func TestMomentsAgreeWithSciPy(t *testing.T) {
	for _, scale := range []float64{1, -1, 1e-150, 1e150} {
		var m Moments
		for _, x := range []float64{13, 3, 5, 7, 11, 2, 17, 137, 23, 29, 31, 19} {
			m.Add(x * scale)
		}
		for name, c := range map[string][2]float64{
			"mean":     {m.Mean(), 24.75 * scale},
			"variance": {m.Variance(), 1343.2954545454545 * scale * scale},
			"skewness": {m.Skewness(), math.Copysign(2.650748973784397, scale)},
			"kurtosis": {m.Kurtosis(), 8.76987059480238},
			"range":    {m.Max() - m.Min(), 135 * math.Abs(scale)},
		} {
			if !near(c[0], c[1], 1e-13) {
				t.Errorf("at scale %g the %s is %v, want %v", scale, name, c[0], c[1])
			}
		}
	}
}

func TestMomentsKeepTheirDigitsUnderALargeOffset(t *testing.T) {
	m := momentsOf(1000000000.2)
	for range 500 {
		m.Add(1000000000.1)
		m.Add(1000000000.3)
	}
	if !near(m.StdDev(), 0.1, 1e-6) {
		t.Errorf("s = %v, want 0.1", m.StdDev())
	}
}

func TestMomentsSurviveAJumpInScale(t *testing.T) {
	// Beside the last value the others are zeros: a Bernoulli sample with p = 1/4.
	m := momentsOf(1e-200, 2e-200, 3e-200, 4e100)
	if !near(m.StdDev(), 2e100, 1e-14) || !near(m.Skewness(), 2/math.Sqrt(3), 1e-14) ||
		!near(m.Kurtosis(), 7.0/3, 1e-14) {
		t.Errorf("s %v, skewness %v, kurtosis %v", m.StdDev(), m.Skewness(), m.Kurtosis())
	}
}

func TestTooFewValuesGiveNoInterval(t *testing.T) {
	if i := momentsOf().Interval(0.95); !math.IsNaN(i.Mean) || !math.IsNaN(i.HalfWidth) {
		t.Errorf("no values gave %+v", i)
	}
	if i := momentsOf(3).Interval(0.95); i.Mean != 3 || !math.IsNaN(i.HalfWidth) {
		t.Errorf("one value gave %+v", i)
	}
	if m := momentsOf(0.1, 0.1, 0.1); m.Varied() || m.Interval(0.95) != (Interval{0.1, 0}) {
		t.Errorf("a constant gave %+v", m.Interval(0.95))
	}
}
