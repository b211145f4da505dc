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

// mostRivals bounds the leaders that each scenario is held against, which keeps the work linear in the scenarios.
const mostRivals = 32

// A screener drops scenarios until the best is left.
type screener interface {
	// screen is called whenever the scenarios that go on have taken an observation.
	screen()
	// chosen is nil until one scenario is left.
	chosen() *scenarioRun
}

// A standing is a scenario's state under `select`.
type standing struct {
	// contending is set while `select` still needs the scenario's replications, and doubt says why, if it is known.
	contending bool
	doubt      func() string
	// unvaried is set while its difference from some other scenario has never varied.
	unvaried bool
	// screened counts the observations that `select` could use.
	screened uint64
	// dropped is the reason why it is out, as a sentence, and caveat what could be wrong with that.
	dropped string
	caveat  *pb.Warning

	feasible, infeasible bool
}

func (sr *scenarioRun) drop(reason string) { sr.dropped, sr.contending = reason, false }

// loseTo drops a scenario for another, which may only have come first.
func (sr *scenarioRun) loseTo(winner *scenarioRun, tied bool) {
	k, name := sr.study.Select, winner.scenario.Name
	if !tied {
		sr.drop(fmt.Sprintf("Beaten by %q.", name))
		return
	}
	sr.drop(fmt.Sprintf("Tied with %q, which comes first.", name))
	message := fmt.Sprintf("%s had exactly the same mean as in %q, which was kept only because it comes first",
		k.Metric, name)
	switch {
	case k.OfParam:
		message = fmt.Sprintf("%s is the same as in %q, which was kept only because it comes first. "+
			"To tell them apart, select by a param or an estimate that weighs all that they differ in", k.Metric, name)
	case sr.scenario.Model.Deterministic:
	case k.Revision == 1:
		message += ". If the two differ in rare events, the guarantee does not hold: raise `first_stage`, " +
			"or make each replication longer"
	default:
		message += fmt.Sprintf(". They may still differ in events that %d observations did not show", sr.screened)
	}
	sr.caveat = &pb.Warning{Code: warning.Tie, Message: message, Scenario: sr.scenario.Name}
}

// A selector runs the procedure KN of Kim and Nelson (2001), "A fully sequential procedure for
// indifference-zone selection in simulation", with variances that are kept up to date. It allows
// common random numbers, since it works on differences. Under constraints, only a scenario that is known
// to be feasible drops another, as in Andradóttir and Kim (2010).
type selector struct {
	study *study.Study
	// firstStage is 1 where nothing is random.
	firstStage uint64
	// pairError and boundError are the chances of error that one comparison and one constraint may have.
	pairError, boundError float64
	// unvaried observations rule out the rarest event that matters.
	unvaried uint64

	left []*contender
	// observations counts what each scenario that goes on has taken, and rounds those that all had a value in.
	observations, rounds uint64
	// hSquared is KN's constant for this round.
	hSquared float64
	best     *scenarioRun
}

type contender struct {
	*scenarioRun
	index int
	// score is the objective, with the sign that makes higher better.
	score float64
	// objective is nil for a param.
	objective estimate.Estimator
	history   history
	latest    stats.Estimate
	pairs     map[*contender]*pair
	// open are the constraints that it is not yet known to meet.
	open []*constraint
}

func newSelector(s *study.Study, scenarios []*scenarioRun, random bool) screener {
	if s.Select.Revision == 1 {
		return newFirstSelector(s, scenarios)
	}
	alpha, count := 1-s.Stop.Confidence, float64(len(scenarios))
	k := &selector{study: s, firstStage: s.Select.FirstStage}
	k.unvaried = uint64(math.Ceil(min(portable.Log(alpha)/portable.Log1p(-s.Select.Rarest), 1<<62)))
	if bounds := float64(len(s.Select.Constraints)); bounds > 0 {
		if !s.Select.OfParam {
			alpha /= 2
		}
		k.boundError = alpha / (count * bounds)
	}
	k.pairError = alpha / (count - 1)
	if !random {
		k.firstStage = 1
	}
	for i, sr := range scenarios {
		if sr.running() {
			k.left = append(k.left, k.newContender(sr, i))
		}
	}
	return k
}

func (k *selector) newContender(sr *scenarioRun, index int) *contender {
	c := &contender{scenarioRun: sr, index: index, pairs: map[*contender]*pair{}}
	sr.contending = true
	if aim := k.study.Select; aim.OfParam {
		c.score = k.signed(sr.scenario.Params[aim.Metric].(float64))
	} else {
		c.objective = sr.estimators.Uncontrolled(aim.Metric)
		sr.follow(&tracker{Estimator: c.objective, metric: aim.Metric})
	}
	for _, bound := range k.study.Select.Constraints {
		c.open = append(c.open, newConstraint(sr, bound))
	}
	return c
}

func (k *selector) signed(x float64) float64 {
	if k.study.Select.Goal == "min" {
		return -x
	}
	return x
}

func (k *selector) chosen() *scenarioRun { return k.best }

// kimNelson is h² for a chance of error, with variances that have the given degrees of freedom. Their formula is
// exact for normal values and a fixed variance. It gets half the chance here, as a margin for values that are skewed.
func kimNelson(chance, df float64) float64 { return df * (portable.Pow(chance, -2/df) - 1) }

func (k *selector) screen() {
	if k.best != nil {
		return
	}
	k.observations++
	fresh := !k.study.Select.OfParam && k.record()
	if k.observations < k.firstStage {
		return
	}
	for _, c := range k.left {
		k.checkConstraints(c)
	}
	k.removeDropped()
	slices.SortFunc(k.left, func(a, b *contender) int { return cmp.Or(cmp.Compare(b.score, a.score), a.index-b.index) })
	if fresh && k.rounds >= k.firstStage {
		k.hSquared = kimNelson(k.pairError, float64(k.rounds-1))
		for i, c := range k.left {
			for _, ahead := range k.left[:min(i, mostRivals)] {
				k.compare(ahead, c)
			}
		}
	}
	for _, c := range slices.Backward(k.left) {
		k.dropIfBeaten(c)
	}
	k.removeDropped()
	for _, c := range k.left {
		c.contending = c.contending && (len(c.open) > 0 || k.hasOpenPair(c))
	}
	if len(k.left) == 1 && len(k.left[0].open) == 0 {
		k.best = k.left[0].scenarioRun
	}
}

func (k *selector) removeDropped() {
	k.left = slices.DeleteFunc(k.left, func(c *contender) bool {
		if c.dropped != "" {
			c.history, c.pairs = history{}, nil
		}
		return c.dropped != ""
	})
}

// record takes the latest observations of the objective, and reports whether all that contend had one.
func (k *selector) record() bool {
	if slices.ContainsFunc(k.left, func(c *contender) bool { return c.contending && !c.hasObservation() }) {
		return false
	}
	k.rounds++
	for _, c := range k.left {
		if !c.contending {
			continue
		}
		c.screened++
		c.unvaried = false
		c.latest = estimate.Plain(c.objective, k.study.Stop.Confidence)
		c.score = k.signed(c.latest.Mean)
		if linear, ok := c.objective.(estimate.Linear); ok {
			c.history.add(linear.Observation())
		}
	}
	return true
}

func (c *contender) hasObservation() bool {
	if linear, ok := c.objective.(estimate.Linear); ok && !c.scenario.Model.Deterministic {
		return !math.IsNaN(linear.Observation())
	}
	return c.objective.N() > c.screened
}

// dropIfBeaten drops a contender that has lost to one that is feasible and still in.
func (k *selector) dropIfBeaten(c *contender) {
	for i, other := range k.left {
		if other == c && k.study.Select.OfParam || i >= mostRivals && !k.study.Select.OfParam {
			return
		}
		if other == c || other.dropped != "" || len(other.open) > 0 {
			continue
		}
		if k.study.Select.OfParam {
			c.loseTo(other.scenarioRun, other.score == c.score)
			return
		}
		if p := pairOf(c, other); p != nil && p.winner == other {
			c.loseTo(other.scenarioRun, p.tied)
			k.noteUnvaried(c, other, p)
			return
		}
	}
}

func (k *selector) hasOpenPair(c *contender) bool {
	return !k.study.Select.OfParam && slices.ContainsFunc(k.left, func(other *contender) bool {
		p := pairOf(c, other)
		return other != c && (p == nil || p.winner == nil)
	})
}
