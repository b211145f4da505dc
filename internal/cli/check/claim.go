package check

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/internal/ui/digits"
)

const (
	// level is the chance, over all claims together, that a sound model fails.
	level = 0.01
	// screenLevel sends a claim on to be judged. Since both samples must speak
	// against it, it also covers the error of Student's law far out in its tails.
	screenLevel = 0.02
	// confirmFactor is how much larger the judging sample is.
	confirmFactor = 4
	// rounding is the relative difference that arithmetic alone may cause.
	rounding = 1e-9
	// maxShown bounds the failed claims of one group that are spelt out.
	maxShown = 5
)

// A group is the claims that make one finding.
type group struct {
	part, scenario string
	claims         []claim
	// hint follows the first claim that fails.
	hint string
	// passed words the finding if all claims stand. first is the evidence on the first of them.
	passed func(first evidence) string
}

// A claim says that an estimated quantity, or a difference of two, lies from low to high.
type claim struct {
	low, high float64
	// observe gathers evidence from the screening samples, or from the confirming ones.
	observe func(confirming bool) (evidence, error)
	// failed words the finding if the evidence refutes the claim.
	failed func(e evidence) string
}

func (c *checker) sampleFor(s *subject, confirming bool) (sample, error) {
	if confirming {
		return c.sample(s, s.confirming())
	}
	return c.sample(s, s.screening())
}

// observeEstimate gathers evidence on a metric or an estimate.
func (c *checker) observeEstimate(s *subject, name string) func(bool) (evidence, error) {
	return func(confirming bool) (evidence, error) {
		values, err := c.sampleFor(s, confirming)
		if err != nil {
			return evidence{}, err
		}
		return evidence{of: values.estimate(name), bounds: s.model().Ranges[name], exact: s.model().Deterministic}, nil
	}
}

// observeDifference gathers evidence on a name's estimate in a less that in b.
func (c *checker) observeDifference(a, b *subject, name string) func(bool) (evidence, error) {
	return func(confirming bool) (evidence, error) {
		first, err := c.sampleFor(a, confirming)
		if err != nil {
			return evidence{}, err
		}
		second, err := c.sampleFor(b, confirming)
		if err != nil {
			return evidence{}, err
		}
		found := first.less(second, name)
		found.size = math.Abs(first.estimate(name).value())
		return found, nil
	}
}

// judge tests every claim, and turns each group into findings.
func (c *checker) judge(part *string) error {
	for _, g := range c.groups {
		c.report.Tests += len(g.claims)
	}
	for _, g := range c.groups {
		*part = g.part
		c.announce(g.part)
		if err := c.judgeGroup(g); err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) judgeGroup(g *group) error {
	var first evidence
	failed := 0
	for i, k := range g.claims {
		e, err := k.observe(false)
		refuted := false
		if err == nil && e.rulesOut(k.low, k.high, screenLevel, false) {
			e, err = k.observe(true)
			refuted = err == nil && e.rulesOut(k.low, k.high, level/float64(c.report.Tests), true)
		}
		if err != nil {
			return err
		}
		if i == 0 {
			first = e
		}
		if refuted {
			failed++
			if failed <= maxShown {
				c.add(g.part, Fail, g.scenario, "%s%s", k.failed(e), g.hint)
				g.hint = ""
			}
		}
	}
	switch {
	case failed > maxShown:
		c.add(g.part, Fail, g.scenario, "and %d more like these", failed-maxShown)
	case failed == 0 && g.passed != nil:
		c.add(g.part, Pass, g.scenario, "%s", g.passed(first))
	}
	return nil
}

func number(x float64) string { return digits.Short(x, 6) }

// list joins a few items, and counts the rest.
func list(items []string) string {
	const most = 6
	text := ""
	for i, item := range items {
		switch {
		case i == most && len(items) > most+1:
			return fmt.Sprintf("%s and %d more", text, len(items)-most)
		case i > 0 && i == len(items)-1:
			text += " and "
		case i > 0:
			text += ", "
		}
		text += item
	}
	return text
}
