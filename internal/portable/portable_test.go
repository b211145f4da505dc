package portable

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mathext"
)

const precision = 160

func exact(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

// exactExp sums the Taylor series at x/2^20, and squares twenty times.
func exactExp(x *big.Float) *big.Float {
	small, sum, term := new(big.Float).SetMantExp(x, -20), exact(1), exact(1)
	for n := 1.0; n < 14; n++ {
		sum.Add(sum, term.Quo(term.Mul(term, small), exact(n)))
	}
	for range 20 {
		sum.Mul(sum, sum)
	}
	return sum
}

// exactLog improves math.Log by two steps of Newton's method.
func exactLog(x *big.Float) *big.Float {
	near, _ := x.Float64()
	y := exact(math.Log(near))
	for range 2 {
		ratio := exactExp(y)
		y.Add(y, ratio.Sub(ratio.Quo(x, ratio), exact(1)))
	}
	return y
}

func ulps(got float64, want *big.Float) float64 {
	near, _ := want.Float64()
	off := exact(got)
	off.Quo(off.Sub(off, want), exact(math.Nextafter(math.Abs(near), math.Inf(1))-math.Abs(near)))
	n, _ := off.Float64()
	return math.Abs(n)
}

func TestWithinOneUlp(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	between := func(a, b float64) float64 { return a + (b-a)*r.Float64() }
	check := func(name string, x, got float64, want *big.Float) {
		if off := ulps(got, want); !(off < 1) {
			t.Errorf("%s at %v is %v, off by %.2f ulps", name, x, got, off)
		}
	}
	for range 400 {
		tiny := math.Ldexp(between(-1, 1), -r.IntN(55))
		for _, x := range []float64{between(0.5, 2), 1 + tiny, math.Exp2(between(-1020, 1020))} {
			check("Log", x, Log(x), exactLog(exact(x)))
		}
		for _, x := range []float64{between(-1, 2), tiny} {
			check("Log1p", x, Log1p(x), exactLog(new(big.Float).Add(exact(x), exact(1))))
		}
		for _, x := range []float64{between(-1, 1), between(-40, 40), between(-745, 709), tiny} {
			want := exactExp(exact(x))
			check("Exp", x, Exp(x), want)
			check("Expm1", x, Expm1(x), want.Sub(want, exact(1)))
		}
		for _, c := range [][2]float64{
			{between(0.7, 1.4), between(-1900, 1900)}, {between(0, 100), between(-9, 9)},
			{between(0, 9), float64(r.IntN(60) - 30)}} {
			check("Pow", c[0], Pow(c[0], c[1]), exactExp(new(big.Float).Mul(exactLog(exact(c[0])), exact(c[1]))))
		}
	}
}

// The values are mpmath's, at 400 digits.
func TestKnownValues(t *testing.T) {
	for _, c := range []struct {
		name  string
		f     func(float64) float64
		ulps  float64
		cases [][2]float64
	}{
		{"Lgamma", Lgamma, 5, [][2]float64{
			{1e-10, 23.025850929882736}, {0.5, 0.5723649429247001}, {1.0001, -5.771334222047127e-05},
			{1.48, -0.12132396212492957}, {2.0001, 4.2281658112919945e-05}, {7.3, 7.147892523022248},
			{171.5, 709.1431630309282}, {1000000000000000.0, 3.3538776394910668e+16},
		}},
		{"NormalCDF", NormalCDF, 5, [][2]float64{
			{-37.0, 5.725571222524577e-300}, {-8.0, 6.220960574271784e-16}, {-1.0, 0.15865525393145705},
			{-0.94, 0.1736087803386246}, {0.3, 0.6179114221889527}, {1.96, 0.9750021048517795},
			{6.0, 0.9999999990134123},
		}},
		{"NormalQuantile", NormalQuantile, 6, [][2]float64{
			{1e-300, -37.0470962993612}, {1e-12, -7.034483825301132}, {1e-10, -6.361340902404057},
			{0.025, -1.9599639845400543}, {0.3, -0.5244005127080408}, {0.5, 0.0}, {0.975, 1.9599639845400538},
			{0.9999999999999999, 8.209536151601387},
		}},
		{"Sin", Sin, 1, [][2]float64{
			{1e-05, 9.999999999833334e-06}, {1.0, 0.8414709848078965}, {-3.141592653589793, -1.2246467991473532e-16},
			{1e+22, -0.8522008497671888}, {1e+300, -0.8178819121159085},
		}},
		{"Cos", Cos, 1, [][2]float64{
			{1e-05, 0.99999999995}, {1.5707963267948966, 6.123233995736766e-17}, {-4.0, -0.6536436208636119},
			{1e+22, 0.523214785395139}, {5.319372648326541e+255, -4.687165924254628e-19},
		}},
		{"Tan", Tan, 1, [][2]float64{
			{0.5, 0.5463024898437905}, {1.5707963267948966, 1.633123935319537e+16}, {-4.0, -1.1578212823495775},
			{1e+22, -1.6287782256068988},
		}},
		{"Atan", Atan, 1, [][2]float64{
			{1e-09, 1e-09}, {0.41, 0.3890972310552784}, {0.42, 0.3976279915221293}, {1.0, 0.7853981633974483},
			{-7.0, -1.4288992721907328}, {1e+200, 1.5707963267948966},
		}},
		{"Asin", Asin, 2, [][2]float64{
			{1e-09, 1e-09}, {0.5, 0.5235987755982989}, {-0.999999, -1.5693821131146521}, {1.0, 1.5707963267948966},
		}},
		{"Acos", Acos, 2, [][2]float64{
			{-1.0, 3.141592653589793}, {0.5, 1.0471975511965979}, {0.999999, 0.0014142136802445852},
		}},
		{"Tanh", Tanh, 3, [][2]float64{
			{1e-09, 1e-09}, {-0.7, -0.6043677771171635}, {2.6, 0.9890274022010992}, {30.0, 1.0},
		}},
		{"Log2", Log2, 1, [][2]float64{
			{0.999, -0.0014434168696687186}, {3.0, 1.584962500721156}, {1e+300, 996.5784284662087},
		}},
		{"Log10", Log10, 1, [][2]float64{
			{0.999, -0.0004345117740176917}, {2.0, 0.3010299956639812}, {5e-324, -323.3062153431158},
		}},
	} {
		for _, xy := range c.cases {
			if got := c.f(xy[0]); !(ulps(got, exact(xy[1])) <= c.ulps) {
				t.Errorf("%s(%v) = %v, want %v", c.name, xy[0], got, xy[1])
			}
		}
	}
}

func TestExactResults(t *testing.T) {
	for n, power := 0.0, 1.0; n <= 22; n, power = n+1, power*10 {
		if Pow(10, n) != power || Pow(10, -n) != 1/power || Log10(power) != n {
			t.Errorf("10^±%v = %v, %v; Log10 gives %v", n, Pow(10, n), Pow(10, -n), Log10(power))
		}
	}
	for n := -1074; n < 1024; n++ {
		if x := math.Ldexp(1, n); Pow(2, float64(n)) != x || Log2(x) != float64(n) {
			t.Errorf("2^%d = %v; Log2 gives %v", n, Pow(2, float64(n)), Log2(x))
		}
	}
}

func TestSpecialCasesFollowPackageMath(t *testing.T) {
	inf := math.Inf(1)
	special := []float64{0, math.Copysign(0, -1), 1, -1, 0.5, -0.5, 2, -2, 3, -3, 1e300, -1e300, inf, -inf, math.NaN()}
	agree := func(got, want float64) bool {
		if math.IsNaN(want) {
			return math.IsNaN(got)
		}
		return math.Signbit(got) == math.Signbit(want) && (got == want || math.Abs(got/want-1) < 1e-12)
	}
	for name, f := range map[string][2]func(float64) float64{
		"Log": {Log, math.Log}, "Log1p": {Log1p, math.Log1p}, "Log2": {Log2, math.Log2}, "Log10": {Log10, math.Log10},
		"Exp": {Exp, math.Exp}, "Expm1": {Expm1, math.Expm1}, "Sin": {Sin, math.Sin}, "Cos": {Cos, math.Cos},
		"Tan":  {Tan, math.Tan},
		"Asin": {Asin, math.Asin}, "Acos": {Acos, math.Acos}, "Atan": {Atan, math.Atan}, "Tanh": {Tanh, math.Tanh},
	} {
		for _, x := range special {
			if got, want := f[0](x), f[1](x); !agree(got, want) {
				t.Errorf("%s(%v) = %v, want %v", name, x, got, want)
			}
		}
	}
	for name, f := range map[string][2]func(x, y float64) float64{"Pow": {Pow, math.Pow},
		"Atan2": {Atan2, math.Atan2}} {
		for _, x := range special {
			for _, y := range special {
				if got, want := f[0](x, y), f[1](x, y); !agree(got, want) {
					t.Errorf("%s(%v, %v) = %v, want %v", name, x, y, got, want)
				}
			}
		}
	}
	if NormalQuantile(0) != -inf || NormalQuantile(1) != inf || !math.IsNaN(NormalQuantile(2)) ||
		NormalCDF(-inf) != 0 || NormalCDF(inf) != 1 {
		t.Error("the normal distribution is wrong at its ends")
	}
}

func TestIncompleteFunctionsAgreeWithGonum(t *testing.T) {
	for _, a := range []float64{0.01, 0.5, 1, 7.5, 300, 99_999, 100_000, 1e9} {
		for z := -4.0; z <= 4; z += 0.5 {
			x := math.Abs(a + z*math.Sqrt(a))
			if p, q := GammaInc(a, x); !(math.Abs(p-mathext.GammaIncReg(a, x)) < 1e-10 && math.Abs(p+q-1) < 1e-15) {
				t.Errorf("GammaInc(%v, %v) = %v, %v, want %v", a, x, p, q, mathext.GammaIncReg(a, x))
			}
		}
	}
	for _, a := range []float64{0.01, 1, 2.5, 800} {
		for _, b := range []float64{0.02, 1, 3, 1000} {
			for _, x := range []float64{1e-9, 0.003, 0.2, 0.44, 0.7, 0.999} {
				if p, q := BetaInc(a, b,
					x); !(math.Abs(p-mathext.RegIncBeta(a, b, x)) < 1e-11 && math.Abs(p+q-1) < 1e-15) {
					t.Errorf("BetaInc(%v, %v, %v) = %v, %v, want %v", a, b, x, p, q, mathext.RegIncBeta(a, b, x))
				}
			}
		}
	}
}

// The values are mpmath's.
func TestBetaIncWithOneHugeParameter(t *testing.T) {
	for _, c := range [][4]float64{
		{0.5, 300000, 1e-06, 0.5614218976100084},
		{3, 1e+12, 4e-12, 0.761896694448214},
		{1000, 1e+08, 1.03e-05, 0.8289942134138549},
		{1e9, 2, 1 - 0x1p-30, 0.76100333784316},
	} {
		if p, _ := BetaInc(c[0], c[1], c[2]); !(math.Abs(p-c[3]) < 1e-10) {
			t.Errorf("BetaInc%v = %v", c, p)
		}
	}
}

// TestGoldenBits pins the last bit of every function. The digest must never change.
func TestGoldenBits(t *testing.T) {
	r, h := rand.NewPCG(1, 2), sha256.New()
	for range 20_000 {
		u := float64(float64(r.Uint64()>>11|1) * 0x1p-53)
		x := math.Ldexp(u, int(r.Uint64()%24)-12)
		gamma, _ := GammaInc(float64(x*200), float64(x*(199+u+u)))
		beta, _ := BetaInc(x, u+1, u)
		for _, y := range []float64{
			Log(x), Log1p(x), Log1p(-u), Log2(x), Log10(x), Exp(x), Exp(-x), Expm1(x), Expm1(-x), Pow(u, x), Pow(x, -7),
			Lgamma(x), StirlingError(x), Deviance(u, x), gamma, beta, NormalPDF(x), NormalCDF(-x), NormalQuantile(u),
			NormalQuantile(Exp(-x)),
			Sin(x), Cos(x), Tan(x), Asin(u), Acos(u), Atan2(x, u-0.5), Tanh(x),
		} {
			h.Write(binary.LittleEndian.AppendUint64(nil, math.Float64bits(y)))
		}
	}
	if got, want := hex.EncodeToString(h.Sum(nil)[:12]), "e76c63706b4fdda57fb6dfc1"; got != want {
		t.Errorf("digest %s, want %s", got, want)
	}
}
