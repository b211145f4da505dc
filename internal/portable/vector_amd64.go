package portable

import (
	"math"

	"github.com/simrep/simrep/internal/portable/simd"
)

// lanes is one constant, repeated across the widest vector.
type lanes [8]float64

func spread(x float64) lanes { return lanes{x, x, x, x, x, x, x, x} }

func spreadBits(b uint64) lanes { return spread(math.Float64frombits(b)) }

func spreadAll(xs ...float64) []lanes {
	all := make([]lanes, len(xs))
	for i, x := range xs {
		all[i] = spread(x)
	}
	return all
}

func spreadRational(c *[2][8]float64) [16]lanes {
	return [16]lanes(append(spreadAll(c[0][:]...), spreadAll(c[1][:]...)...))
}

// constants hands the scalar code's constants to the assembly, which finds its fields through go_asm.h.
type constants struct {
	zero, one, two, half, ln2Hi, ln2Lo, signBit lanes

	toSqrtHalf, sqrtHalf, fraction, twoTo52, exponentBias lanes
	log                                                   [7]lanes

	atanh                          [11]lanes
	fifth, fifthLo, third, thirdLo lanes

	overflow, underflow, log2E, rounder, doubleBias lanes
	exp                                             [10]lanes

	centreEnd, centreEndSquared, tailStart, farStart lanes
	centre, tail, farTail                            [16]lanes
}

// On the heap, an object of this size starts on a cache line.
var vectorConstants = func() *constants {
	c := new(constants)
	c.zero, c.one, c.two, c.half = spread(0), spread(1), spread(2), spread(0.5)
	c.ln2Hi, c.ln2Lo, c.signBit = spread(ln2Hi), spread(ln2Lo), spreadBits(1<<63)

	c.toSqrtHalf, c.sqrtHalf = spreadBits(oneBits-sqrtHalfBits), spreadBits(sqrtHalfBits)
	c.fraction, c.twoTo52, c.exponentBias = spreadBits(fractionMask), spread(1<<52), spread(1<<52+1023)
	c.log = [7]lanes(spreadAll(log1, log2, log3, log4, log5, log6, log7))

	c.atanh = [11]lanes(spreadAll(atanhTail...))
	c.fifth, c.fifthLo, c.third, c.thirdLo = spread(fifth.hi), spread(fifth.lo), spread(third.hi), spread(third.lo)

	c.overflow, c.underflow, c.log2E = spread(expOverflow), spread(expUnderflow), spread(math.Log2E)
	c.rounder, c.doubleBias = spread(rounder), spread(rounder-2*1023)
	c.exp = [10]lanes(spreadAll(exp3, exp4, exp5, exp6, exp7, exp8, exp9, exp10, exp11, exp12))

	c.centreEnd, c.centreEndSquared = spread(centreEnd), spread(centreEnd*centreEnd)
	c.tailStart, c.farStart = spread(tailStart), spread(farTailStart)
	c.centre, c.tail = spreadRational(&quantileCentre), spreadRational(&quantileTail)
	c.farTail = spreadRational(&quantileFarTail)
	return c
}()

// vectorShare returns how many of n values the active level takes. AVX-512 can mask a part of a
// vector; AVX2 takes whole ones.
func vectorShare(n int) int {
	switch {
	case n < 3 || simd.Active == simd.None:
		return 0
	case simd.Active == simd.AVX2:
		return n &^ 3
	}
	return n
}

// vectorLogs replaces x by scale·Log(offset + sign·x) in a prefix of x, and returns its length.
func vectorLogs(x []float64, offset, sign, scale float64) int {
	n := vectorShare(len(x))
	if n > 0 && simd.Active == simd.AVX512 {
		logsAVX512(x, vectorConstants, offset, sign, scale)
	} else if n > 0 {
		logsAVX2(x[:n], vectorConstants, offset, sign, scale)
	}
	return n
}

func vectorExps(x []float64) int {
	n := vectorShare(len(x))
	if n > 0 && simd.Active == simd.AVX512 {
		expsAVX512(x, vectorConstants)
	} else if n > 0 {
		expsAVX2(x[:n], vectorConstants)
	}
	return n
}

func vectorLogsTimes(x []float64, factor wide) int {
	n := vectorShare(len(x)) &^ 7
	if n > 0 && simd.Active == simd.AVX512 {
		logsTimesAVX512(x[:n], vectorConstants, &factor)
	} else if n > 0 {
		logsTimesAVX2(x[:n], vectorConstants, &factor)
	}
	return n
}

// vectorPowers does what powByLogarithm does.
func vectorPowers(x, y []float64) int {
	n := vectorShare(min(len(x), len(y))) &^ 7
	if n > 0 && simd.Active == simd.AVX512 {
		powersAVX512(x[:n], vectorConstants, &y[0])
	} else if n > 0 {
		powersAVX2(x[:n], vectorConstants, &y[0])
	}
	return n
}

func vectorNormalQuantiles(x []float64) int {
	n := vectorShare(len(x))
	if n > 0 && simd.Active == simd.AVX512 {
		normalQuantilesAVX512(x, vectorConstants)
	} else if n > 0 {
		normalQuantilesAVX2(x[:n], vectorConstants)
	}
	return n
}

//go:noescape
func logsAVX2(x []float64, c *constants, offset, sign, scale float64)

//go:noescape
func logsAVX512(x []float64, c *constants, offset, sign, scale float64)

//go:noescape
func expsAVX2(x []float64, c *constants)

//go:noescape
func expsAVX512(x []float64, c *constants)

//go:noescape
func normalQuantilesAVX2(x []float64, c *constants)

//go:noescape
func normalQuantilesAVX512(x []float64, c *constants)

//go:noescape
func logsTimesAVX2(x []float64, c *constants, factor *wide)

//go:noescape
func powersAVX2(x []float64, c *constants, y *float64)

//go:noescape
func logsTimesAVX512(x []float64, c *constants, factor *wide)

//go:noescape
func powersAVX512(x []float64, c *constants, y *float64)
