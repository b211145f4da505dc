package estimate

import (
	"math"
	"slices"
)

// MaxRoughTerms bounds the terms of a function that is not smooth, since it is evaluated at 2^terms corners.
const MaxRoughTerms = 8

// A bonferroniEstimator gives each of k terms an interval at the confidence 1 - α/k, so that they hold
// together, and takes the range of the function over them. It needs nothing of how the terms' errors
// are related, and is wider than it would be if that were known.
type bonferroniEstimator struct {
	function Function
	terms    []Estimator
}

func newBonferroni(f Function, d Design) Estimator {
	e := &bonferroniEstimator{function: f}
	for _, q := range f.Terms {
		e.terms = append(e.terms, q.Estimator(d))
	}
	return e
}

func (e *bonferroniEstimator) method() string { return BonferroniMethod }

func (e *bonferroniEstimator) Add() (missing bool) {
	for _, t := range e.terms {
		missing = t.Add() || missing
	}
	return missing
}

func (e *bonferroniEstimator) N() uint64 {
	n := e.terms[0].N()
	for _, t := range e.terms[1:] {
		n = min(n, t.N())
	}
	return n
}

func (e *bonferroniEstimator) Summary(confidence float64) Summary {
	each := 1 - (1-confidence)/float64(len(e.terms))
	summaries, values := make([]Summary, len(e.terms)), make([]float64, len(e.terms))
	for i, t := range e.terms {
		summaries[i] = t.Summary(each)
		values[i] = summaries[i].Value
	}
	value := e.function.Of(values)
	singular := slices.ContainsFunc(e.function.Singular, func(part Formula) bool {
		low, high := extremes(part, summaries)
		return low < high && low <= 0 && high >= 0
	})
	low, high := extremes(e.function.Of, summaries)
	if singular || math.IsInf(high-low, 0) {
		return summaryBetween(value, nan, nan)
	}
	return summaryBetween(value, min(low, value), max(high, value))
}

// extremes returns the least and the greatest value of a formula over the corners of the terms' intervals.
func extremes(f Formula, terms []Summary) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	values := make([]float64, len(terms))
	for corner := range 1 << len(terms) {
		for i, t := range terms {
			values[i] = t.Low
			if corner>>i&1 == 1 {
				values[i] = t.High
			}
		}
		x := f(values)
		low, high = min(low, x), max(high, x)
	}
	return low, high
}

func (e *bonferroniEstimator) Guard() (g Guard) {
	for _, t := range e.terms {
		g = g.and(t.Guard())
	}
	return g
}

func (e *bonferroniEstimator) Met(r *Rule) bool      { return r.metByWidth(e) }
func (e *bonferroniEstimator) Judge(r *Rule) Verdict { return r.judgeByWidth(e) }
