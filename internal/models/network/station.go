package network

import (
	"iter"
	"math"

	"github.com/simrep/simrep/engine"
)

type station struct {
	present, busy, servers, room int
	// The areas under the counts, from the start of measuring to changed.
	changed             float64
	areaQueue, areaBusy float64
	tally
	entered, left int64 // since time 0, for the books

	fast      bool // runFast may handle it
	plain     bool // FIFO, with no orderedLine
	stack     bool // as plain, but LIFO without preemption
	detailed  bool // needs advanceDetails
	perClass  bool // has metrics for each class
	reference bool // of some closed class
	index     uint16
	classes   []visitor
	lines     []line // by priority
	config    *Station
	// fifo holds the lines where there is only one, and sole is classes[0]. Each saves runFast a load.
	fifo [1]line
	sole visitor

	serving []uint32 // kept only where services can be interrupted
	shared  processor
	shifts  cursor
	// duty counts the servers on shift. With breakdowns, servers counts those of them that can serve.
	duty int

	ordered   *orderedLine // nil unless the station needs one
	impatient int          // the waiting jobs that have a deadline
	failures  *failures    // nil without breakdowns
	holds     holds        // its held jobs are among those present and busy
	heldUp    line         // the jobs of other stations that wait for room here

	// areaDuty counts the servers on shift, and those that stay on to finish a job.
	areaDuty float64
	shares   []*timeShare
	// Each of the shares is among the thresholds, or is that of one level of in_system or of queue_length.
	thresholds    []*timeShare
	levels        [2][]*timeShare
	presentAtOpen int
}

// A visitor is one class at one station.
type visitor struct {
	service  *engine.Input
	patience *engine.Input // nil if it waits for ever
	to       *router
	line     int
	tally    *tally
}

// A line is a list of waiting jobs, linked through job.next.
type line struct{ head, tail uint32 }

func (l *line) pushBack(jobs []job, id uint32) {
	jobs[id].next = 0
	if l.head == 0 {
		l.head = id
	} else {
		jobs[l.tail].next = id
	}
	l.tail = id
}

func (l *line) pushFront(jobs []job, id uint32) {
	if l.head == 0 {
		l.tail = id
	}
	jobs[id].next, l.head = l.head, id
}

func (m *Model) resetStation(s *station) {
	s.present, s.busy, s.servers, s.entered, s.left = 0, 0, s.config.Servers, 0, 0
	s.changed, s.serving, s.counts = 0, s.serving[:0], counts{}
	clear(s.lines)
	s.shared.reset()
	s.duty, s.impatient, s.heldUp, s.holds.total = s.servers, 0, line{}, 0
	clear(s.holds.count)
	if s.ordered != nil {
		s.ordered.claims = s.ordered.claims[:0]
	}
	if s.shifts.steps != nil {
		s.shifts.rewind()
		m.startShift(s)
	}
	if s.failures != nil {
		m.resetFailures(s)
	}
}

// advance brings the areas up to now. It precedes every change of a count.
func (s *station) advance(now float64) {
	dt := now - s.changed
	s.changed = now
	s.areaQueue += float64(float64(s.present-s.busy) * dt)
	s.areaBusy += float64(float64(s.busy) * dt)
}

// advanceDetails precedes advance at a detailed station.
func (s *station) advanceDetails(now float64) {
	dt := now - s.changed
	s.areaDuty += float64(float64(max(s.duty, s.busy)) * dt)
	if s.holds.total > 0 {
		s.holds.area += float64(float64(s.holds.total) * dt)
	}
	if f := s.failures; f != nil {
		f.areaAvailable += float64(float64(f.available) * dt)
		f.areaRostered += float64(float64(s.duty) * dt)
	}
	for _, share := range s.thresholds {
		share.add(s, dt)
	}
	for waiting, jobs := range [...]int{s.present, s.present - s.busy} {
		if uint(jobs) < uint(len(s.levels[waiting])) {
			s.levels[waiting][jobs].area += dt
		}
	}
}

func (s *station) advanceFully(now float64) {
	s.advanceDetails(now)
	s.advance(now)
}

// enter brings a job to a station. Its service is drawn even if it is turned
// away, so that one job's fate does not shift the draws of the next.
func (m *Model) enter(s *station, id uint32) {
	j, now, bin := &m.jobs[id], m.now, m.window.bin
	v := &s.classes[j.class]
	if m.window.following && v.service.Exhausted() {
		m.dropForWantOfService(id)
		return
	}
	service := v.service.Next()
	if v.patience != nil {
		m.details[id].deadline = now + v.patience.Next()
	}
	if bin != unmeasured {
		s.admit(beginning{bin, now})
		if s.perClass {
			v.tally.admit(beginning{bin, now})
		}
	}
	if s.present >= s.room {
		m.turnAway(s, id)
		return
	}
	j.arrived, j.service, j.waited, j.due, j.station, j.bin = now, service, -now, service, s.index, bin
	if s.detailed {
		s.advanceDetails(now)
	}
	s.advance(now)
	s.entered++
	if !s.plain {
		m.enterOther(s, id)
		return
	}
	s.present++
	m.trace("arrive", s, id)
	if s.busy < s.servers {
		m.serve(s, id)
	} else {
		s.lines[0].pushBack(m.jobs, id)
	}
}

func (m *Model) turnAway(s *station, id uint32) {
	if bin := m.window.bin; bin != unmeasured {
		s.block(beginning{bin, m.now})
		if s.perClass {
			s.classes[m.jobs[id].class].tally.block(beginning{bin, m.now})
		}
	}
	m.trace("block", s, id)
	m.leave(id, lost)
}

// serve starts or resumes a job's service.
func (m *Model) serve(s *station, id uint32) {
	j := &m.jobs[id]
	s.busy++
	j.waited += m.now
	j.due += m.now
	m.events.Push(j.due, rankDeparture, id)
	if m.observer != nil {
		m.observer.Start(j.arrived, m.now, j.service, j.bin != unmeasured)
	}
	m.trace("serve", s, id)
}

// complete ends a job's service.
func (m *Model) complete(id uint32) {
	s := &m.stations[m.jobs[id].station]
	if s.detailed {
		if s.holds.next != nil {
			m.completeOrHold(s, id)
			return
		}
		s.advanceDetails(m.now)
	}
	s.advance(m.now)
	s.present--
	s.busy--
	m.finishVisit(s, id)
	if !s.plain {
		s.stopServing(id)
		m.vacateServer(s, id)
		m.fillServers(s)
	} else if l := &s.lines[0]; l.head != 0 && s.busy < s.servers {
		next := l.head
		l.head = m.jobs[next].next
		m.serve(s, next)
	}
	m.depart(s, id, s.classes[m.jobs[id].class].to.next())
	if s.heldUp.head != 0 {
		m.admitHeld(s)
	}
}

func (m *Model) finishVisit(s *station, id uint32) {
	j := &m.jobs[id]
	s.left++
	s.finish(j.visit(), j.waited, m.now-j.arrived, j.service)
	if s.perClass {
		s.classes[j.class].tally.finish(j.visit(), j.waited, m.now-j.arrived, j.service)
	}
	m.window.finishFollowed(j.bin)
	m.trace("depart", s, id)
}

// fillServers gives each free server the first waiting job.
func (m *Model) fillServers(s *station) {
	if s.ordered != nil {
		m.fillFromOrdered(s)
		return
	}
	for i := range s.lines {
		for l := &s.lines[i]; l.head != 0 && s.busy < s.servers; {
			id := l.head
			l.head = m.jobs[id].next
			m.serveOther(s, id)
		}
	}
}

// stationEvent handles an event that belongs to a station.
func (m *Model) stationEvent(id uint32) {
	switch k, n := int(id)-len(m.sources), len(m.stations); {
	case k < n:
		m.completeShared(&m.stations[k])
	case k < 2*n:
		s := &m.stations[k-n]
		m.prepareChange(s)
		s.shifts.advance()
		m.startShift(s)
		m.finishChange(s, "shift")
		m.checkDeadlock(s)
	default:
		m.failOrRepair(m.owners[k-2*n], id)
	}
}

// prepareChange precedes a change in the number of a station's servers, and finishChange follows it.
func (m *Model) prepareChange(s *station) {
	s.advanceFully(m.now)
	if s.config.Discipline == ProcessorSharing {
		s.shared.advance(s, m.now)
	}
}

func (m *Model) finishChange(s *station, kind string) {
	if s.config.Discipline == ProcessorSharing {
		m.reshare(s)
	}
	m.trace(kind, s, 0)
	m.fillServers(s)
}

func (m *Model) startShift(s *station) {
	s.duty = int(s.shifts.value())
	s.servers = s.duty
	if s.failures != nil {
		s.recountServers()
	}
	if end := s.shifts.end(); !math.IsInf(end, 1) {
		m.events.Push(max(end, m.now), rankShift, uint32(len(m.sources)+len(m.stations)+int(s.index)))
	}
}

// waiting yields the jobs in a station's lines.
func (m *Model) waiting(s *station) iter.Seq[*job] {
	return func(yield func(*job) bool) {
		for _, l := range s.lines {
			for id := l.head; id != 0; id = m.jobs[id].next {
				if !yield(&m.jobs[id]) {
					return
				}
			}
		}
		for i := 0; s.ordered != nil && i < s.ordered.Len(); i++ {
			if !yield(&m.jobs[s.ordered.claims[i].id]) {
				return
			}
		}
	}
}

// reportWaiting counts the jobs in a station's lines, and tells the observer of them.
func (m *Model) reportWaiting(s *station) int {
	n := 0
	for j := range m.waiting(s) {
		n++
		if m.observer != nil {
			m.observer.Start(j.arrived, math.Inf(1), j.service, j.bin != unmeasured)
		}
	}
	return n
}
