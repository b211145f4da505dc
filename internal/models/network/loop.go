package network

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
)

// The ranks of events at the same instant.
const (
	rankShift = iota // and repairs
	rankDeparture
	rankGivingUp // of jobs, and of servers that fail
	rankArrival
)

// unmeasured is the bin of a job or visit that began before measuring did.
const unmeasured = -1

// A job fills one cache line.
type job struct {
	born    float64 // when it entered the network, or began its cycle
	arrived float64 // at its station
	service float64
	// waited is its time in the queue, less the clock's time while it is there.
	waited float64
	// due is when its service ends, and while it waits the service that is left.
	due     float64
	serial  int64
	next    uint32 // in its line; 0 is none
	station uint16
	class   uint16
	// The bins in which its journey and its visit began.
	bornBin, bin int32
}

func (j *job) journey() beginning { return beginning{j.bornBin, j.born} }
func (j *job) visit() beginning   { return beginning{j.bin, j.arrived} }

// Replicate implements [engine.Model].
func (m *Model) Replicate(r *engine.Replication) error {
	if err := m.begin(r); err != nil {
		return err
	}
	if m.chooseFast() {
		m.runFast()
	}
	for !m.window.done {
		m.step()
	}
	return m.end()
}

// step handles the next event, after the marks that come before it.
func (m *Model) step() {
	time, id := m.events.Pop()
	if time > m.window.mark && !m.passMarks(time) {
		return
	}
	m.now = time
	switch {
	case id >= deadlineEvent:
		m.abandon(id - deadlineEvent)
	case id >= m.firstJob:
		m.complete(id)
	case id < uint32(len(m.sources)):
		m.arrive(&m.sources[id])
	default:
		m.stationEvent(id)
	}
	m.watch.events++
	if m.watch.events%pollEvery == 0 {
		m.checkProgress()
	}
}

func (m *Model) begin(r *engine.Replication) error {
	m.rep, m.tracer = r, r.Tracer
	m.now, m.free, m.present, m.born = 0, 0, 0, 0
	m.jobs, m.watch = slices.Grow(m.jobs[:m.firstJob], m.initial), watchdog{present: m.initial}
	m.details, m.inBatch, m.sorting = m.details[:0], false, m.sorting[:0]
	m.events.Reset()
	m.events.Reserve(m.initial)
	if err := m.planWindow(); err != nil {
		return err
	}
	for _, in := range m.inputs {
		perUnit := in.share
		if m.config.Timed() {
			perUnit = in.rate
		}
		in.Start(r, Expected(perUnit*m.window.warmup), Expected(perUnit*m.window.length))
	}
	for _, router := range m.routers {
		router.turn, router.undone = 0, 0
	}
	for i := range m.stations {
		m.resetStation(&m.stations[i])
	}
	m.resetTallies()
	if m.window.warmup == 0 {
		m.open()
	}
	for i := range m.sources {
		s := &m.sources[i]
		s.mayEnd = m.window.wholeTrace || m.config.Timed() && s.lastRecorded == m.window.warmup+m.window.length
		s.rates.rewind()
		m.scheduleArrival(s)
	}
	m.trace("begin", nil, 0)
	m.populate()
	return nil
}

// Expected rounds a guess at a count of draws for [engine.Input.Start]. An absurd one gives 0.
func Expected(x float64) int64 {
	if !(x <= MaxJobs) {
		return 0
	}
	return int64(math.Round(x))
}

// populate places the initial jobs. Those of a class that has arrivals to
// measure are not measured themselves.
func (m *Model) populate() {
	bin := m.window.bin
	for _, g := range m.config.Population {
		m.window.bin = bin
		if m.config.hasSource(g.Class) {
			m.window.bin = unmeasured
		}
		for range g.Jobs {
			id := m.newJob(uint16(g.Class))
			if home := m.classes[g.Class].reference; home != nil && home != &m.stations[g.Station] {
				m.jobs[id].bornBin = unmeasured // its first cycle is a broken one
			}
			m.enter(&m.stations[g.Station], id)
		}
	}
	m.window.bin = bin
}

func (m *Model) newJob(class uint16) uint32 {
	id := m.free
	if id != 0 {
		m.free = m.jobs[id].next
	} else {
		id = m.growJobs()
	}
	m.present++
	m.born++
	j, bin := &m.jobs[id], m.window.bin
	j.born, j.serial, j.class, j.bornBin = m.now, m.born, class, bin
	if k := &m.classes[class]; bin != unmeasured && k.reference == nil {
		m.window.unfinished++
		k.admit(j.journey())
		m.whole.admit(j.journey())
	}
	return id
}

func (m *Model) growJobs() uint32 {
	if m.present >= m.most {
		m.rep.Fail(fmt.Errorf("more than %d jobs are present at time %.6g, %s: the queue grows without bound. "+
			"Lower the load, set a `capacity`, or shorten the run", m.most, m.now, m.fullest()))
	}
	m.jobs = append(m.jobs, job{})
	for !m.basic && len(m.details) < len(m.jobs) {
		m.details = append(m.details, jobDetail{})
	}
	return uint32(len(m.jobs) - 1)
}

// prefetch reads the jobs whose events are near. Among a million, each is a cache
// miss, and the processor overlaps the misses of a tight loop.
func (m *Model) prefetch(ids []uint32) {
	var sum uint16
	for _, id := range ids {
		sum += m.jobs[id%deadlineEvent].station
	}
	m.fetched = sum
}

func (m *Model) scheduleArrival(s *source) {
	if s.mayEnd && s.gaps.Exhausted() {
		m.noteEarlyEnd(traceEnded)
		return
	}
	gap := s.gaps.Next()
	time := m.now + gap
	if s.rates.steps != nil {
		time = s.rates.after(m.now, gap)
	}
	m.events.Push(time, rankArrival, s.id)
}

func (m *Model) arrive(s *source) {
	w := &m.window
	if w.stopped {
		return
	}
	if w.cycles && m.present == 0 {
		m.regenerate()
	}
	size := int64(1)
	if s.batch != nil {
		size = m.drawBatch(s)
	}
	// The gap after a mark is drawn once the mark has passed, if at all.
	w.arrivals += size
	atMark := w.arrivals >= w.markArrivals
	if !atMark {
		m.scheduleArrival(s)
	}
	if s.batch == nil {
		m.admit(s)
	} else {
		m.admitBatch(s, size)
	}
	for w.arrivals >= w.markArrivals {
		m.passMark()
	}
	if atMark && !w.stopped {
		m.scheduleArrival(s)
	}
}

// admit brings one job from a source into the network.
func (m *Model) admit(s *source) {
	id := m.newJob(s.class)
	if to := s.to.next(); to != nil {
		m.enter(to, id)
	} else {
		m.leave(id, served)
	}
}

// depart sends on a job whose service at s has ended, to a station or with nil to the exit.
func (m *Model) depart(s *station, id uint32, to *station) {
	j := &m.jobs[id]
	if s.reference && m.classes[j.class].reference == s && s.config.Servers == Infinite {
		j.born, j.bornBin = m.now, m.window.bin // thinking is no part of the response
	}
	if to == nil {
		m.leave(id, served)
		return
	}
	if to.reference && m.classes[j.class].reference == to {
		m.finishJourney(j)
		m.window.finishFollowed(j.bornBin)
		j.born, j.bornBin = m.now, m.window.bin
	}
	m.enter(to, id)
}

// An outcome is the way in which a job leaves the network.
type outcome int

const (
	served outcome = iota
	lost
	abandoned
)

// leave takes a job out of the network.
func (m *Model) leave(id uint32, how outcome) {
	j := &m.jobs[id]
	switch {
	case how == served:
		m.finishJourney(j)
	case how == abandoned:
		m.classes[j.class].abandon(j.journey())
		m.whole.abandon(j.journey())
	case j.bornBin != unmeasured:
		m.classes[j.class].block(j.journey())
		m.whole.block(j.journey())
	}
	m.release(j, id)
	if m.tracer != nil && !m.single {
		m.emit("leave", nil, id)
	}
}

func (m *Model) release(j *job, id uint32) {
	if w := &m.window; j.bornBin != unmeasured {
		w.unfinished--
		if w.closed {
			w.done, w.lastLeft = w.unfinished == 0, m.now
		}
	}
	m.present--
	j.next, m.free = m.free, id
}

func (m *Model) finishJourney(j *job) {
	k, response := &m.classes[j.class], m.now-j.born
	if len(m.classes) > 1 {
		k.finish(j.journey(), 0, response, 0)
	}
	if k.inWhole {
		m.whole.finish(j.journey(), 0, response, 0)
	}
}

// end checks the books and reports.
func (m *Model) end() error {
	if math.IsInf(m.now, 0) {
		return ErrOverflow
	}
	m.trace("end", nil, 0)
	present := 0
	for i := range m.stations {
		s := &m.stations[i]
		left := s.busy + m.reportWaiting(s)
		if s.config.Discipline == ProcessorSharing {
			left = s.shared.tags.len()
		}
		if s.entered != s.left+int64(left) || left != s.present {
			return fmt.Errorf("the books of station %q do not balance: %d entered, %d left and %d remain. "+
				"This is a bug in simrep; please report it",
				s.config.Name, s.entered, s.left, left)
		}
		present += left
	}
	if present != m.present {
		return fmt.Errorf("the books do not balance: %d jobs are in the network and %d at its stations. "+
			"This is a bug in simrep; please report it", m.present, present)
	}
	m.report()
	return nil
}
