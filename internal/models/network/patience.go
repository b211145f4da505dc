package network

import (
	"slices"

	"github.com/simrep/simrep/engine"
)

// deadlineEvent is added to a job's id to give the event at which it gives up. No id reaches it.
const deadlineEvent = 1 << 24

// PatienceOf returns how long a class waits at the station, or nil if it waits for ever.
func (s *Station) PatienceOf(class int) *engine.Source {
	for _, rule := range s.ByClass {
		if rule.Class == class && rule.Patience != nil {
			return rule.Patience
		}
	}
	return s.Patience
}

// hasPatience reports whether the patience of any class is limited at the station.
func (s *Station) hasPatience() bool {
	return s.Patience != nil || slices.ContainsFunc(s.ByClass, func(rule ClassRule) bool {
		return rule.Patience != nil
	})
}

// allGiveUp reports whether no class waits for ever at a station.
func (c *Config) allGiveUp(s *Station) bool {
	for class := range c.Classes {
		if s.PatienceOf(class) == nil && s.ServiceOf(class) != nil {
			return false
		}
	}
	return s.hasPatience()
}

func (m *Model) setDeadline(s *station, id uint32) {
	d := &m.details[id]
	d.impatient = true
	s.impatient++
	m.events.Push(d.deadline, rankGivingUp, deadlineEvent+id)
}

func (m *Model) liftDeadline(s *station, id uint32) {
	if d := &m.details[id]; d.impatient {
		d.impatient = false
		s.impatient--
		m.events.Remove(d.deadline, deadlineEvent+id)
	}
}

// abandon takes a job whose patience has run out from its line, and out of the network.
func (m *Model) abandon(id uint32) {
	j := &m.jobs[id]
	s := &m.stations[j.station]
	s.advanceFully(m.now)
	s.ordered.remove(id)
	m.details[id].impatient = false
	s.impatient--
	s.present--
	s.left++
	s.abandon(j.visit())
	if s.perClass {
		s.classes[j.class].tally.abandon(j.visit())
	}
	m.window.finishFollowed(j.bin)
	m.trace("abandon", s, id)
	m.leave(id, abandoned)
	m.admitHeld(s)
	m.checkDeadlock(s)
}
