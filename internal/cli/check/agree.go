package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/digits"
)

const (
	// maxExpected bounds the scenarios in which one metric's expectations are tested.
	maxExpected = 50
	// maxRounding bounds, for a random model, the allowance for an expected value's last digit.
	maxRounding = 0.005
)

// checkConsistency claims that scenarios declared equivalent have the same means.
func (c *checker) checkConsistency() error {
	if len(c.study.Checks.Equivalent) == 0 {
		c.add("consistency", Skip, "", "no scenarios are declared equivalent")
	}
	for _, e := range c.study.Checks.Equivalent {
		metrics := e.Metrics
		if metrics == nil {
			metrics = c.watched
		}
		g := &group{part: "consistency", passed: func(evidence) string {
			return fmt.Sprintf("%s agree on %s", list(e.Scenarios), list(metrics))
		}}
		var first *subject
		for _, name := range e.Scenarios {
			s := c.subjects[name]
			for _, metric := range metrics {
				if ok, err := c.reports(g, s, metric); err != nil {
					return err
				} else if ok && first != nil {
					g.claims = append(g.claims, c.equalityClaim(s, first, metric))
				}
			}
			if first == nil {
				first = s
			}
		}
		c.groups = append(c.groups, g)
	}
	return nil
}

func (c *checker) equalityClaim(a, b *subject, metric string) claim {
	return claim{observe: c.observeDifference(a, b, metric), failed: func(e evidence) string {
		return fmt.Sprintf("%s differs by %s between %s and %s, which are declared equivalent", metric, e, a.scenario,
			b.scenario)
	}}
}

// reports fails a group unless the subject has values of a metric, since no claim could be refuted without them.
func (c *checker) reports(g *group, s *subject, metric string) (bool, error) {
	values, err := c.sample(s, s.screening())
	switch {
	case err != nil:
	case !values.reports(metric):
		c.add(g.part, Fail, s.scenario, "%s", values.unreported(metric))
	case math.IsNaN(values.estimate(metric).value()):
		c.add(g.part, Fail, s.scenario, "%s is missing in every replication", metric)
	default:
		return true, nil
	}
	g.passed = nil
	return false, err
}

// measurements holds the mean of each expectation's observations, by its place in the study.
type measurements map[int]estimated

// expectations returns the places of the expectations to test.
func (c *checker) expectations() []int {
	all, byMetric := c.study.Checks.Expectations, map[string][]int{}
	for i, e := range all {
		byMetric[e.Metric] = append(byMetric[e.Metric], i)
	}
	var places []int
	for _, own := range byMetric {
		places = append(places, spread(own, maxExpected)...)
	}
	slices.Sort(places)
	return places
}

func (c *checker) readMeasurements() (measurements, error) {
	measured, said := measurements{}, map[string]bool{}
	for _, i := range c.expectations() {
		if m := c.study.Checks.Expectations[i].Measured; m != nil {
			values, remarks, err := m.Values()
			if err != nil {
				return nil, err
			}
			for _, remark := range remarks {
				if !said[remark] {
					c.add("expect", Warn, "", "%s", remark)
				}
				said[remark] = true
			}
			measured[i] = estimatedFrom(values)
		}
	}
	return measured, nil
}

func (c *checker) checkExpectations(measured measurements) error {
	all, places := c.study.Checks.Expectations, c.expectations()
	if len(all) == 0 {
		c.add("expect", Skip, "", "the study has no `expect`")
	} else if len(places) < len(all) {
		c.add("expect", Warn, "", "only %d of the %s expectations are tested, at most %d for a metric", len(places),
			digits.Count(len(all)), maxExpected)
	}
	for _, i := range places {
		e := all[i]
		s := c.subjects[e.Scenario]
		g := &group{part: "expect", scenario: e.Scenario}
		if ok, err := c.reports(g, s, e.Metric); err != nil {
			return err
		} else if !ok {
			continue
		}
		k, expected := c.expectedClaim(s, e, measured[i])
		k.failed = func(found evidence) string {
			return fmt.Sprintf("%s is %s, not %s%s", e.Metric, found.of, expected,
				expectHint(s, e, found))
		}
		g.claims, g.passed = []claim{k}, func(found evidence) string {
			return fmt.Sprintf("%s is %s, which agrees with %s", e.Metric, found.of, expected)
		}
		c.groups = append(c.groups, g)
	}
	return nil
}

// expectedClaim returns the claim that an expectation makes, and words what it expects.
func (c *checker) expectedClaim(s *subject, e study.Expectation, measured estimated) (claim, string) {
	k := claim{low: e.Low, high: e.High, observe: c.observeEstimate(s, e.Metric)}
	switch {
	case e.Measured != nil:
		tolerance, simulated := max(e.High, math.Abs(e.Measured.Relative*measured.value())), k.observe
		k.low, k.high, k.observe = -tolerance, tolerance, func(confirming bool) (evidence, error) {
			found, err := simulated(confirming)
			found.less, found.size = measured, math.Abs(measured.value())
			return found, err
		}
		return k, fmt.Sprintf("the %s of %s", measured,
			digits.CountOf(measured.N(), "measurement"))
	case math.IsInf(e.Low, -1):
		return k, "at most " + number(e.High)
	case math.IsInf(e.High, 1):
		return k, "at least " + number(e.Low)
	case e.Low < e.High || math.IsNaN(e.Value):
		return k, fmt.Sprintf("%s to %s", number(e.Low), number(e.High))
	}
	allowance := e.Rounding
	if !s.model().Deterministic {
		allowance = min(allowance, maxRounding*math.Abs(e.Value))
	}
	k.low, k.high = e.Value-allowance, e.Value+allowance
	return k, "the expected " + digits.Short(e.Value, 10)
}

func expectHint(s *subject, e study.Expectation, found evidence) string {
	switch m := s.model(); {
	case !m.Deterministic && found.of.shape() != nil && !found.of.shape().Varied():
		return fmt.Sprintf(". It never varied in %s; if a rare outcome makes up the difference, raise --replications",
			digits.CountOf(found.of.N(), "replication"))
	case m.Unit != "" && m.Program == nil && !m.Deterministic && s.task.Warmup == 0:
		return ". If that is a value for the steady state, add `warmup: auto`: these replications include the start"
	case e.Low == e.High:
		return ". If a difference this small does not matter, give a `tolerance`"
	}
	return ""
}
