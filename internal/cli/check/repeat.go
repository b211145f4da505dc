package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/warning"
)

// checkDeterminism computes some replications again in a run of their own, after other work. The coordinator
// also has one of a program's repeated alone in a new process.
func (c *checker) checkDeterminism() error {
	const count = 3
	repeated := 0
	for _, scenario := range spread(c.chosen, 2) {
		s := c.subjects[scenario.Name]
		again, err := c.derive(s, study.Changes{}, "")
		if err != nil {
			return err
		}
		again.audited = true
		want, err := c.sample(s, span{0, min(count, s.size)})
		if err != nil {
			return err
		}
		got, err := c.sample(again, want.span)
		if err != nil {
			return err
		}
		if difference := describeDifference(want, got); difference != "" {
			c.add("determinism", Fail, scenario.Name, "%s", difference)
			return nil
		}
		repeated += int(got.count)
	}
	c.add("determinism", Pass, "", "%s ran again and gave the same bits", digits.CountOf(repeated, "replication"))
	return nil
}

// describeDifference says how a repetition differs from the sample, or returns "".
func describeDifference(want, got sample) string {
	const remedy = "Draw every random number from the streams or the seed that simrep gives, " +
		"keep no state between replications, and report no clock times"
	for _, metric := range slices.Concat(want.columns(), got.columns()) {
		now := got.column(metric)
		for i, before := range want.column(metric) {
			if !same(before, now[i]) {
				return fmt.Sprintf("replication %d gave %s = %v, and %v when it ran again. %s", i, metric, before,
					now[i], remedy)
			}
		}
	}
	for _, w := range got.warnings {
		if w.Code == warning.Nondeterministic {
			return w.Message + ". " + remedy
		}
	}
	return ""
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
		other, err := c.derive(s, study.Changes{Seed: &seed}, fmt.Sprintf("with seed %d, ", seed))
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
				seedClaim(c.label(s, metric), seed, c.observeEstimate(s, metric), c.observeEstimate(other, metric)))
			// A quantile across replications has no paired difference.
			if own := scenario.Estimate(metric); s != baseline && (own == nil || own.Smooth) {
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
			return evidence{of: a.of, less: b.of, size: max(a.size, math.Abs(a.value()))}, err
		},
		failed: func(e evidence) string {
			return fmt.Sprintf("%s is %s, but %s with seed %d. The replications are not independent: "+
				"something random is drawn once for all of them, or the generator is too weak",
				what, e.of, e.less, seed)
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
	if err != nil || slices.ContainsFunc(a.columns(), func(m string) bool {
		return !slices.EqualFunc(a.column(m), b.column(m), same)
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
