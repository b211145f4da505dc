package outputanalysis

import (
	"math"

	"github.com/simrep/simrep/internal/portable"
)

const (
	// spectralPoints is the number of points that the fit uses. Each is the
	// mean of two neighbouring frequencies, and takes four bins.
	spectralPoints       = 50
	fewestSpectralPoints = 8
	// spectralBins bounds the work: joining bins leaves the low frequencies as they are.
	spectralBins = 4096
)

// Spectral is the method of Heidelberger and Welch (1981). The variance of the
// mean is the spectrum at frequency zero over the length, and a parabola
// through the logarithm of the periodogram estimates that. Several runs pool
// their periodograms. The parabola fits only if the run is long against the
// correlation, so the doubts of [BatchMeans] apply, and a run too short for a
// fit gets that method's estimate.
func Spectral(runs []Series) LongRun {
	e := BatchMeans(runs)
	bins := spectralBins
	for _, run := range runs {
		bins = min(bins, run.Len())
	}
	points := min(spectralPoints, bins/4)
	if points < fewestSpectralPoints || !(e.StdErr > 0) {
		return e
	}
	binned := make([]Series, len(runs))
	for i, run := range runs {
		binned[i] = run.Regroup(bins)
	}
	r := newResiduals(binned)
	logAtZero, leverage := fitLogSpectrum(periodogram(r, points))
	if math.IsNaN(logAtZero) || math.IsInf(logAtZero, 0) {
		return e // a periodic series has no power at most frequencies
	}
	// Each point is the mean of 2·runs exponential variables, and the fit is near lognormal.
	bias, variance := logMeanOfExponentials(2 * len(runs))
	variance = float64(variance * leverage)
	spectrum := portable.Exp(logAtZero - bias - float64(variance/2))
	e.StdErr = float64(r.moments.StdDev() * math.Sqrt(spectrum/float64(r.count())))
	e.DF = max(2/portable.Expm1(variance), 1)
	e.Batches = r.count()
	return e
}

// periodogram gives the power of the standardised residuals at the lowest
// frequencies, averaged over the runs and over pairs of frequencies.
func periodogram(r *residuals, points int) []float64 {
	n := r.runs[0].Len()
	cos, sin := make([]float64, n), make([]float64, n)
	sd := r.moments.StdDev()
	for i := range n {
		angle := 2 * math.Pi * float64(i) / float64(n)
		cos[i], sin[i] = portable.Cos(angle)/sd, portable.Sin(angle)/sd
	}
	power := make([]float64, points)
	values := make([]float64, n)
	for _, run := range r.runs {
		for i := range values {
			values[i] = r.at(run, i)
		}
		for frequency := 1; frequency <= 2*points; frequency++ {
			var re, im float64
			phase := 0
			for _, x := range values {
				re += float64(x * cos[phase])
				im += float64(x * sin[phase])
				phase += frequency
				if phase >= n {
					phase -= n
				}
			}
			power[(frequency-1)/2] += (float64(re*re) + float64(im*im)) / float64(2*r.count())
		}
	}
	return power
}

// fitLogSpectrum fits a parabola to the logarithm of the power by least
// squares, in orthogonal polynomials. It returns the value at frequency zero,
// and that value's variance over the variance of a point.
func fitLogSpectrum(power []float64) (atZero, leverage float64) {
	k := float64(len(power))
	// Point i lies at frequency 2i + 3/2, which puts zero at i = -3/4.
	basis := func(i float64) [3]float64 {
		x := i - float64((k-1)/2)
		return [3]float64{1, x, float64(x*x) - (float64(k*k)-1)/12}
	}
	var dot, norm [3]float64
	for i, p := range power {
		logPower := portable.Log(p)
		for j, b := range basis(float64(i)) {
			dot[j] += float64(b * logPower)
			norm[j] += float64(b * b)
		}
	}
	for j, b := range basis(-0.75) {
		atZero += b * dot[j] / norm[j]
		leverage += b * b / norm[j]
	}
	return atZero, leverage
}

// logMeanOfExponentials gives the mean and variance of the logarithm of the
// mean of k standard exponential variables: ψ(k) - ln k, and ψ'(k).
func logMeanOfExponentials(k int) (mean, variance float64) {
	const eulerGamma = 0.57721566490153286
	mean, variance = -eulerGamma-portable.Log(float64(k)), math.Pi*math.Pi/6
	for i := 1; i < k; i++ {
		mean += 1 / float64(i)
		variance -= 1 / float64(i*i)
	}
	return mean, variance
}
