package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/models/markov"
	"github.com/simrep/simrep/internal/models/theory"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/digits"
)

// A study of the steady state must agree with its formula as it stands. Any other
// study's model is tested on long replications of the check's own.
const (
	steadySize = 20
	// The warm-up and the length, in relaxation times.
	steadyWarmup = 10
	steadyLength = 400
	// leastVisits makes a replication long enough to give sharp means, and
	// mostVisits bounds the work of one scenario's screening.
	leastVisits = 50_000
	mostVisits  = 2e8
	// steadyBias is the share of a mean that what is left of the start may
	// account for; negligible is the share of its scale below which it cannot be seen.
	steadyBias = 0.005
	negligible = 1e-4
)

func (c *checker) checkTheory() error {
	applies := false
	for _, scenario := range c.chosen {
		s := c.subjects[scenario.Name]
		if _, chain := s.model().Config.(markov.Config); chain && s.task.Length > 0 {
			// A chain's equations are for its own length, which a long run does not have.
			own, err := c.derive(s, study.Changes{}, "")
			if err != nil {
				return err
			}
			own.setLength(0, 0)
			s = own
		}
		if p := theory.Predict(s.model().Config, s.task.Warmup); p != nil {
			applies = true
			if err := c.claimTheory(s, p); err != nil {
				return err
			}
		}
	}
	if !applies {
		c.add("theory", Skip, "", "no formula applies to this model")
	}
	return nil
}

func (c *checker) claimTheory(s *subject, p *theory.Prediction) error {
	// The mean of each replication's own figure is not that of the steady state, if the study asks for it.
	m := s.model().Measure
	ofSteadyState := s.task.Warmup > 0 && s.task.Length == 0 && (m.Pooled || !m.Steady || p.Relaxation == 0)
	switch work := float64(steadySize) * steadyLength * p.Relaxation * p.Visits; {
	case !p.Steady:
		c.claimMeans(s, p, 0, "")
	case ofSteadyState:
		c.claimMeans(s, p, steadyBias, c.biasHint())
	case !c.study.Layout.HasLanes():
		c.add("theory", Skip, s.scenario, "%s applies, but the substreams of %s are too short for runs that "+
			"reach the steady state", p.Name, c.study.Layout.Name())
	case !(work <= mostVisits):
		c.add("theory", Skip, s.scenario, "%s gives %s = %s, but the model settles too slowly to "+
			"confirm it here", p.Name, p.Means[0].Metric, number(p.Means[0].Value))
	default:
		warmup := math.Ceil(steadyWarmup * p.Relaxation)
		long, err := c.derive(s, study.Changes{Warmup: warmup}, "in a long run, ")
		if err != nil {
			return err
		}
		long.size = steadySize * long.study.Stride()
		long.setLength(warmup, math.Ceil(max(steadyLength*p.Relaxation, leastVisits/p.Visits)))
		c.claimMeans(long, p, steadyBias, "")
	}
	return nil
}

// biasHint is a sentence on why a study's replications may miss the steady state.
func (c *checker) biasHint() string {
	switch {
	case c.study.Revisions[study.SteadyStateMethod] == 1:
		return ". The study's `revisions` keep a method that the end of each replication biases: remove them"
	case c.study.Steady.AutoWarmup:
		return ". The model may settle more slowly than the pilots show: give a longer warm-up as a number"
	}
	return ". The warm-up is probably too short: lengthen it, or set `warmup: auto`"
}

// claimMeans claims that each of the subject's metrics that a prediction covers is right, but for a bias.
func (c *checker) claimMeans(s *subject, p *theory.Prediction, bias float64, hint string) {
	means := p.For(s.model().Metrics)
	if len(means) == 0 {
		c.add("theory", Skip, s.scenario, "%s applies, but gives none of the metrics that are measured", p.Name)
		return
	}
	// The one that is quoted should be one that the user cares about.
	if i := slices.IndexFunc(means, func(m theory.Mean) bool { return slices.Contains(c.watched, m.Metric) }); i > 0 {
		means[0], means[i] = means[i], means[0]
	}
	when := ""
	if p.Steady {
		when = "in the steady state, "
	}
	g := &group{part: "theory", scenario: s.scenario, hint: hint, passed: func(first evidence) string {
		return fmt.Sprintf("%s agree with %s: %s%s is %s against %s", digits.CountOf(len(means), "mean"), p.Name, when,
			means[0].Metric, first, number(means[0].Value))
	}}
	for _, m := range means {
		allowance := bias*m.Value + negligible*m.Scale
		g.claims = append(g.claims,
			claim{low: m.Value - allowance, high: m.Value + allowance, observe: c.observeEstimate(s, m.Metric),
				failed: func(e evidence) string {
					return fmt.Sprintf("%s%s is %s, but by %s it is %s", when, m.Metric, e, p.Name, number(m.Value))
				}})
	}
	c.groups = append(c.groups, g)
}
