package variate

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/simrep/simrep/rngstreams"
)

// Discrete is a table of values and their probabilities, drawn by inversion in
// constant expected time (Chen and Asau's guide table, 1974).
type Discrete struct {
	// values rise, and cumulative ends in 1.
	values, weights, cumulative []float64
	// guide[j] is the first index whose cumulative probability is at least j/len(guide).
	guide          []int32
	mean, variance float64
}

// NewDiscrete returns the distribution that gives values[i] with a probability in proportion to weights[i].
func NewDiscrete(values, weights []float64) (*Discrete, error) {
	if err := cmp.Or(checkValues(values), checkWeights(weights, len(values))); err != nil {
		return nil, err
	}
	order := make([]int, 0, len(values))
	for i, w := range weights {
		if w > 0 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	sorted, sortedWeights := make([]float64, len(order)), make([]float64, len(order))
	for i, from := range order {
		sorted[i], sortedWeights[i] = values[from], weights[from]
	}
	return newTable(sorted, sortedWeights), nil
}

func checkValues(values []float64) error {
	if len(values) == 0 {
		return &ParamError{"values", 0, "a list of at least 1 number"}
	}
	for _, x := range values {
		if !(math.Abs(x) <= MaxMagnitude) {
			return finite("values", x)
		}
	}
	return nil
}

func checkWeights(weights []float64, n int) error {
	if len(weights) != n {
		return &ParamError{"weights", float64(len(weights)), fmt.Sprintf("a list of length %d", n)}
	}
	total := 0.0
	for _, w := range weights {
		if !(w >= 0 && w <= MaxMagnitude) {
			return within("weights", w, 0, MaxMagnitude)
		}
		total += w
	}
	return require(total > 0, "weights", total, "above 0 in sum")
}

// newTable takes over sorted values and their positive weights.
func newTable(values, weights []float64) *Discrete {
	d := &Discrete{values: values, weights: weights, cumulative: make([]float64, len(values))}
	total := 0.0
	for i, w := range weights {
		total += w
		d.cumulative[i] = total
	}
	for i, w := range weights {
		d.cumulative[i] /= total
		d.mean += float64(w / total * values[i])
	}
	for i, w := range weights {
		d.variance += float64(w / total * (values[i] - d.mean) * (values[i] - d.mean))
	}
	// A power of two, so that u·len(guide) is exact.
	d.guide = make([]int32, 2<<bits.Len(uint(len(values))))
	i := int32(0)
	for j := range d.guide {
		for d.cumulative[i] < float64(j)/float64(len(d.guide)) {
			i++
		}
		d.guide[j] = i
	}
	return d
}

// Draw implements Dist.
func (d *Discrete) Draw(s *rngstreams.Stream) float64 { return d.Quantile(s.Float64()) }

// Quantile implements Invertible.
func (d *Discrete) Quantile(u float64) float64 {
	i := d.guide[int(u*float64(len(d.guide)))]
	for d.cumulative[i] < u {
		i++
	}
	return d.values[i]
}

func (d *Discrete) quantiles(u []float64) {
	for i := range u {
		u[i] = d.Quantile(u[i])
	}
}

// Mean implements Dist.
func (d *Discrete) Mean() float64 { return d.mean }

// Variance implements Dist.
func (d *Discrete) Variance() float64 { return d.variance }

// CDF implements Dist.
func (d *Discrete) CDF(x float64) float64 {
	if n := countUpTo(d.values, x); n > 0 {
		return d.cumulative[n-1]
	}
	return 0
}

// Support implements Dist.
func (d *Discrete) Support() (low, high float64) { return d.values[0], d.values[len(d.values)-1] }

func (d *Discrete) restrict(low, high float64) Dist {
	from, to := countUpTo(d.values, before(low)), countUpTo(d.values, high)
	return newTable(d.values[from:to], d.weights[from:to])
}

// countUpTo returns how many of the sorted values are at most x.
func countUpTo(sorted []float64, x float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > x })
}
