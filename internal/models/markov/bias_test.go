package markov

import (
	"math"
	"testing"
)

func TestASolutionHasTheLawOfTwoStates(t *testing.T) {
	for _, rate := range []float64{1, 1e-9} {
		// From the first state, its chance at time t is (3 + e^(-4·rate·t))/4. The third only sets the clock.
		states := []State{{Moves: []Move{{1, rate}}}, {Moves: []Move{{0, 3 * rate}}}, {Moves: []Move{{0, 20}}}}
		s := Config{States: states, Continuous: true}.Solve()
		opening, overall := s.Occupancies(0.25/rate, 0)[0], s.Occupancies(0.25/rate, 0.5/rate)[0]
		if math.Abs(s.Limit[0]-0.75) > 1e-12 || math.Abs(opening-(3+math.Exp(-1))/4) > 1e-3 ||
			math.Abs(overall-(3+(math.Exp(-1)-math.Exp(-3))/2)/4) > 1e-3 {
			t.Errorf("at the rate %v the limit is %v, the opening %v and the whole %v", rate, s.Limit, opening, overall)
		}
	}
}

func TestAPeriodIsNoBias(t *testing.T) {
	ring := Config{States: []State{{Moves: []Move{{1, 1}}}, {Moves: []Move{{2, 1}}}, {Moves: []Move{{0, 1}}}}}
	s := ring.Solve()
	for _, shares := range [][]float64{s.Limit, s.Occupancies(7, 4), s.Occupancies(2, 0)} {
		if math.Abs(shares[0]-1.0/3) > 1e-12 || math.Abs(shares[1]-1.0/3) > 1e-12 {
			t.Errorf("the shares are %v", shares)
		}
	}
}
