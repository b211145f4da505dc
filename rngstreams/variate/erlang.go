package variate

import (
	"cmp"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// maxConvolved is the most phases that are drawn one by one. The product of so many uniforms cannot underflow.
const maxConvolved = 16

// NewErlang returns the distribution of the sum of k exponential phases whose
// total has the given mean. Up to 16 phases it takes one uniform for each;
// beyond that it is drawn as a Gamma.
func NewErlang(k, mean float64) (Dist, error) {
	if err := cmp.Or(whole("k", k, 1, MaxCount), positive("mean", mean)); err != nil {
		return nil, err
	}
	switch {
	case k == 1:
		return Exponential{mean}, nil
	case k <= maxConvolved:
		return erlang{newGamma(k, mean/k)}, nil
	}
	return newGamma(k, mean/k), nil
}

type erlang struct{ Gamma }

func (d erlang) Draw(s *rngstreams.Stream) float64 {
	return float64(-d.scale * portable.Log(d.product(s)))
}

func (d erlang) fill(s *rngstreams.Stream, dst []float64) {
	for i := range dst {
		dst[i] = d.product(s)
	}
	portable.Logs(dst, -d.scale)
}

func (d erlang) product(s *rngstreams.Stream) float64 {
	product := 1.0
	for range int(d.shape) {
		product *= 1 - s.Float64()
	}
	return product
}
