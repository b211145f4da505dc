package variate

import (
	"fmt"
	"testing"

	"github.com/simrep/simrep/internal/portable/simd"
	"github.com/simrep/simrep/rngstreams"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newStream(generator string, seed uint64) *rngstreams.Stream {
	return must(rngstreams.New(rngstreams.Config{Name: generator}, seed, 1)).Stream(0)
}

// In all benchmarks here an operation is one draw.
func benchmarkFill(b *testing.B, d Dist, generator string) {
	s, block := newStream(generator, 0), make([]float64, 512)
	for i := 0; i < b.N; i += len(block) {
		Fill(d, s, block)
	}
}

func BenchmarkExponential(b *testing.B) {
	for _, generator := range []string{"mrg32k3a", "pcg64dxsm"} {
		simd.Each(func(level simd.Level) {
			b.Run(fmt.Sprint(generator, "/", level), func(b *testing.B) { benchmarkFill(b, Exponential{1}, generator) })
		})
	}
}

// BenchmarkReplications includes the move to each replication's substream, and draws one value at a time.
func BenchmarkReplications(b *testing.B) {
	for _, draws := range []int{1, 10, 100, 1000} {
		b.Run(fmt.Sprint(draws), func(b *testing.B) {
			s := newStream("", 0)
			p := NewSampler(Exponential{1}, s)
			for replication := range b.N / draws {
				s.Seek(0, uint64(replication))
				p.Reset()
				for range draws {
					p.Next()
				}
			}
		})
	}
}

func BenchmarkDistributions(b *testing.B) {
	for _, c := range []struct {
		name string
		dist Dist
	}{
		{"uniform", must(NewUniform(1, 2))},
		{"normal", must(NewNormal(0, 1))},
		{"lognormal", must(NewLognormal(1, 2))},
		{"weibull", must(NewWeibull(1.5, 1))},
		{"triangular", must(NewTriangular(0, 1, 3))},
		{"erlang-3", must(NewErlang(3, 1))},
		{"hyperexponential", must(NewBalancedHyperexponential(1, 2))},
		{"gamma-2.5", must(NewGamma(2.5, 1))},
		{"poisson-30", must(NewPoisson(30))},
		{"poisson-1e9", must(NewPoisson(1e9))},
	} {
		b.Run(c.name, func(b *testing.B) { benchmarkFill(b, c.dist, "") })
	}
}
