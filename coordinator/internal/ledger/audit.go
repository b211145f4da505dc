package ledger

import (
	"fmt"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// An audit catches a user's program that keeps state between replications,
// reads the clock, or gives other bits on one kind of machine. One stored
// replication is run again, alone in a new process, on each platform that
// delivered results.

const (
	nondeterministic = "nondeterministic"
	// maxPlatforms limits the kinds of machine that one run records and audits.
	maxPlatforms = 64
)

func (r *Run) findPlatform(name string) (int, bool) {
	return slices.BinarySearchFunc(r.record.Platforms, name, func(p *pb.PlatformRecord, name string) int {
		return strings.Compare(p.Name, name)
	})
}

func (r *Run) notePlatform(name string) {
	if i, found := r.findPlatform(name); !found && len(r.record.Platforms) < maxPlatforms {
		r.record.Platforms = slices.Insert(r.record.Platforms, i, &pb.PlatformRecord{Name: name})
	}
}

// offerForAudit takes the first replication that could show leftover state: one that
// was not the first of its process. A command has a process for each, so any will do.
func (r *Run) offerForAudit(d *pb.Delivery, replication uint64, firstInProcess bool) {
	model := r.Study().Model()
	if r.record.Audit != nil || model.Program == nil || firstInProcess && !model.Program.OneShot {
		return
	}
	for _, demand := range r.live.demands {
		if demand.Task.Key == d.TaskKey {
			r.record.Audit = &pb.AuditRecord{Task: demand.Task, Replication: replication, Platform: d.Platform}
			return
		}
	}
}

// auditAny falls back on a replication of the outcome, when no better one came.
func (r *Run) auditAny(outcome *pb.Outcome) {
	for _, s := range outcome.Scenarios {
		if r.record.Audit == nil && s.GetQuota().GetCount() > 0 {
			r.record.Audit = &pb.AuditRecord{Task: s.Quota.Task, Replication: s.Quota.Count - 1}
		}
	}
}

// Audits returns the replication to repeat, and the platforms that have yet to repeat it.
func (r *Run) Audits() (audit *pb.AuditRecord, platforms []string) {
	if r.record.Audit == nil || r.live.submission.Audited {
		return nil, nil
	}
	for _, p := range r.record.Platforms {
		if !p.Audited {
			platforms = append(platforms, p.Name)
		}
	}
	return r.record.Audit, platforms
}

func (r *Run) waive(w *pb.Waiver) {
	i, found := r.findPlatform(w.Platform)
	if !found {
		return
	}
	p := r.record.Platforms[i]
	if w.Reported && !p.Audited {
		p.Finding = &pb.Warning{Code: warning.Unaudited, Message: fmt.Sprintf(
			"replication %d was to be run again on %s, to check that the program is deterministic, but no worker "+
				"there did so in time. The values stand, and `simrep reproduce` checks them all",
			r.record.Audit.GetReplication(), w.Platform)}
	}
	p.Audited, r.live.changed = true, true
}

func (r *Run) audited(platform string, again *pb.Batch) error {
	audit := r.record.Audit
	i, found := r.findPlatform(platform)
	if !found || audit == nil || again.First != audit.Replication || r.record.Platforms[i].Audited {
		return nil
	}
	stored, err := r.storedBatch(audit.Task.Key, audit.Replication)
	if err != nil {
		return err
	}
	p := r.record.Platforms[i]
	p.Audited = true
	if !repeatable(batch.Slice(stored, audit.Replication, audit.Replication+1), again) {
		return nil
	}
	if finding := describeAudit(audit, platform, stored, again); finding != "" {
		p.Finding = &pb.Warning{Code: nondeterministic, Scenario: audit.Task.Scenario, Message: finding}
	}
	return nil
}

// repeatable is false where `on_failure: skip` explains the audit's result: the replication
// failed both times, or ran out of time in either, which depends on the machine.
func repeatable(stored, again *pb.Batch) bool {
	i := slices.IndexFunc(stored.Facts, batch.IsSkip)
	if i < 0 {
		return !again.Skippable || !again.TimedOut
	}
	return again.Failure == "" && stored.Facts[i].Kind != pb.Fact_KIND_TIMED_OUT
}

func describeAudit(audit *pb.AuditRecord, platform string, stored, again *pb.Batch) string {
	repeated := fmt.Sprintf("replication %d was run again, alone in a new process on %s,", audit.Replication, platform)
	const causes = "The program may keep state between replications, read the clock, " +
		"or draw numbers outside its streams"
	if again.Failure != "" {
		line, _, _ := strings.Cut(again.Failure, "\n")
		return fmt.Sprintf("%s and failed, though it had succeeded before: %.200s. %s", repeated, line, causes)
	}
	diff := batch.Compare(stored, again)
	switch {
	case diff == nil:
		return ""
	case audit.Platform != "" && audit.Platform != platform:
		return fmt.Sprintf("%s and %q was %v where %s gave %v. "+
			"The program may give other bits on that kind of machine, so this run may not reproduce",
			repeated, diff.Metric, diff.B, audit.Platform, diff.A)
	}
	return fmt.Sprintf("%s and %q was %v instead of %v. %s, so this run may not reproduce", repeated, diff.Metric,
		diff.B, diff.A, causes)
}

func (r *Run) auditWarnings() (warnings []*pb.Warning) {
	for _, p := range r.record.Platforms {
		if p.Finding != nil {
			warnings = append(warnings, p.Finding)
		}
	}
	return warnings
}
