package portable

import "math"

const invSqrt2Pi = 0.39894228040143267794

// NormalPDF returns the standard normal density at x.
func NormalPDF(x float64) float64 {
	if math.Abs(x) > 40 {
		return 0
	}
	square := twoProduct(x, x)
	return float64(invSqrt2Pi * expWide(float64(-0.5*square.hi), float64(-0.5*square.lo)))
}

// NormalCDF returns the standard normal distribution function at x, with a
// relative error below 2e-15 far into the lower tail. The upper tail is NormalCDF(-x).
func NormalCDF(x float64) float64 {
	switch {
	case x <= -1:
		return normalTail(-x)
	case x >= 1:
		return 1 - normalTail(x)
	}
	// Φ(x) = ½ + φ(x)·(x + x³/3 + x⁵/(3·5) + ...)
	sum := 1.0
	for n := 33.0; n > 1; n -= 2 {
		sum = 1 + sum*x*x/n
	}
	return 0.5 + float64(NormalPDF(x)*x*sum)
}

// normalTail evaluates Laplace's continued fraction φ(x)/(x + 1/(x + 2/(x + ...))) from the bottom.
func normalTail(x float64) float64 {
	d := x
	for n := math.Floor(16 + 480/(x*x)); n > 0; n-- {
		d = x + n/d
	}
	return NormalPDF(x) / d
}

// The centre is |p - ½| ≤ centreEnd; the tails are measured in √(-ln p).
const (
	centreEnd    = 0.425
	tailStart    = 1.6
	farTailStart = 5
)

// Numerators and denominators of Wichura's algorithm AS 241 (Applied Statistics 37, 1988).
var (
	quantileCentre = [2][8]float64{
		{3.387132872796366608, 133.14166789178437745, 1971.5909503065514427, 13731.693765509461125,
			45921.953931549871457, 67265.770927008700853, 33430.575583588128105, 2509.0809287301226727},
		{1, 42.313330701600911252, 687.1870074920579083, 5394.1960214247511077,
			21213.794301586595867, 39307.89580009271061, 28729.085735721942674, 5226.495278852545925},
	}
	quantileTail = [2][8]float64{
		{1.42343711074968357734, 4.6303378461565452959, 5.7694972214606914055, 3.64784832476320460504,
			1.27045825245236838258, 0.24178072517745061177, 0.0227238449892691845833, 7.7454501427834140764e-4},
		{1, 2.05319162663775882187, 1.6763848301838038494, 0.68976733498510000455,
			0.14810397642748007459, 0.0151986665636164571966, 5.475938084995344946e-4, 1.05075007164441684324e-9},
	}
	quantileFarTail = [2][8]float64{
		{6.6579046435011037772, 5.4637849111641143699, 1.7848265399172913358, 0.29656057182850489123,
			0.026532189526576123093, 0.0012426609473880784386, 2.71155556874348757815e-5, 2.01033439929228813265e-7},
		{1, 0.59983220655588793769, 0.13692988092273580531, 0.0148753612908506148525,
			7.868691311456132591e-4, 1.8463183175100546818e-5, 1.4215117583164458887e-7, 2.04426310338993978564e-15},
	}
)

// NormalQuantile returns the x at which NormalCDF is p, with a relative error
// below 1e-15. It is ∓Inf at 0 and 1, and NaN outside.
func NormalQuantile(p float64) float64 {
	q := p - 0.5
	if math.Abs(q) <= centreEnd {
		return float64(q * rational(centreEnd*centreEnd-float64(q*q), &quantileCentre))
	}
	x := math.Sqrt(-Log(min(p, 1-p)))
	if x <= farTailStart {
		x = rational(x-tailStart, &quantileTail)
	} else if !math.IsInf(x, 1) {
		x = rational(x-farTailStart, &quantileFarTail)
	}
	return math.Copysign(x, q)
}

func rational(x float64, c *[2][8]float64) float64 {
	num, den := c[0][7], c[1][7]
	for i := 6; i >= 0; i-- {
		num = float64(num*x) + c[0][i]
		den = float64(den*x) + c[1][i]
	}
	return num / den
}
