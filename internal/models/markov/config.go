// Package markov simulates a Markov chain with finitely many states, in
// discrete or continuous time, for its occupancies and hitting times.
package markov

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/models/bins"
)

// The streams that a chain draws from.
const (
	// JumpStream chooses each next state.
	JumpStream = iota
	// SojournStream gives the time spent in each state, in continuous time.
	SojournStream
)

// MaxSearch limits the jumps that a chain makes past its length in search of a set.
const MaxSearch = 1_000_000_000

// Config describes a chain. States are numbered by their place in States.
type Config struct {
	States []State
	// Continuous makes the weights rates, and not probabilities.
	Continuous bool
	Start      int
	// Length is the number of steps, or the time, that is measured. If it is 0,
	// a run lasts until every set has been hit or cannot be, and there are
	// no occupancies.
	Length  float64
	HitSets []HitSet
	Observe bins.Observations
	// Steady asks for the steady state, whatever the measured length.
	Steady bool
}

// A State with no Moves is absorbing.
type State struct {
	Name  string
	Moves []Move
}

// A Move leads to a state with a probability, or at a rate.
type Move struct {
	To     int
	Weight float64
}

// A HitSet is a set of states whose hitting time is wanted: the time of the
// first jump, after the warm-up, that lands in it. For a set that the chain
// starts in, that is the time of return.
type HitSet struct {
	Name   string
	States []int
}

// Metrics names the values of a replication: the share of the length spent in
// each state, then each set's hitting time and whether it was hit within the
// length. A hitting time is followed past the length, so it is not censored;
// it is missing only if the set is never hit. The points of the curves come last.
func (c Config) Metrics() []string {
	var names []string
	if c.Length > 0 {
		for _, s := range c.States {
			names = append(names, "occupancy."+s.Name)
		}
	}
	for _, t := range c.HitSets {
		names = append(names, "hitting_time."+t.Name, "p_hit."+t.Name)
	}
	return append(names, c.curves()...)
}

func (c Config) check() error {
	outside := func(state int) bool { return state < 0 || state >= len(c.States) }
	if outside(c.Start) {
		return errors.New("markov: the start is not one of the states")
	}
	if !(c.Length > 0) && (c.Length != 0 || len(c.HitSets) == 0) {
		return errors.New("markov: the chain needs a positive length or a set of states to hit")
	}
	for _, s := range c.States {
		for _, move := range s.Moves {
			if outside(move.To) || !(move.Weight >= 0) || math.IsInf(move.Weight, 0) {
				return fmt.Errorf(
					"markov: a move from %q leads to no state, or has a weight that is negative or not finite", s.Name)
			}
		}
	}
	for _, t := range c.HitSets {
		if slices.ContainsFunc(t.States, outside) {
			return fmt.Errorf("markov: the set %q holds something that is not a state", t.Name)
		}
	}
	return nil
}

// Reachable reports for each state whether the chain can get there from its start.
func (c Config) Reachable() []bool { return c.reachable(nil) }

// reachable is Reachable for a chain that halts when a jump lands in one of the given states.
func (c Config) reachable(halt []int) []bool {
	seen := make([]bool, len(c.States))
	seen[c.Start] = true
	for queue := []int{c.Start}; len(queue) > 0; queue = queue[1:] {
		for _, move := range c.States[queue[0]].Moves {
			if move.Weight > 0 && !seen[move.To] && !slices.Contains(halt, move.To) {
				seen[move.To], queue = true, append(queue, move.To)
			}
		}
	}
	return seen
}

// Certain reports whether a chain that sets out from its start is sure to hit the set.
func (c Config) Certain(t HitSet) bool {
	leads := c.leadsTo(t)
	for state, reached := range c.reachable(t.States) {
		if reached && !leads[state] {
			return false
		}
	}
	return true
}

// leadsTo reports for each state whether one or more jumps can take it into the set.
func (c Config) leadsTo(t HitSet) []bool {
	sources := make([][]int, len(c.States))
	for from, s := range c.States {
		for _, move := range s.Moves {
			if move.Weight > 0 {
				sources[move.To] = append(sources[move.To], from)
			}
		}
	}
	leads := make([]bool, len(c.States))
	for queue := slices.Clone(t.States); len(queue) > 0; queue = queue[1:] {
		for _, from := range sources[queue[0]] {
			if !leads[from] {
				leads[from], queue = true, append(queue, from)
			}
		}
	}
	return leads
}
