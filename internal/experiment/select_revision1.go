package experiment

import (
	"cmp"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/internal/study"
)

// A firstSelector is revision 1 of `select`, kept for the runs that were begun under it. It is procedure KN
// with the variances of the first stage, and can decide before a rare outcome has shown.
type firstSelector struct {
	indifference float64
	sign         float64 // 1 if larger is better
	firstStage   int
	hSquared     float64

	left   []*firstContender
	rounds int
	best   *scenarioRun
}

type firstContender struct {
	run   *scenarioRun
	mean  estimate.Linear
	index int
	sum   float64 // of the observations, times the sign

	first []float64 // the first stage's observations
	// reach[j], for j < index, is the round by which the pair must be decided: h²S²/δ².
	reach []float64
}

func newFirstSelector(s *study.Study, scenarios []*scenarioRun) *firstSelector {
	k := &firstSelector{indifference: s.Select.Indifference, sign: 1, firstStage: int(s.Select.FirstStage)}
	if s.Select.Goal == "min" {
		k.sign = -1
	}
	df := float64(k.firstStage - 1)
	k.hSquared = df * (portable.Pow(2*(1-s.Stop.Confidence)/float64(len(scenarios)-1), -2/df) - 1)
	for i, sr := range scenarios {
		sr.contending = true
		e := sr.estimators.Uncontrolled(s.Select.Metric)
		sr.follow(&tracker{Estimator: e, metric: s.Select.Metric})
		k.left = append(k.left, &firstContender{run: sr, mean: e.(estimate.Linear), index: i})
	}
	return k
}

// screen takes the contenders' latest observations, unless one is missing,
// and drops those that are now clearly behind.
func (k *firstSelector) screen() {
	if k.best != nil || slices.ContainsFunc(k.left, func(c *firstContender) bool {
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
	slices.SortFunc(k.left, func(a, b *firstContender) int {
		return cmp.Or(cmp.Compare(b.sum, a.sum), a.index-b.index)
	})
	for i, c := range k.left {
		if j := slices.IndexFunc(k.left[:i], func(ahead *firstContender) bool { return k.beats(ahead, c) }); j >= 0 {
			c.run.loseTo(k.left[j].run, k.left[j].sum == c.sum)
		}
	}
	k.left = slices.DeleteFunc(k.left, func(c *firstContender) bool { return !c.run.contending })
	if len(k.left) == 1 {
		k.best = k.left[0].run
		k.best.contending = false
	}
}

func (k *firstSelector) chosen() *scenarioRun { return k.best }

func (k *firstSelector) endFirstStage() {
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
func (k *firstSelector) beats(ahead, behind *firstContender) bool {
	later, earlier := ahead, behind
	if later.index < earlier.index {
		later, earlier = earlier, later
	}
	allowance := k.indifference / 2 * (later.reach[earlier.index] - float64(k.rounds))
	return allowance <= 0 || ahead.sum-behind.sum > allowance
}
