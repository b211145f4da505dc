package stats

import "math"

// Estimate is an estimate of a mean whose error, divided by StdErr, follows
// Student's distribution with DF degrees of freedom.
type Estimate struct {
	Mean   float64
	StdErr float64
	DF     float64
}

// Interval is the two-sided interval at a confidence such as 0.95. Its
// half-width is NaN below one degree of freedom.
func (e Estimate) Interval(confidence float64) Interval {
	return Interval{Mean: e.Mean, HalfWidth: float64(StudentT(confidence, e.DF) * e.StdErr)}
}

// Interval is a confidence interval, symmetric about its mean.
type Interval struct {
	Mean      float64
	HalfWidth float64
}

// Low is the lower end.
func (i Interval) Low() float64 { return i.Mean - i.HalfWidth }

// High is the upper end.
func (i Interval) High() float64 { return i.Mean + i.HalfWidth }

// Covers reports whether x lies in the interval, ends included.
func (i Interval) Covers(x float64) bool { return math.Abs(x-i.Mean) <= i.HalfWidth }
