package rngstreams

import (
	"math/big"
	"slices"
)

// fibonacci is the additive lagged generator x[n] = (x[n-5] + x[n-17]) mod 2^32.
// Its period is (2^17 - 1)·2^31 unless all of its state is even (Brent, "On the
// periods of generalized Fibonacci recurrences", Mathematics of Computation 63, 1994).
type fibonacci struct{}

const shortLag, longLag = 5, 17

// fibonacciState holds the last 17 values, oldest first.
type fibonacciState [longLag]uint32

// fibonacciJump by n steps is t^n modulo t^17 - t^12 - 1: it gives x[i+n] as a weighted sum of x[i] to x[i+16].
type fibonacciJump [longLag]uint32

func buildFibonacci(l *Layout) error {
	var base fibonacciState
	mix := splitMix(l.seed)
	for i := range base {
		base[i] = uint32(mix.next() >> 32)
	}
	base[0] |= 1
	if l.config.State != nil {
		words, err := l.parseState(longLag, bigPow2(32))
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(words, func(w *big.Int) bool { return w.Bit(0) == 1 }) {
			return refuse("state", "the state of fibonacci needs at least one odd number for its full period")
		}
		for i, w := range words {
			base[i] = uint32(w.Uint64())
		}
	}
	if err := l.divide(big.NewInt((1<<longLag - 1) << 31)); err != nil {
		return err
	}
	install(l, fibonacci{}, base, nil)
	return nil
}

func (fibonacci) step() fibonacciJump { return fibonacciJump{1: 1} }

func (fibonacci) compose(a, b *fibonacciJump) fibonacciJump {
	var p [2*longLag - 1]uint32
	for i := range a {
		for j := range b {
			p[i+j] += a[i] * b[j]
		}
	}
	for i := len(p) - 1; i >= longLag; i-- {
		p[i-shortLag] += p[i]
		p[i-longLag] += p[i]
	}
	return fibonacciJump(p[:longLag])
}

func (fibonacci) apply(j *fibonacciJump, s *fibonacciState) {
	var x [2*longLag - 1]uint32
	for i := copy(x[:], s[:]); i < len(x); i++ {
		x[i] = x[i-shortLag] + x[i-longLag]
	}
	for i := range s {
		var sum uint32
		for k, weight := range j {
			sum += weight * x[i+k]
		}
		s[i] = sum
	}
}

func (fibonacci) fill(s *fibonacciState, dst []float64) {
	var x [longLag + maxAhead]uint32
	for block := range slices.Chunk(dst, maxAhead) {
		copy(x[:], s[:])
		for i := range block {
			x[i+longLag] = x[i+longLag-shortLag] + x[i]
			block[i] = uniform32(x[i+longLag])
		}
		copy(s[:], x[len(block):])
	}
}

func (fibonacci) words(s *fibonacciState) []string { return decimals(s[:]...) }
