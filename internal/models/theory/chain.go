package theory

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/simrep/simrep/internal/models/markov"
)

const (
	// maxChainStates bounds the matrices that are raised to powers.
	maxChainStates = 200
	// maxChainJumps bounds the run, since rounding errors grow in step with the power.
	maxChainJumps = 1e9
)

// predictChain gives a chain's means for its own start, warm-up and length, so
// it needs no stationary law and holds for any chain.
func predictChain(c markov.Config, warmup float64) *Prediction {
	n := len(c.States)
	if n > maxChainStates {
		return nil
	}
	q := generator(c)
	if -mat.Min(q)*(warmup+c.Length) > maxChainJumps {
		return nil
	}
	p := &Prediction{Name: "the chain's equations"}
	moved, _ := evolve(q, warmup, c.Continuous)
	law := mat.VecDenseCopyOf(mat.DenseCopyOf(moved).RowView(c.Start))
	if c.Length > 0 {
		_, spent := evolve(q, c.Length, c.Continuous)
		for i, s := range c.States {
			p.add("occupancy."+s.Name, mat.Dot(law, mat.DenseCopyOf(spent).ColView(i))/c.Length, 1)
		}
	}
	for _, t := range c.HitSets {
		if time, ok := hittingTime(c, q, law, t); ok {
			p.add("hitting_time."+t.Name, time, time)
		}
	}
	if len(p.Means) == 0 {
		return nil
	}
	return p
}

// generator returns Q, which for a discrete chain is P - I.
func generator(c markov.Config) *mat.Dense {
	q := mat.NewDense(len(c.States), len(c.States), nil)
	for i, s := range c.States {
		for _, move := range s.Moves {
			q.Set(i, move.To, q.At(i, move.To)+move.Weight)
			q.Set(i, i, q.At(i, i)-move.Weight)
		}
	}
	return q
}

// evolve returns the transition matrix over a span, and the time spent in each
// state during it. They are the top blocks of exp(tB), or of (I + B)^t, for B = [Q I; 0 0].
func evolve(q *mat.Dense, span float64, continuous bool) (moved, spent mat.Matrix) {
	n, _ := q.Dims()
	b := mat.NewDense(2*n, 2*n, nil)
	b.Copy(q)
	for i := range n {
		b.Set(i, n+i, 1)
	}
	var power mat.Dense
	if continuous {
		b.Scale(span, b)
		power.Exp(b)
	} else {
		for i := range 2 * n {
			b.Set(i, i, b.At(i, i)+1)
		}
		power.Pow(b, int(span))
	}
	return power.Slice(0, n, 0, n), power.Slice(0, n, n, 2*n)
}

// hittingTime solves h(i) = stay(i) + Σ jump(i,j) h(j) over the states j outside
// the set, provided that the set is sure to be hit.
func hittingTime(c markov.Config, q *mat.Dense, law *mat.VecDense, t markov.HitSet) (float64, bool) {
	n := len(c.States)
	a, stays := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i, s := range c.States {
		from := c
		from.Start = i
		a.Set(i, i, 1)
		if !from.Certain(t) {
			if law.AtVec(i) > 1e-12 {
				return 0, false
			}
			continue
		}
		rate := 1.0
		if c.Continuous {
			rate = -q.At(i, i)
		}
		stays.SetVec(i, 1/rate)
		for _, move := range s.Moves {
			if !slices.Contains(t.States, move.To) {
				a.Set(i, move.To, a.At(i, move.To)-move.Weight/rate)
			}
		}
	}
	var h mat.VecDense
	if h.SolveVec(a, stays) != nil {
		return 0, false
	}
	time := mat.Dot(law, &h)
	return time, time > 0 && time < math.Inf(1)
}
