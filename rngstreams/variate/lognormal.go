package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Lognormal is the distribution of e^X for a normal X, drawn by inversion.
type Lognormal struct {
	log            Normal
	mean, variance float64
}

// NewLognormal returns the lognormal distribution whose values have the given mean and standard deviation.
func NewLognormal(mean, sd float64) (Lognormal, error) {
	cv := sd / mean
	logVariance := portable.Log1p(float64(cv * cv))
	d := Lognormal{Normal{portable.Log(mean) - float64(logVariance/2), math.Sqrt(logVariance)}, mean, float64(sd * sd)}
	return d, cmp.Or(positive("mean", mean), positive("sd", sd),
		require(cv >= 1/MaxMagnitude && cv <= MaxMagnitude, "sd", sd, "within a factor of %g of the mean",
			MaxMagnitude))
}

// NewLognormalFromLog returns the lognormal distribution whose logarithm has mean mu and standard deviation sigma.
func NewLognormalFromLog(mu, sigma float64) (Lognormal, error) {
	const maxMu = 230 // about ln MaxMagnitude
	logVariance := float64(sigma * sigma)
	mean := portable.Exp(mu + float64(logVariance/2))
	d := Lognormal{Normal{mu, sigma}, mean, mean * mean * portable.Expm1(logVariance)}
	return d, cmp.Or(within("mu", mu, -maxMu, maxMu), positive("sigma", sigma), bounded(d, "sigma", sigma, "smaller"))
}

// Draw implements Dist.
func (d Lognormal) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d Lognormal) Quantile(u float64) float64 { return portable.Exp(d.log.Quantile(u)) }

func (d Lognormal) quantiles(u []float64) {
	d.log.quantiles(u)
	portable.Exps(u)
}

// Mean implements Dist.
func (d Lognormal) Mean() float64 { return d.mean }

// Variance implements Dist.
func (d Lognormal) Variance() float64 { return d.variance }

// CDF implements Dist.
func (d Lognormal) CDF(x float64) float64 { return d.log.CDF(portable.Log(max(x, 0))) }

// Support implements Dist.
func (Lognormal) Support() (low, high float64) { return 0, math.Inf(1) }
