// Package portable holds the elementary and special functions behind every
// simulated value, estimate and stop decision. Unlike those of package math,
// they return the same bits on every CPU and operating system.
//
// They use only +, -, *, / and square roots, which IEEE 754 fixes exactly, and
// round each product before it meets an addition, because the compiler would
// otherwise fuse the two on some targets. Seeded output is a published format:
// no result of this package may ever change, not even to become more accurate.
package portable

import "math"

const (
	// ln2Hi has 32 significant bits, so its product with any exponent is exact.
	ln2Hi = 0x1.62e42feep-1
	ln2Lo = 0x1.a39ef35793c76p-33

	oneBits      = 0x3ff0000000000000
	sqrtHalfBits = 0x3fe6a09e667f3bcd
	fractionMask = 1<<52 - 1
	minNormal    = 0x1p-1022
)

// Chebyshev fit of (2·atanh(s)/s - 2)/s² in s², for |s| ≤ 3 - 2√2.
const (
	log1 = 0.666666666666667
	log2 = 0.39999999999899444
	log3 = 0.2857142862600327
	log4 = 0.22222211130259878
	log5 = 0.18182889455674947
	log6 = 0.15331710618210773
	log7 = 0.14616585424888623
)

// Log returns the natural logarithm of x, within 1 ulp. Special cases are those of math.Log.
func Log(x float64) float64 {
	if !(x > 0 && x <= math.MaxFloat64) {
		return logSpecial(x)
	}
	k, f := decompose(x)
	return logReduced(k, f, 0)
}

// Log1p returns ln(1+x), within 1 ulp even where x is near 0.
func Log1p(x float64) float64 {
	u := 1 + x
	if !(u > 0 && u <= math.MaxFloat64) {
		return logSpecial(u)
	}
	if math.Abs(x) < 0x1p-53 {
		return x
	}
	k, f := decompose(u)
	if k == 0 {
		return logReduced(0, x, 0)
	}
	return logReduced(k, f, twoSum(1, x).lo/u)
}

var (
	log2E  = wide{math.Log2E, 2.0355273740931033e-17}
	log10E = wide{math.Log10E, 1.098319650216765e-17}
	fifth  = wide{1. / 5, -1.1102230246251566e-17}
	third  = wide{1. / 3, 1.850371707708594e-17}
)

// Log2 returns the binary logarithm of x, within 1 ulp and exact at powers of 2.
func Log2(x float64) float64 { return logTimes(x, log2E) }

// Log10 returns the decimal logarithm of x, within 1 ulp and exact at powers of 10.
func Log10(x float64) float64 { return logTimes(x, log10E) }

func logTimes(x float64, factor wide) float64 {
	if !(x > 0 && x <= math.MaxFloat64) {
		return logSpecial(x)
	}
	return logWide(x).mul(factor).hi
}

func logSpecial(x float64) float64 {
	switch {
	case x == 0:
		return math.Inf(-1)
	case x > 0:
		return x
	}
	return math.NaN()
}

// decompose writes a positive, finite x as 2^k·(1+f) with √½ ≤ 1+f < √2.
func decompose(x float64) (k, f float64) {
	bias := int64(1023)
	if x < minNormal {
		x, bias = x*0x1p54, 1023+54
	}
	b := math.Float64bits(x) + (oneBits - sqrtHalfBits)
	return float64(int64(b>>52) - bias), math.Float64frombits(b&fractionMask+sqrtHalfBits) - 1
}

// logReduced returns k·ln 2 + ln(1+f) + tail. With s = f/(2+f) and h = f²/2,
// ln(1+f) = 2·atanh(s) = f - h + s·(h + r), where r is the fitted polynomial:
// the exact f carries most of the result, and rounding touches only the rest.
// The vector code repeats these operations one for one.
func logReduced(k, f, tail float64) float64 {
	s := f / (2 + f)
	z := s * s
	w := z * z
	odd := float64(z * (log1 + float64(w*(log3+float64(w*(log5+float64(w*log7)))))))
	even := float64(w * (log2 + float64(w*(log4+float64(w*log6)))))
	h := float64(0.5 * f * f)
	small := float64(s*(h+(odd+even))) + (float64(k*ln2Lo) + tail)
	return small - h + f + float64(k*ln2Hi)
}

// atanhTail is (atanh(s) - s - s³/3 - s⁵/5)/s⁷ as a series in s².
var atanhTail = []float64{
	1. / 7, 1. / 9, 1. / 11, 1. / 13, 1. / 15, 1. / 17, 1. / 19, 1. / 21, 1. / 23, 1. / 25, 1. / 27,
}

// logWide returns ln x to about 68 bits, for a positive, finite x.
func logWide(x float64) wide {
	k, f := decompose(x)
	s := wide{f, 0}.div(twoSum(2, f))
	z := s.mul(s)
	sum := fifth.add(wide{float64(z.hi * horner(z.hi, atanhTail)), 0})
	sum = sum.mul(z).add(third)
	sum = sum.mul(z).mul(s).add(s)
	return sum.add(sum).add(twoSum(float64(k*ln2Hi), float64(k*ln2Lo)))
}
