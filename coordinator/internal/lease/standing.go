package lease

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// A worker that gives a lease back with an error pauses on that run. After
	// maxErrors such pauses without a result it is set aside.
	errorPause = 500 * time.Millisecond
	maxErrors  = 3
	// A worker that is set aside gets another chance after a time that doubles.
	leastAside, mostAside = time.Minute, 30 * time.Minute

	// maxNotices limits the notices that a run keeps.
	maxNotices = 16
	// A worker's message is cut to this much of its start and of its end, where a traceback has its cause.
	quotedHead, quotedTail = 300, 700
)

// trouble is why a worker is set aside from a run.
type trouble int

const (
	none trouble = iota
	// failing: it cannot run the model, or fails what others can do.
	failing
	// silent: it gives no results, while others do its work.
	silent
	// differing: its environment or its values are not the run's. It gets no other chance in its session.
	differing
)

// standing is how one worker has done on one run, in this session.
type standing struct {
	worker *Worker
	run    *run
	// successes counts its results that were accepted, and the replays that it passed.
	successes uint64
	errors    int
	until     time.Time
	pause     time.Duration
	// starting is a lease that it keeps, though others have done it, until its program answers.
	starting *lease

	trouble trouble
	// reason reads on from "it was set aside:". It is empty unless the run's user is to be told.
	reason string
	// refuted is set once another worker has computed what it failed. No later success takes that back.
	refuted bool
	// remarked is the reason that has gone to the log.
	remarked string

	admission
}

func (w *Worker) standing(r *run) *standing {
	st := w.standings[r]
	if st == nil {
		st = &standing{worker: w, run: r}
		w.standings[r] = st
	}
	return st
}

// barred reports whether the worker does not count among the run's workers. st may be nil.
func (st *standing) barred(now time.Time) bool {
	return st != nil && (st.trouble == differing || st.trouble == failing && now.Before(st.until))
}

// name puts the worker among those whose trouble is to go to the log.
func (st *standing) name(reason string) {
	st.reason = reason
	if r := st.run; reason != st.remarked && !slices.Contains(r.unreported, st) {
		r.unreported = append(r.unreported, st)
	}
}

// setAside takes a run's work away from a worker.
func (s *Scheduler) setAside(st *standing, why trouble, reason string) {
	w, r := st.worker, st.run
	st.pause = min(max(2*st.pause, leastAside), mostAside)
	st.trouble, st.until = why, s.now.Add(st.pause)
	st.name(reason)
	s.dropHeld(st)
	for _, l := range slices.Clone(w.leases) {
		if l.run == r {
			s.revoke(l)
		}
	}
	for _, retry := range r.retries {
		retry.witnesses = slices.DeleteFunc(retry.witnesses, func(x witness) bool { return x.standing == st })
	}
	if !w.gone {
		w.refuse(r, reason)
	}
	s.recount(r)
}

// noteError records that a worker's machine could not run a replication.
func (s *Scheduler) noteError(st *standing, replication uint64, message string) {
	// Many slots fail at once for one cause.
	if s.now.Before(st.until) {
		return
	}
	st.errors++
	st.until, st.answered = s.now.Add(errorPause), true
	reason := fmt.Sprintf("%s (in replication %d)", quote(message), replication)
	if st.errors >= maxErrors {
		s.setAside(st, failing, cmp.Or(st.remarked, reason))
	} else if st.successes == 0 && st.reason == "" {
		st.name(reason)
	}
}

// noteSuccess records that a worker can run the model.
func (s *Scheduler) noteSuccess(st *standing) {
	r := st.run
	st.successes++
	st.errors = 0
	delete(r.crashes, st.worker.hello.Name)
	if !st.refuted {
		st.trouble, st.until = none, time.Time{}
		st.name("")
	}
	if !st.barred(s.now) {
		r.lastSound = st.worker
	}
	if s.now.Sub(r.lostSound) > longWait {
		r.lostSound = time.Time{}
	}
	s.report(r)
}

// report sends the workers' troubles to the log, ahead of the result that may end the run.
// A worker's errors are worth a warning only once another has shown that the model can be run.
func (s *Scheduler) report(r *run) {
	r.unreported = slices.DeleteFunc(r.unreported, func(st *standing) bool {
		if st.reason != "" && st.trouble != differing && r.lastSoundIs(st.worker) && r.lostSound.IsZero() {
			return false
		}
		if st.reason != st.remarked {
			st.remarked = st.reason
			s.propose(proposal{bytes: len(st.reason), command: &pb.Command{Kind: &pb.Command_Remark{Remark: &pb.Remark{
				Run: r.token, Worker: st.worker.hello.Name, Warning: st.warning(),
			}}}})
		}
		return true
	})
}

// warning is nil if there is nothing to say.
func (st *standing) warning() *pb.Warning {
	switch name := st.worker.hello.Name; {
	case st.reason == "":
		return nil
	case st.trouble == differing:
		return &pb.Warning{Code: warning.WorkerDiffers, Message: fmt.Sprintf(
			"The worker %s was kept out of the run: %s. Make it the same as the others, "+
				"or let it in with `mixed_environments: true`", name, st.reason)}
	default:
		return &pb.Warning{Code: warning.WorkerSetAside, Message: fmt.Sprintf(
			"The worker %s was set aside, and others did its work: %s", name, st.reason)}
	}
}

// notice keeps a worker's word on a run for the run's user.
func (r *run) notice(w *Worker, message string) {
	text := fmt.Sprintf("on %s, %s", w.hello.Name, quote(message))
	if !slices.Contains(r.notices, text) {
		r.notices = append(r.notices[max(len(r.notices)+1-maxNotices, 0):], text)
	}
}

// quote makes one bounded line of a worker's message.
func quote(message string) string {
	line := strings.Join(strings.Fields(message), " ")
	if len(line) > quotedHead+quotedTail {
		line = line[:quotedHead] + " ... " + line[len(line)-quotedTail:]
	}
	return strings.ToValidUTF8(line, "")
}
