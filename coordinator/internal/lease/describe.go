package lease

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/internal/ui/digits"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxSetAside limits the workers that a run's state lists as set aside.
const maxSetAside = 20

// Describe adds the scheduler's part to the state of the run that has a token.
func (s *Scheduler) Describe(token string, state *pb.RunState) {
	r := s.byToken[token]
	if r == nil {
		return
	}
	state.Waiting, state.Workers, state.Slots = s.waiting(r), uint32(r.eligible.workers), uint32(r.eligible.slots)
	state.Rate, state.Outstanding, state.Notices = r.rate.at(s.now), r.outstanding(), slices.Clone(r.notices)
	for _, w := range s.workers {
		if st := w.standings[r]; st != nil && st.remarked != "" && len(state.SetAside) < maxSetAside {
			state.SetAside = append(state.SetAside, &pb.SetAside{
				Worker: w.hello.Name, Reason: st.remarked, Differs: st.trouble == differing,
			})
		}
	}
}

// waiting says why a run does not get on, or is empty if it does.
func (s *Scheduler) waiting(r *run) string {
	switch ref := &r.reference; {
	case r.importing(s.now):
		return "taking over the stored values of an earlier run"
	case r.eligible.waiting != "":
		return r.eligible.waiting
	case r.paused():
		i := r.isolations[0]
		return fmt.Sprintf("workers keep dying near %s, which is to run alone on one", r.describe(i.task, i.First))
	case len(r.retries) > 0 && len(r.retries[0].witnesses) > 0 && s.now.Sub(r.retries[0].since) > leastPatience:
		f := r.retries[0]
		return fmt.Sprintf("%s failed on %s, and another worker may yet compute it: %s",
			r.describe(f.task, f.replication), f.witnesses[0].worker.hello.Name,
			quote(f.witnesses[0].failure.batch.Failure))
	case !ref.chosen && len(ref.candidates) > 0:
		return "looking for a worker whose environment is like the submitter's"
	case r.held == 0 && r.decided.IsZero() && !r.spent && s.now.Sub(r.lastHeld) > leastPatience && len(s.runs) > 1:
		return "the workers' slots are all taken by other runs"
	case r.held > 0 && r.outstanding() <= uint64(r.held) && len(r.stalled)+len(r.blocked) > 0:
		return s.straggler(r)
	}
	return ""
}

// straggler names the slow replication that a run with no other work left waits for.
func (s *Scheduler) straggler(r *run) string {
	for _, t := range r.blocked {
		if st := &t.stall; len(st.leases) > 0 && st.age(s.now) > patienceFactor*leastPatience {
			return fmt.Sprintf("%s has run for %s on %s", r.describe(t, st.First), digits.Duration(st.age(s.now)),
				st.leases[0].worker.hello.Name)
		}
	}
	return ""
}
