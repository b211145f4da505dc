package variate

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/portable/simd"
	"github.com/simrep/simrep/rngstreams"
)

// allDists returns every case of every family.
func allDists() map[string]Dist {
	all := map[string]Dist{"constant": Constant{3}}
	for _, f := range families {
		for _, p := range f.cases {
			all[fmt.Sprint(f.name, p)] = f.dist(p)
		}
	}
	return all
}

func draws(d Dist, s *rngstreams.Stream, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = d.Draw(s)
	}
	return x
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func TestEveryWayOfDrawingGivesTheSameBits(t *testing.T) {
	for name, d := range allDists() {
		for _, generator := range []string{"mrg32k3a", "pcg64dxsm"} {
			simd.Each(func(level simd.Level) {
				plain, filled, sampled := newStream(generator, 4), newStream(generator, 4), newStream(generator, 4)
				p := NewSampler(d, sampled)
				for replication, n := range []int{1, 1, 5, 100, 601, 37} {
					for _, s := range []*rngstreams.Stream{plain, filled, sampled} {
						s.Seek(0, uint64(replication))
						s.SetAntithetic(replication%2 == 1)
					}
					want, blocks, samples := draws(d, plain, n), make([]float64, n), make([]float64, n)
					Fill(d, filled, blocks[:n/3])
					Fill(d, filled, blocks[n/3:])
					p.Reset()
					for i := range n / 2 {
						samples[i] = p.Next()
					}
					p.Fill(samples[n/2:])
					if !sameBits(blocks, want) || !sameBits(samples, want) {
						t.Fatalf("%s on %s with %v: %d draws differ", name, generator, level, n)
					}
				}
			})
		}
	}
}

func TestQuantilesRiseAndStayFinite(t *testing.T) {
	all := allDists()
	all["heavy weibull"], all["heavy pareto"] = must(NewWeibull(0.006, 1)), must(NewPareto(0.054, 1))
	all["sure geometric"], all["wide lognormal"] = must(NewGeometric(1)), must(NewLognormal(1e100, 1e100))
	for name, d := range all {
		inv, ok := d.(Invertible)
		if !ok {
			continue
		}
		x := []float64{minUniform, 1e-12, 1e-3, 0.25, 0.5, 0.75, 1 - 1e-12, 1 - minUniform}
		quantiles(inv, x)
		low, high := d.Support()
		if !slices.IsSorted(x) || !(x[0] >= max(low, -1e300) && x[7] <= min(high, 1e300)) {
			t.Errorf("%s has quantiles %v, and support %v to %v", name, x, low, high)
		}
	}
}

func TestSureOutcomes(t *testing.T) {
	for i, d := range []Dist{
		must(NewBernoulli(0)), must(NewBernoulli(1)), must(NewGeometric(1)), must(NewPoisson(0)),
		must(NewBinomial(0, 0.5)),
		must(NewBinomial(9, 0)), must(NewBinomial(9, 1)), must(NewPascal(4, 1)), must(NewDiscreteUniform(5, 5)),
		must(NewEmpirical(params{7})).Interpolated(), must(Shift(Constant{1}, 2)),
	} {
		x, want := draws(d, newStream("", 0), 50), params{0, 1, 1, 0, 0, 0, 9, 4, 5, 7, 3}[i]
		if low, high := d.Support(); slices.Min(x) != want || slices.Max(x) != want || low != want || high != want ||
			d.Mean() != want || d.Variance() != 0 {
			t.Errorf("case %d: draws %v, support %v to %v, mean %v, want %v", i, x[:3], low, high, d.Mean(), want)
		}
	}
}

func TestDrawsMadeAheadAreNoOverrun(t *testing.T) {
	for _, c := range []struct {
		d    Dist
		fits int
	}{{Exponential{1}, 30}, {must(NewErlang(3, 1)), 10}} {
		s := must(rngstreams.New(rngstreams.Config{Name: "minstd", Spacing: 30}, 1, 1)).Stream(0)
		p := NewSampler(c.d, s)
		for replication := range uint64(3) {
			s.Seek(0, replication)
			p.Reset()
			for i := range c.fits + 1 {
				if s.Err() != nil {
					t.Fatalf("%T after %d draws: %v", c.d, i, s.Err())
				}
				p.Next()
			}
			if s.Err() == nil {
				t.Fatalf("%T: no error after %d draws", c.d, c.fits+1)
			}
		}
	}
}

// The second generator gives only 0.05 and 0.95, which some methods never accept.
func TestRejectionEndsOnAShortCycle(t *testing.T) {
	for name, d := range allDists() {
		for _, c := range []rngstreams.Config{{Name: "lcg", A: 1, C: 19, M: 20}, {Name: "lcg", A: 19, M: 20}} {
			for _, x := range draws(d, must(rngstreams.New(c, 1, 1)).Stream(0), 30) {
				if math.IsNaN(x) || math.IsInf(x, 0) {
					t.Fatalf("%s drew %v", name, x)
				}
			}
		}
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	second := func(_ any, err error) error { return err }
	nan, inf := math.NaN(), math.Inf(1)
	for want, err := range map[string]error{
		"value must be between":               second(NewConstant(inf)),
		"mean must be above 0, not -1":        second(NewExponential(-1)),
		"mean must be above 0, not NaN":       second(NewExponential(nan)),
		"max must be above min (2)":           second(NewUniform(2, 2)),
		"shape must be larger":                second(NewPareto(0.01, 1)),
		"shape must be above 0":               second(NewWeibull(0, 1)),
		"sigma must be smaller":               second(NewLognormalFromLog(0, 100)),
		"sd must be above 0":                  second(NewLognormal(1, 0)),
		"mode must be from 1 to 3":            second(NewTriangular(1, 4, 3)),
		"scale must be above 0":               second(NewGamma(1, -1)),
		"beta must be from 1e-12":             second(NewBeta(1, inf, 0, 1)),
		"k must be a whole number":            second(NewErlang(2.5, 1)),
		"n must be a whole number":            second(NewBinomial(-1, 0.5)),
		"p must be from 0 to 1":               second(NewBernoulli(1.5)),
		"p must be from 1e-12":                second(NewGeometric(0)),
		"mean must be from 0 to 1e+12":        second(NewPoisson(1e13)),
		"weights must be a list of length 2":  second(NewDiscrete(params{1, 2}, params{1})),
		"weights must be above 0 in sum":      second(NewDiscrete(params{1}, params{0})),
		"values must be between":              second(NewEmpirical(params{1, nan})),
		"components must be a list":           second(NewMixture(nil, nil)),
		"sd must be from the mean (2)":        second(NewBalancedHyperexponential(2, 1)),
		"probability of at least 1e-06":       second(Truncate(Normal{0, 1}, 6, inf)),
		"probability of at least 0.001":       second(Truncate(newGamma(2, 1), 12, inf)),
		"max must be at least min (2), not 1": second(Truncate(Normal{0, 1}, 2, 1)),
	} {
		if bad := (*ParamError)(nil); !errors.As(err, &bad) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSamplersAllocateNothing(t *testing.T) {
	for name, d := range allDists() {
		s := newStream("", 0)
		p := NewSampler(d, s)
		if n := testing.AllocsPerRun(5, func() {
			p.Reset()
			for range 20 {
				p.Next()
			}
		}); n != 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
}

// TestGoldenDraws pins the draws and moments of every case. The digests must never change.
func TestGoldenDraws(t *testing.T) {
	golden := map[string]string{
		"exponential":       "0674db1b156c4e70",
		"uniform":           "47180c631ce4d484",
		"weibull":           "9dbaeba386e100a3",
		"pareto":            "0e38304e1adf95f5",
		"logistic":          "0b028a3e42614919",
		"extreme_value":     "21a0b6a42f8ba2d7",
		"laplace":           "9398c48b5073449b",
		"triangular":        "0941fa20ceb90f3d",
		"normal":            "5bd216507b4895ce",
		"polar":             "6db2f41862152eb1",
		"lognormal_log":     "b5439feef9521881",
		"lognormal":         "c5cb15682b9469e7",
		"gamma":             "bb0efa33687488b1",
		"chi_square":        "465c978e99fb2145",
		"erlang":            "ee7695d7a5f81a2f",
		"beta":              "f23dd201283977fb",
		"pert":              "f345696725b6061a",
		"bernoulli":         "6047fec241eea632",
		"geometric":         "00af7cd31681885b",
		"discrete_uniform":  "34f7ac9e1936eb66",
		"poisson":           "5e712045fc37cdf7",
		"binomial":          "f8745ae8e76a9be4",
		"pascal":            "1c87aa74e88c923f",
		"negative_binomial": "edcbe53a668c3cbd",
		"discrete":          "6aaa24a7eab9eb39",
		"empirical":         "7e9a0fc70a3253ec",
		"interpolated":      "de83482ac08a39fb",
		"hyperexponential":  "eaebcc6a7cc878ef",
		"balanced":          "ed9dd9fe15fd2c2b",
		"mixture":           "1ca76761e68268c2",
		"shifted":           "4c14dcd0ce9045f8",
		"truncated_normal":  "1adbe6219baa8ac8",
		"truncated_gamma":   "74983a0d1e352c9a",
	}
	for _, f := range families {
		var text []byte
		for _, p := range f.cases {
			d := f.dist(p)
			text = fmt.Append(text, d.Mean(), d.Variance(), draws(d, newStream("", 0), 1000))
		}
		sum := sha256.Sum256(text)
		if got := fmt.Sprintf("%x", sum[:8]); got != golden[f.name] {
			t.Errorf("%s: digest %s, want %s", f.name, got, golden[f.name])
		}
	}
}
