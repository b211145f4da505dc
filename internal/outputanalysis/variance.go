package outputanalysis

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
)

// JackknifeVariance is the Student-t interval on the jackknife pseudo-values of
// the sample variance. With d a deviation from the mean, a pseudo-value is
// (n·d² - s²)/(n-2), so their spread follows from the kurtosis and no value
// needs to be kept. The half-width is NaN below three values, and the lower end
// can be negative.
func JackknifeVariance(m *stats.Moments, confidence float64) stats.Interval {
	n := float64(m.N())
	if n < 3 {
		return stats.Interval{Mean: m.Variance(), HalfWidth: math.NaN()}
	}
	stdErr := m.Variance() * math.Sqrt((n-1)*max(m.Kurtosis()-1, 0)) / (n - 2)
	return stats.Estimate{Mean: m.Variance(), StdErr: stdErr, DF: n - 1}.Interval(confidence)
}
