package theory

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/simrep/simrep/internal/models/markov"
)

const (
	// maxChainStates bounds the matrices that are raised to powers.
	maxChainStates = 200
	// maxChainJumps bounds the run, since rounding errors grow in step with the power.
	maxChainJumps = 1e9
)

// predictChain gives a chain's means for its own start, warm-up and length, so it holds for any chain.
// A warm-up in a chain that keeps coming back to its start can only be meant to reach the steady state.
func predictChain(c markov.Config, warmup float64) *Prediction {
	if len(c.States) > maxChainStates {
		return nil
	}
	q := generator(c)
	if -mat.Min(q)*(warmup+c.Length) > maxChainJumps {
		return nil
	}
	p := &Prediction{Name: "the chain's equations"}
	moved, _ := evolve(q, warmup, c.Continuous)
	law := mat.VecDenseCopyOf(mat.DenseCopyOf(moved).RowView(c.Start))
	if warmup > 0 {
		limit, likeliest := limitLaw(q, c.Start), floats.MaxIdx(law.RawVector().Data)
		if limit.AtVec(c.Start) > 0 || c.Steady && c.Period(likeliest) > 1 {
			law, p.Steady = limit, true
		}
	}
	if c.Length > 0 {
		_, spent := evolve(q, c.Length, c.Continuous)
		for i, share := range after(law, spent).RawVector().Data {
			p.add("occupancy."+c.States[i].Name, share/c.Length, 1)
		}
	}
	if p.Steady && c.Deterministic() {
		// The rest depends on the step of its period at which the warm-up ends.
		return p
	}
	p.addOccupancyCurves(c, q, law)
	for _, t := range c.HitSets {
		if time, ok := hittingTime(c, q, law, t); ok {
			p.add("hitting_time."+t.Name, time, time)
		}
		p.addHitChances(c, law, t)
	}
	if len(p.Means) == 0 {
		return nil
	}
	return p
}

// after multiplies a law, as a row, by a matrix.
func after(law mat.Vector, m mat.Matrix) *mat.VecDense {
	var result mat.VecDense
	result.MulVec(m.T(), law)
	return &result
}

// limitLaw returns the long-run share of time in each state. It squares the matrix
// of a chain that often stays put, and so has the same shares but no period.
func limitLaw(q *mat.Dense, start int) *mat.VecDense {
	n, _ := q.Dims()
	step, square := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	step.Scale(1/(2*max(-mat.Min(q), math.SmallestNonzeroFloat32)), q)
	for i := range n {
		step.Set(i, i, step.At(i, i)+1)
	}
	for range 64 {
		square.Mul(step, step)
		step, square = square, step
		for i := range n {
			floats.Scale(1/floats.Sum(step.RawRowView(i)), step.RawRowView(i))
		}
	}
	return mat.VecDenseCopyOf(step.RowView(start))
}

func (p *Prediction) addOccupancyCurves(c markov.Config, q *mat.Dense, law *mat.VecDense) {
	if len(c.Observe.Instants) == 0 {
		return
	}
	every := c.Observe.Instants[0]
	moved, spent := evolve(q, every, c.Continuous)
	for _, label := range c.Observe.Labels {
		times := after(law, spent)
		law = after(law, moved)
		for i, s := range c.States {
			p.add("occupancy."+s.Name+".to"+label, times.AtVec(i)/every, 1)
			p.add("occupancy."+s.Name+".at"+label, law.AtVec(i), 1)
		}
	}
}

// addHitChances follows the chain with one more state, which takes every jump that would land in the set.
func (p *Prediction) addHitChances(c markov.Config, law *mat.VecDense, t markov.HitSet) {
	if c.Length == 0 {
		return
	}
	hit := len(c.States)
	halting := markov.Config{States: make([]markov.State, hit+1)}
	for i, s := range c.States {
		for _, move := range s.Moves {
			if slices.Contains(t.States, move.To) {
				move.To = hit
			}
			halting.States[i].Moves = append(halting.States[i].Moves, move)
		}
	}
	q, start := generator(halting), mat.NewVecDense(hit+1, nil)
	start.CopyVec(law)
	moved, _ := evolve(q, c.Length, c.Continuous)
	p.add("p_hit."+t.Name, after(start, moved).AtVec(hit), 1)
	for i, name := range c.Observe.Names("p_hit."+t.Name, "at") {
		if i == 0 {
			moved, _ = evolve(q, c.Observe.Instants[0], c.Continuous)
		}
		start = after(start, moved)
		p.add(name, start.AtVec(hit), 1)
	}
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
