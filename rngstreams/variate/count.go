package variate

import (
	"math"
	"slices"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/rngstreams"
)

// A counting distribution is drawn by inversion if maxTable entries hold all
// values that are more than negligible times as likely as the mode.
const (
	maxTable   = 4096
	negligible = 1e-20
)

// tabled is a counting distribution that is drawn from its table.
type tabled struct {
	Dist
	table *Discrete
}

// tabulate returns d with a table if one fits, and otherwise d itself. ratio(k) is P(k+1)/P(k).
func tabulate(d Dist, mode float64, ratio func(k float64) float64) Dist {
	_, high := d.Support()
	weights, first := []float64{1}, mode
	for w := 1.0; first > 0 && len(weights) <= maxTable; first-- {
		w /= ratio(first - 1)
		if w < negligible {
			break
		}
		weights = append(weights, w)
	}
	slices.Reverse(weights)
	for w, k := 1.0, mode; k < high && len(weights) <= maxTable; k++ {
		w *= ratio(k)
		if w < negligible {
			break
		}
		weights = append(weights, w)
	}
	if len(weights) > maxTable {
		return d
	}
	values := make([]float64, len(weights))
	for i := range values {
		values[i] = first + float64(i)
	}
	return tabled{d, newTable(values, weights)}
}

func (d tabled) Draw(s *rngstreams.Stream) float64 { return d.table.Draw(s) }

func (d tabled) Quantile(u float64) float64 { return d.table.Quantile(u) }

func (d tabled) quantiles(u []float64) { d.table.quantiles(u) }

func (d tabled) restrict(low, high float64) Dist { return d.table.restrict(low, high) }

// hat holds the constants of Hörmann's transformed rejection with squeeze ("The
// transformed rejection method for generating Poisson random variables" and "The
// generation of binomial random variates", both 1993). A draw takes at most 1.4
// tries on average, however large the mean.
type hat struct {
	a, b, centre float64
	// squeeze is the height below which a try is accepted unseen, and height that of the hat.
	squeeze, height float64
}

// draw returns a count whose log-probability is logMass, which is -Inf outside its range.
func (h hat) draw(s *rngstreams.Stream, logMass func(k float64) float64) float64 {
	for !spent(s) {
		u := s.Float64() - 0.5
		v := s.Float64()
		margin := 0.5 - math.Abs(u)
		k := math.Floor(float64((2*h.a/margin+h.b)*u) + h.centre)
		if margin >= 0.07 && v <= h.squeeze || portable.Log(v*h.height/(h.a/(margin*margin)+h.b)) <= logMass(k) {
			return k
		}
	}
	return math.Floor(h.centre)
}

// logPoisson returns the log-probability of k at the given mean, without cancellation.
func logPoisson(k, mean float64) float64 {
	switch {
	case k < 0:
		return math.Inf(-1)
	case k == 0:
		return -mean
	}
	return -portable.StirlingError(k) - portable.Deviance(k, mean) - float64(0.5*portable.Log(2*math.Pi*k))
}
