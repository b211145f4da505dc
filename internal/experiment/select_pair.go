package experiment

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A history keeps at least the last historyLength observations, for a pair that is first compared late.
const historyLength = 4096

// A history holds a contender's observations of rounds first .. first+len(values)-1.
type history struct {
	first  uint64
	values []float64
}

func (h *history) add(x float64) {
	if len(h.values) == 2*historyLength {
		h.first, h.values = h.first+historyLength, append(h.values[:0], h.values[historyLength:]...)
	}
	h.values = append(h.values, x)
}

// A pair is the comparison of two contenders.
type pair struct {
	// differences covers the rounds before upTo, and size is the largest value in them.
	differences stats.Moments
	size        float64
	upTo        uint64

	winner *contender
	// tied is set if the winner only came first, and unvaried if the difference was constant.
	tied, unvaried bool
}

// byIndex returns the later contender, which keeps their pair, and the earlier.
func byIndex(a, b *contender) (later, earlier *contender) {
	if a.index < b.index {
		return b, a
	}
	return a, b
}

func pairOf(a, b *contender) *pair {
	later, earlier := byIndex(a, b)
	return later.pairs[earlier]
}

// compare decides a pair once the lead has left the triangular region in which sampling goes on.
// Past its tip, an exact tie goes to the earlier scenario.
func (k *selector) compare(ahead, behind *contender) {
	later, earlier := byIndex(ahead, behind)
	p := later.pairs[earlier]
	if p == nil {
		p = &pair{}
		later.pairs[earlier] = p
	}
	if p.winner != nil {
		return
	}
	allowance := 0.0
	if !ahead.scenario.Model.Deterministic || !behind.scenario.Model.Deterministic {
		variance, trusted := k.variance(p, later, earlier)
		if !trusted {
			return
		}
		delta := k.study.Select.Indifference
		allowance = k.hSquared*variance/(2*delta*float64(k.rounds)) - float64(delta/2)
	}
	if lead := ahead.score - behind.score; lead >= 0 && (allowance <= 0 || lead > allowance) {
		p.winner, p.tied = ahead, lead == 0
	}
}

// variance returns that of one observation of the difference, and whether the stop rule's guards trust it.
func (k *selector) variance(p *pair, a, b *contender) (variance float64, trusted bool) {
	guarded := k.study.Stop.Rule != stats.Plain1
	if _, linear := a.objective.(estimate.Linear); !linear {
		// Quantiles do not pair. Whatever their correlation, the standard errors at most add up.
		stdErr := a.latest.StdErr + b.latest.StdErr
		needed := max(a.objective.Guard().Count, b.objective.Guard().Count)
		return stdErr * stdErr * float64(k.rounds), !guarded || float64(k.rounds) >= needed
	}
	for round := max(p.upTo, a.history.first); round < k.rounds; round++ {
		x, y := a.observed(round), b.observed(round)
		p.differences.Add(x - y)
		p.size = max(p.size, math.Abs(x), math.Abs(y))
	}
	p.upTo = k.rounds
	d := &p.differences
	p.unvaried = estimate.Flat(d, p.size)
	if p.unvaried {
		a.unvaried, b.unvaried = true, true
		return 0, !guarded || d.N() >= k.unvaried
	}
	return d.Variance(), !guarded || float64(d.N()) >= stats.GuardedCount(d.Skewness())
}

func (c *contender) observed(round uint64) float64 {
	if c.scenario.Model.Deterministic {
		return c.latest.Mean
	}
	return c.history.values[round-c.history.first]
}

// noteUnvaried says so if a contender lost by a difference that never varied.
func (k *selector) noteUnvaried(loser, winner *contender, p *pair) {
	if !p.unvaried || p.tied {
		return
	}
	message := fmt.Sprintf("the difference in %s from %q never varied in %d observations, and was taken as exact. %s",
		k.study.Select.Metric, winner.scenario.Name, p.differences.N(), k.rareEvents(p.differences.N()))
	loser.caveat = &pb.Warning{Code: warning.ConstantMetric, Message: message, Scenario: loser.scenario.Name}
}

func (k *selector) rareEvents(observations uint64) string {
	if observations < k.unvaried {
		return "It may still vary in rare events; the guarded rule would wait for them"
	}
	return fmt.Sprintf("That rules out an event with a chance of %g in each; for rarer ones, lower `select.rarest`",
		k.study.Select.Rarest)
}
