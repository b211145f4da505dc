package lcg

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestPeriodEqualsCounting(t *testing.T) {
	for m := uint64(2); m <= 36; m++ {
		for i := range m * m {
			f, first := Map{i / m, i % m, m}, map[uint64]int{}
			x := i % 5 % m
			start := x
			for ; first[x] == 0; x = f.Apply(x) {
				first[x] = len(first) + 1
			}
			if got, want := f.Period(start).Int64(), int64(len(first)+1-first[x]); got != want {
				t.Fatalf("%+v from %d has period %d, want %d", f, start, got, want)
			}
		}
	}
}

func TestApplyEqualsBigArithmetic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := rapid.OneOf(rapid.Uint64Min(2), rapid.Just[uint64](0)).Draw(t, "m")
		below := rapid.Uint64Max(m - 1)
		f, x := Map{below.Draw(t, "a"), below.Draw(t, "c"), m}, below.Draw(t, "x")
		want := new(big.Int).Mul(new(big.Int).SetUint64(f.A), new(big.Int).SetUint64(x))
		want.Add(want, new(big.Int).SetUint64(f.C)).Mod(want, f.Modulus())
		if f.Apply(x) != want.Uint64() {
			t.Fatalf("got %d, want %d", f.Apply(x), want)
		}
	})
}

func TestPrimeFactors(t *testing.T) {
	for n, want := range map[uint64][]uint64{
		0:                       {2},
		1<<31 - 2:               {2, 3, 7, 11, 31, 151, 331},
		math.MaxUint64:          {3, 5, 17, 257, 641, 65537, 6700417},
		4294967291 * 4294967279: {4294967279, 4294967291},
		4294967291 * 4294967291: {4294967291},
	} {
		if got := PrimeFactors(n); !slices.Equal(got, want) {
			t.Errorf("%d has the primes %v, want %v", n, got, want)
		}
	}
}
