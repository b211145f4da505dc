package network

import "math"

// A processor is the state of processor sharing. All jobs present gain service
// at one rate, so each is tagged with the level of that gain at which it is
// done, and only the first needs an event.
type processor struct {
	tags    tagList
	gained  float64
	changed float64
	// crowded is the end of the last stretch of time with more jobs than servers.
	crowded float64
	// due is the time of the station's event, if it is scheduled.
	due       float64
	scheduled bool
}

func (p *processor) reset() {
	p.tags.reset()
	p.gained, p.changed, p.crowded, p.scheduled = 0, 0, 0, false
}

// advance precedes every change of the station's counts.
func (p *processor) advance(s *station, now float64) {
	p.gained = p.gainedBy(s, now)
	p.pass(s, now)
}

// gainedBy returns the level at a time, if the counts stay as they are.
func (p *processor) gainedBy(s *station, now float64) float64 {
	if s.present == 0 {
		return 0
	}
	return p.gained + (now-p.changed)*float64(s.busy)/float64(s.present)
}

// pass is advance for a caller that sets the level itself.
func (p *processor) pass(s *station, now float64) {
	if now > p.changed && s.present > s.busy {
		p.crowded = now
	}
	p.changed = now
}

func (m *Model) enterShared(s *station, id uint32) {
	p := &s.shared
	p.advance(s, m.now)
	p.tags.push(p.gained+m.jobs[id].service, id)
	s.present++
	m.reshare(s)
	m.trace("arrive", s, id)
}

// reshare follows a change of the station's counts, and replaces its event.
func (m *Model) reshare(s *station) {
	p, id := &s.shared, uint32(len(m.sources)+int(s.index))
	if p.scheduled {
		m.events.Remove(p.due, id)
	}
	s.busy = min(s.present, s.servers)
	p.scheduled = s.busy > 0
	if p.scheduled {
		p.due = p.reaches(p.tags.firstLevel(), s, m.now)
		m.events.Push(p.due, rankDeparture, id)
	}
}

// reaches returns when the jobs will have gained a level of service. It needs a busy server.
func (p *processor) reaches(level float64, s *station, now float64) float64 {
	left := level - p.gained
	if left < 0 {
		left = 0
	}
	left = float64(left * float64(s.present))
	if s.busy > 1 { // every event waits for this division
		left /= float64(s.busy)
	}
	return now + left
}

func (m *Model) completeShared(s *station) {
	s.advanceFully(m.now)
	s.shared.advance(s, m.now)
	id := m.finishShared(s, m.now)
	s.shared.scheduled = false
	m.reshare(s)
	m.finishVisit(s, id)
	m.depart(s, id, s.classes[m.jobs[id].class].to.next())
	m.admitHeld(s)
}

// finishShared takes out the job that is done, and works out its wait.
func (m *Model) finishShared(s *station, now float64) uint32 {
	p := &s.shared
	first := p.tags.pop()
	p.gained = first.level
	j := &m.jobs[first.id]
	j.waited = 0
	if p.crowded > j.arrived {
		j.waited = max(now-j.arrived-j.service, math.SmallestNonzeroFloat64)
	}
	s.present--
	return first.id
}
