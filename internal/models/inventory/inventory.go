// Package inventory simulates one item's stock under a periodic (s, S) policy.
//
// Each period's demand comes at a steady rate, so the level falls along a line,
// as in Leemis and Park, Discrete-Event Simulation: A First Course. At the end
// of a period, if the stock on hand and on order, less the backlog, is below s,
// an order brings it up to S.
package inventory

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/bins"
)

// MaxOutstanding limits the orders that may be under way at once.
const MaxOutstanding = 100_000

// Config describes an inventory.
type Config struct {
	// ReorderBelow is s. OrderUpTo is S, which is also the level at the start.
	ReorderBelow, OrderUpTo float64
	// Demand is drawn once a period.
	Demand engine.Source
	// Lag is drawn once an order, and counts periods. Orders may overtake each
	// other. If it is nil, they arrive at once.
	Lag *engine.Source
	// LostSales turns away the demand that finds no stock. Otherwise it waits as a backlog.
	LostSales bool
	// Periods is the measured length.
	Periods int64
	Costs   Costs
	Observe bins.Observations
	// Steady asks for the steady state, whatever the measured length.
	Steady bool
	// Pooled gives the fill rate a weight, so that it can be taken over all replications' demand.
	Pooled bool
}

// Costs are the prices that make up the metric "cost".
type Costs struct {
	// Item is paid for each unit ordered, and Setup for each order.
	Item, Setup float64
	// Holding is paid for each unit in stock for a period.
	Holding float64
	// Shortage is paid for each unit of backlog for a period, or for each unit lost.
	Shortage float64
}

type delivery struct{ due, units float64 }

// inputs are those of the periods. The lag may be nil.
type inputs struct{ demand, lag *engine.Input }

func (in *inputs) start(r *engine.Replication, warmup, periods int64) {
	in.demand.Start(r, warmup, periods)
	if in.lag != nil {
		// The number of orders is unknown; a small first block wastes few draws.
		in.lag.Start(r, 0, min(periods, 64))
	}
}

type model struct {
	Config
	// metrics holds the weights too, from firstWeight on.
	metrics     []string
	firstWeight int
	inputs      inputs
	recorder    bins.Recorder
	// beforeStart is nil unless the run starts at a random point of its cycle.
	beforeStart *inputs
	startSpread float64

	rep      *engine.Replication
	level    float64    // negative for a backlog
	closing  float64    // the level before the latest review
	position float64    // the level plus all that is on order
	pipeline []delivery // the next one due is first
	period   tally
	stretch  tally // since the last observation
	observed int
}

// New returns the model. Without a warm-up, a run ends with an order that
// restores S, so that all that was demanded is paid for. With one it stands for
// the steady state, and ends with an ordinary review.
func New(c Config) (engine.Model, error) {
	switch {
	case !(c.ReorderBelow <= c.OrderUpTo):
		return nil, fmt.Errorf("inventory: the reorder level %v is above the level to order up to, %v", c.ReorderBelow,
			c.OrderUpTo)
	case c.Periods < 1:
		return nil, errors.New("inventory: there must be at least one period")
	case c.LostSales && !(c.ReorderBelow > 0):
		return nil, errors.New(
			"inventory: with lost sales the level never falls below 0, so the reorder level must be above it")
	}
	m := &model{Config: c, metrics: c.Metrics(), inputs: inputs{demand: engine.NewInput(c.Demand)}}
	m.firstWeight = len(m.metrics)
	for _, name := range c.Weighted() {
		m.metrics = append(m.metrics, name+".weight")
	}
	if c.Lag != nil {
		m.inputs.lag = engine.NewInput(*c.Lag)
	}
	if c.Steady && c.random() && !c.replays() {
		m.prepareRandomStart()
	}
	return m, nil
}

func (m *model) Metrics() []string { return m.metrics }

func (m *model) Replicate(r *engine.Replication) error {
	warmup, periods := int64(math.Ceil(r.Warmup)), int64(math.Ceil(r.LengthOr(float64(m.Periods))))
	if r.Regenerative && m.Lag != nil {
		return errors.New("an inventory with a delivery lag has no regeneration points; use batch means")
	}
	m.rep, m.level, m.position, m.pipeline = r, m.OrderUpTo, m.OrderUpTo, m.pipeline[:0]
	if m.beforeStart != nil {
		m.startAtRandom()
	}
	m.inputs.start(r, warmup, periods)
	for t := range warmup {
		m.runPeriod(&m.inputs, float64(t))
	}
	r.EndWarmup()
	opening := m.cyclePoint(warmup)
	total := m.measure(warmup, periods)
	switch {
	case warmup == 0 && m.position < m.OrderUpTo:
		total.add(tally{order: m.OrderUpTo - m.position, setups: 1})
		m.level, m.position = m.level+(m.OrderUpTo-m.position), m.OrderUpTo
		m.trace(float64(periods), "top_up")
	case warmup > 0 && m.Steady && !m.random() && !m.replays():
		periods += m.completeCycle(opening, warmup+periods, &total)
	}
	m.report(total, float64(periods))
	return nil
}

// measure runs the periods after the warm-up, and returns their totals.
func (m *model) measure(warmup, periods int64) (total tally) {
	series := len(m.rep.Series) > 0
	if series {
		m.recorder.Start(m.rep, m.withSeries(), float64(periods), true)
		m.recorder.Ratio = fillRate
		m.recorder.Reach(0, m.level == m.OrderUpTo)
	}
	m.stretch, m.observed = tally{}, 0
	clear(m.rep.Values[m.firstWeight:len(m.metrics)])
	for t := range periods {
		m.runPeriod(&m.inputs, float64(warmup+t))
		total.add(m.period)
		if series {
			m.record(float64(t + 1))
		}
		if m.observed < len(m.Observe.Instants) {
			m.observe(float64(t + 1))
		}
	}
	return total
}

// runPeriod runs from start to start+1, and reviews the stock at the end.
func (m *model) runPeriod(in *inputs, start float64) {
	rate := in.demand.Next()
	if rate < 0 {
		m.rep.Fail(fmt.Errorf("the demand in period %.0f is %v, but cannot be negative", start+1, rate))
	}
	m.period = tally{demand: rate}
	m.trace(start, "demand")
	// The closing level is worked out from these, not from the parts of the
	// period, so that whole numbers stay whole.
	opening, received, done := m.level, 0.0, 0.0
	for len(m.pipeline) > 0 && m.pipeline[0].due <= start+1 {
		d := m.pipeline[0]
		m.pipeline = m.pipeline[:copy(m.pipeline, m.pipeline[1:])]
		m.consume(rate, d.due-start-done)
		done, received = d.due-start, received+d.units
		m.level += d.units
		m.trace(d.due, "deliver")
	}
	m.consume(rate, 1-done)
	if !m.LostSales {
		m.level = opening + received - rate
	}
	m.position -= rate
	if m.LostSales {
		m.position += m.period.shortage
	}
	if len(m.pipeline) == 0 {
		m.position = m.level
	}
	m.closing = m.level
	m.review(in, start+1)
}

// consume lets demand come at a rate for a span of time.
func (m *model) consume(rate, span float64) {
	demand, p := float64(rate*span), &m.period
	switch from, to := m.level, m.level-demand; {
	case to >= 0:
		p.holding += float64(float64(0.5*(from+to)) * span)
		p.met += demand
	case from > 0:
		p.holding += float64(from*from) / (2 * rate)
		p.met += from
		if m.LostSales {
			p.shortage -= to
		} else {
			p.shortage += float64(to*to) / (2 * rate)
		}
	case m.LostSales:
		p.shortage += demand
	default:
		p.shortage -= float64(float64(0.5*(from+to)) * span)
	}
	m.level -= demand
	if m.LostSales {
		m.level = max(m.level, 0)
	}
}

func (m *model) review(in *inputs, now float64) {
	if m.position >= m.ReorderBelow {
		m.trace(now, "review")
		return
	}
	units, lag := m.OrderUpTo-m.position, 0.0
	m.period.order, m.period.setups, m.position = units, 1, m.OrderUpTo
	if in.lag != nil {
		lag = in.lag.Next()
	}
	switch {
	case lag < 0:
		m.rep.Fail(fmt.Errorf("the lag of the order at time %.0f is %v, but cannot be negative", now, lag))
	case len(m.pipeline) == MaxOutstanding:
		m.rep.Fail(fmt.Errorf("more than %d orders are under way at once; the lag counts periods, so check its unit",
			MaxOutstanding))
	case lag == 0 && len(m.pipeline) == 0:
		m.level = m.OrderUpTo
	default:
		i := len(m.pipeline)
		for i > 0 && m.pipeline[i-1].due > now+lag {
			i--
		}
		m.pipeline = slices.Insert(m.pipeline, i, delivery{now + lag, units})
	}
	m.trace(now, "order")
}

func (m *model) trace(now float64, kind string) {
	if m.rep.Tracer != nil {
		m.emit(now, kind)
	}
}

func (m *model) emit(now float64, kind string) {
	var onOrder float64
	for _, d := range m.pipeline {
		onOrder += d.units
	}
	m.rep.Tracer.Event(engine.Event{
		Time: now, Kind: kind,
		State: []engine.Variable{{Name: "level", Value: m.level}, {Name: "on_order", Value: onOrder}},
	})
}
