package variate

import (
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// NewPoisson returns the Poisson distribution with the given mean. Up to a mean
// of about 45,000 it is Invertible; above, it is drawn by rejection.
func NewPoisson(mean float64) (Dist, error) {
	if err := within("mean", mean, 0, MaxCount); err != nil {
		return nil, err
	}
	return tabulate(poisson{mean}, math.Floor(mean), func(k float64) float64 { return mean / (k + 1) }), nil
}

type poisson struct{ mean float64 }

func (d poisson) Draw(s *rngstreams.Stream) float64 {
	if d.mean < 10 {
		return d.countArrivals(s)
	}
	return d.hat().draw(s, func(k float64) float64 { return logPoisson(k, d.mean) })
}

// hat is 1% higher, and its squeeze 2% lower, than published: those miss some
// probabilities by up to 0.6% at means below 2,500.
func (d poisson) hat() hat {
	b := 0.931 + float64(2.53*math.Sqrt(d.mean))
	return hat{
		a: float64(0.02483*b) - 0.059, b: b, centre: d.mean + 0.43,
		squeeze: 0.98 * (0.9277 - 3.6224/(b-2)), height: 1.01 * (1.1239 + 1.1328/(b-3.4)),
	}
}

// countArrivals counts the exponential gaps that fit in the mean. It serves the
// negative binomial distribution, whose Poisson mean changes with every draw.
func (d poisson) countArrivals(s *rngstreams.Stream) (k float64) {
	for limit, product := portable.Exp(-d.mean), s.Float64(); product > limit && !spent(s); k++ {
		product *= s.Float64()
	}
	return k
}

func (d poisson) Mean() float64 { return d.mean }

func (d poisson) Variance() float64 { return d.mean }

func (d poisson) CDF(x float64) float64 {
	switch {
	case x < 0:
		return 0
	case x > 2*MaxCount:
		return 1
	}
	_, q := portable.GammaInc(math.Floor(x)+1, d.mean)
	return q
}

func (d poisson) Support() (low, high float64) {
	if d.mean == 0 {
		return 0, 0
	}
	return 0, math.Inf(1)
}
