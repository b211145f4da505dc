package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/models/theory"
	"github.com/simrep/simrep/internal/ui/digits"
)

// A formula for the steady state is tested on long replications of the check's
// own, whatever the study's length.
const (
	steadySize = 20
	// The warm-up and the length, in relaxation times.
	steadyWarmup = 10
	steadyLength = 400
	// leastVisits makes a replication long enough to give sharp means, and
	// mostVisits bounds the work of one scenario's screening.
	leastVisits = 50_000
	mostVisits  = 2e8
	// steadyBias is the share of a mean that the ends of a finite replication may
	// account for; negligible is the share of its scale below which it cannot be seen.
	steadyBias = 0.005
	negligible = 1e-4
)

func (c *checker) checkTheory() error {
	applies := false
	for _, scenario := range c.chosen {
		s := c.subjects[scenario.Name]
		p := theory.Predict(s.model().Config, s.task.Warmup)
		if p == nil {
			continue
		}
		applies = true
		work := float64(steadySize) * steadyLength * p.Relaxation * p.Visits
		switch {
		case p.Relaxation == 0 && s.task.Length == 0:
			c.claimMeans(s, p, 0)
		case p.Relaxation == 0:
			own, err := c.derive(s, nil, c.study.Seed, "")
			if err != nil {
				return err
			}
			own.setLength(s.task.Warmup, 0)
			c.claimMeans(own, p, 0)
		case !c.study.Layout.HasLanes():
			c.add("theory", Skip, scenario.Name, "%s applies, but the substreams of %s are too short for runs that "+
				"reach the steady state", p.Name, c.study.Layout.Name())
		case !(work <= mostVisits):
			c.add("theory", Skip, scenario.Name, "%s gives %s = %s, but the model settles too slowly to "+
				"confirm it here", p.Name, p.Means[0].Metric, number(p.Means[0].Value))
		default:
			long, err := c.derive(s, nil, c.study.Seed, "in a long run, ")
			if err != nil {
				return err
			}
			long.size = steadySize
			long.setLength(math.Ceil(steadyWarmup*p.Relaxation),
				math.Ceil(max(steadyLength*p.Relaxation, leastVisits/p.Visits)))
			c.claimMeans(long, p, steadyBias)
		}
	}
	if !applies {
		c.add("theory", Skip, "", "no formula applies to this model")
	}
	return nil
}

// claimMeans claims that each of the subject's metrics that a prediction covers is right, but for a bias.
func (c *checker) claimMeans(s *subject, p *theory.Prediction, bias float64) {
	means := slices.DeleteFunc(slices.Clone(p.Means), func(m theory.Mean) bool {
		return !slices.Contains(s.model().Metrics, m.Metric)
	})
	if len(means) == 0 {
		c.add("theory", Skip, s.scenario, "%s applies, but gives none of the metrics that are measured", p.Name)
		return
	}
	// The one that is quoted should be one that the user cares about.
	if i := slices.IndexFunc(means, func(m theory.Mean) bool { return slices.Contains(c.watched, m.Metric) }); i > 0 {
		means[0], means[i] = means[i], means[0]
	}
	when := ""
	if p.Relaxation > 0 {
		when = "in the steady state, "
	}
	g := &group{part: "theory", scenario: s.scenario, passed: func(first evidence) string {
		return fmt.Sprintf("%s agree with %s: %s%s is %s against %s", digits.CountOf(len(means), "mean"), p.Name, when,
			means[0].Metric, first, number(means[0].Value))
	}}
	for _, m := range means {
		allowance := bias*m.Value + negligible*m.Scale
		g.claims = append(g.claims,
			claim{low: m.Value - allowance, high: m.Value + allowance, observe: c.observeMean(s, m.Metric),
				failed: func(e evidence) string {
					return fmt.Sprintf("%s%s is %s, but by %s it is %s", when, m.Metric, e, p.Name, number(m.Value))
				}})
	}
	c.groups = append(c.groups, g)
}
