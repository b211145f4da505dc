package network

// runFast is run for a network of one class whose replication needs nothing
// but sums. It does what arrive, complete, depart and enter do, to the bit, but
// with the common case in one function, which saves a third of the time. All
// else it hands to them, and it ends where measured jobs begin to be followed.
func (m *Model) runFast() {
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
		} else {
			j.waited, j.due = -now, j.service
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
		s.fast = s.plain && !s.detailed && len(s.probes) == 0
	}
	return true
}
