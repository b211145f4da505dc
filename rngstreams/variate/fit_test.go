package variate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// law is a distribution as gonum, or a formula, gives it.
type law interface {
	CDF(float64) float64
	Mean() float64
	Variance() float64
}

type formula struct {
	cdf            func(float64) float64
	mean, variance float64
}

func (f formula) CDF(x float64) float64 { return f.cdf(x) }
func (f formula) Mean() float64         { return f.mean }
func (f formula) Variance() float64     { return f.variance }

func mix(weight float64, a, b law) law {
	mean := weight*a.Mean() + (1-weight)*b.Mean()
	square := func(l law) float64 { return l.Variance() + l.Mean()*l.Mean() }
	return formula{
		func(x float64) float64 {
			return weight*a.CDF(x) + (1-weight)*b.CDF(x)
		}, mean, weight*square(a) + (1-weight)*square(b) - mean*mean,
	}
}

// stretch is the law of offset + scale·X.
func stretch(l law, offset, scale float64) law {
	return formula{
		func(x float64) float64 {
			return l.CDF((x - offset) / scale)
		}, offset + scale*l.Mean(), scale * scale * l.Variance(),
	}
}

func failures(k, p float64) law {
	cdf := func(x float64) float64 {
		if x < 0 {
			return 0
		}
		return mathext.RegIncBeta(k, math.Floor(x)+1, p)
	}
	return formula{cdf, k * (1 - p) / p, k * (1 - p) / (p * p)}
}

func point(x float64) law { return stretch(distuv.Bernoulli{P: 0}, x, 1) }

// between is l on condition of (low, high], with the moments that the case supplies.
func between(l law, low, high, mean, variance float64) law {
	return formula{
		func(x float64) float64 {
			return min(max((l.CDF(x)-l.CDF(low))/(l.CDF(high)-l.CDF(low)), 0), 1)
		}, mean, variance,
	}
}

func truncatedNormal(mean, sd, low, high float64) law {
	n, a, b := distuv.UnitNormal, (low-mean)/sd, (high-mean)/sd
	mass := n.CDF(b) - n.CDF(a)
	shift := (n.Prob(a) - n.Prob(b)) / mass
	return between(distuv.Normal{Mu: mean, Sigma: sd}, low, high, mean+sd*shift,
		sd*sd*(1+(a*n.Prob(a)-b*n.Prob(b))/mass-shift*shift))
}

// truncatedGamma uses that x times a gamma density is the density of the next shape.
func truncatedGamma(shape, low, high float64) law {
	mass := func(a float64) float64 { return mathext.GammaIncReg(a, high) - mathext.GammaIncReg(a, low) }
	mean := shape * mass(shape+1) / mass(shape)
	return between(distuv.Gamma{Alpha: shape, Beta: 1}, low, high, mean,
		shape*(shape+1)*mass(shape+2)/mass(shape)-mean*mean)
}

type params = []float64

// A family pairs a distribution with its law. Each case must fit, and must
// not fit once any one of its parameters is 5% larger.
type family struct {
	name  string
	dist  func(p params) Dist
	law   func(p params) law
	cases []params
}

func gammaLaw(shape, scale float64) law { return distuv.Gamma{Alpha: shape, Beta: 1 / scale} }

func exponentialLaw(mean float64) law { return distuv.Exponential{Rate: 1 / mean} }

var families = []family{
	{"exponential", func(p params) Dist { return must(NewExponential(p[0])) },
		func(p params) law { return exponentialLaw(p[0]) }, []params{{0.8}, {1e-90}, {1e90}}},
	{"uniform", func(p params) Dist { return must(NewUniform(p[0], p[1])) },
		func(p params) law { return distuv.Uniform{Min: p[0], Max: p[1]} }, []params{{1, 2}, {-1e99, 1e99}}},
	{"weibull", func(p params) Dist { return must(NewWeibull(p[0], p[1])) },
		func(p params) law { return distuv.Weibull{K: p[0], Lambda: p[1]} }, []params{{1.5, 2}, {0.5, 1e-9}, {200, 1}}},
	{"pareto", func(p params) Dist { return must(NewPareto(p[0], p[1])) },
		func(p params) law { return distuv.Pareto{Alpha: p[0], Xm: p[1]} }, []params{{4.5, 2}, {0.3, 1}, {1e4, 1}}},
	{"logistic", func(p params) Dist { return must(NewLogistic(p[0], p[1])) },
		func(p params) law { return distuv.Logistic{Mu: p[0], S: p[1]} }, []params{{3, 2}, {-1e6, 1e-3}}},
	{"extreme_value", func(p params) Dist { return must(NewExtremeValue(p[0], p[1])) },
		func(p params) law { return distuv.GumbelRight{Mu: p[0], Beta: p[1]} }, []params{{3, 2}, {-1e6, 1e-3}}},
	{"laplace", func(p params) Dist { return must(NewLaplace(p[0], p[1])) },
		func(p params) law { return distuv.Laplace{Mu: p[0], Scale: p[1]} }, []params{{3, 2}, {-1e6, 1e-3}}},
	{"triangular", func(p params) Dist { return must(NewTriangular(p[0], p[1], p[2])) },
		func(p params) law {
			return distuv.NewTriangle(p[0], max(p[1], p[2]), max(p[0], p[1]), nil)
		}, []params{{2, 3, 7}, {2, 2, 3}, {2, 3, 3}}},
	{"normal", func(p params) Dist { return must(NewNormal(p[0], p[1])) },
		func(p params) law { return distuv.Normal{Mu: p[0], Sigma: p[1]} }, []params{{3, 2}, {-1e6, 1e-3}}},
	{"polar", func(p params) Dist { return must(NewNormal(p[0], p[1])).Polar() },
		func(p params) law { return distuv.Normal{Mu: p[0], Sigma: p[1]} }, []params{{3, 2}, {-1e6, 1e-3}}},
	{"lognormal_log", func(p params) Dist { return must(NewLognormalFromLog(p[0], p[1])) },
		func(p params) law { return distuv.LogNormal{Mu: p[0], Sigma: p[1]} }, []params{{1, 0.5}, {-100, 12}}},
	{"lognormal", func(p params) Dist { return must(NewLognormal(p[0], p[1])) },
		func(p params) law {
			v := math.Log1p(p[1] * p[1] / (p[0] * p[0]))
			return distuv.LogNormal{Mu: math.Log(p[0]) - v/2, Sigma: math.Sqrt(v)}
		}, []params{{0.1, 0.3}, {1e3, 1}}},
	{"gamma", func(p params) Dist { return must(NewGamma(p[0], p[1])) },
		func(p params) law {
			return gammaLaw(p[0], p[1])
		}, []params{{2.5, 3}, {0.01, 1}, {0.7, 1}, {1, 1}, {1e9, 1e-3}}},
	{"chi_square", func(p params) Dist { return must(NewChiSquare(p[0])) },
		func(p params) law { return distuv.ChiSquared{K: p[0]} }, []params{{1}, {7}, {1e8}}},
	{"erlang", func(p params) Dist { return must(NewErlang(p[0], p[1])) },
		func(p params) law { return gammaLaw(p[0], p[1]/p[0]) }, []params{{1, 2}, {3, 2}, {16, 2}, {1e6, 2}}},
	{"beta", func(p params) Dist { return must(NewBeta(p[0], p[1], 0, 1)) },
		func(p params) law {
			return distuv.Beta{Alpha: p[0], Beta: p[1]}
		}, []params{{2, 5}, {0.01, 0.02}, {0.5, 1e4}, {3000, 5000}}},
	{"pert", func(p params) Dist { return must(NewPERT(p[0], p[1], p[2])) },
		func(p params) law {
			w := p[2] - p[0]
			return stretch(distuv.Beta{Alpha: 1 + 4*(p[1]-p[0])/w, Beta: 1 + 4*(p[2]-p[1])/w}, p[0], w)
		}, []params{{4, 5, 9}}},
	{"bernoulli", func(p params) Dist { return must(NewBernoulli(p[0])) },
		func(p params) law { return distuv.Bernoulli{P: p[0]} }, []params{{0.3}, {0.01}, {0.95}}},
	{"geometric", func(p params) Dist { return must(NewGeometric(p[0])) },
		func(p params) law {
			return formula{
				func(x float64) float64 {
					return -math.Expm1(math.Floor(x) * math.Log1p(-p[0]))
				}, 1 / p[0], (1 - p[0]) / (p[0] * p[0]),
			}
		}, []params{{0.3}, {1e-9}, {0.95}}},
	{"discrete_uniform", func(p params) Dist { return must(NewDiscreteUniform(p[0], p[1])) },
		func(p params) law {
			n := p[1] - p[0] + 1
			return formula{
				func(x float64) float64 { return (math.Floor(x) - p[0] + 1) / n }, (p[0] + p[1]) / 2, (n*n - 1) / 12,
			}
		}, []params{{3, 8}, {-4e7, 5e7}}},
	{"poisson", func(p params) Dist { return must(NewPoisson(p[0])) },
		func(p params) law { return distuv.Poisson{Lambda: p[0]} }, []params{{30}, {0.01}, {40_000}, {60_000}, {1e9}}},
	{"binomial", func(p params) Dist { return must(NewBinomial(p[0], p[1])) },
		func(p params) law {
			return distuv.Binomial{N: p[0], P: p[1]}
		}, []params{{20, 0.3}, {1e6, 1e-6}, {1e6, 0.9}, {1e7, 0.01}}},
	{"pascal", func(p params) Dist { return must(NewPascal(p[0], p[1])) },
		func(p params) law { return stretch(failures(p[0], p[1]), p[0], 1) }, []params{{3, 0.4}, {1e5, 0.2}}},
	{"negative_binomial", func(p params) Dist { return must(NewNegativeBinomial(p[0], p[1])) },
		func(p params) law { return failures(p[0], p[1]) }, []params{{2.5, 0.4}, {0.3, 0.005}, {4, 1e-5}}},
	{"discrete", func(p params) Dist {
		return must(NewDiscrete(params{9, 2, 5, 9}, params{p[0] / 2, p[1], 0, p[0] / 2}))
	},
		func(p params) law { return mix(p[0]/(p[0]+p[1]), point(9), point(2)) }, []params{{3, 4}}},
	{"empirical", func(p params) Dist { return must(NewEmpirical(params{p[0], p[1], p[0], p[0]})) },
		func(p params) law { return mix(0.75, point(p[0]), point(p[1])) }, []params{{7, 2}}},
	{"interpolated", func(p params) Dist { return must(NewEmpirical(params{p[2], p[0], p[1]})).Interpolated() },
		func(p params) law {
			return mix(0.5, distuv.Uniform{Min: p[0], Max: p[1]}, distuv.Uniform{Min: p[1], Max: p[2]})
		}, []params{{2, 3, 7}}},
	{"hyperexponential", func(p params) Dist { return must(NewHyperexponential(p[:2], params{p[2], 1 - p[2]})) },
		func(p params) law {
			return mix(p[2], exponentialLaw(p[0]), exponentialLaw(p[1]))
		}, []params{{1, 10, 0.6}, {1e-6, 1e6, 0.5}}},
	{"balanced", func(p params) Dist { return must(NewBalancedHyperexponential(p[0], p[1])) },
		func(p params) law {
			scv := p[1] * p[1] / (p[0] * p[0])
			w := (1 + math.Sqrt((scv-1)/(scv+1))) / 2
			return formula{mix(w, exponentialLaw(p[0]/2/w), exponentialLaw(p[0]/2/(1-w))).CDF, p[0], p[1] * p[1]}
		}, []params{{2, 3}}},
	{"mixture", func(p params) Dist {
		return must(NewMixture([]Dist{must(NewConstant(p[0])), must(NewGamma(p[1], 1))}, params{p[2], 1 - p[2]}))
	}, func(p params) law { return mix(p[2], point(p[0]), gammaLaw(p[1], 1)) }, []params{{2, 3, 0.4}}},
	{"shifted", func(p params) Dist { return must(Shift(must(NewExponential(p[0])), p[1])) },
		func(p params) law { return stretch(exponentialLaw(p[0]), p[1], 1) }, []params{{2, 3}}},
	{"truncated_normal", func(p params) Dist { return must(Truncate(must(NewNormal(p[0], p[1])), p[2], p[3])) },
		func(p params) law { return truncatedNormal(p[0], p[1], p[2], p[3]) }, []params{{3, 1, 2, 5}, {2, 1, 6, 6.5}}},
	{"truncated_gamma", func(p params) Dist { return must(Truncate(must(NewGamma(p[0], 1)), p[1], p[2])) },
		func(p params) law { return truncatedGamma(p[0], p[1], p[2]) }, []params{{4, 2, 6}}},
}

// A sample is summarised by its mean and by how many draws lie at or below each of some points.
type sample struct {
	n, mean        float64
	points, shares []float64
}

func takeSample(d Dist, n int) sample {
	points := make([]float64, 200)
	Fill(d, newStream("", 1), points)
	slices.Sort(points)
	s := sample{n: float64(n), points: slices.Compact(points)}
	counts, block, stream := make([]float64, len(s.points)+1), make([]float64, 1000), newStream("", 0)
	for range n / len(block) {
		Fill(d, stream, block)
		for _, x := range block {
			i, _ := slices.BinarySearch(s.points, x)
			counts[i]++
			s.mean += (x - points[0]) / s.n
		}
	}
	s.mean += points[0]
	below := 0.0
	for _, count := range counts[:len(s.points)] {
		below += count
		s.shares = append(s.shares, below/s.n)
	}
	return s
}

// rejects applies the Kolmogorov-Smirnov test at the sample's points, and
// compares the mean, which sees far tails better. Each is at a level near 1e-4.
func (s sample) rejects(l law) bool {
	for i, x := range s.points {
		if math.Abs(s.shares[i]-l.CDF(x))*math.Sqrt(s.n) > 2.2 {
			return true
		}
	}
	return math.Abs(s.mean-l.Mean()) > 3.9*math.Sqrt(l.Variance()/s.n)
}

func TestDrawsFitTheirLaw(t *testing.T) {
	for _, f := range families {
		for _, p := range f.cases {
			// Where nearly all draws are (almost) 0, it takes more of them to tell 5%.
			n := 200_000
			if p[0] == 0.01 && f.name != "beta" {
				n = 2_000_000
			}
			s := takeSample(f.dist(p), n)
			if s.rejects(f.law(p)) {
				t.Errorf("%s%v does not fit", f.name, p)
			}
			for i := range p {
				off := slices.Clone(p)
				off[i] *= 1.05
				if !s.rejects(f.law(off)) {
					t.Errorf("%s%v also fits %v", f.name, p, off)
				}
			}
		}
	}
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*math.Abs(want)
}

func TestMomentsAndCDFs(t *testing.T) {
	for _, f := range families {
		for _, p := range f.cases {
			d, l := f.dist(p), f.law(p)
			if !near(d.Mean(), l.Mean(), 1e-8) || !near(d.Variance(), l.Variance(), 1e-6) {
				t.Errorf("%s%v has moments %v, %v, want %v, %v", f.name, p, d.Mean(), d.Variance(), l.Mean(),
					l.Variance())
			}
			low, high := d.Support()
			if d.CDF(math.Inf(-1)) != 0 || d.CDF(math.Inf(1)) != 1 || d.CDF(before(low)) > 1e-15 ||
				d.CDF(high) < 1-1e-15 {
				t.Errorf("%s%v has a CDF that does not span its support, %v to %v", f.name, p, low, high)
			}
			for s := newStream("", 2); s.Drawn() < 100; {
				if x := d.Draw(s); !(math.Abs(d.CDF(x)-l.CDF(x)) < 1e-7 && x >= low && x <= high) {
					t.Errorf("%s%v has CDF %v at %v, want %v", f.name, p, d.CDF(x), x, l.CDF(x))
					break
				}
			}
		}
	}
}

// Hörmann's constants must make a hat that lies above the probabilities and a
// squeeze that lies below. A sample would not show a small fault in them.
func TestHatsCoverTheirDistributions(t *testing.T) {
	check := func(name any, h hat, logMass func(float64) float64) {
		for u := -0.4999; u < 0.5; u += 0.0001 {
			margin := 0.5 - math.Abs(u)
			k := math.Floor((2*h.a/margin+h.b)*u + h.centre)
			accept := math.Exp(logMass(k)) * (h.a/(margin*margin) + h.b) / h.height
			if accept > 1 || margin >= 0.07 && accept < h.squeeze {
				t.Fatalf("%v: %v is accepted with probability %v; the squeeze is %v", name, k, accept, h.squeeze)
			}
		}
	}
	for mean := 10.0; mean < MaxCount; mean *= 1 + min(mean/200, 4) {
		check(mean, poisson{mean}.hat(), func(k float64) float64 { return logPoisson(k, mean) })
	}
	for _, d := range []binomial{{2e5, 0.5}, {1e7, 0.01}, {1e12, 1e-7}, {1e12, 0.3}} {
		check(d, d.hat(), func(k float64) float64 { return d.logMass(k) - d.logMass(d.mode()) })
	}
}

func TestTruncatedMoments(t *testing.T) {
	inf := math.Inf(1)
	half := math.Sqrt(2 / math.Pi)
	atom := must(NewMixture([]Dist{Constant{1}, Uniform{0, 4}}, params{1, 1}))
	for i, c := range []struct {
		d                         Dist
		low, high, mean, variance float64
	}{
		{Normal{0, 1}, 0, inf, half, 1 - half*half},
		{Normal{0, 1}, -inf, 0, -half, 1 - half*half},
		{Normal{1e6, 1}, 0, 1e9, 1e6, 1},
		{Exponential{2}, 24, inf, 26, 4},
		{Pareto{2.5, 1}, 3, inf, 5, 20},
		{Pareto{0.5, 1}, 3, inf, inf, inf},
		{Pareto{1, 1}, 0, 1e6, math.Log(1e6) / (1 - 1e-6), 1e6 - math.Pow(math.Log(1e6)/(1-1e-6), 2)},
		{must(NewGeometric(0.2)), 4, inf, 8, 20},
		{must(NewGeometric(1e-3)), 1001, 1e9, 2000, 999_000},
		{must(NewPoisson(1)), 1, inf, 1 / (1 - 1/math.E), (1 - 2/math.E) / (1 - 1/math.E) / (1 - 1/math.E)},
		{must(NewPoisson(1e9)), 1, 2e9, 1e9, 1e9},
		{must(NewBinomial(1e6, 0.5)), 1, 6e5, 5e5, 2.5e5},
		{must(NewPascal(1, 1e-3)), 501, inf, 1500, 999_000},
		{must(NewBernoulli(0.3)), 1, 1, 1, 0},
		{must(NewDiscreteUniform(1, 6)), 1.5, 4, 3, 2. / 3},
		{must(NewEmpirical(params{1, 2, 2, 5, 9})), 2, 5, 3, 2},
		{must(Shift(must(NewDiscrete(params{0.1, 0.2, 0.7}, params{1, 1, 1})), 0.1)), 0.2 + 0.1, 1, 0.55, 0.0625},
		{atom, 1, 3, 4. / 3, 1. / 3},
	} {
		d, err := Truncate(c.d, c.low, c.high)
		if err != nil {
			t.Fatal(i, err)
		}
		if !near(d.Mean(), c.mean, 1e-6) || !near(1+d.Variance(), 1+c.variance, 1e-6) {
			t.Errorf("case %d has moments %v, %v, want %v, %v", i, d.Mean(), d.Variance(), c.mean, c.variance)
		}
	}
}
