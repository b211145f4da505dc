// Package lcg is the arithmetic of linear congruential generators: their jumps and their periods.
package lcg

import (
	"math/big"
	"math/bits"
	"slices"
)

// Map is x → (A·x + C) mod M, with A and C below M. M = 0 stands for 2^64.
type Map struct{ A, C, M uint64 }

// Modulus returns M in full.
func (f Map) Modulus() *big.Int {
	m := new(big.Int).SetUint64(f.M - 1)
	return m.Add(m, big.NewInt(1))
}

// Apply returns f(x) for x below M.
func (f Map) Apply(x uint64) uint64 {
	if f.M&(f.M-1) == 0 {
		return (f.A*x + f.C) & (f.M - 1)
	}
	hi, lo := bits.Mul64(f.A, x)
	lo, carry := bits.Add64(lo, f.C, 0)
	_, rest := bits.Div64(hi+carry, lo, f.M)
	return rest
}

// After returns the map that applies g and then f.
func (f Map) After(g Map) Map {
	return Map{Map{A: f.A, M: f.M}.Apply(g.A), f.Apply(g.C), f.M}
}

// Repeat returns f applied n times.
func (f Map) Repeat(n *big.Int) Map {
	result := Map{A: 1, M: f.M}
	for bit := n.BitLen() - 1; bit >= 0; bit-- {
		result = result.After(result)
		if n.Bit(bit) == 1 {
			result = result.After(f)
		}
	}
	return result
}

// IntoCycle returns a value of the cycle that the sequence from x ends in. Where A
// shares a prime with M, the sequence is constant modulo that prime's power within 64 steps.
func (f Map) IntoCycle(x uint64) uint64 { return f.Repeat(big.NewInt(64)).Apply(x) }

// Period returns the length of the cycle that the sequence from x ends in.
func (f Map) Period(x uint64) *big.Int {
	x = f.IntoCycle(x)
	// Modulo p^e the period divides p^e·(p-1), so start from the product and divide out all that can go.
	period := f.Modulus()
	var primes []uint64
	for _, p := range PrimeFactors(f.M) {
		period.Mul(period, new(big.Int).SetUint64(p-1))
		primes = append(append(primes, p), PrimeFactors(p-1)...)
	}
	for _, p := range primes {
		for {
			shorter, rest := new(big.Int).DivMod(period, new(big.Int).SetUint64(p), new(big.Int))
			if rest.Sign() != 0 || f.Repeat(shorter).Apply(x) != x {
				break
			}
			period = shorter
		}
	}
	return period
}

// PrimeFactors returns the distinct primes of n in order, where 0 stands for 2^64.
func PrimeFactors(n uint64) []uint64 {
	switch {
	case n == 0:
		return []uint64{2}
	case n == 1:
		return nil
	case isPrime(n):
		return []uint64{n}
	}
	d := divisor(n)
	primes := append(PrimeFactors(d), PrimeFactors(n/d)...)
	slices.Sort(primes)
	return slices.Compact(primes)
}

// isPrime is exact: ProbablyPrime makes no error below 2^64.
func isPrime(n uint64) bool { return new(big.Int).SetUint64(n).ProbablyPrime(0) }

// divisor returns a proper divisor of a composite n, by trial and then by Pollard's rho.
func divisor(n uint64) uint64 {
	for d := uint64(2); d < 1000; d++ {
		if n%d == 0 {
			return d
		}
	}
	for c := uint64(1); ; c++ {
		next := func(x uint64) uint64 { return Map{x, c, n}.Apply(x) }
		slow, fast, d := uint64(2), uint64(2), uint64(1)
		for d == 1 {
			slow, fast = next(slow), next(next(fast))
			d = gcd(max(slow, fast)-min(slow, fast), n)
		}
		if d != n {
			return d
		}
	}
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
