package portable

import "math"

const lnSqrt2Pi = 0.91893853320467274178

// lgammaNear2 is ln Γ(2+t)/t as a series in t: 1 - γ, then (-1)^k·(ζ(k) - 1)/k.
var lgammaNear2 = []float64{
	0.42278433509846713, 0.3224670334241132, -0.0673523010531981, 0.020580808427784546,
	-0.007385551028673986, 0.0028905103307415234, -0.001192753911703261, 0.0005096695247430425,
	-0.00022315475845357939, 9.945751278180853e-05, -4.492623673813314e-05, 2.050721277567069e-05,
	-9.439488275268397e-06, 4.374866789907488e-06, -2.039215753801366e-06, 9.55141213040742e-07,
	-4.492469198764566e-07, 2.1207184805554665e-07, -1.0043224823968099e-07, 4.7698101693639804e-08,
	-2.2711094608943164e-08, 1.0838659214896955e-08, -5.183475041970047e-09, 2.4836745438024785e-09,
	-1.1921401405860912e-09, 5.731367241678862e-10, -2.7595228851242334e-10, 1.330476437424449e-10,
}

// stirlingSeries is B(2k)/(2k·(2k-1)), good to the last bit from stirlingFrom on.
var stirlingSeries = []float64{
	1. / 12, -1. / 360, 1. / 1260, -1. / 1680, 1. / 1188, -691. / 360360, 1. / 156, -3617. / 122400,
}

const stirlingFrom = 10

// Lgamma returns ln Γ(x) for x > 0, within about 5 ulps. It is +Inf at 0 and NaN below.
func Lgamma(x float64) float64 {
	switch {
	case !(x >= 0):
		return math.NaN()
	case x == 0 || math.IsInf(x, 1):
		return math.Inf(1)
	case x < 0.5:
		return lgamma2(x) - Log1p(x) - Log(x)
	case x < 1.5:
		return lgamma2(x-1) - Log(x)
	case x >= stirlingFrom:
		return float64((x-0.5)*(Log(x)-1)) + (lnSqrt2Pi - 0.5 + StirlingError(x))
	}
	product := 1.0
	for x > 2.5 {
		x--
		product *= x
	}
	return lgamma2(x-2) + Log(product)
}

func lgamma2(t float64) float64 { return float64(t * horner(t, lgammaNear2)) }

// StirlingError returns ln Γ(x) - ((x-½)·ln x - x + ln √(2π)) for x > 0. With
// Deviance it gives gamma, Poisson and binomial densities without the
// cancellation that Lgamma suffers at large arguments
// (Loader, "Fast and accurate computation of binomial probabilities", 2000).
func StirlingError(x float64) float64 {
	if x < stirlingFrom {
		return Lgamma(x) - float64((x-0.5)*Log(x)) + x - lnSqrt2Pi
	}
	return horner(1/(x*x), stirlingSeries) / x
}

// Deviance returns x·ln(x/mean) + mean - x for positive arguments, accurate where they are close.
func Deviance(x, mean float64) float64 {
	v := (x - mean) / (x + mean)
	if !(math.Abs(v) < 0.17) {
		return float64(x*(Log(x)-Log(mean))) + mean - x
	}
	z := v * v
	series := 1./3 + float64(z*(1./5+float64(z*horner(z, atanhTail))))
	return float64((x-mean)*v) + float64(2*x*v*z*series)
}
