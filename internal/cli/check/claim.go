package check

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/simrep/simrep/engine/stats"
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
	// passed words the finding if all claims stand. first is the evidence on the first of them.
	passed func(first evidence) string
}

// A claim says that a mean, or a difference of two, lies from low to high.
type claim struct {
	low, high float64
	// observe gathers evidence from the screening samples, or from the confirming ones.
	observe func(confirming bool) (evidence, error)
	// failed words the finding if the evidence refutes the claim.
	failed func(e evidence) string
}

// evidence is a sample, less a second, independent one if that is not empty.
type evidence struct {
	sample, less stats.Moments
	// bounds is the range of the sample's values, if it is known.
	bounds stats.Range
	// exact says that the model draws no random number.
	exact bool
	// size is that of the numbers that were subtracted, by which rounding is judged.
	size float64
}

func momentsOf(values []float64) (m stats.Moments) {
	for _, v := range values {
		if !math.IsNaN(v) {
			m.Add(v)
		}
	}
	return m
}

func meanOf(values []float64) float64 {
	m := momentsOf(values)
	return m.Mean()
}

func (c *checker) sampleFor(s *subject, confirming bool) (sample, error) {
	if confirming {
		return c.sample(s, s.confirming())
	}
	return c.sample(s, s.screening())
}

// observeMean gathers evidence on a metric's mean.
func (c *checker) observeMean(s *subject, metric string) func(bool) (evidence, error) {
	return func(confirming bool) (evidence, error) {
		values, err := c.sampleFor(s, confirming)
		return evidence{
			sample: momentsOf(values[metric]), bounds: s.model().Ranges[metric], exact: s.model().Deterministic,
		}, err
	}
}

// observeDifference gathers evidence on a metric's mean in a less that in b, from pairs on the same random numbers.
func (c *checker) observeDifference(a, b *subject, metric string) func(bool) (evidence, error) {
	return func(confirming bool) (evidence, error) {
		first, err := c.sampleFor(a, confirming)
		if err != nil {
			return evidence{}, err
		}
		second, err := c.sampleFor(b, confirming)
		return evidence{sample: momentsOf(first.minus(second, metric)), size: math.Abs(meanOf(first[metric])),
			exact: a.model().Deterministic && b.model().Deterministic}, err
	}
}

// estimate returns the mean with Welch's standard error and degrees of freedom.
func (e evidence) estimate() stats.Estimate {
	squaredError := func(m stats.Moments) (v, perDF float64) {
		if m.N() < 2 {
			return 0, 0
		}
		v = m.Variance() / float64(m.N())
		return v, v * v / float64(m.N()-1)
	}
	a, aPerDF := squaredError(e.sample)
	b, bPerDF := squaredError(e.less)
	result := stats.Estimate{Mean: e.sample.Mean(), StdErr: math.Sqrt(a + b), DF: max(float64(e.sample.N())-1, 1)}
	if e.less.N() > 0 {
		result.Mean -= e.less.Mean()
	}
	if aPerDF+bPerDF > 0 {
		result.DF = max((a+b)*(a+b)/(aPerDF+bPerDF), 1)
	}
	return result
}

func (e evidence) String() string { return interval(e.estimate()) }

func interval(e stats.Estimate) string {
	if e.StdErr <= rounding*math.Abs(e.Mean) {
		return digits.Short(e.Mean, 6)
	}
	return digits.Interval(e.Mean, e.Interval(0.95).HalfWidth)
}

// pValue is the two-sided chance of evidence this far from the claim, were it true.
func (k claim) pValue(e evidence, guarded bool) float64 {
	estimate := e.estimate()
	// shortfall is what the mean must gain to meet the claim.
	shortfall := min(max(estimate.Mean, k.low), k.high) - estimate.Mean
	if e.sample.N() == 0 || math.Abs(shortfall) <= rounding*max(math.Abs(estimate.Mean), e.size) {
		return 1
	}
	variance := estimate.StdErr * estimate.StdErr
	if guarded && !e.exact && e.less.N() == 0 {
		variance += math.Abs(shortfall) * e.reach(shortfall) / float64(e.sample.N())
	}
	if variance == 0 {
		return 0
	}
	return 2 * distuv.StudentsT{Sigma: 1, Nu: estimate.DF}.Survival(math.Abs(shortfall)/math.Sqrt(variance))
}

// reach says how far off lie the rare values that a skewed sample may lack, in
// the direction of a shortfall. If they made it up, they would add shortfall ×
// reach to the variance.
func (e evidence) reach(shortfall float64) float64 {
	// A sample that lacks its tail also understates it, so what it shows is stretched.
	const stretch = 4
	m, skew, bounds := e.sample, e.sample.Skewness(), e.bounds
	switch {
	case m.Varied() && skew*shortfall <= 0:
		return 0
	case m.Varied() && float64(m.N()) >= 10*skew*skew:
		// Tilting a distribution raises its variance by skewness × σ for each unit of mean.
		return stretch * math.Abs(skew) * m.StdDev()
	case !bounds.Known() && isShare(m.Min()) && isShare(m.Max()) && isShare(m.Mean()+shortfall) &&
		(m.Min() == 0 || m.Max() == 1):
		// It looks like a probability.
		bounds = stats.Range{High: 1}
	}
	end, farthest := bounds.High, m.Max()
	if shortfall < 0 {
		end, farthest = bounds.Low, m.Min()
	}
	if bounds.Known() {
		return math.Abs(end - m.Mean())
	}
	return stretch * math.Abs(farthest-m.Mean())
}

func isShare(x float64) bool { return x >= 0 && x <= 1 }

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
		if err == nil && k.pValue(e, false) < screenLevel {
			e, err = k.observe(true)
			refuted = k.pValue(e, true) < level/float64(c.report.Tests)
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
				c.add(g.part, Fail, g.scenario, "%s", k.failed(e))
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
