package network

import (
	"errors"
	"fmt"
	"slices"

	"github.com/simrep/simrep/internal/warning"
)

const (
	// pollEvery is the number of events between two looks at the context.
	pollEvery = 1 << 16
	// maxIdleEvents is the number of events in which a replication must get nearer its end.
	maxIdleEvents = 1 << 25
	// leastProgress is the share of the run that must pass in that many events.
	leastProgress = 1e-7
	// drainFactor bounds the events of draining: maxIdleEvents, and so many times those before.
	drainFactor = 64

	// A queue is growing if it gains this many jobs, and this share of its arrivals.
	growthJobs  = 1000
	growthShare = 0.05

	// Jobs are buried if they have waited since this share of the warm-up while so many others came.
	buriedSince  = 0.1
	buriedBehind = 500
	// buriedShare is the least part of a queue that such jobs must be.
	buriedShare = 0.25
)

// ErrOverflow is the failure of a replication whose clock reaches infinity.
var ErrOverflow = errors.New("the clock passed the largest number before the run ended: " +
	"a time between arrivals or a service is too long. Lighten its tail, or truncate it")

// A watchdog ends replications that would never end by themselves.
type watchdog struct {
	events  uint64
	atClose uint64
	// As of the last check:
	time     float64
	arrivals int64
	present  int
	// fellAt is the count of events when a check last found fewer jobs present.
	fellAt uint64
}

func (m *Model) checkProgress() {
	m.rep.Poll()
	d, w := &m.watch, &m.window
	if w.following {
		m.checkFollowing()
		return
	}
	if d.events%m.patience != 0 {
		return
	}
	stalled := w.arrivals == d.arrivals && m.now == d.time
	if m.config.Timed() {
		stalled = m.now-d.time < leastProgress*(w.warmup+w.length)
	}
	switch {
	case m.present < d.present: // a backlog is being worked off
	case stalled && !w.closed:
		m.rep.Fail(fmt.Errorf("the clock moved only from %.6g to %.6g in %d events: jobs arrive or go round a loop "+
			"in next to no time. Lengthen the times on it, or shorten the run", d.time, m.now, m.patience))
	case w.closed && d.events-d.atClose > m.patience+drainFactor*d.atClose:
		m.rep.Fail(fmt.Errorf("measured jobs (%d) have still not left %d events after arrivals ended, %s: "+
			"they starve or go round a loop. Use `until` without `drain`, or change the routes or priorities",
			w.unfinished, d.events-d.atClose, m.fullest()))
	}
	d.time, d.arrivals, d.present = m.now, w.arrivals, m.present
}

func (m *Model) fullest() string {
	most := &m.stations[0]
	for i := range m.stations {
		if s := &m.stations[i]; s.present > most.present {
			most = s
		}
	}
	return fmt.Sprintf("most of them at %q", most.config.Name)
}

// noteGrowth warns of an overload that the traffic equations cannot see, such as
// one that a closed class causes.
func (m *Model) noteGrowth() {
	if !m.suspect || m.present-m.window.presentAtOpen < growthJobs {
		return
	}
	for i := range m.stations {
		s := &m.stations[i]
		gain := s.present - s.presentAtOpen
		if s.config.Capacity == 0 && !m.config.allGiveUp(s.config) && s.present-s.busy >= growthJobs &&
			float64(gain) >= max(growthJobs, growthShare*float64(s.arrivals)) {
			m.rep.Warn(warning.Unstable,
				fmt.Sprintf("the queue at %q kept growing, so its means depend on the length of the run. "+
					"Lower its load or set a `capacity`", s.config.Name))
		}
	}
}

// noteBuriedJobs warns of jobs at the bottom of a bounded queue that is hardly ever empty. Such a queue's
// length settles quickly, but much of its waiting is done by so few jobs that no window contains one.
func (m *Model) noteBuriedJobs() {
	if !m.config.Steady {
		return
	}
	closed := slices.ContainsFunc(m.classes, func(k class) bool { return k.reference != nil })
	for i := range m.stations {
		s := &m.stations[i]
		if s.entered+s.blocked < buriedBehind || s.config.Discipline == FIFO || !closed && s.blocked == 0 {
			continue
		}
		buried := 0
		for j := range m.waiting(s) {
			buried += count(j.arrived < buriedSince*m.window.openedAt)
		}
		if buried > 0 && float64(buried) >= buriedShare*float64(s.present-s.busy) {
			m.rep.Warn(warning.InitialBias, fmt.Sprintf("jobs from the start of the warm-up were still waiting at %q "+
				"when measuring ended, since others always go first. The means over jobs miss such long waits, "+
				"and are too low. Divide `in_system` by `throughput` for the true response, or serve by `fifo`",
				s.config.Name))
		}
	}
}
