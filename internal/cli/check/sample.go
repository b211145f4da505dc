package check

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
)

// A span is a range of replications.
type span struct{ first, count uint64 }

// A sample is a span of a subject's replications, all of which are stored.
type sample struct {
	*subject
	span
}

// screening is the span that screens claims.
func (s *subject) screening() span { return span{0, s.size} }

// confirming is the fresh span that judges the claims in doubt.
func (s *subject) confirming() span { return span{s.size, confirmFactor * s.size} }

// sample returns a span, which it has computed the first time. It never splits an antithetic pair.
func (c *checker) sample(s *subject, of span) (sample, error) {
	stride := s.study.Stride()
	of = span{of.first + of.first%stride, of.count + of.count%stride}
	if s.model().Deterministic {
		of = span{0, stride}
	}
	if err := c.compute(s, s.task, of.first+of.count); err != nil {
		return sample{}, err
	}
	if have, failed := s.have(s.task); failed && have <= of.first+of.count {
		return sample{}, &modelFailure{s.scenario,
			fmt.Sprintf("%sreplication %d failed: %s", s.setting, have-1, s.batchOf(s.task, have-1).Failure)}
	}
	return sample{s, of}, nil
}

// estimators are those that a run of the subject has.
func (s sample) estimators() *study.Estimators { return s.study.Estimators(s.study.Scenarios[0], 0) }

// move points a row at the sample's i-th replication. The one of a deterministic model stands for all.
func (s sample) move(e *study.Estimators, i uint64) {
	index := s.first + i%s.count
	e.Row.Move(s.batchOf(s.task, index), index)
}

// estimate returns what a run would make of a metric or an estimate, before any control variates.
func (s sample) estimate(name string) estimated {
	e := s.estimators()
	found := estimated{Estimator: e.Uncontrolled(name)}
	for i := range s.count {
		s.move(e, i)
		if found.Add() {
			found.missing++
		}
	}
	return found
}

// less returns the evidence on a name's difference from another sample's, by pairs if it has an estimator for that.
func (s sample) less(other sample, name string) evidence {
	a, b := s.estimators(), other.estimators()
	found := evidence{of: estimated{Estimator: a.Difference(name, b)}}
	if found.of.Estimator == nil {
		found = evidence{of: s.estimate(name), less: other.estimate(name)}
	} else {
		for i := range max(s.count, other.count) {
			s.move(a, i)
			other.move(b, i)
			found.of.Add()
		}
	}
	found.exact = s.model().Deterministic && other.model().Deterministic
	return found
}

// columns lists the names under which the sample has values.
func (s sample) columns() []string {
	names := map[string]bool{}
	for i := s.first; i < s.first+s.count; {
		b := s.batchOf(s.task, i)
		for _, column := range b.Columns {
			names[column.Name] = true
		}
		i = batch.End(b)
	}
	return slices.Sorted(maps.Keys(names))
}

// reports tells whether a name is that of a metric of the sample, or of an estimate.
func (s sample) reports(name string) bool {
	return s.study.Scenarios[0].Estimate(name) != nil || slices.Contains(s.columns(), name)
}

// column returns a metric's values, with NaN for a missing one.
func (s sample) column(name string) []float64 {
	e, values := s.estimators(), make([]float64, s.count)
	read := e.Row.Column(name)
	for i := range values {
		s.move(e, uint64(i))
		values[i] = read()
		if batch.Missing(values[i]) {
			values[i] = math.NaN()
		}
	}
	return values
}

// varies reports whether any metric has had two values.
func (s sample) varies() bool {
	return slices.ContainsFunc(s.columns(), func(name string) bool {
		m := momentsOf(s.column(name))
		return m.Varied()
	})
}

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
