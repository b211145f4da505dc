package variate

import (
	"cmp"
	"math"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Gamma is the gamma distribution, drawn by the rejection method of Marsaglia
// and Tsang ("A simple method for generating gamma variables", 2000), which
// accepts at least 95% of its tries at any shape.
type Gamma struct {
	shape, scale float64
	// The method draws d·(1 + c·z)³ for a normal z.
	d, c float64
}

// NewGamma returns the gamma distribution with mean shape·scale.
func NewGamma(shape, scale float64) (Gamma, error) {
	return newGamma(shape, scale), cmp.Or(shapeParam("shape", shape), positive("scale", scale))
}

// NewChiSquare returns the chi-square distribution with df degrees of freedom.
func NewChiSquare(df float64) (Gamma, error) {
	return newGamma(float64(df/2), 2), shapeParam("df", df)
}

func shapeParam(param string, x float64) error {
	return cmp.Or(require(x > 0, param, x, "above 0"), within(param, x, 1/MaxCount, MaxCount))
}

func newGamma(shape, scale float64) Gamma {
	d := shape - 1./3
	if shape < 1 {
		d++
	}
	return Gamma{shape, scale, d, 1 / math.Sqrt(9*d)}
}

// Draw implements Dist.
func (d Gamma) Draw(s *rngstreams.Stream) float64 {
	x, logFactor := d.drawParts(s)
	if logFactor != 0 {
		x *= portable.Exp(logFactor)
	}
	return float64(x * d.scale)
}

// drawParts returns a draw at scale 1 as x·e^logFactor. A shape below 1 is
// drawn as shape + 1 times u^(1/shape), which may be too small for a float64.
func (d Gamma) drawParts(s *rngstreams.Stream) (x, logFactor float64) {
	accepted := false
	for !accepted && !spent(s) {
		z := portable.NormalQuantile(s.Float64())
		x, accepted = d.try(z, s.Float64())
	}
	if !accepted {
		x = d.d
	}
	if d.shape < 1 {
		logFactor = portable.Log(s.Float64()) / d.shape
	}
	return x, logFactor
}

// try makes a candidate of a normal z, and judges it by a uniform u.
func (d Gamma) try(z, u float64) (x float64, accepted bool) {
	v := 1 + float64(d.c*z)
	v, z = float64(v*v*v), float64(z*z)
	return float64(d.d * v), v > 0 &&
		(u < 1-float64(0.0331*z*z) || portable.Log(u) < float64(0.5*z)-float64(d.d*portable.Deviance(1, v)))
}

// fill makes as many tries at once as there are draws to come, since it needs at least that many.
func (d Gamma) fill(s *rngstreams.Stream, dst []float64) {
	var z, u [maxFill]float64
	for n := len(dst); d.shape >= 1 && n >= minFill && s.Remaining() >= 2*maxFill; n = len(dst) {
		for i := range n {
			z[i] = s.Float64()
			u[i] = s.Float64()
		}
		portable.NormalQuantiles(z[:n])
		for i := range n {
			if x, accepted := d.try(z[i], u[i]); accepted {
				dst[0], dst = x*d.scale, dst[1:]
			}
		}
	}
	for i := range dst {
		dst[i] = d.Draw(s)
	}
}

// Mean implements Dist.
func (d Gamma) Mean() float64 { return float64(d.shape * d.scale) }

// Variance implements Dist.
func (d Gamma) Variance() float64 { return float64(d.shape * d.scale * d.scale) }

// CDF implements Dist.
func (d Gamma) CDF(x float64) float64 {
	p, _ := portable.GammaInc(d.shape, x/d.scale)
	return p
}

// Support implements Dist.
func (Gamma) Support() (low, high float64) { return 0, math.Inf(1) }
