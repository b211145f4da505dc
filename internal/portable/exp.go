package portable

import "math"

const (
	expOverflow  = 710
	expUnderflow = -746
	// Adding and subtracting rounder rounds to the nearest integer.
	rounder = 0x1.8p52
)

// Chebyshev fit of (e^r - 1 - r - r²/2)/r³ for |r| ≤ ln(2)/2.
const (
	exp3  = 0.1666666666666667
	exp4  = 0.04166666666666667
	exp5  = 0.008333333333326136
	exp6  = 0.001388888888888375
	exp7  = 0.00019841269874815834
	exp8  = 2.480158732554432e-05
	exp9  = 2.7557255406285044e-06
	exp10 = 2.7557273647451087e-07
	exp11 = 2.5105214474751413e-08
	exp12 = 2.0914685161418067e-09
)

// Exp returns e^x, within 1 ulp. Special cases are those of math.Exp.
func Exp(x float64) float64 { return expWide(x, 0) }

// expWide returns e^(x+tail), where tail is below x's last bit.
func expWide(x, tail float64) float64 {
	switch {
	case x > expOverflow:
		return math.Inf(1)
	case x < expUnderflow:
		return 0
	case math.IsNaN(x):
		return x
	}
	k, head, rest := expReduced(x, tail)
	// Two factors, since 2^k alone may be out of range where the result is not.
	return float64((1 + (head + rest)) * powerOfTwo(k>>1) * powerOfTwo(k-k>>1))
}

// Expm1 returns e^x - 1, within about 1 ulp even where x is near 0.
func Expm1(x float64) float64 {
	switch {
	case math.Abs(x) < 0x1p-54:
		return x
	case !(math.Abs(x) < 40):
		return Exp(x) - 1
	}
	k, head, rest := expReduced(x, 0)
	scale := powerOfTwo(k)
	return twoSum(scale, -1).add(twoSum(float64(scale*head), float64(scale*rest))).hi
}

// expReduced writes e^(x+tail) as 2^k·(1 + head + rest), where head is exact.
// The vector code repeats these operations one for one.
func expReduced(x, tail float64) (k int, head, rest float64) {
	n := float64(x*math.Log2E) + rounder - rounder
	head = x - float64(n*ln2Hi)
	low := float64(n*ln2Lo) - tail
	r := head - low
	z := r * r
	odd := exp3 + float64(z*(exp5+float64(z*(exp7+float64(z*(exp9+float64(z*exp11)))))))
	even := exp4 + float64(z*(exp6+float64(z*(exp8+float64(z*(exp10+float64(z*exp12)))))))
	return int(n), head, float64(z*(0.5+float64(r*(odd+float64(r*even))))) - low
}

func powerOfTwo(k int) float64 { return math.Float64frombits(uint64(k+1023) << 52) }

// Pow returns x^y, within 1 ulp. Whole powers whose result is a float64 are
// exact. Special cases are those of math.Pow.
func Pow(x, y float64) float64 {
	switch {
	case y == 0 || x == 1:
		return 1
	case y == 1:
		return x
	case y == 2:
		return float64(x * x)
	case math.IsNaN(x) || math.IsNaN(y):
		return math.NaN()
	case math.Signbit(x):
		return powNegative(x, y)
	case x == 0 || math.IsInf(x, 1) || math.Abs(y) > 0x1p64:
		if (x > 1) == (y > 0) {
			return math.Inf(1)
		}
		return 0
	case y == 0.5:
		return math.Sqrt(x)
	}
	if y == math.Trunc(y) && math.Abs(y) <= 1024 {
		if p, ok := powWhole(x, int(y)); ok {
			return p
		}
	}
	return powByLogarithm(x, y)
}

func powByLogarithm(x, y float64) float64 {
	e := logWide(x).mul(wide{y, 0})
	return expWide(e.hi, e.lo)
}

func powNegative(x, y float64) float64 {
	whole := y == math.Trunc(y)
	if !whole && x != 0 && !math.IsInf(x, -1) {
		return math.NaN()
	}
	p := Pow(-x, y)
	if whole && math.Abs(y) < 1<<53 && int64(y)&1 == 1 {
		return -p
	}
	return p
}

// powWhole squares and multiplies in double width, so that 10^6 is a million
// and 2^-3 an eighth. It declines results near the ends of the range.
func powWhole(x float64, n int) (float64, bool) {
	_, e := math.Frexp(x)
	count := max(n, -n)
	if (max(e, 1-e))*count > 900 {
		return 0, false
	}
	p, square := wide{1, 0}, wide{x, 0}
	for ; count > 1; count >>= 1 {
		if count&1 == 1 {
			p = p.mul(square)
		}
		square = square.mul(square)
	}
	p = p.mul(square)
	if n < 0 {
		p = wide{1, 0}.div(p)
	}
	return p.hi, true
}
