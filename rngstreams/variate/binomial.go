package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// NewBinomial returns the distribution of the successes in n trials that each
// succeed with probability p. Up to a variance of about 45,000 it is Invertible;
// above, it is drawn by rejection.
func NewBinomial(n, p float64) (Dist, error) {
	if err := cmp.Or(whole("n", n, 0, MaxCount), within("p", p, 0, 1)); err != nil {
		return nil, err
	}
	d := binomial{n, p}
	return tabulate(d, d.mode(), func(k float64) float64 { return (n - k) * p / ((k + 1) * (1 - p)) }), nil
}

type binomial struct{ n, p float64 }

func (d binomial) mode() float64 { return min(math.Floor((d.n+1)*d.p), d.n) }

// logMass returns the log-probability of k, apart from a constant.
func (d binomial) logMass(k float64) float64 {
	return logPoisson(k, d.Mean()) + logPoisson(d.n-k, float64(d.n*(1-d.p)))
}

// hat holds for p ≤ ½.
func (d binomial) hat() hat {
	sd := math.Sqrt(d.Variance())
	b := 1.15 + float64(2.53*sd)
	return hat{
		a: float64(0.0248*b) + float64(0.01*d.p) - 0.0873, b: b, centre: d.Mean() + 0.5,
		squeeze: 0.92 - 4.2/b, height: (2.83 + 5.1/b) * sd,
	}
}

func (d binomial) Draw(s *rngstreams.Stream) float64 {
	if d.p > 0.5 {
		return d.n - binomial{d.n, 1 - d.p}.Draw(s)
	}
	return d.hat().draw(s, func(k float64) float64 { return d.logMass(k) - d.logMass(d.mode()) })
}

func (d binomial) Mean() float64 { return float64(d.n * d.p) }

func (d binomial) Variance() float64 { return float64(d.n * d.p * (1 - d.p)) }

func (d binomial) CDF(x float64) float64 {
	k := math.Floor(x)
	switch {
	case k < 0:
		return 0
	case k >= d.n:
		return 1
	}
	_, q := portable.BetaInc(k+1, d.n-k, d.p)
	return q
}

func (d binomial) Support() (low, high float64) {
	return float64(d.n * math.Floor(d.p)), float64(d.n * math.Ceil(d.p))
}
