package lease

import (
	"fmt"
	"strings"
	"time"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// A worker that gives a lease back with an error pauses on that run. After
	// maxStrikes such pauses without a result it is barred for longer.
	strikePause = 500 * time.Millisecond
	maxStrikes  = 3
	barPause    = time.Minute
	// A run fails when every worker that could take it has been barred for this long.
	hopelessAfter = 2 * time.Second

	noWorkers = "waiting for workers"
)

// crew is the connected workers that may take a run.
type crew struct {
	workers, slots int
	// waiting says why there are none, and broken is set when that is an error of theirs.
	waiting string
	broken  string
}

// fault is a worker's trouble with one run.
type fault struct {
	strikes int
	until   time.Time
	message string
}

func (w *Worker) blame(now time.Time, r *run, message string) {
	f := w.faults[r]
	if f == nil {
		f = &fault{}
		w.faults[r] = f
	}
	// Many slots fail at once for one cause.
	if now.Before(f.until) {
		return
	}
	f.strikes++
	f.message = strings.ToValidUTF8(message[:min(len(message), maxErrorBytes)], "")
	f.until = now.Add(strikePause)
	if f.strikes >= maxStrikes {
		f.until = now.Add(barPause)
	}
}

func (r *run) suits(w *Worker) bool {
	h := w.hello
	return h.Numerics == r.study.Numerics && (h.AllowPrograms || !r.program) && w.slots() >= r.cpus
}

// objection says why a run does not suit a worker, to the worker and to the run's user.
func (r *run) objection(w *Worker) (toWorker, toUser string) {
	switch h := w.hello; {
	case h.Numerics != r.study.Numerics:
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
	if w.draining || !r.suits(w) || s.now.Before(w.benched) && r.crew.workers > 1 {
		return false
	}
	f := w.faults[r]
	return f == nil || !s.now.Before(f.until)
}

// muster counts a run's crew afresh.
func (s *Scheduler) muster(r *run) {
	before := r.crew.slots
	r.crew = crew{waiting: noWorkers}
	for _, a := range r.audits {
		a.manned = false
	}
	for _, w := range s.workers {
		s.enlist(r, w)
	}
	if r.crew.slots != before {
		r.rewind()
	}
}

// enlist adds a worker to a run's crew, or tells it why not.
func (s *Scheduler) enlist(r *run, w *Worker) {
	c := &r.crew
	switch f := w.faults[r]; {
	case w.draining:
	case !r.suits(w):
		_, told := w.told[r]
		if told && c.waiting != noWorkers {
			return
		}
		toWorker, toUser := r.objection(w)
		if c.workers == 0 && c.broken == "" {
			c.waiting = toUser
		}
		if !told {
			w.told[r] = false
			w.session.Send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Refusal{Refusal: &pb.Refusal{Id: r.id,
				Reason: toWorker}}})
		}
	case f != nil && f.strikes >= maxStrikes && s.now.Before(f.until):
		if c.workers == 0 && c.broken == "" {
			c.broken = fmt.Sprintf("No worker could run the model. On %s: %s", w.hello.Name, f.message)
			c.waiting = fmt.Sprintf("no worker can run the model; on %s: %s", w.hello.Name, f.message)
		}
	default:
		c.workers++
		c.slots += w.slots()
		c.waiting, c.broken = "", ""
		for _, a := range r.audits {
			a.manned = a.manned || a.platform == w.hello.Platform
		}
	}
}
