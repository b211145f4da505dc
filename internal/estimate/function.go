package estimate

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/warning"
)

// A Formula is a function of the values of some terms.
type Formula = func(terms []float64) float64

// Function is a formula over other quantities, none of which is a Function itself.
type Function struct {
	Terms []Quantity
	// Of may be nil for one term as it is.
	Of Formula
	// Singular are the parts of the formula, such as denominators, at whose zeros it is not smooth.
	// While the interval of one covers zero, the function has no interval.
	Singular []Formula
}

// Estimator uses the delta method if every term is a function of means, and Bonferroni's inequality if not.
func (f Function) Estimator(d Design) Estimator {
	if IsSmooth(f) {
		return newDelta(f, d)
	}
	return newBonferroni(f, d)
}

// IsSmooth reports whether a quantity is a smooth function of means, and so has a Linear estimator.
func IsSmooth(q Quantity) bool {
	return !slices.ContainsFunc(asFunction(q).Terms, func(q Quantity) bool {
		_, ok := q.(smoothQuantity)
		return !ok
	})
}

func asFunction(q Quantity) Function {
	if f, ok := q.(Function); ok {
		return f
	}
	return Function{Terms: []Quantity{q}, Of: func(terms []float64) float64 { return terms[0] }}
}

// Difference is one scenario's quantity less the same quantity of another.
// The two rows must be at the same replication whenever it is added.
func Difference(a, b Quantity) Quantity {
	x, xIsMean := a.(Mean)
	y, yIsMean := b.(Mean)
	if xIsMean && yIsMean {
		return meanDifference{x.Of, y.Of}
	}
	f, g := asFunction(a), asFunction(b)
	split := len(f.Terms)
	difference := Function{
		Terms: slices.Concat(f.Terms, g.Terms), Singular: slices.Clone(f.Singular),
		Of: func(terms []float64) float64 { return f.Of(terms[:split]) - g.Of(terms[split:]) },
	}
	for _, part := range g.Singular {
		difference.Singular = append(difference.Singular, func(terms []float64) float64 { return part(terms[split:]) })
	}
	return difference
}

// WhyNoInterval words the warning for an estimate that has a value but no interval.
func WhyNoInterval(e Estimator) stats.Warning {
	if delta, smooth := e.(*deltaEstimator); smooth && delta.Estimate().DF >= 1 || e.Guard().passes(e.N()) {
		return stats.Warning{Code: warning.CoversZero, Message: fmt.Sprintf(
			"has no finite interval after %d observations, since a denominator in it, or another part that "+
				"must keep its sign, may be zero. If more replications do not settle that, estimate its parts apart",
			e.N())}
	}
	return stats.Warning{Code: warning.TooFew, Message: fmt.Sprintf(
		"has no interval, since %d observations are too few for it: %s", e.N(), e.Guard())}
}
