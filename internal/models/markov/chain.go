package markov

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/bins"
	"github.com/simrep/simrep/rngstreams/variate"
)

// row is a state's moves, ready for inversion.
type row struct {
	to []int
	// below[i] is the probability of the first i+1 moves; the last is left out.
	below []float64
	// rate is the sum of the weights.
	rate float64
}

type hitSet struct {
	name          string
	inside, leads []bool // by state
}

type chain struct {
	Config
	metrics         []string
	rows            []row
	hitSets         []hitSet
	jumps, sojourns *engine.Input
	recorder        bins.Recorder
	observer        observer
	periods         []float64 // by state, or 0 until it is needed
	deterministic   bool

	rep   *engine.Replication
	state int
	// The chain is in state from now until leave.
	now, leave float64
	spent      []float64 // by state

	origin  float64 // the end of the warm-up
	sought  []int   // the sets that may yet be hit
	hitting []float64
}

// New returns the model. A discrete chain spends one unit of time in each
// state, so n steps measure its first n states, the start included.
func New(c Config) (engine.Model, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	uniform, err := variate.NewUniform(0, 1)
	if err != nil {
		return nil, err
	}
	exponential, err := variate.NewExponential(1)
	if err != nil {
		return nil, err
	}
	m := &chain{
		Config: c, metrics: c.Metrics(), spent: make([]float64, len(c.States)),
		periods: make([]float64, len(c.States)), deterministic: c.Deterministic(),
		hitting:  make([]float64, len(c.HitSets)),
		jumps:    engine.NewInput(engine.Source{Name: "jump", Dist: uniform, Stream: JumpStream}),
		sojourns: engine.NewInput(engine.Source{Name: "sojourn", Dist: exponential, Stream: SojournStream}),
	}
	for i, s := range c.States {
		m.rows = append(m.rows, newRow(i, s.Moves))
	}
	for _, t := range c.HitSets {
		inside := make([]bool, len(c.States))
		for _, state := range t.States {
			inside[state] = true
		}
		m.hitSets = append(m.hitSets, hitSet{t.Name, inside, c.leadsTo(t)})
	}
	return m, nil
}

func newRow(state int, moves []Move) row {
	var r row
	for _, move := range moves {
		if move.Weight > 0 {
			r.rate += move.Weight
			r.to, r.below = append(r.to, move.To), append(r.below, r.rate)
		}
	}
	if r.rate == 0 {
		return row{to: []int{state}}
	}
	r.below = r.below[:len(r.below)-1]
	for i := range r.below {
		r.below[i] /= r.rate
	}
	return r
}

func (r *row) next(u float64) int {
	const short = 8
	if len(r.below) > short {
		i, _ := slices.BinarySearch(r.below, u)
		return r.to[i]
	}
	// Counting has no branch to mispredict.
	i := 0
	for _, p := range r.below {
		if p < u {
			i++
		}
	}
	return r.to[i]
}

func (m *chain) Metrics() []string { return m.metrics }

func (m *chain) Replicate(r *engine.Replication) error {
	warmup, length := r.Warmup, r.LengthOr(m.Length)
	var before, after int64
	if !m.Continuous {
		warmup, length = math.Ceil(warmup), math.Ceil(length)
		before, after = int64(warmup), int64(length)
	}
	m.rep, m.sought, m.observer = r, m.sought[:0], observer{}
	m.jumps.Start(r, before, after)
	if m.Continuous {
		m.sojourns.Start(r, 0, 0)
	}
	m.now = 0
	m.enter(m.Start, "start")
	m.runUntil(warmup)
	window := length
	if m.Steady {
		window = m.evenOutPeriod(length)
	}
	r.EndWarmup()
	clear(m.spent)
	m.seek(m.now)
	values := r.Values[:len(m.metrics)]
	curves := values[len(values)-(2*len(m.States)+len(m.HitSets))*len(m.Observe.Instants):]
	m.observer.start(m.Observe.Instants, curves)
	if len(r.Series) > 0 && m.Length > 0 {
		m.runInBins(length)
	}
	m.runUntil(m.origin + window)
	if m.Length > 0 {
		for i, t := range m.spent {
			values[i] = t / window
		}
		values = values[len(m.spent):]
	}
	m.observeRest()
	if err := m.search(); err != nil {
		return err
	}
	for i, t := range m.hitting {
		values[2*i], values[2*i+1] = t, 0
		if t <= length || m.Length == 0 && !math.IsNaN(t) {
			values[2*i+1] = 1
		}
	}
	m.finishCurves(curves)
	return nil
}

// enter puts the chain in a state at the present time.
func (m *chain) enter(state int, event string) {
	m.state, m.leave = state, m.now+1
	if m.Continuous {
		// Division by the rate 0 of an absorbing state gives the right, infinite, sojourn.
		m.leave = m.now + m.sojourns.Next()/m.rows[state].rate
	}
	if m.rep.Tracer != nil {
		m.rep.Tracer.Event(engine.Event{Time: m.now, Kind: event, Place: m.States[state].Name})
	}
}

func (m *chain) jump() {
	if m.observer.busy() {
		m.observer.stay(m.state, m.leave-m.origin)
	}
	m.spent[m.state] += m.leave - m.now
	m.now = m.leave
	m.enter(m.rows[m.state].next(m.jumps.Next()), "jump")
	if len(m.sought) > 0 {
		m.noteHits()
	}
}

// runUntil makes every jump up to a time, that time included.
func (m *chain) runUntil(end float64) {
	for m.leave <= end {
		m.jump()
	}
	m.spent[m.state] += end - m.now
	m.now = end
}

// runInBins makes the jumps within a length, and fills the series.
// The chain regenerates whenever it jumps to its start.
func (m *chain) runInBins(length float64) {
	c, end := &m.recorder, m.origin+length
	c.Start(m.rep, len(m.spent), length, !m.Continuous)
	c.Reach(0, m.state == m.Start)
	// from is the position up to which the recorder has been told. The chain's own
	// clock does not stop at cuts, so that series change no value.
	for from := 0.0; ; {
		to, state := length, m.state
		jumps := m.leave <= end
		if jumps {
			to = min(m.leave-m.origin, length)
		}
		for !m.rep.Regenerative && c.Cut < to {
			c.Sums[state] += c.Cut - from
			from = c.Cut
			c.Reach(from, false)
		}
		c.Sums[state] += to - from
		from = to
		if !jumps {
			c.Reach(to, false)
			break
		}
		m.jump()
		c.Reach(to, m.state == m.Start)
	}
}

// seek starts the clocks of all sets.
func (m *chain) seek(origin float64) {
	m.origin = origin
	for i, t := range m.hitSets {
		m.hitting[i] = math.NaN()
		if t.leads[m.state] {
			m.sought = append(m.sought, i)
		}
	}
}

func (m *chain) noteHits() {
	kept := m.sought[:0]
	for _, i := range m.sought {
		if t := &m.hitSets[i]; t.inside[m.state] {
			m.hitting[i] = m.now - m.origin
		} else if t.leads[m.state] {
			kept = append(kept, i)
		}
	}
	m.sought = kept
}

// search runs on until every set has been hit or cannot be.
func (m *chain) search() error {
	for jumps := 0; len(m.sought) > 0; jumps++ {
		if jumps == MaxSearch {
			return fmt.Errorf("the chain did not hit %q in %d further jumps; "+
				"the set is too rare to simulate this way, so remove it and read its occupancy",
				m.hitSets[m.sought[0]].name, MaxSearch)
		}
		m.jump()
	}
	return nil
}
