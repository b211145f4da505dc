package portable

import "github.com/simrep/simrep/internal/portable/simd"

// These operations are bound by memory, so AVX2 serves at both levels.

// wholeVectors returns how many of n values fill vectors of four.
func wholeVectors(n int) int {
	if simd.Active == simd.None {
		return 0
	}
	return n &^ 3
}

// operand returns where a kernel reads an operand of n values, and the bytes
// from one vector to the next. A single value is spread over spare.
func operand(x []float64, n int, spare *[4]float64) (first *float64, step int) {
	if len(x) == 1 {
		*spare = [4]float64{x[0], x[0], x[0], x[0]}
		return &spare[0], 0
	}
	return &x[:n:len(x)][0], 32
}

func vectorApply(op Operation, dst, a, b []float64) int {
	n := wholeVectors(len(dst))
	if n > 0 {
		var spareA, spareB [4]float64
		x, xStep := operand(a, n, &spareA)
		y, yStep := operand(b, n, &spareB)
		applyAVX2(op, dst[:n], x, xStep, y, yStep)
	}
	return n
}

func vectorChoose(dst, test, yes, no []float64) int {
	n := wholeVectors(min(len(dst), len(test)))
	if n > 0 {
		var spareYes, spareNo [4]float64
		x, xStep := operand(yes, n, &spareYes)
		y, yStep := operand(no, n, &spareNo)
		chooseAVX2(&test[0], dst[:n], x, xStep, y, yStep)
	}
	return n
}

func vectorWithin(x []float64, low, high float64) (done int, within bool) {
	n := wholeVectors(len(x))
	return n, n == 0 || withinAVX2(x[:n], low, high)
}

//go:noescape
func applyAVX2(op Operation, dst []float64, a *float64, aStep int, b *float64, bStep int)

//go:noescape
func chooseAVX2(test *float64, dst []float64, a *float64, aStep int, b *float64, bStep int)

//go:noescape
func withinAVX2(x []float64, low, high float64) bool
