package check

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// checkDeterminism computes some replications again, each alone in a new process.
func (c *checker) checkDeterminism() error {
	repeated := 0
	for _, scenario := range spread(c.chosen, 2) {
		s := c.subjects[scenario.Name]
		want, err := c.sample(s, s.screening())
		if err != nil {
			return err
		}
		count := s.screening().count
		// Those at the ends of a slot's share have had the most, or the least, run before them.
		for _, index := range slices.Compact([]uint64{count - 1, min(1, count-1), 0}) {
			got, err := c.alone(s, index)
			if err != nil {
				return err
			}
			for _, metric := range slices.Concat(want.metrics(), got.metrics()) {
				if before, now := valueAt(want[metric], index), valueAt(got[metric], 0); !same(before, now) {
					c.add("determinism", Fail, scenario.Name,
						"replication %d gave %s = %v, and %v when it ran again alone. "+
							"Draw every random number from the streams or the seed that simrep gives, "+
							"keep no state between replications, and report no clock times",
						index, metric, before, now)
					return nil
				}
			}
			repeated++
		}
	}
	c.add("determinism", Pass, "", "%s ran again alone and gave the same bits", digits.CountOf(repeated, "replication"))
	return nil
}

func valueAt(values []float64, i uint64) float64 {
	if values == nil {
		return math.NaN()
	}
	return values[i]
}

func (c *checker) alone(s *subject, index uint64) (sample, error) {
	r, err := c.replicator(s)
	if err != nil {
		return nil, err
	}
	var batches []*pb.Batch
	if err := errors.Join(r.RunFresh(c.ctx, s.task, index, keep(&batches)), r.Close()); err != nil {
		return nil, err
	}
	return s.collect(span{index, 1}, batches)
}

// checkSeed claims that another seed gives other values but the same means and differences.
func (c *checker) checkSeed() error {
	random := slices.DeleteFunc(slices.Clone(c.chosen), func(s *study.Scenario) bool { return s.Model.Deterministic })
	switch {
	case len(random) == 0:
		c.add("seed", Skip, "", "the model draws no random number")
		return nil
	case slices.ContainsFunc(c.study.Model().Warnings, func(w stats.Warning) bool {
		return w.Code == warning.UnusedSeed
	}):
		return c.checkVaries(c.subjects[random[0].Name])
	}
	g, seed := &group{part: "seed"}, c.otherSeed()
	var baseline, otherBaseline *subject
	for _, scenario := range random {
		s := c.subjects[scenario.Name]
		other, err := c.derive(s, nil, seed, fmt.Sprintf("with seed %d, ", seed))
		if err != nil {
			c.add("seed", Skip, "", "the study allows no other seed: %v", err)
			return nil
		}
		if ignored, err := c.ignoresSeed(s, other); ignored || err != nil {
			return err
		}
		if baseline == nil {
			baseline, otherBaseline = s, other
		}
		for _, metric := range c.watched {
			g.claims = append(g.claims,
				seedClaim(c.label(s, metric), seed, c.observeMean(s, metric), c.observeMean(other, metric)))
			if s != baseline {
				g.claims = append(g.claims, seedClaim(fmt.Sprintf("the difference in %s between %s and %s", metric,
					s.scenario, baseline.scenario),
					seed, c.observeDifference(s, baseline, metric), c.observeDifference(other, otherBaseline, metric)))
			}
		}
	}
	what := "means"
	if len(random) > 1 {
		what = "means and differences"
	}
	g.passed = func(evidence) string {
		return fmt.Sprintf("seed %d gives other values, and the same %s of %s", seed, what, list(c.watched))
	}
	c.groups = append(c.groups, g)
	return nil
}

func (c *checker) label(s *subject, metric string) string {
	if len(c.study.Scenarios) == 1 {
		return metric
	}
	return metric + " in " + s.scenario
}

// otherSeed avoids a neighbour for a small generator, where that would give a multiple of the same numbers.
func (c *checker) otherSeed() uint64 {
	if !c.study.Layout.HasLanes() {
		return (c.study.Seed%65521*7919+10007)%65521 | 1
	}
	return c.study.Seed ^ 1
}

func seedClaim(what string, seed uint64, own, other func(bool) (evidence, error)) claim {
	return claim{
		observe: func(confirming bool) (evidence, error) {
			a, err := own(confirming)
			if err != nil {
				return a, err
			}
			b, err := other(confirming)
			return evidence{sample: a.sample, less: b.sample, size: max(a.size, math.Abs(a.sample.Mean()))}, err
		},
		failed: func(e evidence) string {
			return fmt.Sprintf("%s is %s, but %s with seed %d. The replications are not independent: "+
				"something random is drawn once for all of them, or the generator is too weak",
				what, evidence{sample: e.sample}, evidence{sample: e.less}, seed)
		},
	}
}

// ignoresSeed reports a model whose values are all the same under two seeds.
func (c *checker) ignoresSeed(s, other *subject) (bool, error) {
	a, err := c.sample(s, s.screening())
	if err != nil {
		return false, err
	}
	b, err := c.sample(other, other.screening())
	if err != nil || slices.ContainsFunc(a.metrics(), func(m string) bool {
		return !slices.EqualFunc(a[m], b[m], same)
	}) {
		return false, err
	}
	// In one scenario among several, or in a built-in model, nothing random may have happened yet.
	if s.model().Program == nil || !a.varies() && s.scenario != c.chosen[0].Name {
		c.add("seed", Warn, s.scenario,
			"no metric has varied in %d replications. If an outcome is rare, the run will need many more", 2*s.size)
		return false, nil
	}
	const remedy = "Draw every random number from the streams that simrep sends, or seed the model with {run} or {seed}"
	if a.varies() {
		c.add("seed", Fail, s.scenario, "another seed gives the very same values, so the model ignores its streams. %s",
			remedy)
	} else {
		c.add("seed", Fail, s.scenario, "all %d replications under two seeds gave the very same values, "+
			"so the model ignores its streams. %s", 2*s.size, remedy)
	}
	return true, nil
}

// checkVaries is for a command that is seeded by the replication's number alone.
func (c *checker) checkVaries(s *subject) error {
	values, err := c.sample(s, s.screening())
	switch {
	case err != nil:
	case values.varies():
		c.add("seed", Skip, "", "the command is seeded by {replication} alone, so there is no other seed to try")
	default:
		c.add("seed", Fail, s.scenario, "all %d replications gave the very same values. "+
			"Seed the model with {replication}, {run} or {seed}", s.size)
	}
	return err
}

func (s sample) varies() bool {
	for _, values := range s {
		if m := momentsOf(values); m.Varied() {
			return true
		}
	}
	return false
}
