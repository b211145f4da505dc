package ledger

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// deliver records a result. For each replication the first result to be
// committed stands, whether values or a failure; a later one is only compared.
func (r *Run) deliver(d *pb.Delivery) error {
	b := &pb.Batch{}
	if err := proto.Unmarshal(d.Batch, b); err != nil {
		return fmt.Errorf("the log holds a malformed batch: %w", err)
	}
	r.live.changed = true
	switch {
	case d.Fresh:
		return r.audited(d.Platform, b)
	case b.Skippable && r.Study().Model().Program.Skips():
		b = batch.Skipped(b)
		d = rewritten(d, b)
	case b.Failure != "":
		r.fail(d, b)
		return nil
	case d.Environment != nil:
		b.Environment = nil
		d = rewritten(d, b)
	}
	for at := b.First; at < batch.End(b); {
		gap := r.live.journal.Stored(d.TaskKey).Gap(at)
		if err := r.compare(d, batch.Slice(b, at, gap.First)); err != nil {
			return err
		}
		fresh, failed := batch.Slice(b, gap.First, gap.End), r.FailedAt(d.TaskKey)
		parts := []*pb.Batch{fresh}
		if fresh.First <= failed && failed < batch.End(fresh) {
			parts = []*pb.Batch{batch.Slice(fresh, 0, failed), batch.Slice(fresh, failed+1, gap.End)}
		}
		for _, part := range parts {
			if err := r.store(d, b, part); err != nil {
				return err
			}
		}
		at = gap.End
	}
	return nil
}

// store adds a part of the delivered batch whole to the journal.
func (r *Run) store(d *pb.Delivery, whole, part *pb.Batch) (err error) {
	if part.Count == 0 {
		return nil
	}
	encoded := d.Batch
	if part != whole {
		encoded, err = proto.Marshal(part)
		if err != nil {
			return err
		}
	}
	at, err := r.live.journal.AddBatch(d.TaskKey, part.First, part.Count, encoded)
	if err != nil {
		return err
	}
	r.ledger.recent.put(r.record.Blob, at, part, len(d.Batch))
	r.record.Stored += uint64(part.Count)
	if d.Reused {
		r.record.Reused += uint64(part.Count)
	}
	r.record.LongestNanos = max(r.record.LongestNanos, cmp.Or(d.LongestNanos, d.ElapsedNanos))
	r.notePlatform(d.Platform)
	r.noteEnvironment(d, whole)
	last := batch.End(part) - 1
	if !slices.ContainsFunc(part.Facts, batch.IsSkip) {
		r.offerForAudit(d, last, d.FirstInProcess && last == whole.First)
	}
	return nil
}

// compare records the first difference between b and the stored values of its replications.
func (r *Run) compare(d *pb.Delivery, b *pb.Batch) error {
	for at := b.First; at < batch.End(b); {
		stored, err := r.storedBatch(d.TaskKey, at)
		if err != nil {
			return err
		}
		if diff := batch.Compare(stored, b); diff != nil {
			r.record.Conflicts = keepFirst(r.record.Conflicts, &pb.Incident{
				TaskKey:     d.TaskKey,
				Replication: diff.Replication,
				Message: fmt.Sprintf("replication %d was computed twice, "+
					"and %q was %v the first time and %v the second, on %s. The first stands, "+
					"but this run may not reproduce", diff.Replication, diff.Metric, diff.A, diff.B, d.Platform),
			})
			return nil
		}
		at = batch.End(stored)
	}
	return nil
}

// fail records a failure. It is no value, so a resumed run tries the replication again.
func (r *Run) fail(d *pb.Delivery, b *pb.Batch) {
	if !r.live.journal.Stored(d.TaskKey).Covers(b.First, b.First+1) {
		r.record.Failures = keepFirst(r.record.Failures, &pb.Incident{
			TaskKey: d.TaskKey, Replication: b.First, Batch: d.Batch,
		})
	}
}

func findIncident(list []*pb.Incident, key string) (int, bool) {
	return slices.BinarySearchFunc(list, key, func(i *pb.Incident, key string) int {
		return strings.Compare(i.TaskKey, key)
	})
}

// keepFirst keeps, for each task, the incident with the lowest replication.
func keepFirst(list []*pb.Incident, incident *pb.Incident) []*pb.Incident {
	i, found := findIncident(list, incident.TaskKey)
	if !found {
		return slices.Insert(list, i, incident)
	}
	if incident.Replication < list[i].Replication {
		list[i] = incident
	}
	return list
}

// conflictWarnings reports the conflicts among the replications that an outcome uses.
func (r *Run) conflictWarnings(outcome *pb.Outcome) (warnings []*pb.Warning) {
	for _, s := range outcome.Scenarios {
		task := s.GetQuota().GetTask()
		if i, found := findIncident(r.record.Conflicts, task.GetKey()); found &&
			r.record.Conflicts[i].Replication < s.Quota.Count {
			warnings = append(warnings, &pb.Warning{
				Code: nondeterministic, Scenario: task.Scenario, Message: r.record.Conflicts[i].Message,
			})
		}
	}
	return warnings
}
