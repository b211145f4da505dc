package network

import (
	"strings"

	"github.com/simrep/simrep/engine"
)

// trace reports an event at a station, or with none at the whole network.
func (m *Model) trace(kind string, s *station, id uint32) {
	if m.tracer != nil {
		m.emit(kind, s, id)
	}
}

func (m *Model) emit(kind string, s *station, id uint32) {
	e := engine.Event{Time: m.now, Kind: kind, Job: m.jobs[id].serial, State: m.state[:1]}
	m.state[0] = engine.Variable{Name: "in_system", Value: float64(m.present)}
	if s != nil {
		e.Place, e.State = s.config.Name, m.state[:]
		m.state[0].Value = float64(s.present)
		m.state[1] = engine.Variable{Name: "queue_length", Value: float64(s.present - s.busy)}
		m.state[2] = engine.Variable{Name: "busy", Value: float64(s.busy)}
	}
	if id != 0 && len(m.classes) > 1 {
		e.Place = strings.TrimPrefix(e.Place+"."+m.config.Classes[m.jobs[id].class].Name, ".")
	}
	m.tracer.Event(e)
}
