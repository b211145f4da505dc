package portable

import "math"

// gammaAsymptoticFrom is the shape from which Temme's expansion is good to about 1e-13.
const gammaAsymptoticFrom = 1e5

// GammaInc returns the regularized incomplete gamma functions P(a, x) and
// Q(a, x) = 1 - P for a > 0, each to about 1e-13.
func GammaInc(a, x float64) (p, q float64) {
	switch {
	case x <= 0:
		return 0, 1
	case x > 1e300:
		return 1, 0
	case a >= gammaAsymptoticFrom:
		return gammaAsymptotic(a, x)
	}
	// x^a·e^-x/Γ(a)
	front := Exp(-Deviance(a, x)-StirlingError(a)) * math.Sqrt(a) * invSqrt2Pi
	if x < a+1 {
		sum, term := 1.0, 1.0
		for n := a + 1; term > 0x1p-56*sum; n++ {
			term = term * x / n
			sum += term
		}
		p = min(front*sum/a, 1)
		return p, 1 - p
	}
	q = front / continuedFraction(x+1-a, func(n float64) (num, den float64) {
		return float64(n * (a - n)), x + 1 - a + (n + n)
	})
	return 1 - q, q
}

// gammaAsymptotic follows Temme, "The asymptotic expansion of the incomplete gamma functions", 1979.
func gammaAsymptotic(a, x float64) (p, q float64) {
	z := math.Copysign(min(math.Sqrt(2*Deviance(a, x)), 50), x-a)
	eta := z / math.Sqrt(a)
	series := horner(eta, []float64{-1. / 3, 1. / 12, -2. / 135, 1. / 864, 1. / 2835, -139. / 777600}) +
		horner(eta, []float64{-1. / 540, -1. / 288, 1. / 378})/a
	correction := NormalPDF(z) * series / math.Sqrt(a)
	return NormalCDF(z) - correction, NormalCDF(-z) + correction
}

// BetaInc returns the regularized incomplete beta function I(x; a, b) and its
// complement for a, b > 0, each to about 1e-15·(a+b) or 1e-13, whichever is more.
func BetaInc(a, b, x float64) (p, q float64) {
	switch {
	case x <= 0:
		return 0, 1
	case x >= 1:
		return 1, 0
	case nearGamma(a, b):
		return GammaInc(a, float64(-(b+float64((a-1)/2))*Log1p(-x)))
	case nearGamma(b, a):
		q, p = GammaInc(b, float64(-(a+float64((b-1)/2))*Log(x)))
		return p, q
	}
	// x^a·(1-x)^b/B(a, b)
	n := a + b
	exponent := StirlingError(n) - StirlingError(a) - StirlingError(b) -
		Deviance(a, float64(n*x)) - Deviance(b, float64(n*(1-x)))
	front := Exp(exponent) * math.Sqrt(a*b/n) * invSqrt2Pi
	if x < (a+1)/(n+2) {
		p = min(front/(a*betaFraction(a, b, x)), 1)
		return p, 1 - p
	}
	q = min(front/(b*betaFraction(b, a, 1-x)), 1)
	return 1 - q, q
}

// nearGamma reports whether b is so much larger than a that the gamma limit,
// with an error near a^2.5/b², beats the continued fraction, which loses b ulps.
func nearGamma(a, b float64) bool {
	a = max(a, 1)
	return a*a*math.Sqrt(a) < 1e-16*b*b*b
}

// betaFraction is formula 8.17.22 of the NIST Digital Library of Mathematical Functions.
func betaFraction(a, b, x float64) float64 {
	return continuedFraction(1, func(n float64) (num, den float64) {
		m := math.Floor(n / 2)
		if m+m == n {
			return m * (b - m) * x / ((a + (n - 1)) * (a + n)), 1
		}
		return -(a + m) * (a + b + m) * x / ((a + (n - 1)) * (a + n)), 1
	})
}

// continuedFraction evaluates first + num(1)/(den(1) + num(2)/(den(2) + ...)) by Lentz's method.
func continuedFraction(first float64, term func(n float64) (num, den float64)) float64 {
	const maxTerms = 1e6
	nonzero := func(x float64) float64 {
		if x == 0 {
			return 1e-300
		}
		return x
	}
	value, c, d, settled := first, first, 0.0, 0
	// Odd and even terms may differ greatly in size, so two in a row must change nothing.
	for n := 1.0; n < maxTerms && settled < 2; n++ {
		num, den := term(n)
		c, d = nonzero(den+num/c), 1/nonzero(den+float64(num*d))
		change := float64(c * d)
		value = float64(value * change)
		settled++
		if math.Abs(change-1) > 0x1p-51 {
			settled = 0
		}
	}
	return value
}
