package network

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// holds are the jobs that have been served at a station, and keep their servers until the next has room.
type holds struct {
	// next are the stations that can make them wait, and count how many wait for each.
	next  []*station
	count []int
	total int
	area  float64
	seen  bool // by checkDeadlock
}

// targets returns the stations that any class can go to from the given one.
func (s *Station) targets() []int {
	all := slices.Clone(s.To.named())
	for _, rule := range s.ByClass {
		all = append(all, rule.To.named()...)
	}
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(t int) bool { return t == Exit })
}

// blockers returns the other stations that can hold up the servers of the i-th.
func (c *Config) blockers(i int) []int {
	return slices.DeleteFunc(c.Stations[i].targets(), func(t int) bool { return t == i || !c.Stations[t].Blocks })
}

// feeders returns, for each station that blocks, the stations that it can hold up.
func (c *Config) feeders() [][]int {
	feeders := make([][]int, len(c.Stations))
	for i := range c.Stations {
		for _, t := range c.blockers(i) {
			feeders[t] = append(feeders[t], i)
		}
	}
	return feeders
}

func (c *Config) validateBlocking() error {
	for i, feeders := range c.feeders() {
		if c.Stations[i].Blocks && len(feeders) == 0 {
			return c.stationError(i, "`when_full: block` holds a job at the station before, but its jobs come from "+
				"none. Remove the key, or put a station in front at which they can wait")
		}
		for _, from := range feeders {
			if c.Stations[from].Discipline == ProcessorSharing {
				return c.stationError(from, "under `ps` a job has no server of its own to hold while %q is full. "+
					"Change the discipline, or remove `when_full: block` there", c.Stations[i].Name)
			}
		}
	}
	return nil
}

// completeOrHold is complete at a station whose jobs may find the next one full.
func (m *Model) completeOrHold(s *station, id uint32) {
	s.advanceFully(m.now)
	s.stopServing(id)
	to := s.classes[m.jobs[id].class].to.next()
	k := slices.Index(s.holds.next, to)
	if k < 0 || to.present < to.room {
		m.moveOn(s, id, to)
		return
	}
	s.holds.count[k]++
	s.holds.total++
	m.details[id].held = true
	to.heldUp.pushBack(m.jobs, id)
	m.trace("hold", s, id)
	m.checkDeadlock(to)
}

// moveOn takes a job that has been served to where there is room, and lets another have its place.
func (m *Model) moveOn(s *station, id uint32, to *station) {
	s.present--
	s.busy--
	m.vacateServer(s, id)
	m.finishVisit(s, id)
	m.fillServers(s)
	m.depart(s, id, to)
	m.admitHeld(s)
}

// admitHeld gives a station's free places to the jobs that have been held longest.
func (m *Model) admitHeld(s *station) {
	for s.heldUp.head != 0 && s.present < s.room {
		id := s.heldUp.head
		s.heldUp.head = m.jobs[id].next
		from := &m.stations[m.jobs[id].station]
		from.advanceFully(m.now)
		from.holds.count[slices.Index(from.holds.next, s)]--
		from.holds.total--
		m.details[id].held = false
		m.moveOn(from, id, s)
	}
}

// stuck reports whether a station stays full until one of its held jobs can move on.
func (m *Model) stuck(s *station) bool {
	if s.holds.total == 0 || s.holds.total < s.busy || s.present < s.room || s.impatient > 0 {
		return false
	}
	shifts := s.config.Shifts
	if m.config.Repeat == 0 {
		shifts = shifts[s.shifts.index:]
	}
	return s.present == s.busy || s.holds.total >= s.config.mostServers(shifts)
}

// errDeadlock starts the failure of a replication in which stations wait for each other.
var errDeadlock = errors.New("deadlock")

// checkDeadlock fails the replication if a station is stuck, and so is each that it waits for, however indirectly.
func (m *Model) checkDeadlock(first *station) {
	if !m.stuck(first) {
		return
	}
	m.waitedFor = append(m.waitedFor[:0], first)
	first.holds.seen = true
	deadlocked := true
	for i := 0; i < len(m.waitedFor) && deadlocked; i++ {
		s := m.waitedFor[i]
		deadlocked = m.stuck(s)
		for k, next := range s.holds.next {
			if s.holds.count[k] > 0 && !next.holds.seen {
				next.holds.seen = true
				m.waitedFor = append(m.waitedFor, next)
			}
		}
	}
	for _, s := range m.waitedFor {
		s.holds.seen = false
	}
	if deadlocked {
		m.rep.Fail(m.deadlock())
	}
}

func (m *Model) deadlock() error {
	const mostNames = 20
	slices.SortFunc(m.waitedFor, func(a, b *station) int { return int(a.index) - int(b.index) })
	var names []string
	for _, s := range m.waitedFor[:min(len(m.waitedFor), mostNames)] {
		names = append(names, fmt.Sprintf("%q", s.config.Name))
	}
	if more := len(m.waitedFor) - len(names); more > 0 {
		names = append(names, fmt.Sprint(more, " more"))
	}
	last := len(names) - 1
	return fmt.Errorf("%w at time %.6g: the stations %s and %s are full, and their jobs wait for room in one another. "+
		"Remove the `capacity` of one of them, give it `when_full: lose`, or keep fewer jobs in the loop",
		errDeadlock, m.now, strings.Join(names[:last], ", "), names[last])
}
