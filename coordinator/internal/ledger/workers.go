package ledger

import (
	"slices"
	"time"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/experiment"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxRemarks limits the workers that one run's warnings name.
const maxRemarks = 20

// remark keeps the latest word on each worker.
func (r *Run) remark(m *pb.Remark) {
	remarks := slices.DeleteFunc(r.record.Remarks, func(old *pb.Remark) bool { return old.Worker == m.Worker })
	if m.Warning != nil && len(remarks) < maxRemarks {
		remarks = append(remarks, m)
	}
	r.record.Remarks = remarks
}

func (r *Run) workerWarnings() (warnings []*pb.Warning) {
	for _, m := range r.record.Remarks {
		warnings = append(warnings, m.Warning)
	}
	return warnings
}

// SubmitterEnvironment returns what the model loads where the run was last submitted, or nil.
func (r *Run) SubmitterEnvironment() *pb.Environment { return r.record.Submitter }

// Audited reports whether the client has seen the program pass its audit in another run. The run must be going.
func (r *Run) Audited() bool { return r.live.submission.Audited }

// ReplicationTime returns about how long one of a program's replications takes, or 0 if that is unknown.
func (r *Run) ReplicationTime() time.Duration { return time.Duration(r.record.ReplicationNanos) }

// nothingStored is the source of an experiment that is only asked what it wants first.
type nothingStored struct{}

func (nothingStored) From(string, uint64) *pb.Batch { return nil }

// Sample returns a stored replication that has values, or nil. If it is the one that
// a run is given first, it was also the first of its process. The run must be going.
func (r *Run) Sample() (task *pb.Task, values *pb.Batch, first bool) {
	if r.record.Stored == 0 {
		return nil, nil, false
	}
	e, err := experiment.New(r.live.submission)
	if err != nil {
		return nil, nil, false
	}
	e.Advance(nothingStored{})
	for i, d := range slices.Concat(e.Demands(), r.live.demands) {
		stored := r.Stored(d.Task.Key)
		if len(stored) == 0 {
			continue
		}
		// If the store is damaged, that is reported where the values are needed.
		b, err := r.storedBatch(d.Task.Key, stored[0].First)
		if err != nil {
			continue
		}
		b = batch.Slice(b, b.First, b.First+1)
		if slices.ContainsFunc(b.Columns, func(c *pb.Column) bool { return !batch.Missing(c.Values[0]) }) {
			return d.Task, b, i == 0 && b.First == 0
		}
	}
	return nil, nil, false
}
