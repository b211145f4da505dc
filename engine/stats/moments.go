// Package stats turns replicate values into a confidence interval and decides
// when there are enough of them.
//
// [Moments] summarises a sample in constant memory, [Estimate] gives its
// Student-t [Interval], and a [Monitor] applies a numbered stop [Rule] to a
// [Target]. Everything assumes independent, identically distributed
// observations, and gives the same bits on every platform.
package stats

import "math"

// Moments accumulates the first four moments of a sample in one pass, by
// Welford's update and its extension to higher powers. The zero value is an
// empty sample.
type Moments struct {
	n        uint64
	mean     float64
	min, max float64

	// The sums of powers of deviations are kept in units of a power of two
	// near the largest deviation. That changes no bit of the results, and
	// keeps fourth powers in range for values such as 1e-90 or 1e90.
	m2, m3, m4    float64
	unit, perUnit float64
}

// maxScaledDeviation is how far a deviation may outgrow the unit.
const maxScaledDeviation = 0x1p64

// Add includes x, which must be finite.
func (m *Moments) Add(x float64) {
	if m.n == 0 {
		*m = Moments{n: 1, mean: x, min: x, max: x, unit: 1, perUnit: 1}
		return
	}
	if x < m.min {
		m.min = x
	} else if x > m.max {
		m.max = x
	}
	m.n++
	n := float64(m.n)
	deviation := x - m.mean
	if deviation != 0 && (m.m2 == 0 || math.Abs(deviation*m.perUnit) > maxScaledDeviation) {
		m.rescale(deviation)
	}
	shift := deviation / n
	m.mean += shift

	d := float64(shift * m.perUnit)
	d2 := float64(d * d)
	gain := float64(float64(deviation*m.perUnit) * d * (n - 1))
	m.m4 += float64(gain*d2*(float64(n*(n-3))+3)) + float64(6*d2*m.m2) - float64(4*d*m.m3)
	m.m3 += float64(gain*d*(n-2)) - float64(3*d*m.m2)
	m.m2 += gain
}

func (m *Moments) rescale(deviation float64) {
	const widest = 1000 // keeps both the unit and its inverse normal numbers
	_, exponent := math.Frexp(deviation)
	exponent = min(max(exponent, -widest), widest)
	_, old := math.Frexp(m.unit)
	step := old - 1 - exponent
	m.m2, m.m3, m.m4 = math.Ldexp(m.m2, 2*step), math.Ldexp(m.m3, 3*step), math.Ldexp(m.m4, 4*step)
	m.unit, m.perUnit = math.Ldexp(1, exponent), math.Ldexp(1, -exponent)
}

// N is the number of values.
func (m *Moments) N() uint64 { return m.n }

// Mean is the sample mean, or NaN for an empty sample.
func (m *Moments) Mean() float64 { return m.orNaN(m.mean) }

// Min is the smallest value, or NaN for an empty sample.
func (m *Moments) Min() float64 { return m.orNaN(m.min) }

// Max is the largest value, or NaN for an empty sample.
func (m *Moments) Max() float64 { return m.orNaN(m.max) }

func (m *Moments) orNaN(x float64) float64 {
	if m.n == 0 {
		return math.NaN()
	}
	return x
}

// Varied reports whether any two values differ.
func (m *Moments) Varied() bool { return m.m2 > 0 }

// Variance is the sample variance with divisor n-1, or NaN below two values.
func (m *Moments) Variance() float64 {
	return float64(m.scaledVariance() * m.unit * m.unit)
}

// StdDev is the square root of the sample variance, or NaN below two values.
func (m *Moments) StdDev() float64 {
	return float64(math.Sqrt(m.scaledVariance()) * m.unit)
}

func (m *Moments) scaledVariance() float64 {
	if m.n < 2 {
		return math.NaN()
	}
	return m.m2 / float64(m.n-1)
}

// Skewness is the third central moment over the cubed standard deviation,
// both with divisor n. It is 0 for a sample that has not varied.
func (m *Moments) Skewness() float64 {
	if !m.Varied() {
		return 0
	}
	return m.m3 / m.m2 / math.Sqrt(m.m2/float64(m.n))
}

// Kurtosis is the fourth central moment over the squared variance, both with
// divisor n: 3 for normal values. It is 0 for a sample that has not varied.
func (m *Moments) Kurtosis() float64 {
	if !m.Varied() {
		return 0
	}
	return float64(float64(m.n) * (m.m4 / m.m2 / m.m2))
}

// Estimate is the sample mean with its standard error.
func (m *Moments) Estimate() Estimate {
	if m.n < 2 {
		return Estimate{Mean: m.Mean(), StdErr: math.NaN()}
	}
	n := float64(m.n)
	return Estimate{Mean: m.mean, StdErr: float64(math.Sqrt(m.m2/(n*(n-1))) * m.unit), DF: n - 1}
}

// Interval is the Student-t interval for the mean.
func (m *Moments) Interval(confidence float64) Interval {
	return m.Estimate().Interval(confidence)
}
