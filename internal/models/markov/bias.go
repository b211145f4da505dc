package markov

import "math"

const (
	// MaxSolvedStates bounds the chains whose bias is worked out from their equations.
	MaxSolvedStates = 64
	// doublings of one step reach any length that can be simulated, and then the limit.
	doublings = 90
	// stepsPerSojourn is how finely continuous time is cut, in the briefest state.
	stepsPerSojourn = 64
)

// A Solution gives a chain's law at any time, with the same bits on every platform.
type Solution struct {
	// Limit holds the long-run share of time in each state.
	Limit []float64

	start int
	// rate is the number of steps in a unit of time, and period that of the chain in the long run.
	rate, period float64
	// moved[k] is the transition matrix over 2^k steps, and spent[k] the mean of those over 0 to 2^k - 1.
	moved, spent []matrix
}

type matrix [][]float64

// TopRate is the most jumps that the chain makes in a unit of time, on average.
func (c Config) TopRate() (rate float64) {
	for i, s := range c.States {
		rate = max(rate, newRow(i, s.Moves).rate)
	}
	return rate
}

// Solve returns nil for a chain with too many states.
func (c Config) Solve() *Solution {
	if len(c.States) > MaxSolvedStates || c.TopRate() == 0 {
		return nil
	}
	s := &Solution{start: c.Start, rate: 1}
	if c.Continuous {
		s.rate = stepsPerSojourn * c.TopRate()
	}
	var step, identity matrix
	for i, state := range c.States {
		step, identity = append(step, make([]float64, len(c.States))), append(identity, certainly(i, len(c.States)))
		for _, move := range state.Moves {
			step[i][move.To] += move.Weight / s.rate
		}
		if c.Continuous {
			step[i][i] += 1 - newRow(i, state.Moves).rate/s.rate
		}
	}
	s.moved, s.spent = []matrix{step}, []matrix{identity}
	for k := range doublings {
		var moved, spent matrix
		for i, row := range s.moved[k] {
			moved = append(moved, s.moved[k].after(row))
			spent = append(spent, mix(s.spent[k][i], s.spent[k].after(row), 0.5))
		}
		s.moved, s.spent = append(s.moved, moved), append(s.spent, spent)
	}
	s.Limit = s.spent[doublings][c.Start]
	likeliest := 0
	for i, share := range s.Limit {
		if share > s.Limit[likeliest] {
			likeliest = i
		}
	}
	s.period = float64(c.Period(likeliest))
	return s
}

// certainly is the law of a chain that is known to be in a state.
func certainly(state, states int) []float64 {
	law := make([]float64, states)
	law[state] = 1
	return law
}

// after moves a law on, and keeps its sum at 1 against rounding.
func (m matrix) after(law []float64) []float64 {
	next, total := make([]float64, len(law)), 0.0
	for i, chance := range law {
		for j, p := range m[i] {
			next[j] += float64(chance * p)
		}
	}
	for _, chance := range next {
		total += chance
	}
	for j := range next {
		next[j] /= total
	}
	return next
}

// mix gives b the share, and a the rest.
func mix(a, b []float64, share float64) []float64 {
	mixed := make([]float64, len(a))
	for i := range mixed {
		mixed[i] = float64(a[i]*(1-share)) + float64(b[i]*share)
	}
	return mixed
}

// Occupancies returns the expected share of time in each state over a length after a warm-up, taken
// over whole periods. With a length of 0 they are the chances of the states when the warm-up ends.
func (s *Solution) Occupancies(warmup, length float64) []float64 {
	law := certainly(s.start, len(s.Limit))
	eachDoubling(math.Round(warmup*s.rate), func(k int) { law = s.moved[k].after(law) })
	shares, done := law, 0.0
	eachDoubling(math.Ceil(max(length*s.rate, 1)/s.period)*s.period, func(k int) {
		steps := math.Ldexp(1, k)
		done += steps
		shares, law = mix(shares, s.spent[k].after(law), steps/done), s.moved[k].after(law)
	})
	return shares
}

// eachDoubling visits the powers of two that a number of steps is the sum of.
func eachDoubling(steps float64, visit func(k int)) {
	for k := doublings; k >= 0; k-- {
		if size := math.Ldexp(1, k); steps >= size {
			steps -= size
			visit(k)
		}
	}
}
