package network

import (
	"math"

	"github.com/simrep/simrep/engine"
)

// noMark is a time that no event reaches, unless the list is empty or the clock
// has overflowed.
const noMark = math.MaxFloat64

// A window takes a replication past its marks: the end of the
// warm-up, the cuts between bins, and the end of arrivals. Marks are times or
// counts of arrivals, and each follows all that happens at it.
type window struct {
	// mark is the earlier of binMark and the next instant of the curves.
	mark, binMark float64
	observed      int // the instants that have passed
	markArrivals  int64
	arrivals      int64
	// bin receives what begins now. There is one spare past the last, for what
	// begins after the close and for a regenerative cycle under way.
	bin int32
	// unfinished counts the measured jobs that are to leave and have not, and while
	// they are followed the measured visits and cycles too.
	unfinished int
	closed     bool // nothing more is chosen for measuring
	stopped    bool // nothing more arrives
	following  bool // see follow
	done       bool
	// followsForCurves says that a curve is over jobs, and must have those too that outlast the run.
	followsForCurves bool
	cycles           bool // the cuts are at regeneration points, and measuring is on

	warmup, length     float64
	wholeTrace         bool
	bins               int32
	openedAt, closedAt float64
	lastLeft           float64 // when the last measured job left, if after the close
	presentAtOpen      int

	// In a regenerative series, filling is the bin that takes the next cycle, or
	// -1 before the first. It is complete at the nominal end of bin nominal.
	filling, nominal int32
	filled           int32 // bins with at least one cycle
}

func (m *Model) planWindow() error {
	r, c := m.rep, &m.config
	warmup, length, err := c.Lengths(r, m.recorded)
	if err != nil {
		return err
	}
	w := &m.window
	*w = window{
		mark: noMark, binMark: noMark, markArrivals: math.MaxInt64,
		bin: unmeasured, bins: 1, filling: -1, warmup: warmup, length: length,
	}
	w.wholeTrace = !c.Timed() && c.Jobs == 0 && warmup+length <= float64(m.recorded)
	if len(r.Series) > 0 {
		w.bins = int32(max(r.Bins, 1))
		if !c.Timed() {
			w.bins = int32(min(float64(w.bins), length))
		}
		if r.Regenerative && m.noRegeneration != nil {
			return m.noRegeneration
		}
	}
	m.planCurves()
	m.setMark(warmup)
	return nil
}

// binEnd returns where a bin ends, counted from the start of the run.
func (m *Model) binEnd(bin int32) float64 {
	w := &m.window
	switch {
	case bin >= w.bins-1:
		return w.warmup + w.length
	case m.config.Timed():
		return w.warmup + w.length*float64(bin+1)/float64(w.bins)
	}
	return w.warmup + float64(engine.BinEnd(int(bin), int(w.bins), int64(w.length)))
}

func (m *Model) setMark(at float64) {
	if m.config.Timed() {
		m.window.binMark = min(at, noMark)
		m.window.mark = min(m.window.binMark, m.nextInstant())
	} else {
		m.window.markArrivals = int64(at)
	}
}

// passMarks passes the marks before the given time, and reports whether the run goes on.
func (m *Model) passMarks(time float64) bool {
	w := &m.window
	for time > w.mark && !w.done {
		if w.mark == noMark {
			m.runOutOfEvents()
			break
		}
		m.now = w.mark
		if m.now == m.nextInstant() {
			m.observe()
			m.setMark(w.binMark)
		} else {
			m.passMark()
		}
	}
	return !w.done
}

func (m *Model) passMark() {
	switch w := &m.window; {
	case w.bin == unmeasured:
		m.open()
		m.rep.EndWarmup()
		if m.observer != nil {
			m.observer.Open(m.now)
		}
		m.trace("measure", nil, 0)
	case w.bin < w.bins-1:
		m.cut(w.bin)
		w.bin++
		m.setMark(m.binEnd(w.bin))
	default:
		m.close()
	}
}

// open starts measuring.
func (m *Model) open() {
	w := &m.window
	w.bin, w.openedAt, w.presentAtOpen = 0, m.now, m.present
	w.cycles = m.rep.Regenerative && len(m.rep.Series) > 0
	if w.cycles {
		w.bin = w.bins
	}
	m.setMark(m.binEnd(w.bin))
	for i := range m.stations {
		s := &m.stations[i]
		s.changed, s.areaQueue, s.areaBusy, s.areaDuty = m.now, 0, 0, 0
		s.presentAtOpen, s.holds.area = s.present, 0
		if f := s.failures; f != nil {
			f.areaAvailable, f.areaRostered = 0, 0
		}
		for _, share := range s.shares {
			share.area = 0
		}
	}
	for _, metric := range m.metrics {
		if metric.tally != nil {
			metric.tally.departures = 0
		}
	}
}

// close ends the measured arrivals.
func (m *Model) close() {
	w := &m.window
	if !w.cycles {
		m.cut(w.bin)
	}
	w.bin, w.closed, w.closedAt = w.bins, true, m.now
	w.mark, w.markArrivals = noMark, math.MaxInt64
	w.stopped, w.done = true, w.unfinished == 0 || !m.config.Drains()
	m.watch.atClose = m.watch.events
	if !m.config.AveragesTail() {
		m.reportOverTime()
	}
	if !m.config.Drains() {
		m.reportOverJobs()
	}
	m.noteGrowth()
	m.noteBuriedJobs()
	if m.config.Steady || w.followsForCurves && !m.config.Drains() {
		m.follow()
	}
	if m.observer != nil {
		m.observer.Close(m.now)
	}
	m.trace("close", nil, 0)
}

// cut gives a bin what the time averages have gained since the last cut.
func (m *Model) cut(bin int32) {
	for i := range m.flows {
		f := &m.flows[i]
		sum, weight := m.readOverTime(f.metric)
		f.series.Add(int(bin), sum-f.sum, weight-f.weight)
		f.sum, f.weight = sum, weight
	}
}
