package stats

import (
	"math"

	"github.com/simrep/simrep/internal/portable"
)

// StudentT is the two-sided critical value: a Student variable with df degrees
// of freedom lies within ±StudentT(confidence, df) with probability
// confidence. An infinite df gives the normal value. The result is good to
// about 13 digits, and NaN unless 0 < confidence < 1 and df ≥ 1.
func StudentT(confidence, df float64) float64 {
	if !(confidence > 0 && confidence < 1 && df >= 1) {
		return math.NaN()
	}
	return studentFromNormal(confidence, normalCritical(confidence), df)
}

func normalCritical(confidence float64) float64 {
	if confidence < 1e-5 { // where 1-confidence would round the digits away
		return float64(confidence * (math.SqrtPi / math.Sqrt2))
	}
	return -portable.NormalQuantile(float64((1 - confidence) / 2))
}

// studentFromNormal is StudentT given the normal critical value z.
func studentFromNormal(confidence, z, df float64) float64 {
	// From here on the first term that the expansion leaves out is below rounding.
	if df >= 200*max(z*z, 4) {
		return cornishFisher(z, df)
	}
	beta := betaHalf(df / 2)
	return solveCritical(confidence, studentFloor(z, df), func(t float64) mass { return studentMass(t, df, beta) })
}

// studentFloor is the first two terms of the expansion, a lower bound for df ≥ 1.
func studentFloor(z, df float64) float64 {
	return z + z*(float64(z*z)+1)/(4*df)
}

// cornishFisher expands the critical value in powers of 1/df.
func cornishFisher(z, df float64) float64 {
	s := float64(z * z)
	factor := polynomial(1/df,
		polynomial(s, 27, 339, 930, -1782, -765, 17955)/368640,
		polynomial(s, 79, 776, 1482, -1920, -945)/92160,
		polynomial(s, 3, 19, 17, -15)/384,
		polynomial(s, 5, 16, 3)/96,
		float64((s+1)/4),
		1)
	return float64(z * factor)
}

// polynomial takes the coefficient of the highest power first.
func polynomial(x float64, coefficients ...float64) float64 {
	sum := 0.0
	for _, c := range coefficients {
		sum = float64(sum*x) + c
	}
	return sum
}

// mass describes a symmetric distribution at a point t > 0.
type mass struct {
	inside, outside float64 // the probabilities of |T| ≤ t and of |T| > t
	slope           float64 // the derivative of inside with respect to ln t
}

// solveCritical applies Newton's method to the logarithm of the smaller of the
// two probabilities against ln t. That curve is concave, so it converges from any start.
func solveCritical(confidence, t float64, at func(t float64) mass) float64 {
	const maxSteps, settled = 100, 1e-10
	for range maxSteps {
		m := at(t)
		var step float64
		if confidence > 0.5 {
			step = portable.Log(m.outside/(1-confidence)) * m.outside / m.slope
		} else {
			step = portable.Log(confidence/m.inside) * m.inside / m.slope
		}
		t = float64(t * portable.Exp(step))
		if math.Abs(step) < settled {
			break
		}
	}
	return t
}

// studentMass uses outside = I(x; df/2, 1/2) at x = df/(df+t²); beta is B(df/2, 1/2).
func studentMass(t, df, beta float64) mass {
	a, s := float64(df/2), float64(t*t)
	x, y := df/(df+s), s/(df+s)
	front := portable.Exp(float64(-a*portable.Log1p(s/df))) * (t / math.Sqrt(df+s)) / beta
	slope := float64(2 * front)
	if x < (a+1)/(a+2.5) {
		outside := front * betaFraction(a, 0.5, x) / a
		return mass{1 - outside, outside, slope}
	}
	inside := float64(slope * betaFraction(0.5, a, y))
	return mass{inside, 1 - inside, slope}
}

// betaFraction is the continued fraction of the incomplete beta function, by Lentz's method.
func betaFraction(a, b, x float64) float64 {
	const maxTerms = 1000
	c, d := 1.0, 1/(1-(a+b)*x/(a+1))
	value := d
	include := func(term float64) float64 {
		c, d = 1+term/c, 1/(1+float64(term*d))
		change := float64(c * d)
		value = float64(value * change)
		return change
	}
	for k := 1.0; k < maxTerms; k++ {
		top := a + (k + k)
		include(k * (b - k) * x / ((top - 1) * top))
		if change := include(-(a + k) * (a + b + k) * x / (top * (top + 1))); math.Abs(change-1) < 1e-15 {
			break
		}
	}
	return value
}

// betaHalf is B(a, 1/2) = √π Γ(a)/Γ(a+1/2): the recurrence carries a up to
// where Stirling's series for the ratio is exact to rounding.
func betaHalf(a float64) float64 {
	factor := math.SqrtPi
	for ; a < 30; a++ {
		factor = factor * (a + 0.5) / a
	}
	series := polynomial(1/(a*a), -17.0/14336, 1.0/640, -1.0/192, 1.0/8) / a
	return factor * portable.Exp(series) / math.Sqrt(a)
}
