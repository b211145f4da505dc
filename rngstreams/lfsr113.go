package rngstreams

import (
	"math/big"
	"math/bits"
)

// lfsr is LFSR113, the exclusive or of four Tausworthe generators (L'Ecuyer,
// "Tables of maximally equidistributed combined LFSR generators", Mathematics
// of Computation 68, 1999).
type lfsr struct{}

type lfsrState [4]uint32

// lfsrJump holds a matrix over GF(2) for each component: the image of each bit.
type lfsrJump [4][32]uint32

// lfsrDegrees says how many of each word's top bits are its state.
var lfsrDegrees = [4]uint{31, 29, 28, 25}

func (z lfsrState) next() lfsrState {
	return lfsrState{
		z[0]&^1<<18 ^ (z[0]<<6^z[0])>>13,
		z[1]&^7<<2 ^ (z[1]<<2^z[1])>>27,
		z[2]&^15<<7 ^ (z[2]<<13^z[2])>>21,
		z[3]&^127<<13 ^ (z[3]<<3^z[3])>>12,
	}
}

func buildLFSR(l *Layout) error {
	base, err := lfsrBase(l)
	if err != nil {
		return err
	}
	period := big.NewInt(1)
	for _, k := range lfsrDegrees {
		period.Mul(period, big.NewInt(1<<k-1))
	}
	if err := l.divide(period); err != nil {
		return err
	}
	install(l, lfsr{}, base, nil)
	return nil
}

func lfsrBase(l *Layout) (z lfsrState, err error) {
	if l.config.State == nil {
		mix := splitMix(l.seed)
		for i := range z {
			z[i] = uint32(mix.next()>>32) | 1<<7
		}
		return z, nil
	}
	words, err := l.parseState(len(z), bigPow2(32))
	if err != nil {
		return z, err
	}
	for i, w := range words {
		z[i] = uint32(w.Uint64())
		if z[i]>>(32-lfsrDegrees[i]) == 0 {
			return z, refuse("state", "the four numbers in the state of lfsr113 must be at least 2, 8, 16 and 128, "+
				"or a component sticks at 0")
		}
	}
	return z, nil
}

func (lfsr) step() (j lfsrJump) {
	for bit := range 32 {
		for i, image := range (lfsrState{1 << bit, 1 << bit, 1 << bit, 1 << bit}).next() {
			j[i][bit] = image
		}
	}
	return j
}

func (lfsr) compose(a, b *lfsrJump) (c lfsrJump) {
	for i := range c {
		for bit, image := range b[i] {
			c[i][bit] = transformBits(&a[i], image)
		}
	}
	return c
}

func (lfsr) apply(j *lfsrJump, z *lfsrState) {
	for i := range z {
		z[i] = transformBits(&j[i], z[i])
	}
}

func transformBits(images *[32]uint32, x uint32) (y uint32) {
	for ; x != 0; x &= x - 1 {
		y ^= images[bits.TrailingZeros32(x)]
	}
	return y
}

func (lfsr) fill(s *lfsrState, dst []float64) {
	z := *s
	for i := range dst {
		z = z.next()
		dst[i] = uniform32(z[0] ^ z[1] ^ z[2] ^ z[3])
	}
	*s = z
}

func (lfsr) words(z *lfsrState) []string { return decimals(z[:]...) }
