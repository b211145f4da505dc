package experiment

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A selector runs the procedure KN of Kim and Nelson (2001), "A fully sequential
// procedure for indifference-zone selection in simulation". It allows common
// random numbers, since it works on the variances of differences.
type selector struct {
	indifference float64
	sign         float64 // 1 if larger is better
	firstStage   int
	hSquared     float64

	left   []*contender
	rounds int
	best   *scenarioRun
}

type contender struct {
	run   *scenarioRun
	mean  estimate.Linear
	index int
	sum   float64 // of the observations, times the sign

	first []float64 // the first stage's observations
	// reach[j], for j < index, is the round by which the pair must be decided: h²S²/δ².
	reach []float64
}

func newSelector(s *study.Study, scenarios []*scenarioRun, random bool) *selector {
	k := &selector{indifference: s.Select.Indifference, sign: 1, firstStage: int(s.Select.FirstStage)}
	if s.Select.Goal == "min" {
		k.sign = -1
	}
	df := float64(k.firstStage - 1)
	k.hSquared = df * (portable.Pow(2*(1-s.Stop.Confidence)/float64(len(scenarios)-1), -2/df) - 1)
	if !random {
		k.firstStage = 1
	}
	for i, sr := range scenarios {
		sr.contending = true
		e := sr.estimators.Uncontrolled(s.Select.Metric)
		sr.follow(&tracker{Estimator: e, metric: s.Select.Metric})
		k.left = append(k.left, &contender{run: sr, mean: e.(estimate.Linear), index: i})
	}
	return k
}

// screen takes the contenders' latest observations, unless one is missing,
// and drops those that are now clearly behind.
func (k *selector) screen() {
	if k.best != nil || slices.ContainsFunc(k.left, func(c *contender) bool {
		return math.IsNaN(c.mean.Observation())
	}) {
		return
	}
	k.rounds++
	for _, c := range k.left {
		c.run.screened++
		c.sum += float64(k.sign * c.mean.Observation())
		if k.rounds <= k.firstStage {
			c.first = append(c.first, c.mean.Observation())
		}
	}
	if k.rounds < k.firstStage {
		return
	}
	if k.rounds == k.firstStage {
		k.endFirstStage()
	}
	// With the leaders first, the search for one that beats a contender ends early.
	slices.SortFunc(k.left, func(a, b *contender) int { return cmp.Or(cmp.Compare(b.sum, a.sum), a.index-b.index) })
	for i, c := range k.left {
		if j := slices.IndexFunc(k.left[:i], func(ahead *contender) bool { return k.beats(ahead, c) }); j >= 0 {
			c.run.beatenBy, c.run.contending = k.left[j].run, false
			c.run.tied = k.left[j].sum == c.sum
		}
	}
	k.left = slices.DeleteFunc(k.left, func(c *contender) bool { return !c.run.contending })
	if len(k.left) == 1 {
		k.best = k.left[0].run
		k.best.contending = false
	}
}

func (k *selector) endFirstStage() {
	for i, c := range k.left {
		c.reach = make([]float64, i)
		for j, other := range k.left[:i] {
			var differences stats.Moments
			for r, x := range c.first {
				differences.Add(x - other.first[r])
			}
			if differences.Varied() {
				c.reach[j] = k.hSquared * differences.Variance() / (k.indifference * k.indifference)
			}
		}
	}
	for _, c := range k.left {
		c.first = nil
	}
}

// beats reports whether a lead has left the triangular region in which
// sampling goes on. Past its tip, an exact tie goes to the earlier scenario.
func (k *selector) beats(ahead, behind *contender) bool {
	later, earlier := ahead, behind
	if later.index < earlier.index {
		later, earlier = earlier, later
	}
	allowance := k.indifference / 2 * (later.reach[earlier.index] - float64(k.rounds))
	return allowance <= 0 || ahead.sum-behind.sum > allowance
}

// tieWarning is for a scenario that lost a tie.
func (sr *scenarioRun) tieWarning() *pb.Warning {
	message := fmt.Sprintf("%s had exactly the same mean as in %q, which was kept only because it comes first",
		sr.study.Select.Metric, sr.beatenBy.scenario.Name)
	if !sr.scenario.Model.Deterministic {
		message += ". If the two differ in rare events, the guarantee does not hold: raise `first_stage`, " +
			"or make each replication longer"
	}
	return &pb.Warning{Code: warning.Tie, Message: message, Scenario: sr.scenario.Name}
}
