package markov

import "math"

// A periodic chain never forgets at which step of its period it began, so after any warm-up a
// measured length that is not whole periods is biased, and so is a hitting time. In the steady state
// the chain therefore runs on for a random part of a period. If it has no randomness, it measures whole periods.

// Period returns the greatest common divisor of the numbers of steps in which a
// chain returns to a state that it keeps returning to. It is 1 in continuous time.
func (c Config) Period(state int) int {
	if c.Continuous {
		return 1
	}
	// Any two paths to one state differ in length by whole periods.
	steps, period := map[int]int{state: 0}, 0
	for queue := []int{state}; len(queue) > 0 && period != 1; queue = queue[1:] {
		next := steps[queue[0]] + 1
		for _, move := range c.States[queue[0]].Moves {
			first, seen := steps[move.To]
			switch {
			case move.Weight == 0:
			case seen:
				period = gcd(period, next-first)
			default:
				steps[move.To], queue = next, append(queue, move.To)
			}
		}
	}
	return max(period, 1)
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// Deterministic reports whether nothing that the chain can reach leaves it a choice.
func (c Config) Deterministic() bool {
	most := 1
	if c.Continuous {
		most = 0
	}
	for state, reached := range c.Reachable() {
		if reached && newRow(state, c.States[state].Moves).choices() > most {
			return false
		}
	}
	return true
}

func (r row) choices() int {
	if r.rate == 0 {
		return 0
	}
	return len(r.to)
}

// evenOutPeriod takes the chain at the end of its warm-up, and returns the length over which to measure occupancies.
func (m *chain) evenOutPeriod(length float64) float64 {
	if m.periods[m.state] == 0 {
		m.periods[m.state] = float64(m.Period(m.state))
	}
	switch period := m.periods[m.state]; {
	case period == 1:
	case m.deterministic:
		return math.Ceil(length/period) * period
	default:
		// A discrete chain has no other use for this stream.
		m.runUntil(m.now + math.Floor(m.rep.Streams[SojournStream].Float64()*period))
	}
	return length
}
