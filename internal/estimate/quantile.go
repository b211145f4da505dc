package estimate

import (
	"math"

	"github.com/tidwall/btree"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
)

// MaxQuantileValues bounds the replications behind a quantile, whose values are all kept in memory.
const MaxQuantileValues = 50_000_000

// quantile is the value that a share of the replications do not exceed.
type quantile struct {
	of    Value
	level float64
}

func newQuantile(of Value, level float64) Quantity { return quantile{of, level} }

// Estimator gives the interval between two order statistics, which holds for any distribution.
// It takes no notice of controls, and the replications must be independent.
func (q quantile) Estimator(Design) Estimator {
	less := func(a, b ranked) bool { return a.value < b.value || a.value == b.value && a.index < b.index }
	return &quantileEstimator{quantile: q, sorted: btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})}
}

// A ranked value keeps its index, since the tree holds no two equal items.
type ranked struct {
	value float64
	index int
}

type quantileEstimator struct {
	quantile
	sorted *btree.BTreeG[ranked]

	// below and above follow the ranks of the interval at the confidence that was last asked for.
	confidence   float64
	below, above binomialQuantile
}

func (e *quantileEstimator) method() string { return QuantileMethod }

func (e *quantileEstimator) Add() (missing bool) {
	value := e.of()
	if batch.Missing(value) {
		return true
	}
	e.sorted.Set(ranked{value, e.sorted.Len()})
	return false
}

func (e *quantileEstimator) N() uint64 { return uint64(e.sorted.Len()) }

// at returns the order statistic of a rank from 1, or NaN if there is none.
func (e *quantileEstimator) at(rank int) float64 {
	if item, ok := e.sorted.GetAt(rank - 1); ok {
		return item.value
	}
	return nan
}

// Summary interpolates the estimate as R and NumPy do by default (Hyndman and Fan's type 7).
func (e *quantileEstimator) Summary(confidence float64) Summary {
	n := e.sorted.Len()
	position := float64(float64(n-1) * e.level)
	rank := int(position) + 1
	a, b := e.at(rank), e.at(min(rank+1, n))
	value := a + float64((position-math.Floor(position))*(b-a))
	if confidence != e.confidence {
		tail := (1 - confidence) / 2
		e.confidence, e.below, e.above = confidence, newBinomial(e.level, tail), newBinomial(1-e.level, tail)
	}
	return summaryBetween(value, e.at(e.below.advance(n)), e.at(n+1-e.above.advance(n)))
}

// Guard is that of the share of replications beyond the quantile, whose skewness is known.
func (e *quantileEstimator) Guard() Guard {
	skewness := (1 - float64(2*e.level)) / math.Sqrt(e.level*(1-e.level))
	return Guard{stats.GuardedCount(skewness), "a quantile at this level"}
}

func (e *quantileEstimator) Met(r *Rule) bool      { return r.metByWidth(e) }
func (e *quantileEstimator) Judge(r *Rule) Verdict { return r.judgeByWidth(e) }

// A binomialQuantile follows the least k with P(Binomial(n, p) ≤ k) ≥ tail, at constant cost as n grows.
type binomialQuantile struct {
	p, tail float64
	n, k    float64
	// mass is the probability of k, and upTo that of at most k.
	mass, upTo float64
}

func newBinomial(p, tail float64) binomialQuantile {
	return binomialQuantile{p: p, tail: tail, mass: 1, upTo: 1}
}

// advance returns k for an n that is no less than the last.
func (b *binomialQuantile) advance(n int) int {
	for b.n < float64(n) {
		b.n++
		b.upTo -= float64(b.p * b.mass)
		b.mass = float64(b.mass * (1 - b.p) * b.n / (b.n - b.k))
		for b.upTo < b.tail && b.k < b.n {
			b.mass = float64(b.mass * (b.n - b.k) / (b.k + 1) * b.p / (1 - b.p))
			b.upTo += b.mass
			b.k++
		}
	}
	return int(b.k)
}
