package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// NewPascal returns the distribution of the trials up to and including the
// k-th success, where each succeeds with probability p. Its mean is k/p.
func NewPascal(k, p float64) (Dist, error) {
	if err := whole("k", k, 1, MaxCount); err != nil {
		return nil, err
	}
	failures, err := NewNegativeBinomial(k, p)
	if err != nil {
		return nil, err
	}
	return Shift(failures, k)
}

// NewNegativeBinomial returns the distribution of the failures before the k-th
// success; k need not be whole. It is Invertible if its likely values number at
// most 4,096, and otherwise drawn as a Poisson count with a Gamma mean.
func NewNegativeBinomial(k, p float64) (Dist, error) {
	if err := cmp.Or(shapeParam("k", k), within("p", p, max(k, 1)/MaxCount, 1)); err != nil {
		return nil, err
	}
	d := negativeBinomial{k, p, newGamma(k, (1-p)/p)}
	mode := math.Floor(max(k-1, 0) * (1 - p) / p)
	return tabulate(d, mode, func(n float64) float64 { return (n + k) * (1 - p) / (n + 1) }), nil
}

type negativeBinomial struct {
	k, p float64
	rate Gamma
}

func (d negativeBinomial) Draw(s *rngstreams.Stream) float64 { return poisson{d.rate.Draw(s)}.Draw(s) }

func (d negativeBinomial) Mean() float64 { return d.k * (1 - d.p) / d.p }

func (d negativeBinomial) Variance() float64 { return d.Mean() / d.p }

func (d negativeBinomial) CDF(x float64) float64 {
	switch {
	case x < 0:
		return 0
	case x > MaxMagnitude:
		return 1
	}
	p, _ := portable.BetaInc(d.k, math.Floor(x)+1, d.p)
	return p
}

func (d negativeBinomial) Support() (low, high float64) {
	if d.p == 1 {
		return 0, 0
	}
	return 0, math.Inf(1)
}
