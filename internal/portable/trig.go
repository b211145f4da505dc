package portable

import (
	"math"
	"math/bits"
)

var halfPi = wide{math.Pi / 2, 6.123233995736766e-17}

// Taylor series in x²: (sin x - x)/x³ and (cos x - 1 + x²/2)/x⁴.
var (
	sinSeries = []float64{
		-1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800, 1. / 6227020800, -1. / 1307674368000,
		1. / 355687428096000,
	}
	cosSeries = []float64{
		1. / 24, -1. / 720, 1. / 40320, -1. / 3628800, 1. / 479001600, -1. / 87178291200, 1. / 20922789888000,
		-1. / 6402373705728000,
	}
)

// Sin returns the sine of x, within 1 ulp.
func Sin(x float64) float64 {
	if math.Abs(x) < 0x1p-27 {
		return x
	}
	quadrant, r := reduceAngle(x)
	return sine(quadrant, r).hi
}

// Cos returns the cosine of x, within 1 ulp.
func Cos(x float64) float64 {
	quadrant, r := reduceAngle(x)
	return sine(quadrant+1, r).hi
}

// Tan returns the tangent of x, within about 1 ulp.
func Tan(x float64) float64 {
	if math.Abs(x) < 0x1p-27 {
		return x
	}
	quadrant, r := reduceAngle(x)
	return sine(quadrant, r).div(sine(quadrant+1, r)).hi
}

// sine returns sin(quadrant·π/2 + r) for |r| ≤ π/4.
func sine(quadrant uint64, r wide) wide {
	z := float64(r.hi * r.hi)
	half := float64(0.5 * z)
	var y wide
	if quadrant&1 == 0 {
		y = twoSum(r.hi, float64(r.hi*z*horner(z, sinSeries))+float64(r.lo*(1-half)))
	} else {
		y = twoSum(1, -half)
		y = twoSum(y.hi, y.lo+(float64(z*z*horner(z, cosSeries))-float64(r.hi*r.lo)))
	}
	if quadrant&2 != 0 {
		return y.neg()
	}
	return y
}

// twoOverPi holds the bits of 2/π, after one word for the whole part.
var twoOverPi = [...]uint64{
	0, 0xa2f9836e4e441529, 0xfc2757d1f534ddc0, 0xdb6295993c439041, 0xfe5163abdebbc561,
	0xb7246e3a424dd2e0, 0x06492eea09d1921c, 0xfe1deb1cb129a73e, 0xe88235f52ebb4484, 0xe99c7026b45f7e41,
	0x3991d639835339f4, 0x9c845f8bbdf9283b, 0x1ff897ffde05980f, 0xef2f118b5a0a6d1f, 0x6d367ecf27cb09b7,
	0x4f463f669e5fea2d, 0x7527bac7ebe5f17b, 0x3d0739f78a5292ea, 0x6bfb5fb11f8d5d08, 0x56033046fc7b6bab,
}

// reduceAngle writes x as quadrant·π/2 + r, modulo 2π, with |r| ≤ π/4. It
// multiplies by just those bits of 2/π that matter modulo 4 (Payne and Hanek, 1983).
func reduceAngle(x float64) (quadrant uint64, r wide) {
	switch {
	case math.Abs(x) <= math.Pi/4:
		return 0, wide{x, 0}
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0, wide{math.NaN(), 0}
	case x < 0:
		quadrant, r = reduceAngle(-x)
		return -quadrant, r.neg()
	}
	b := math.Float64bits(x)
	mantissa, skip := b&fractionMask|1<<52, b>>52-1075+62
	window := func(i uint64) uint64 {
		return twoOverPi[skip/64+i]<<(skip%64) | twoOverPi[skip/64+i+1]>>(64-skip%64)
	}
	carry, _ := bits.Mul64(mantissa, window(2))
	hi, lo := bits.Mul64(mantissa, window(1))
	lo, carry = bits.Add64(lo, carry, 0)
	hi += mantissa*window(0) + carry
	// The top two bits count quadrants; read as signed, the rest is the distance to the nearest.
	top := int64(hi<<2) >> 13
	middle, bottom := hi&(1<<11-1)<<32|lo>>32, lo&(1<<32-1)
	turn := twoSum(float64(float64(top)*0x1p-51), float64(float64(middle)*0x1p-94))
	turn = turn.add(wide{float64(float64(bottom) * 0x1p-126), 0})
	return (hi + 1<<61) >> 62, turn.mul(halfPi)
}

// Atan returns the arctangent of x, within 1 ulp.
func Atan(x float64) float64 { return Atan2(x, 1) }

// Asin returns the arcsine of x, within 2 ulps.
func Asin(x float64) float64 { return Atan2(x, math.Sqrt((1-x)*(1+x))) }

// Acos returns the arccosine of x, within 2 ulps.
func Acos(x float64) float64 { return Atan2(math.Sqrt((1-x)*(1+x)), x) }

// Atan2 returns the angle of the point (x, y), within 1 ulp. Special cases are those of math.Atan2.
func Atan2(y, x float64) float64 {
	if math.IsNaN(x) || math.IsNaN(y) {
		return math.NaN()
	}
	rise, run := math.Abs(y), math.Abs(x)
	angle := octantAngle(min(rise, run), max(rise, run))
	if rise > run {
		angle = halfPi.add(angle.neg())
	}
	if math.Signbit(x) {
		angle = halfPi.add(halfPi).add(angle.neg())
	}
	return math.Copysign(angle.hi, y)
}

// octantAngle returns atan(rise/run) for 0 ≤ rise ≤ run.
func octantAngle(rise, run float64) wide {
	eighth := wide{math.Pi / 4, float64(0.5 * halfPi.lo)}
	switch {
	case rise == 0:
		return wide{}
	case rise == run:
		return eighth
	case rise/run < 0x1p-60:
		return wide{rise / run, 0}
	}
	run, e := math.Frexp(run)
	rise = math.Ldexp(rise, -e)
	if rise/run <= math.Sqrt2-1 {
		return atanSmall(wide{rise, 0}.div(wide{run, 0}))
	}
	return eighth.add(atanSmall(twoSum(rise, -run).div(twoSum(rise, run))))
}

var atanSeries = [...]float64{
	1. / 43, 1. / 41, 1. / 39, 1. / 37, 1. / 35, 1. / 33, 1. / 31, 1. / 29, 1. / 27, 1. / 25, 1. / 23, 1. / 21, 1. / 19,
	1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3,
}

// atanSmall sums the Taylor series for |t| ≤ √2 - 1.
func atanSmall(t wide) wide {
	z := float64(t.hi * t.hi)
	sum := 0.0
	for _, term := range &atanSeries {
		sum = term - float64(z*sum)
	}
	return twoSum(t.hi, t.lo/(1+z)-float64(t.hi*z*sum))
}

// Tanh returns the hyperbolic tangent of x, within 3 ulps.
func Tanh(x float64) float64 {
	t := Expm1(float64(-2 * math.Abs(x)))
	return math.Copysign(t/(t+2), x)
}
