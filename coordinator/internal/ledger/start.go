package ledger

import (
	"cmp"
	"regexp"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/journal"
	"github.com/simrep/simrep/internal/experiment"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxNonceBytes limits the nonce that a run's record keeps.
const maxNonceBytes = 128

var validID = regexp.MustCompile(`^[A-Za-z0-9._-]{1,128}$`)

// Check says, as a gRPC status, what is wrong with a start whatever the
// ledger holds. Only one that passes may enter the log.
func Check(start *pb.Start) error {
	if !validID.MatchString(start.Id) {
		return status.Errorf(codes.InvalidArgument,
			"a run's id must be 1 to 128 letters, digits, dots, dashes or underscores, not %.140q", start.Id)
	}
	if len(start.Nonce) > maxNonceBytes {
		return status.Errorf(codes.InvalidArgument, "the nonce has %d bytes; the limit is %d", len(start.Nonce),
			maxNonceBytes)
	}
	if start.GetSubmission().GetStudy() == nil {
		return status.Error(codes.InvalidArgument, "the submission has no study")
	}
	e, err := experiment.New(start.Submission)
	if err != nil {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	if needed, stated := e.Study().Numerics, start.Submission.Study.Numerics; needed > max(stated, 1) {
		return status.Errorf(codes.InvalidArgument, "the study needs numerics %d, but states %d", needed, stated)
	}
	return nil
}

// admit refuses a start for which the ledger has no room, or lacks a file.
func (l *Ledger) admit(start *pb.Start) error {
	r := l.byID[start.Id]
	if r == nil && len(l.runs) >= MaxRuns {
		return status.Errorf(codes.ResourceExhausted,
			"the cluster holds %d runs, which is the limit; remove some with `simrep delete`", MaxRuns)
	}
	if (r == nil || r.live == nil) && len(l.active) >= MaxActiveRuns {
		return status.Errorf(codes.ResourceExhausted,
			"%d runs are under way, which is the limit; wait for one to end, or cancel one", MaxActiveRuns)
	}
	for _, f := range start.Submission.Study.Files {
		if !l.HasInput(f.Sha256) {
			return status.Errorf(codes.FailedPrecondition, "the input file %q has not been uploaded", f.Name)
		}
	}
	return nil
}

func (l *Ledger) start(start *pb.Start) (refusal, err error) {
	refusal = l.admit(start)
	if refusal != nil {
		return refusal, nil
	}
	e, err := experiment.New(start.Submission)
	if err != nil {
		return nil, err
	}
	r := l.byID[start.Id]
	if r == nil {
		return nil, l.newRun(start, e).begin(start, e)
	}
	if r.record.Token == start.Token || start.Nonce != "" && r.record.Nonce == start.Nonce {
		return nil, nil
	}
	if r.record.Damaged && cmp.Or(r.record.ValueHash, e.Study().ValueHash) == e.Study().ValueHash {
		r.record.ValueHash = e.Study().ValueHash
		return nil, r.begin(start, e)
	}
	before, err := r.Submission()
	if err != nil {
		return nil, err
	}
	switch same := proto.Equal(before, start.Submission); {
	case !same && !start.Revise:
		return status.Errorf(codes.AlreadyExists,
			"the run %s holds another study; give this one another id, or delete that run", start.Id), nil
	case !same && e.Study().ValueHash != r.record.ValueHash:
		return status.Errorf(codes.AlreadyExists,
			"the run %s holds another model, seed or input file, so its results cannot be reused", start.Id), nil
	case same && !r.restarts(start):
		return nil, nil
	}
	return nil, r.begin(start, e)
}

// restarts reports whether submitting the same study again changes the run.
func (r *Run) restarts(start *pb.Start) bool {
	if r.live != nil {
		// Revising is how a local run comes back after a crash, and its clock starts anew.
		return start.Revise
	}
	return r.record.Halted || r.record.Status == pb.Status_STATUS_FAILED
}

func (l *Ledger) newRun(start *pb.Start, e *experiment.Experiment) *Run {
	r := &Run{ledger: l, record: &pb.RunRecord{Id: start.Id, Blob: l.newBlob(), ValueHash: e.Study().ValueHash}}
	l.runs = append(l.runs, r)
	l.byID[start.Id] = r
	return r
}

// begin sets a new experiment going over whatever the run has stored.
func (r *Run) begin(start *pb.Start, e *experiment.Experiment) (err error) {
	l, record := r.ledger, r.record
	delete(l.byToken, record.Token)
	l.byToken[start.Token] = r
	record.Name, record.Token, record.Nonce, record.StartedUnixNanos = e.Study().Name, start.Token, start.Nonce,
		start.UnixNanos
	record.Status, record.Halted, record.Reused = pb.Status_STATUS_RUNNING, false, record.Stored
	record.Failures, record.Audit, record.Inputs = nil, nil, nil
	record.Remarks, record.Submitter = nil, start.Environment
	record.Owner, record.Proposed, record.Damaged = cmp.Or(record.Owner, start.Owner), nil, false
	for _, f := range start.Submission.Study.Files {
		record.Inputs = append(record.Inputs, f.Sha256)
	}
	if err := r.activate(start.Submission, e); err != nil {
		return err
	}
	record.SubmissionAt, err = r.live.journal.AddMessage(start.Submission)
	return err
}

// wake rebuilds a restored run's experiment from its journal.
func (r *Run) wake() error {
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	e, err := experiment.New(submission)
	if err != nil {
		return err
	}
	if err := r.activate(submission, e); err != nil {
		return err
	}
	return r.advance(nil)
}

// Submission reads what was last submitted. It is empty if damage has taken it.
func (r *Run) Submission() (*pb.Submission, error) {
	submission := &pb.Submission{}
	if r.record.SubmissionAt == lostAt {
		return submission, nil
	}
	return submission, journal.ReadMessage(r.ledger.store, r.record.Blob, r.record.SubmissionAt, submission)
}
