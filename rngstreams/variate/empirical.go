package variate

import (
	"math"
	"slices"

	"github.com/simrep/simrep/rngstreams"
)

// Empirical resamples observations: each is drawn with equal probability, by inversion.
type Empirical struct {
	sorted         []float64
	mean, variance float64
}

// NewEmpirical returns the distribution of the observations. It keeps a sorted copy.
func NewEmpirical(values []float64) (*Empirical, error) {
	if err := checkValues(values); err != nil {
		return nil, err
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return newEmpirical(sorted), nil
}

func newEmpirical(sorted []float64) *Empirical {
	var sum, squares float64
	for _, x := range sorted {
		sum += x
	}
	n := float64(len(sorted))
	mean := sum / n
	for _, x := range sorted {
		squares += float64((x - mean) * (x - mean))
	}
	return &Empirical{sorted, mean, squares / n}
}

// Draw implements Dist.
func (d *Empirical) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d *Empirical) Quantile(u float64) float64 {
	return d.sorted[int(math.Ceil(u*float64(len(d.sorted))))-1]
}

// Mean implements Dist.
func (d *Empirical) Mean() float64 { return d.mean }

// Variance implements Dist.
func (d *Empirical) Variance() float64 { return d.variance }

// CDF implements Dist.
func (d *Empirical) CDF(x float64) float64 {
	return float64(countUpTo(d.sorted, x)) / float64(len(d.sorted))
}

// Support implements Dist.
func (d *Empirical) Support() (low, high float64) { return d.sorted[0], d.sorted[len(d.sorted)-1] }

func (d *Empirical) restrict(low, high float64) Dist {
	return newEmpirical(d.sorted[countUpTo(d.sorted, before(low)):countUpTo(d.sorted, high)])
}

// Interpolated returns the continuous distribution whose CDF joins the sorted
// observations by straight lines, so that values between them occur too.
func (d *Empirical) Interpolated() Invertible {
	gaps := len(d.sorted) - 1
	if gaps == 0 {
		return d
	}
	var sum, squares float64
	for i := range gaps {
		sum += Uniform{d.sorted[i], d.sorted[i+1]}.Mean()
	}
	mean := sum / float64(gaps)
	for i := range gaps {
		piece := Uniform{d.sorted[i], d.sorted[i+1]}
		squares += piece.Variance() + float64((piece.Mean()-mean)*(piece.Mean()-mean))
	}
	return &interpolated{d.sorted, mean, squares / float64(gaps)}
}

type interpolated Empirical

func (d *interpolated) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

func (d *interpolated) Quantile(u float64) float64 {
	at := float64(u * float64(len(d.sorted)-1))
	i := min(int(at), len(d.sorted)-2)
	return Uniform{d.sorted[i], d.sorted[i+1]}.Quantile(at - float64(i))
}

func (d *interpolated) Mean() float64 { return d.mean }

func (d *interpolated) Variance() float64 { return d.variance }

func (d *interpolated) CDF(x float64) float64 {
	n := countUpTo(d.sorted, x)
	if n == 0 || n == len(d.sorted) {
		return float64(min(n, 1))
	}
	return (float64(n-1) + Uniform{d.sorted[n-1], d.sorted[n]}.CDF(x)) / float64(len(d.sorted)-1)
}

func (d *interpolated) Support() (low, high float64) { return d.sorted[0], d.sorted[len(d.sorted)-1] }
