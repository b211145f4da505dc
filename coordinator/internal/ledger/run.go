package ledger

import (
	"fmt"
	"math"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/journal"
	"github.com/simrep/simrep/coordinator/internal/ranges"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Run is one run. Once it has ended, only its record stays in memory.
type Run struct {
	ledger *Ledger
	record *pb.RunRecord
	live   *live
}

// live is what a run needs while it is going. All of it follows from the record and the journal.
type live struct {
	submission *pb.Submission
	journal    *journal.Journal
	experiment *experiment.Experiment
	demands    []experiment.Demand
	// decided is the outcome, when only an audit keeps the run going.
	decided  *pb.Outcome
	changed  bool
	revision uint64
}

func (r *Run) activate(submission *pb.Submission, e *experiment.Experiment) (err error) {
	l := r.ledger
	if r.live == nil {
		r.live = &live{}
		r.live.journal, err = journal.Open(l.store, r.record.Blob, l.store.Size(r.record.Blob))
		if err != nil {
			return err
		}
		l.active = append(l.active, r)
	}
	r.live = &live{submission: submission, journal: r.live.journal, experiment: e, changed: true}
	return nil
}

func (r *Run) sleep() {
	l := r.ledger
	r.live = nil
	l.active = slices.DeleteFunc(l.active, func(other *Run) bool { return other == r })
	l.endings++
	if len(l.active) == 0 {
		l.recent = batchCache{}
	}
}

// advance feeds the experiment what has become contiguous.
func (r *Run) advance(limits map[string]uint64) error {
	s := &source{run: r, limits: limits}
	// A panic here would recur on every coordinator at every restart, and take all other runs with it.
	defer func() {
		if cause := recover(); cause != nil {
			r.live.demands = nil
			r.live.decided = &pb.Outcome{Status: pb.Status_STATUS_FAILED,
				Reason: fmt.Sprintf("simrep could not evaluate the results: %v", cause)}
		}
	}()
	r.live.changed = false
	r.live.revision++
	e := r.live.experiment
	e.Advance(s)
	r.live.demands = e.Demands()
	if e.Done() {
		r.live.decided = e.Outcome()
	}
	return s.err
}

// settle ends the run if the entry just applied was all that it lacked.
func (r *Run) settle() error {
	if !r.live.changed || r.record.Proposed != nil {
		return nil
	}
	if err := r.advance(nil); err != nil {
		return err
	}
	outcome := r.live.decided
	if outcome == nil {
		return nil
	}
	if outcome.Status != pb.Status_STATUS_FAILED && r.Study().Model().Program != nil {
		r.auditAny(outcome)
		if _, pending := r.Audits(); len(pending) > 0 {
			return nil
		}
	}
	return r.end(outcome)
}

// end gives the run its outcome, or in an upgraded cluster proposes it.
func (r *Run) end(outcome *pb.Outcome) error {
	outcome = proto.CloneOf(outcome)
	outcome.Warnings = slices.Concat(outcome.Warnings, r.conflictWarnings(outcome), r.auditWarnings(),
		r.workerWarnings())
	if r.ledger.Upgraded() {
		r.record.Proposed = outcome
		return nil
	}
	return r.finish(outcome, r.record.Halted)
}

func (r *Run) halt(h *pb.Halt) error {
	if r.record.Proposed != nil {
		return nil
	}
	if err := r.rewind(h.Counts); err != nil {
		return err
	}
	outcome := r.live.decided
	switch {
	case outcome == nil:
		r.live.experiment.Halt(h.Status)
		outcome = proto.CloneOf(r.live.experiment.Outcome())
	case h.Status == pb.Status_STATUS_LIMIT:
		// The answer came in time, and only its audit did not.
		return r.end(outcome)
	default:
		outcome = proto.CloneOf(outcome)
		outcome.Status, outcome.Reason = h.Status, "The run was stopped before its check for determinism was back."
	}
	if h.Reason != "" {
		for _, s := range outcome.Scenarios {
			if s.Reason == outcome.Reason {
				s.Reason = h.Reason
			}
		}
		outcome.Reason = h.Reason
	}
	r.record.Halted = true
	return r.end(outcome)
}

// rewind brings the experiment to exactly the counts that a stop by the clock
// carries. The leader takes them when nothing else is in flight, so as a rule it is there already.
func (r *Run) rewind(counts []*pb.Count) (err error) {
	limits := make(map[string]uint64, len(counts))
	for _, c := range counts {
		limits[c.TaskKey] = c.Count
	}
	if slices.ContainsFunc(r.live.demands, func(d experiment.Demand) bool {
		limit, listed := limits[d.Task.Key]
		return listed && d.Used > limit
	}) {
		r.live.experiment, err = experiment.New(r.live.submission)
		if err != nil {
			return err
		}
	}
	return r.advance(limits)
}

// ID returns the name by which users know the run.
func (r *Run) ID() string { return r.record.Id }

// Token returns the name by which workers know it. It changes when the run is resumed or revised.
func (r *Run) Token() string { return r.record.Token }

// Going reports whether the run has not ended.
func (r *Run) Going() bool { return r.live != nil }

// Status returns the state that the run is in.
func (r *Run) Status() pb.Status { return r.record.Status }

// StoredCount returns the number of replications that have values.
func (r *Run) StoredCount() uint64 { return r.record.Stored }

// Longest returns the longest that any stored batch took to compute.
func (r *Run) Longest() time.Duration { return time.Duration(r.record.LongestNanos) }

// UsesInput reports whether the study names an input file.
func (r *Run) UsesInput(sha256 string) bool { return slices.Contains(r.record.Inputs, sha256) }

// Journal returns the run's blob as it stands, and its index if the run is going.
func (r *Run) Journal() (blob.Extent, *journal.Journal) {
	extent := blob.Extent{Blob: r.record.Blob, Size: r.ledger.store.Size(r.record.Blob)}
	if r.live == nil {
		return extent, nil
	}
	return extent, r.live.journal
}

// Summary returns the ledger's part of the run's state, without reading the store.
func (r *Run) Summary() *pb.RunState {
	record := r.record
	state := &pb.RunState{
		Id: record.Id, Name: record.Name, Status: record.Status,
		Stored: record.Stored, Reused: record.Reused, StartedUnixNanos: record.StartedUnixNanos,
		Owner: record.Owner, ValueHash: record.ValueHash, Damaged: record.Damaged,
	}
	for _, p := range record.Platforms {
		state.Platforms = append(state.Platforms, p.Name)
	}
	if r.live != nil {
		state.Progress = proto.CloneOf(r.live.experiment.Progress())
		if r.live.decided != nil && record.Proposed == nil {
			state.Progress.Holding = "checking that the program is deterministic"
		}
	}
	return state
}

// State is Summary with the outcome of a run that has ended.
func (r *Run) State() (*pb.RunState, error) {
	state := r.Summary()
	state.Environments, state.ReplicationNanos = r.Environments(), r.record.ReplicationNanos
	if r.record.Damaged {
		state.Outcome = r.damagedOutcome()
	} else if r.live == nil {
		state.Outcome = &pb.Outcome{}
		return state, journal.ReadMessage(r.ledger.store, r.record.Blob, r.record.OutcomeAt, state.Outcome)
	}
	return state, nil
}

// The methods below are for a run that is going.

// Study returns the checked study.
func (r *Run) Study() *study.Study { return r.live.experiment.Study() }

// Recorded returns the study as it was submitted.
func (r *Run) Recorded() *pb.Study { return r.live.submission.Study }

// Deadline returns when `stop.time` is up, or the zero time. A replay has none.
func (r *Run) Deadline() time.Time {
	limit := r.Study().Stop.Time
	if limit == 0 || len(r.live.submission.Replay) > 0 {
		return time.Time{}
	}
	return time.Unix(0, r.record.StartedUnixNanos).Add(limit)
}

// Revision rises whenever an entry changes what the other methods return.
func (r *Run) Revision() uint64 { return r.live.revision }

// Demands returns the tasks that still want replications.
func (r *Run) Demands() []experiment.Demand { return r.live.demands }

// Decided reports whether only an audit keeps the run going.
func (r *Run) Decided() bool { return r.live.decided != nil }

// Stored returns a task's replications that have values. The caller must not change or keep the set.
func (r *Run) Stored(key string) ranges.Set { return r.live.journal.Stored(key) }

// FailedAt returns a task's first failed replication, or math.MaxUint64.
func (r *Run) FailedAt(key string) uint64 {
	if i, found := findIncident(r.record.Failures, key); found {
		return r.record.Failures[i].Replication
	}
	return math.MaxUint64
}
