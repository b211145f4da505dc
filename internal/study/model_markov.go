package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/models/markov"
	"github.com/simrep/simrep/internal/ui/suggest"
	"github.com/simrep/simrep/internal/warning"
)

const (
	maxStates  = 1500
	maxHitSets = 200
	// maxSojourns bounds the length, in mean sojourns of the briefest state, so that the clock can tell them apart.
	maxSojourns = 1e14
	// rowTolerance is how far from 1 a row of probabilities may sum.
	rowTolerance = 1e-9
)

func init() { models["markov"] = readMarkov }

// chainReader reads one Markov chain.
type chainReader struct {
	markov.Config
	names []string
	index map[string]int
}

func readMarkov(n *node, m *Model) {
	n.keys("transitions", "rates", "start", "steps", "until", "hit", "observe")
	c := chainReader{index: map[string]int{}}
	form := n.oneOf("transitions", "rates")
	c.Continuous = form == "rates"
	c.readStates(n.get(form))
	if n.r.failed() {
		return
	}
	c.Start = c.stateOrParam(n.or("start", c.names[0]))
	c.readHitSets(n.get("hit"))
	c.readLength(n)
	c.readObserve(n.get("observe"))
	c.Steady = m.Measure.Steady
	if n.r.failed() {
		return
	}
	config := c.Config
	m.Metrics, m.Ranges, m.Streams = config.Metrics(), map[string]stats.Range{}, []string{"jump", "sojourn"}
	n.get("observe").checkCurves(m.Metrics)
	for i, name := range m.Metrics {
		if !strings.HasPrefix(name, "hitting_time.") {
			m.Ranges[name] = stats.Range{High: 1}
		}
		if c.Length == 0 || i >= len(c.States) {
			m.WithoutSeries = append(m.WithoutSeries, name)
		}
	}
	if i := slices.IndexFunc(m.Metrics, func(name string) bool { return len(name) > batch.MaxNameBytes }); i >= 0 {
		n.fail("the metric name %.40q... has more than %d characters. Shorten the state's name", m.Metrics[i],
			batch.MaxNameBytes)
	}
	m.Length, m.Unit = c.Length, "steps"
	if c.Continuous {
		m.Unit = "time"
	}
	m.Deterministic, m.Config = c.Deterministic(), config
	m.Warnings = append(m.Warnings, c.warnings()...)
	m.New = func(Files) (engine.Model, error) { return markov.New(config) }
}

func (c *chainReader) readStates(table *node) {
	rows := table.entries()
	if len(rows) == 0 || len(rows) > maxStates {
		table.fail("has %d states, but must have 1 to %d. Give each a row, as up: {up: 0.9, down: 0.1}", len(rows),
			maxStates)
		return
	}
	for i, row := range rows {
		c.names, c.index[row.key] = append(c.names, row.key), i
	}
	for _, row := range rows {
		state, sum := markov.State{Name: row.key}, 0.0
		for _, entry := range row.entries() {
			if c.Continuous && entry.key == row.key {
				continue
			}
			move := markov.Move{To: c.state(entry, entry.key), Weight: c.weight(entry)}
			state.Moves, sum = append(state.Moves, move), sum+move.Weight
		}
		c.States = append(c.States, state)
		c.checkRow(row, sum)
	}
}

func (c *chainReader) weight(n *node) float64 {
	if c.Continuous {
		return n.amount()
	}
	// An expression such as 1 - p - q may miss 0 by a rounding error.
	return max(n.numberWhere("from 0 to 1", func(p float64) bool { return p >= -1e-15 && p <= 1+1e-15 }), 0)
}

func (c *chainReader) checkRow(row *node, sum float64) {
	switch own := row.get(row.key); {
	case c.Continuous && own.present():
		// A generator matrix has minus the sum on its diagonal.
		if rate := own.number(); rate != 0 && math.Abs(rate+sum) > rowTolerance*sum {
			own.fail("a state has no rate to itself. Remove it, or make it %v, minus the sum of the others", -sum)
		}
	case c.Continuous:
	case len(row.children) == 0:
		row.fail("has no transitions. For an absorbing state write {%s: 1}", row.key)
	case math.Abs(sum-1) > rowTolerance:
		row.fail("the probabilities sum to %.10g, not 1. Correct them; a fraction may be written as 1/3", sum)
	}
}

func (c *chainReader) state(at *node, name string) int {
	i, ok := c.index[name]
	if !ok && !at.r.failed() {
		at.fail("unknown state %q; each state needs a row of its own. %s", name, suggest.Nearest(name, c.names))
	}
	return i
}

// stateOrParam reads a state's name, or a param that holds one.
func (c *chainReader) stateOrParam(n *node) int {
	name := n.text()
	if _, isState := c.index[name]; !isState && n.r.params[name] != nil {
		name = FormatParam(n.r.params[name])
	}
	return c.state(n, name)
}

// readHitSets reads a state, a list of states, or named sets of them.
func (c *chainReader) readHitSets(n *node) {
	members := func(n *node) []*node {
		if n.kind == kindScalar {
			return []*node{n}
		}
		return n.list()
	}
	if len(n.children) > maxHitSets {
		n.fail("has %d entries; the limit is %d. Group states into sets, as {failed: [a, b]}", len(n.children),
			maxHitSets)
	} else if n.isMap() {
		for _, entry := range n.entries() {
			t := markov.HitSet{Name: entry.key}
			for _, item := range members(entry) {
				t.States = append(t.States, c.stateOrParam(item))
			}
			c.HitSets = append(c.HitSets, t)
			if len(t.States) == 0 {
				entry.fail("has no states. List some, as [a, b]")
			}
		}
	} else if n.present() {
		for _, item := range members(n) {
			if slices.ContainsFunc(c.HitSets, func(t markov.HitSet) bool { return t.Name == item.raw }) {
				item.fail("%q is listed twice. Remove one", item.raw)
			}
			c.HitSets = append(c.HitSets, markov.HitSet{Name: item.text(), States: []int{c.stateOrParam(item)}})
		}
	}
}

func (c *chainReader) readLength(n *node) {
	own, other, form := "steps", "until", "transitions"
	if c.Continuous {
		own, other, form = other, own, "rates"
	}
	switch {
	case n.has(other):
		n.get(other).fail("does not go with `%s`. Use `%s`", form, own)
	case !n.has(own) && len(c.HitSets) > 0:
	case !c.Continuous:
		c.Length = float64(n.get(own).count(1, maxSojourns))
	default:
		c.Length = n.get(own).positive()
		for _, s := range c.States {
			for _, move := range s.Moves {
				if move.Weight*c.Length > maxSojourns {
					n.get(own).fail("is over %g times the mean stay in %q, so the clock could not advance. "+
						"Shorten it, or check the unit of the rates", maxSojourns, s.Name)
				}
			}
		}
	}
}

func (c *chainReader) readObserve(n *node) {
	if n.present() && c.Length == 0 {
		n.fail("needs a length to observe. Give the chain `steps` or `until`")
	}
	c.Observe.Instants, c.Observe.Labels = n.observe(c.Length, !c.Continuous)
	// Refuse before millions of names are made.
	if points := (2*len(c.States) + len(c.HitSets)) * len(c.Observe.Instants); points > batch.MaxColumns {
		n.fail("gives the chain's curves %d points, but a model may have %d metrics. Raise `every`", points,
			batch.MaxColumns)
	}
}

func (c *chainReader) warnings() []stats.Warning {
	var warnings []stats.Warning
	if i := slices.Index(c.Reachable(), false); i >= 0 {
		warnings = append(warnings, stats.Warning{Code: warning.Unreachable,
			Message: fmt.Sprintf("the chain cannot get from %q to %q. Check the rows that should lead there.",
				c.names[c.Start],
				c.names[i])})
	}
	for _, t := range c.HitSets {
		if !c.Certain(t) {
			warnings = append(warnings, stats.Warning{Code: warning.UncertainHit,
				Message: fmt.Sprintf("the chain may never hit %q, so hitting_time.%s is the mean over the "+
					"replications that do, and is missing in the others.", t.Name, t.Name)})
		}
	}
	return warnings
}
