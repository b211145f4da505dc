package lease

// owner is whoever submitted some runs. Slots are shared among owners first, and then
// among each one's runs. The runs that have no owner count as one owner's.
type owner struct {
	name string
	// held and served are as in run. held is up to date only after countOwners.
	held   int
	served float64
}

// ownerNamed returns the owner of a run that is about to open.
func (s *Scheduler) ownerNamed(name string) *owner {
	newcomer := &owner{name: name}
	for i, r := range s.runs {
		if r.owner.name == name {
			return r.owner
		}
		// A newcomer has no claim to the time that passed before it came.
		if i == 0 || r.owner.served < newcomer.served {
			newcomer.served = r.owner.served
		}
	}
	return newcomer
}

func (s *Scheduler) countOwners() {
	for _, r := range s.runs {
		r.owner.held = 0
	}
	for _, r := range s.runs {
		r.owner.held += r.held
	}
}

// before reports whether r has the better claim to a slot.
func (r *run) before(other *run) bool {
	if a, b := r.owner, other.owner; a != b {
		return a.held < b.held || a.held == b.held && a.served < b.served
	}
	return r.held < other.held || r.held == other.held && r.served < other.served
}
