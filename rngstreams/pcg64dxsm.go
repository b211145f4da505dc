package rngstreams

import (
	"math/big"
	"math/bits"
)

// PCG64DXSM, as in NumPy, is a congruential generator modulo 2^128 whose state
// is scrambled before each step. A uniform is the top 53 bits of the result.
const pcgMultiplier = 0xda942042e4dd58b5

// pcgBase is the state of NumPy's PCG64DXSM(0).
var pcgBase = []string{"35399562948360463058890781895381311971", "87136372517582989555478159403783844777"}

type pcgState struct{ x, increment uint128 }

// pcgJump takes x to a·x + c·increment.
type pcgJump struct{ a, c uint128 }

type pcg struct{}

func buildPCG(l *Layout) error {
	if l.config.State == nil {
		l.config.State = pcgBase
	}
	l.period = bigPow2(128)
	words, err := l.parseState(2, l.period)
	if err != nil {
		return err
	}
	if words[1].Bit(0) == 0 {
		return refuse("state", "the state of pcg64dxsm is [state, increment], and the increment must be odd")
	}
	// The strides are odd because powers of two would repeat the low bits of the state.
	l.seedStride = uint128{0xddb3d742, 0xc265539d92ba16b9}.big()
	l.streamStride = uint128{0xb504, 0xf333f9de6484597d}.big()
	l.spacing = big.NewInt(0x9e3779b97f4b)
	install(l, pcg{}, pcgState{fromBig(words[0]), fromBig(words[1])}, pcgEnterLane)
	return nil
}

// pcgEnterLane picks another cycle. SplitMix64 is one to one, so no two lanes get the same increment.
func pcgEnterLane(s *pcgState, lane uint64) {
	mix := splitMix(lane)
	s.x.hi ^= mix.next()
	s.x.lo ^= mix.next()
	s.increment.hi ^= mix.next()
	s.increment.lo ^= mix.next() &^ 1
}

func (pcg) step() pcgJump { return pcgJump{uint128{0, pcgMultiplier}, uint128{0, 1}} }

func (pcg) compose(a, b *pcgJump) pcgJump { return pcgJump{a.a.mul(b.a), a.a.mul(b.c).add(a.c)} }

func (pcg) apply(j *pcgJump, s *pcgState) { s.x = j.a.mul(s.x).add(j.c.mul(s.increment)) }

func (g pcg) fill(s *pcgState, dst []float64) {
	dst = dst[g.fillVector(s, dst):]
	x, increment := s.x, s.increment
	for i := range dst {
		out := (x.hi ^ x.hi>>32) * pcgMultiplier
		out = (out ^ out>>48) * (x.lo | 1)
		dst[i] = float64(int64(max(out>>11, 1))) * 0x1p-53
		x = x.mul(uint128{0, pcgMultiplier}).add(increment)
	}
	s.x = x
}

func (pcg) words(s *pcgState) []string {
	return []string{s.x.big().String(), s.increment.big().String()}
}

// uint128 is a number modulo 2^128.
type uint128 struct{ hi, lo uint64 }

func fromBig(n *big.Int) uint128 {
	hi, lo := new(big.Int).DivMod(n, bigPow2(64), new(big.Int))
	return uint128{hi.Uint64(), lo.Uint64()}
}

func (a uint128) big() *big.Int {
	n := bigUint(a.hi)
	return n.Lsh(n, 64).Or(n, bigUint(a.lo))
}

func (a uint128) add(b uint128) uint128 {
	lo, carry := bits.Add64(a.lo, b.lo, 0)
	hi, _ := bits.Add64(a.hi, b.hi, carry)
	return uint128{hi, lo}
}

func (a uint128) mul(b uint128) uint128 {
	hi, lo := bits.Mul64(a.lo, b.lo)
	return uint128{hi + a.hi*b.lo + a.lo*b.hi, lo}
}
