package rngstreams

import (
	"math/big"
	"sync"

	"github.com/simrep/simrep/internal/portable/simd"
)

// Each fillVector fills a prefix of dst, moves the state past it, and returns its length.

// Every later value of mrg32k3a is a fixed weighted sum of the present state. The
// vector code computes a block of them side by side from a table of the weights,
// so it has no lanes to set up and is as quick on short substreams as on long
// ones. With the state cut into 16-bit halves each sum is below 2^51, and
// floating-point arithmetic on it is exact, fused or not.
const (
	mrgBlock = 128
	// Fewer draws than this are quicker one by one.
	mrgLeast = 6
)

// mrgWeights serves 8 consecutive draws: a row for each half of each word of the state.
type mrgWeights [12][8]float64

type mrgTable struct {
	weights [mrgBlock / 8]mrgWeights
	// jumps[n] is the jump of n steps.
	jumps [mrgBlock + 1]mrgJump
}

var mrgTables = sync.OnceValue(func() *mrgTable {
	t, step := new(mrgTable), mrg{}.step()
	jump := step
	for n := range mrgBlock {
		t.jumps[n+1] = jump
		w := &t.weights[n/8]
		for i := range 3 {
			x, y := jump.x[2][i], jump.y[2][i]
			w[2*i][n%8], w[2*i+1][n%8] = float64(x), float64(x<<16%mrgM1)
			w[6+2*i][n%8], w[6+2*i+1][n%8] = float64(y), float64(y<<16%mrgM2)
		}
		jump = mrg{}.compose(&jump, &step)
	}
	return t
})

// mrgModulus serves to reduce a sum exactly. The quotient is the floor of
// (sum + ½)/m, which is at least 2^-33 from a whole number: more than the error
// of computing it as sum·inverse + halfInverse.
type mrgModulus struct{ m, inverse, halfInverse [4]float64 }

type mrgConstants struct {
	x, y       mrgModulus
	zero, norm [4]float64
}

func four(x float64) [4]float64 { return [4]float64{x, x, x, x} }

var mrgVectorConstants = mrgConstants{
	x:    mrgModulus{four(mrgM1), four(1.0 / mrgM1), four(0.5 / mrgM1)},
	y:    mrgModulus{four(mrgM2), four(1.0 / mrgM2), four(0.5 / mrgM2)},
	zero: four(0),
	norm: four(mrgNorm),
}

func (g mrg) fillVector(s *mrgState, dst []float64) int {
	if len(dst) < mrgLeast || simd.Active == simd.None {
		return 0
	}
	if simd.Active == simd.AVX2 {
		dst = dst[:len(dst)&^3]
	}
	t := mrgTables()
	var halves [12]float64
	for rest := dst; len(rest) > 0; {
		block := rest[:min(len(rest), mrgBlock)]
		for i := range 3 {
			x, y := int64(s.x[i]), int64(s.y[i])
			halves[2*i], halves[2*i+1] = float64(x&0xffff), float64(x>>16)
			halves[6+2*i], halves[6+2*i+1] = float64(y&0xffff), float64(y>>16)
		}
		g.apply(&t.jumps[len(block)], s)
		if simd.Active == simd.AVX512 {
			mrgAVX512(block, &halves, &t.weights[0], &mrgVectorConstants)
		} else {
			mrgAVX2(block, &halves, &t.weights[0], &mrgVectorConstants)
		}
		rest = rest[len(block):]
	}
	return len(dst)
}

// pcgLanes holds 8 consecutive states, and the jump that moves each by 8: x ← a·x + c.
type pcgLanes struct {
	hi, lo [8]uint64
	a, c   uint128
}

// Fewer draws than this do not pay for setting up the lanes.
const pcgLeast = 32

var pcgEightSteps = power(pcg{}, pcg{}.step(), big.NewInt(8))

// fillVector needs AVX-512: without 64-bit products, vectors are no faster than scalar code.
func (pcg) fillVector(s *pcgState, dst []float64) int {
	if len(dst) < pcgLeast || simd.Active != simd.AVX512 {
		return 0
	}
	lanes := pcgLanes{a: pcgEightSteps.a, c: pcgEightSteps.c.mul(s.increment)}
	for i, x := 0, s.x; i < 8; i, x = i+1, x.mul(uint128{0, pcgMultiplier}).add(s.increment) {
		lanes.hi[i], lanes.lo[i] = x.hi, x.lo
	}
	n := len(dst) &^ 7
	pcgAVX512(dst[:n], &lanes)
	s.x = uint128{lanes.hi[0], lanes.lo[0]}
	return n
}

//go:noescape
func mrgAVX2(dst []float64, halves *[12]float64, weights *mrgWeights, c *mrgConstants)

//go:noescape
func mrgAVX512(dst []float64, halves *[12]float64, weights *mrgWeights, c *mrgConstants)

//go:noescape
func pcgAVX512(dst []float64, lanes *pcgLanes)
