package markov

// curves names the points of all curves: for each state its occupancy over each stretch
// and whether the chain is in it at each instant, and for each set whether it has been hit by then.
func (c Config) curves() (names []string) {
	for _, s := range c.States {
		names = append(names, c.Observe.Names("occupancy."+s.Name, "to")...)
		names = append(names, c.Observe.Names("occupancy."+s.Name, "at")...)
	}
	for _, t := range c.HitSets {
		names = append(names, c.Observe.Names("p_hit."+t.Name, "at")...)
	}
	return names
}

// An observer fills the curves of the occupancies. It follows the chain
// without stopping its clock, so that observing changes no other value.
type observer struct {
	instants []float64
	// curves is the part of the replication's values that holds them.
	curves []float64
	// next is the first instant that is still ahead, and from the position up to which time has been counted.
	next int
	from float64
}

func (o *observer) start(instants, curves []float64) {
	*o = observer{instants: instants, curves: curves}
	clear(curves)
}

func (o *observer) busy() bool { return o.next < len(o.instants) }

// stay says that the chain is in a state until it jumps at a position.
func (o *observer) stay(state int, until float64) {
	points := len(o.instants)
	stretches, levels := o.curves[2*state*points:], o.curves[(2*state+1)*points:]
	for ; o.next < points && o.instants[o.next] < until; o.next++ {
		stretches[o.next] += o.instants[o.next] - o.from
		levels[o.next], o.from = 1, o.instants[o.next]
	}
	if o.next < points {
		stretches[o.next] += until - o.from
		o.from = until
	}
}

// observeRest takes the chain past the last instant, which is as a rule the end of its length.
func (m *chain) observeRest() {
	for m.observer.busy() && m.leave-m.origin <= m.observer.instants[len(m.observer.instants)-1] {
		m.jump()
	}
	m.observer.stay(m.state, m.leave-m.origin)
}

// finishCurves turns times into shares, and adds the curves of the hitting times.
func (m *chain) finishCurves(curves []float64) {
	instants := m.Observe.Instants
	for state := range m.States {
		from := 0.0
		for i, instant := range instants {
			share := &curves[2*state*len(instants)+i]
			*share, from = min(*share/(instant-from), 1), instant
		}
	}
	hits := curves[2*len(m.States)*len(instants):]
	for set, time := range m.hitting {
		for i, instant := range instants {
			if time <= instant {
				hits[set*len(instants)+i] = 1
			}
		}
	}
}
