package lease

import (
	"fmt"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const noWorkers = "waiting for workers"

// eligible is the connected workers that may take a run.
type eligible struct {
	workers, slots int
	// waiting says why there are none, and broken is set when that is an error of theirs.
	waiting string
	broken  string
}

func (w *Worker) latestNumerics() uint32 { return max(w.hello.Numerics, w.hello.LatestNumerics) }

func (w *Worker) hasNumerics(n uint32) bool { return w.hello.Numerics <= n && n <= w.latestNumerics() }

func (r *run) suits(w *Worker) bool {
	h := w.hello
	return w.hasNumerics(r.study.Numerics) && (h.AllowPrograms || !r.program) && w.slots() >= r.cpus
}

// whyNot says why a run does not suit a worker, to the worker and to the run's user.
func (r *run) whyNot(w *Worker) (toWorker, toUser string) {
	switch h := w.hello; {
	case r.study.Numerics > w.latestNumerics():
		return fmt.Sprintf("the run needs numerics %d, from a newer simrep, and this worker has %d; upgrade it",
				r.study.Numerics, w.latestNumerics()),
			fmt.Sprintf("the study needs numerics %d, and the workers' simrep is too old for it; upgrade one",
				r.study.Numerics)
	case r.study.Numerics < h.Numerics:
		return fmt.Sprintf("the run follows numerics %d and this worker has %d, so their values would differ; "+
				"use the same version of simrep on both", r.study.Numerics, h.Numerics),
			fmt.Sprintf("no worker has the run's numerics, %d; start one with the same version of simrep",
				r.study.Numerics)
	case r.program && !h.AllowPrograms:
		return "the run starts a program; to take it, start the worker with --allow-programs",
			"no worker may run programs; start one with --allow-programs"
	}
	return fmt.Sprintf("each replication needs %d slots and this worker has %d", r.cpus, w.slots()),
		fmt.Sprintf("no worker has the %d slots that one replication needs", r.cpus)
}

func (s *Scheduler) mayTake(w *Worker, r *run) bool {
	if w.draining || !r.suits(w) || s.now.Before(w.restUntil) && r.eligible.workers > 1 {
		return false
	}
	st := w.standings[r]
	return st == nil || st.trouble != differing && !s.now.Before(st.until) && st.starting == nil
}

// recount counts the workers that may take a run afresh.
func (s *Scheduler) recount(r *run) {
	before := r.eligible.slots
	r.eligible = eligible{waiting: noWorkers}
	for _, a := range r.audits {
		a.hasWorker = false
	}
	for _, w := range s.workers {
		s.consider(r, w)
	}
	if r.eligible.slots != before {
		r.rewind()
	}
}

// consider counts a worker as eligible for a run, or tells it why it is not.
func (s *Scheduler) consider(r *run, w *Worker) {
	c := &r.eligible
	switch st := w.standings[r]; {
	case w.draining:
	case !r.suits(w):
		_, told := w.told[r]
		if told && c.waiting != noWorkers {
			return
		}
		toWorker, toUser := r.whyNot(w)
		if c.workers == 0 && c.broken == "" {
			c.waiting = toUser
		}
		if !told {
			w.told[r] = false
			w.refuse(r, toWorker)
		}
	case st.barred(s.now):
		if c.workers > 0 || c.broken != "" {
			return
		}
		name := w.hello.Name
		if st.trouble == failing {
			c.broken = fmt.Sprintf("No worker could run the model. On %s: %s", name, st.reason)
			c.waiting = fmt.Sprintf("no worker can run the model; on %s: %s", name, st.reason)
			return
		}
		c.waiting = fmt.Sprintf("every worker differs from the run's values, such as %s: %s", name, st.reason)
		if s.prospect == NoMore {
			c.broken = fmt.Sprintf("Every worker differs from the run's values, such as %s: %s. "+
				"To compute them all afresh, choose another folder with --out", name, st.reason)
		}
	default:
		c.workers++
		c.slots += w.slots()
		c.waiting, c.broken = "", ""
		for _, a := range r.audits {
			a.hasWorker = a.hasWorker || a.platform == w.hello.Platform
		}
	}
}

func (w *Worker) refuse(r *run, reason string) {
	w.session.Send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Refusal{Refusal: &pb.Refusal{Id: r.id, Reason: reason}}})
}
