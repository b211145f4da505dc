package portable

import "math"

// An Operation is an exact function of two numbers. A comparison gives 1 or 0.
type Operation int

// The operations.
const (
	Add Operation = iota
	Subtract
	Multiply
	Divide
	Less
	LessOrEqual
	Equal
	NotEqual
	// Least and Greatest are math.Min and math.Max.
	Least
	Greatest
)

// Apply sets each dst[i] to the operation on a[i] and b[i]. An operand has the length of dst, or
// one element that stands for all. dst may be an operand that has its length.
func (op Operation) Apply(dst, a, b []float64) {
	done := 0
	if op < Least || Within(a, math.Inf(-1), math.Inf(1)) && Within(b, math.Inf(-1), math.Inf(1)) {
		done = vectorApply(op, dst, a, b)
	}
	lastA, lastB := len(a)-1, len(b)-1
	for i := done; i < len(dst); i++ {
		x, y := a[min(i, lastA)], b[min(i, lastB)]
		switch op {
		case Add:
			dst[i] = x + y
		case Subtract:
			dst[i] = x - y
		case Multiply:
			dst[i] = x * y
		case Divide:
			dst[i] = x / y
		case Less:
			dst[i] = indicator(x < y)
		case LessOrEqual:
			dst[i] = indicator(x <= y)
		case Equal:
			dst[i] = indicator(x == y)
		case NotEqual:
			dst[i] = indicator(x != y)
		case Least:
			dst[i] = math.Min(x, y)
		case Greatest:
			dst[i] = math.Max(x, y)
		}
	}
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Choose sets each dst[i] to yes[i] if test[i] is not 0, and otherwise to no[i]. The
// test has the length of dst, and the other two are operands as in [Operation.Apply].
func Choose(dst, test, yes, no []float64) {
	for i := vectorChoose(dst, test, yes, no); i < len(dst); i++ {
		from := no
		if test[i] != 0 {
			from = yes
		}
		dst[i] = from[min(i, len(from)-1)]
	}
}

// Within reports whether every x is from low to high, and so not NaN.
func Within(x []float64, low, high float64) bool {
	done, within := vectorWithin(x, low, high)
	for _, v := range x[done:] {
		within = within && v >= low && v <= high
	}
	return within
}
