package network

import "slices"

// enterOther goes on from enter at a station that is not plain.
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
	case s.ordered != nil:
		m.enterOrdered(s, id)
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
	if s.failures != nil {
		m.assignServer(s, id)
	}
	m.serve(s, id)
}

func (s *station) stopServing(id uint32) {
	switch i := slices.Index(s.serving, id); {
	case i < 0:
	case i == len(s.serving)-1: // as with one server, which saves two calls
		s.serving = s.serving[:i]
	default:
		s.serving = slices.Delete(s.serving, i, i+1)
	}
}

// preemptFor frees a server for a job, if one serves a job with a lesser claim:
// under LIFO the one that came first, under Priority the one that came last in the
// lowest class, and under ShortestFirst the one that would end last. A job that ends this very instant is left to end.
func (m *Model) preemptFor(s *station, id uint32) {
	victim := id
	for _, other := range s.serving {
		a, b := &m.jobs[other], &m.jobs[victim]
		lineA, lineB := s.classes[a.class].line, s.classes[b.class].line
		lesser := lineA > lineB || lineA == lineB && victim != id && a.arrived >= b.arrived
		switch {
		case s.config.Discipline == LIFO:
			lesser = victim == id || a.arrived < b.arrived
		case s.config.Discipline != ShortestFirst:
		case victim == id:
			lesser = a.due > m.now+b.service
		default:
			lesser = a.due >= b.due
		}
		if lesser && a.due > m.now {
			victim = other
		}
	}
	if victim != id {
		m.interrupt(s, victim)
	}
}

// interrupt sends a job from its server to the head of its line.
func (m *Model) interrupt(s *station, id uint32) {
	j := &m.jobs[id]
	m.events.Remove(j.due, id)
	s.stopServing(id)
	m.vacateServer(s, id)
	s.busy--
	j.waited -= m.now
	j.due -= m.now
	switch {
	case s.ordered == nil:
		s.lines[s.classes[j.class].line].pushFront(m.jobs, id)
	case s.config.Preemptive:
		s.ordered.add(m.claimOf(s, id), true)
	default:
		s.ordered.add(claim{level: resuming, id: id}, false)
	}
	m.trace("preempt", s, id)
}
