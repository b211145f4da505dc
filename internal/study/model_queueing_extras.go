package study

import (
	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
)

// The late streams follow those of arrivals, services and routes, so that using one changes none
// of those. Position i among the classes of a queue, or the sources and stations of a network, has four.
const (
	patienceStream = iota
	batchStream
	upStream
	repairStream
	lateStreamsPerPosition
)

// lateInput reads an input that has a late stream. It returns nil if the key is absent.
func (q *queueingReader) lateInput(n *node, name string, position, stream int) *engine.Source {
	if !n.present() {
		return nil
	}
	source := q.duration(n, name, q.firstLateStream+lateStreamsPerPosition*position+stream)
	if q.inputNamed(name).recorded > 0 {
		n.fail("cannot replay a trace, since nobody knows how many of its values a run takes. " +
			"Resample it with `dist: empirical`")
	}
	return source
}

func (q *queueingReader) breakdowns(n *node, prefix string, position int) *network.Breakdowns {
	if !n.present() {
		return nil
	}
	n.keys("up", "repair")
	up := q.lateInput(n.get("up"), prefix+"up", position, upStream)
	repair := q.lateInput(n.get("repair"), prefix+"repair", position, repairStream)
	if up == nil || repair == nil {
		n.fail("needs the time to a failure and the time of a repair, as " +
			"{up: {dist: exponential, mean: 100}, repair: 5}")
		return nil
	}
	return &network.Breakdowns{Up: *up, Repair: *repair}
}

// readWhenFull reports whether a station blocks. Its capacity may be infinite, as at one end of a sweep.
func readWhenFull(station *node) bool {
	n := station.get("when_full")
	if !n.present() {
		return false
	}
	if capacity := station.get("capacity"); capacity.is("infinite") {
		n.fail("has no effect, since the station is never full. Give it a `capacity`")
	}
	return n.choice("choice", "lose", "block") == "block"
}

func (l *sourceLoader) breakdowns(b *network.Breakdowns) *network.Breakdowns {
	if b == nil {
		return nil
	}
	return &network.Breakdowns{Up: *l.source(&b.Up), Repair: *l.source(&b.Repair)}
}
