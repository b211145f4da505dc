package network

import "math"

// runFast is run for a network of one class whose replication needs nothing
// but sums. It does what arrive, complete, depart and enter do, to the bit, but
// with the common case in one function, which saves a third of the time. All
// else it hands to them, and it ends where measured jobs begin to be followed.
func (m *Model) runFast() {
	for m.sharesAlone() && !m.window.closed {
		m.runSharedAlone()
		m.step()
	}
	// Each event waits for the time that the last one scheduled. Where there is
	// one station or source, finding it without the id shortens that chain of loads.
	w, firstStation := &m.window, &m.stations[0]
	for !w.done && !w.following {
		if !m.events.Ready() {
			m.step()
			continue
		}
		now, id := m.events.First()
		m.watch.events++
		if now > w.mark || m.watch.events%pollEvery == 0 {
			m.watch.events--
			m.step()
			continue
		}
		var route *router
		var j *job
		if id >= m.firstJob {
			j = &m.jobs[id]
			s := firstStation
			if len(m.stations) > 1 {
				s = &m.stations[j.station]
			}
			m.now = now
			m.events.Take()
			if !s.fast {
				m.complete(id)
				continue
			}
			freed := 1
			if next := s.fifo[0].head; next != 0 {
				successor := &m.jobs[next]
				s.fifo[0].head, successor.waited, freed = successor.next, now-successor.arrived, 0
				m.events.Push(now+successor.service, rankDeparture, next)
			}
			s.advance(now)
			s.present--
			s.busy -= freed
			s.left++
			s.add(j.bin, j.waited, now-j.arrived, j.service)
			route = s.sole.to
			if s.reference && s.servers == Infinite {
				j.born, j.bornBin = now, w.bin
			}
		} else {
			source := m.soleSource
			if int(id) < len(m.sources) && source == nil {
				source = &m.sources[id]
			}
			if int(id) >= len(m.sources) || source.irregular || m.free == 0 || w.closed ||
				w.arrivals+1 == w.markArrivals {
				m.watch.events--
				m.step()
				continue
			}
			m.now = now
			m.events.Take()
			m.events.Push(now+source.gaps.Next(), rankArrival, id)
			w.arrivals++
			m.present++
			id, route = m.free, source.to
			j = &m.jobs[id]
			m.free, j.born, j.bornBin = j.next, now, w.bin
			if w.bin != unmeasured {
				w.unfinished++
				m.whole.arrivals++
			}
		}

		s := route.only
		if route.chooses {
			s = route.choose()
		}
		if s == nil {
			m.whole.addJourney(j.bornBin, now-j.born)
			m.release(j, id)
			continue
		}
		if s.reference {
			m.whole.addJourney(j.bornBin, now-j.born)
			j.born, j.bornBin = now, w.bin
		}
		if !s.fast || s.present >= s.room {
			m.enter(s, id)
			continue
		}
		j.arrived, j.service, j.waited, j.station, j.bin = now, s.sole.service.Next(), 0, s.index, w.bin
		s.arrivals += int64(count(w.bin != unmeasured))
		s.advance(now)
		s.entered++
		s.present++
		if s.busy < s.servers {
			s.busy++
			m.events.Push(now+j.service, rankDeparture, id)
			continue
		}
		j.waited, j.due = -now, j.service
		if s.stack {
			s.fifo[0].pushFront(m.jobs, id)
		} else {
			s.fifo[0].pushBack(m.jobs, id)
		}
	}
}

// chooseFast reports whether runFast can do this replication, and marks
// the sources and stations that it must leave to the full handlers.
func (m *Model) chooseFast() bool {
	if !m.basic || len(m.classes) > 1 || m.tracer != nil || m.observer != nil || len(m.whole.probes) > 0 ||
		m.rep.Regenerative {
		return false
	}
	for i := range m.sources {
		s := &m.sources[i]
		s.irregular = s.rates.steps != nil || s.mayEnd
	}
	for i := range m.stations {
		s := &m.stations[i]
		s.fast = (s.plain || s.stack) && !s.detailed && len(s.probes) == 0
	}
	return true
}

// sharesAlone reports whether a replication that chooseFast has accepted is one of
// a single processor-sharing station, which each job of a single source visits once.
func (m *Model) sharesAlone() bool {
	s, source := &m.stations[0], m.soleSource
	return len(m.stations) == 1 && s.config.Discipline == ProcessorSharing && !s.detailed && len(s.probes) == 0 &&
		!s.sole.to.chooses && s.sole.to.only == nil &&
		source != nil && !source.irregular && !source.to.chooses && source.to.only == s
}

// runSharedAlone does what runFast does for such a station, up to the next event that is out of the common.
// There are just two events, and each arrival moves the other, so it keeps them out of the event list meanwhile.
func (m *Model) runSharedAlone() {
	w, s, source := &m.window, &m.stations[0], m.soleSource
	p, departure := &s.shared, math.Inf(1)
	if p.scheduled {
		departure = p.due
		m.events.Remove(departure, uint32(len(m.sources)))
	}
	arrival, _ := m.events.Pop()
	for (m.watch.events+1)%pollEvery != 0 {
		// The division is done before it is known to be needed, while the CPU recovers from a wrong guess.
		now, gained := departure, p.gainedBy(s, arrival)
		if departure <= arrival {
			if now > w.mark {
				break
			}
			s.advance(now)
			p.pass(s, now)
			id := m.finishShared(s, now)
			j := &m.jobs[id]
			s.left++
			s.add(j.bin, j.waited, now-j.arrived, j.service)
			m.whole.addJourney(j.bornBin, now-j.born)
			m.release(j, id)
			s.busy, departure = min(s.present, s.servers), math.Inf(1)
			if s.busy > 0 {
				departure = p.reaches(p.tags.firstLevel(), s, now)
			}
		} else {
			now = arrival
			if now > w.mark || w.arrivals+1 == w.markArrivals || m.free == 0 || s.present >= s.room {
				break
			}
			arrival = now + source.gaps.Next()
			id, measured := m.free, count(w.bin != unmeasured)
			j := &m.jobs[id]
			m.free, j.born, j.bornBin = j.next, now, w.bin
			j.arrived, j.service, j.bin = now, s.sole.service.Next(), w.bin
			w.arrivals++
			w.unfinished += measured
			m.present++
			m.whole.arrivals += int64(measured)
			s.arrivals += int64(measured)
			s.entered++
			s.advance(now)
			p.pass(s, now)
			p.gained = gained
			// Likewise the next departure is worked out before the search for the tag's place.
			level := gained + j.service
			first := level
			if s.present > 0 {
				first = min(level, p.tags.firstLevel())
			}
			s.present++
			s.busy, departure = min(s.present, s.servers), math.Inf(1)
			if s.busy > 0 {
				departure = p.reaches(first, s, now)
			}
			p.tags.push(level, id)
		}
		m.now = now
		m.watch.events++
	}
	m.events.Push(arrival, rankArrival, source.id)
	p.scheduled, p.due = s.busy > 0, departure
	if p.scheduled {
		m.events.Push(departure, rankDeparture, uint32(len(m.sources)))
	}
}
