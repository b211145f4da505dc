package portable

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/simrep/simrep/internal/portable/simd"
)

func TestBlocksGiveTheScalarBits(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	anyScale := func() float64 { return math.Ldexp(1+r.Float64(), r.IntN(2045)-1022) }
	probability := func() float64 {
		p := math.Ldexp(1+r.Float64(), -1-r.IntN(1+r.IntN(52)))
		return [...]float64{p, 1 - p, max(r.Float64(), p/2), max(r.Float64(), p/2)}[r.IntN(4)]
	}
	edges := []float64{
		0.5, 0.075, 0.925, math.Nextafter(0.075, 0), math.Nextafter(0.925, 1), 0x1p-53, 1 - 0x1p-53, 1e-300,
		math.Exp(-25),
	}
	nearOne := []float64{1, 2, 0.5, 10, 1e22, math.Nextafter(1, 0), math.Nextafter(1, 2), minNormal, math.MaxFloat64}
	for _, c := range []struct {
		name   string
		block  func([]float64)
		scalar func(float64) float64
		random func() float64
		edges  []float64
	}{
		{"Logs", func(x []float64) { Logs(x, -0.3) }, func(x float64) float64 { return -0.3 * Log(x) }, anyScale,
			[]float64{1, 2, math.Sqrt2, math.Sqrt2 / 2, math.Nextafter(math.Sqrt2, 0), minNormal, math.MaxFloat64}},
		{"LogComplements", func(x []float64) {
			LogComplements(x, -0.8)
		}, func(x float64) float64 { return -0.8 * Log(1-x) }, probability, append(edges, 0)},
		{"Exps", Exps, Exp, func() float64 { return math.Ldexp(r.Float64()-0.5, 11-r.IntN(12)) },
			[]float64{
				0, 709.78, 709.79, 710, 711, -708.5, -745.1, -745.2, -746, -747, 1e300, math.Inf(1), math.Inf(-1),
			}},
		{"Log2s", Log2s, Log2, anyScale, nearOne},
		{"Log10s", Log10s, Log10, anyScale, nearOne},
		{"Log10s of probabilities", Log10s, Log10, probability, nil},
		{"NormalQuantiles", NormalQuantiles, NormalQuantile, probability, edges},
	} {
		inputs := slices.Clone(c.edges)
		for range 100_000 {
			inputs = append(inputs, c.random())
		}
		simd.Each(func(level simd.Level) {
			got := slices.Clone(inputs)
			// Pieces of every length; one that wrote past its end would spoil the next.
			for rest, n := got, 40; len(rest) > 0; n = (n + 1) % 41 {
				piece := rest[:min(n, len(rest))]
				c.block(piece)
				rest = rest[len(piece):]
			}
			for i, x := range inputs {
				if want := c.scalar(x); math.Float64bits(got[i]) != math.Float64bits(want) {
					t.Fatalf("%s(%v) with %v = %v, want %v", c.name, x, level, got[i], want)
				}
			}
		})
	}
}

func TestBlocksOfPowersGiveTheScalarBits(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	edges := []float64{0, 1, -1, 2, 0.5, -0.5, 3, 1023.5, 1e300, 5e-324, 0x1.8p-100, math.Inf(1), math.NaN()}
	random := func() float64 {
		return [...]float64{
			edges[r.IntN(len(edges))], math.Ldexp(1+r.Float64(), r.IntN(2045)-1022),
			10 * r.Float64(), 3 * r.NormFloat64(),
			1 + math.Ldexp(r.NormFloat64(), -r.IntN(53)), math.Ldexp(r.NormFloat64(), 10-r.IntN(20)),
		}[r.IntN(6)]
	}
	for round := range 3000 {
		n := 1 + r.IntN(200)
		x, y := make([]float64, [...]int{n, n, 1}[round%3]), make([]float64, [...]int{n, 1, n}[round%3])
		for i := range n {
			x[i%len(x)], y[i%len(y)] = random(), random()
		}
		simd.Each(func(level simd.Level) {
			got := make([]float64, n)
			Pows(got, x, y)
			for i := range got {
				a, b := x[i%len(x)], y[i%len(y)]
				if want := Pow(a, b); math.Float64bits(got[i]) != math.Float64bits(want) {
					t.Fatalf("Pows(%v, %v) with %v = %v, want %v", a, b, level, got[i], want)
				}
			}
		})
	}
}
