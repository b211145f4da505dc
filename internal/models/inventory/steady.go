package inventory

import (
	"math"

	"github.com/simrep/simrep/engine"
)

// An inventory goes round a cycle from order to order. If demand varies little, it remembers for a very
// long time, or for ever, at which point of that cycle it began. No warm-up cures that, and a measured
// length that is not whole cycles is then biased. This file holds the two cures.

// The streams that an inventory draws from.
const (
	DemandStream = iota
	LagStream
	// These two lead up to a random start. They are apart from the others so that
	// scenarios with different cycles still see the same demand in the same period.
	StartDemandStream
	StartLagStream
)

const (
	// The periods before a random start number the sum of startDraws uniform draws from 0 to startCycles
	// cycles. Each draw evens out the point of the cycle by a factor of π × startCycles or more.
	startDraws  = 3
	startCycles = 4
	// maxCycle is the longest cycle, in periods, that is evened out.
	maxCycle = 100_000
)

// replays reports whether an input is a trace, whose values belong to certain periods.
func (c Config) replays() bool { return c.Demand.Recorded() || c.Lag != nil && c.Lag.Recorded() }

func (c Config) random() bool { return c.Demand.Random() || c.Lag != nil && c.Lag.Random() }

// Cycle is about the mean number of periods from one order to the next.
func (c Config) Cycle() float64 {
	demand := c.Demand.Mean()
	if !(demand > 0) {
		return 1
	}
	periods := 1 + (c.OrderUpTo-c.ReorderBelow)/demand
	if c.LostSales && c.Lag != nil {
		periods += c.Lag.Mean()
	}
	return min(periods, maxCycle)
}

// prepareRandomStart gives the model inputs for the periods before time 0.
func (m *model) prepareRandomStart() {
	copyOf := func(source engine.Source, stream int) *engine.Input {
		source.Name, source.Stream = "start."+source.Name, stream
		return engine.NewInput(source)
	}
	m.beforeStart = &inputs{demand: copyOf(m.Demand, StartDemandStream)}
	if m.Lag != nil {
		m.beforeStart.lag = copyOf(*m.Lag, StartLagStream)
	}
	m.startSpread = math.Ceil(startCycles * m.Cycle())
}

// startAtRandom runs a random number of periods that end at time 0.
func (m *model) startAtRandom() {
	var periods int64
	for range startDraws {
		periods += int64(m.rep.Streams[StartDemandStream].Float64() * m.startSpread)
	}
	m.beforeStart.start(m.rep, 0, 0)
	for t := -periods; t < 0; t++ {
		m.runPeriod(m.beforeStart, float64(t))
	}
}

// A cyclePoint tells apart the periods of a cycle when nothing is random.
type cyclePoint struct{ level, position, nextDelivery float64 }

func (m *model) cyclePoint(now int64) cyclePoint {
	p := cyclePoint{level: m.level, position: m.position}
	if len(m.pipeline) > 0 {
		p.nextDelivery = m.pipeline[0].due - float64(now)
	}
	return p
}

// completeCycle runs on from now until the inventory is back at a point, and returns the periods that it took.
func (m *model) completeCycle(opening cyclePoint, now int64, total *tally) (periods int64) {
	const rounding = 1e-9
	units := rounding * (m.OrderUpTo + math.Abs(m.ReorderBelow))
	for ; periods < 10*maxCycle; periods++ {
		p := m.cyclePoint(now + periods)
		if math.Abs(p.level-opening.level) <= units && math.Abs(p.position-opening.position) <= units &&
			math.Abs(p.nextDelivery-opening.nextDelivery) < 0.5 {
			break
		}
		m.runPeriod(&m.inputs, float64(now+periods))
		total.add(m.period)
	}
	return periods
}
