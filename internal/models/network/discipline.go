package network

import "slices"

// enterOther goes on from enter under every discipline but FIFO.
func (m *Model) enterOther(s *station, id uint32) {
	if s.config.Discipline == ProcessorSharing {
		m.enterShared(s, id)
		return
	}
	s.present++
	m.trace("arrive", s, id)
	if s.config.Preemptive && s.busy == s.servers {
		m.preemptFor(s, id)
	}
	switch l := &s.lines[s.classes[m.jobs[id].class].line]; {
	case s.busy < s.servers:
		m.serveOther(s, id)
	case s.config.Discipline == LIFO:
		l.pushFront(m.jobs, id)
	default:
		l.pushBack(m.jobs, id)
	}
}

func (m *Model) serveOther(s *station, id uint32) {
	if s.config.Preemptive {
		s.serving = append(s.serving, id)
	}
	m.serve(s, id)
}

func (s *station) stopServing(id uint32) {
	if i := slices.Index(s.serving, id); i >= 0 {
		s.serving = slices.Delete(s.serving, i, i+1)
	}
}

// preemptFor frees a server for a job, if one serves a job with a lesser claim:
// under LIFO the one that came first, and under Priority the one that came last
// in the lowest class. A job that ends this very instant is left to end.
func (m *Model) preemptFor(s *station, id uint32) {
	victim := id
	for _, other := range s.serving {
		a, b := &m.jobs[other], &m.jobs[victim]
		lineA, lineB := s.classes[a.class].line, s.classes[b.class].line
		lesser := lineA > lineB || lineA == lineB && victim != id && a.arrived >= b.arrived
		if s.config.Discipline == LIFO {
			lesser = victim == id || a.arrived < b.arrived
		}
		if lesser && a.due > m.now {
			victim = other
		}
	}
	if victim == id {
		return
	}
	j := &m.jobs[victim]
	m.events.Remove(j.due, victim)
	s.stopServing(victim)
	s.busy--
	j.waited -= m.now
	j.due -= m.now
	s.lines[s.classes[j.class].line].pushFront(m.jobs, victim)
	m.trace("preempt", s, victim)
}
