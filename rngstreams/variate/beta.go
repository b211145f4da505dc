package variate

import (
	"cmp"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// Beta is the beta distribution, stretched over an interval. It is drawn as X/(X+Y) for two Gamma draws.
type Beta struct {
	alpha, beta Gamma
	low, high   float64
}

// NewBeta returns the beta distribution between low and high, which a study
// file calls min and max. The standard one lies between 0 and 1.
func NewBeta(alpha, beta, low, high float64) (Beta, error) {
	return Beta{newGamma(alpha, 1), newGamma(beta, 1), low, high},
		cmp.Or(shapeParam("alpha", alpha), shapeParam("beta", beta), interval(low, high))
}

// NewPERT returns the beta distribution with the given bounds and mode whose mean is (low + 4·mode + high)/6.
func NewPERT(low, mode, high float64) (Beta, error) {
	if err := cmp.Or(interval(low, high), within("mode", mode, low, high)); err != nil {
		return Beta{}, err
	}
	return NewBeta(1+4*(mode-low)/(high-low), 1+4*(high-mode)/(high-low), low, high)
}

// Draw implements Dist.
func (d Beta) Draw(s *rngstreams.Stream) float64 {
	x, logX := d.alpha.drawParts(s)
	y, logY := d.beta.drawParts(s)
	// Only the ratio of the factors matters, and it is safe where both would underflow.
	if logX < logY {
		x = float64(x * portable.Exp(logX-logY))
	} else if logY < logX {
		y = float64(y * portable.Exp(logY-logX))
	}
	return min(d.low+float64((d.high-d.low)*(x/(x+y))), d.high)
}

// Mean implements Dist.
func (d Beta) Mean() float64 {
	return d.low + (d.high-d.low)*d.alpha.shape/(d.alpha.shape+d.beta.shape)
}

// Variance implements Dist.
func (d Beta) Variance() float64 {
	a, b, width := d.alpha.shape, d.beta.shape, d.high-d.low
	return width * width * a * b / ((a + b) * (a + b) * (a + b + 1))
}

// CDF implements Dist.
func (d Beta) CDF(x float64) float64 {
	p, _ := portable.BetaInc(d.alpha.shape, d.beta.shape, (x-d.low)/(d.high-d.low))
	return p
}

// Support implements Dist.
func (d Beta) Support() (low, high float64) { return d.low, d.high }
