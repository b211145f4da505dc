package network

import (
	"slices"

	"github.com/simrep/simrep/internal/warning"
)

const (
	// maxGain is how many jobs, beyond twice those at the close, show that the queues grow without bound.
	maxGain = 1 << 16
	// followShare is the part of maxIdleEvents for which arrivals go on, beyond drainFactor times the events
	// before. Once they have stopped, some job must leave in each starvedShare.
	followShare, starvedShare = 8, 32
)

// The warnings of measured jobs that could not be followed undisturbed.
const (
	traceEnded = "a trace ended before the last measured jobs had left, so nobody came to hold them up and their " +
		"times are too short. Measure less of the trace, with `jobs` or `until`, or resample it with `dist: empirical`"
	arrivalsStopped = "measured jobs might never have left if arrivals had gone on, so arrivals were stopped " +
		"and the times of the last jobs are too short. Lower the load, or study a run that closes: `drain: true`, " +
		"and no warm-up"
	neverLeft = "some measured jobs never left, as they starve or find no server, so the means over jobs leave " +
		"out the slowest. Change the priorities or the shifts"
)

// follow goes on from the close until all that is measured has ended: each journey, cycle and visit
// that began in the window. Arrivals go on meanwhile, unless they could make no difference.
func (m *Model) follow() {
	w := &m.window
	w.bin, w.following, w.unfinished = unmeasured, true, m.countMeasured()
	w.done = w.unfinished == 0
	w.stopped = w.done || !m.overtaking
	m.watch.present, m.watch.fellAt = m.present, m.watch.events
	for i := range m.sources {
		s := &m.sources[i]
		if s.mayEnd && s.gaps.Exhausted() {
			m.noteEarlyEnd(traceEnded)
		}
		s.mayEnd = true
	}
	if m.endless {
		m.stopArrivals(arrivalsStopped)
	}
}

// countMeasured counts the measured journeys, cycles and visits that are under way.
func (m *Model) countMeasured() int {
	for id := m.free; id != 0; id = m.jobs[id].next {
		m.jobs[id].bornBin, m.jobs[id].bin = unmeasured, unmeasured
	}
	n := 0
	for id := int(m.firstJob); id < len(m.jobs); id++ {
		j := &m.jobs[id]
		if s := &m.stations[j.station]; m.classes[j.class].reference == s && s.config.Servers == Infinite {
			j.bornBin = unmeasured // it thinks, and its next cycle has yet to begin
		}
		n += count(j.bornBin != unmeasured) + count(j.bin != unmeasured)
	}
	return n
}

// finishFollowed takes note that a visit or cycle which began in the given bin has ended.
func (w *window) finishFollowed(bin int32) {
	if w.following && bin != unmeasured {
		w.unfinished--
		w.done = w.unfinished == 0
	}
}

// noteEarlyEnd warns that some arrivals end, if measured jobs are still there to gain by it.
func (m *Model) noteEarlyEnd(message string) {
	if w := &m.window; w.following && !w.stopped && len(m.sources) > 0 {
		m.rep.Warn(warning.EndBias, message)
	}
}

func (m *Model) stopArrivals(message string) {
	m.noteEarlyEnd(message)
	m.window.stopped = true
}

// dropForWantOfService ends the journey of a job for which a trace has no service left.
func (m *Model) dropForWantOfService(id uint32) {
	m.rep.Warn(warning.EndBias, traceEnded)
	m.window.stopped = true
	m.release(&m.jobs[id], id)
}

// checkFollowing stops the arrivals if measured jobs take too long to leave, and gives up if that does not help.
func (m *Model) checkFollowing() {
	d, w := &m.watch, &m.window
	switch {
	case w.done:
	case !w.stopped:
		if d.events-d.atClose > m.patience/followShare+drainFactor*d.atClose ||
			m.present > min(2*d.present+maxGain, m.most/2) {
			m.stopArrivals(arrivalsStopped)
			d.present, d.fellAt = m.present, d.events
		}
	case m.present < d.present:
		d.present, d.fellAt = m.present, d.events
	case d.events-d.fellAt > m.patience/starvedShare+drainFactor*uint64(m.present):
		m.giveUp()
	}
}

// runOutOfEvents ends a replication in which nothing more will happen.
func (m *Model) runOutOfEvents() {
	if !m.window.following || !m.config.anyShutsDown() {
		m.rep.Fail(ErrOverflow)
	}
	m.giveUp()
}

func (m *Model) giveUp() {
	m.rep.Warn(warning.EndBias, neverLeft)
	m.window.done = true
}

// allowsOvertaking is false for a lone station that serves each job once and in order.
func (c *Config) allowsOvertaking() bool {
	s := &c.Stations[0]
	returns := func(r *Route) bool { return slices.Contains(r.possible(), 0) }
	return len(c.Stations) > 1 || s.Discipline != FIFO && s.Servers != Infinite || s.Breakdowns != nil ||
		returns(s.To) ||
		slices.ContainsFunc(s.ByClass, func(rule ClassRule) bool { return returns(rule.To) })
}

// endless reports whether the sources, at their lasting rates, would keep some job in the network for ever.
func (c *Config) endless() bool {
	lasting := *c
	lasting.Horizon = Horizon{Steady: true}
	return c.anyShutsDown() || !c.RecordedArrivals() && len(lasting.Overloaded(lasting.Loads())) > 0
}

func (c *Config) anyShutsDown() bool {
	return slices.ContainsFunc(c.Stations, func(s Station) bool { return c.shutsDown(&s) })
}
