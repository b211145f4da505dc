package lease

import (
	"slices"
	"time"

	"github.com/simrep/simrep/coordinator/internal/ledger"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A decided run waits for an audit at most this long, or auditFactor times its longest replication.
const (
	auditPatience = time.Minute
	auditFactor   = 10
)

// An audit is one platform's repeat of a stored replication.
type audit struct {
	platform    string
	task        *task
	replication uint64
	leases      []*lease
	// hasWorker is set while a worker of the platform is there, and lastWorker is when one last was.
	hasWorker  bool
	lastWorker time.Time
	answered   bool
}

func (r *run) updateAudits(now time.Time, source *ledger.Run) {
	record, platforms := source.Audits()
	r.audits = slices.DeleteFunc(r.audits, func(a *audit) bool {
		closed := !slices.Contains(platforms, a.platform)
		a.answered = a.answered || closed
		return closed
	})
	for _, platform := range platforms {
		if !slices.ContainsFunc(r.audits, func(a *audit) bool { return a.platform == platform }) {
			r.audits = append(r.audits, &audit{
				platform: platform, task: &task{spec: record.Task}, replication: record.Replication, lastWorker: now,
			})
		}
	}
	if source.Decided() && r.decided.IsZero() {
		r.decided, r.waiveAt = now, now.Add(max(auditPatience, auditFactor*source.Longest()))
	}
}

func (s *Scheduler) auditLease(r *run, w *Worker) *lease {
	for _, a := range r.audits {
		if a.answered || a.platform != w.hello.Platform {
			continue
		}
		if len(a.leases) == 0 || !w.stalled && allOverdue(s.now, a.leases) {
			return &lease{
				worker: w, run: r, task: a.task, first: a.replication, end: a.replication + 1, audit: a,
				weight: 2 * r.cpus,
			}
		}
	}
	return nil
}

// checkWaits waives the audits that a decided run would wait for in vain, and notes when a run has
// no worker that works.
func (s *Scheduler) checkWaits(r *run) {
	for _, a := range r.audits {
		if a.hasWorker || len(a.leases) > 0 {
			a.lastWorker = s.now
		}
		if !r.decided.IsZero() && !a.answered && (s.now.After(r.waiveAt) || s.now.Sub(a.lastWorker) > s.timeout) {
			a.answered = true
			s.propose(proposal{command: &pb.Command{Kind: &pb.Command_Waiver{Waiver: &pb.Waiver{Run: r.token,
				Platform: a.platform, Reported: true}}}})
		}
	}
	switch {
	case r.eligible.broken == "" || r.held > 0 || !r.decided.IsZero() || !r.lostSound.IsZero() && s.prospect != NoMore:
		r.unworkable = time.Time{}
	case r.unworkable.IsZero():
		r.unworkable = s.now
	}
}
