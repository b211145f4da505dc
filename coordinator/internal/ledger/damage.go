package ledger

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/journal"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// lostAt is the offset of a submission that could not be saved.
const lostAt = -1

// Verifier returns a function that checks one of a checkpoint's blobs: a journal against
// its checksums, and an input file against its hash. Its errors name the run.
func Verifier(store blob.Store, checkpoint *pb.Checkpoint) func(*pb.Blob) error {
	inputs, runs := map[uint64]*pb.InputRecord{}, map[uint64]string{}
	for _, input := range checkpoint.Inputs {
		inputs[input.Blob] = input
	}
	for _, record := range checkpoint.Runs {
		runs[record.Blob] = record.Id
	}
	return func(b *pb.Blob) error {
		if input := inputs[b.Id]; input != nil {
			return verifyInput(store, input, b.Size)
		}
		if err := journal.Verify(store, b.Id, b.Size); err != nil {
			return fmt.Errorf("run %s: %w", runs[b.Id], err)
		}
		return nil
	}
}

func verifyInput(store blob.Store, input *pb.InputRecord, size int64) error {
	if uint64(size) < input.Size {
		return nil // an unfinished upload has no hash to meet yet
	}
	return ReadInput(store, blob.Extent{Blob: input.Blob, Size: size}, input.Sha256, func([]byte) error { return nil })
}

// inputPieceBytes is how much of an input file is read at once.
const inputPieceBytes = 256 << 10

// ReadInput passes on the pieces of an input file. It holds the last one back unless the whole has the right hash.
func ReadInput(store blob.Store, input blob.Extent, hash string, each func(piece []byte) error) error {
	sum := sha256.New()
	for at := int64(0); at < input.Size; at += inputPieceBytes {
		piece := make([]byte, min(inputPieceBytes, input.Size-at))
		if err := store.ReadAt(input.Blob, piece, at); err != nil {
			return err
		}
		sum.Write(piece)
		if at+inputPieceBytes >= input.Size && hex.EncodeToString(sum.Sum(nil)) != hash {
			return fmt.Errorf("%w: the input file in blob %d no longer has its hash", blob.ErrDamaged, input.Blob)
		}
		if err := each(piece); err != nil {
			return err
		}
	}
	return nil
}

// Damage returns the gRPC status that stands in for the results of a run that has lost some, or nil.
func (r *Run) Damage() error {
	if !r.record.Damaged {
		return nil
	}
	return status.Error(codes.DataLoss, r.damagedOutcome().Reason)
}

func (r *Run) damagedOutcome() *pb.Outcome {
	return &pb.Outcome{Status: pb.Status_STATUS_FAILED, Reason: fmt.Sprintf(
		"The stored data of run %s was damaged on the coordinator's disk. Run its study again, "+
			"which computes only what was lost, or restore a backup.", r.record.Id)}
}

// Salvage is for a coordinator that has no other to recover from. It takes what is damaged out of a
// checkpoint, and returns the ids of the runs that lost something. One that is going computes it
// again, and one that cannot is marked as damaged. The journals for which hasGaps holds missed
// some of the log. The blobs that the checkpoint named at first stay as they are.
func Salvage(store blob.Store, c *pb.Checkpoint, hasGaps func(blob uint64) bool) (hurt []string, err error) {
	verify, sound, damaged := Verifier(store, c), map[uint64]*pb.Blob{}, map[uint64]*pb.Blob{}
	for _, b := range c.Blobs {
		switch err := verify(b); {
		case errors.Is(err, blob.ErrDamaged):
			damaged[b.Id] = b
		case err != nil:
			return nil, err
		default:
			sound[b.Id] = b
		}
	}
	c.Blobs = nil
	c.Inputs = slices.DeleteFunc(c.Inputs, func(input *pb.InputRecord) bool { return sound[input.Blob] == nil })
	inputs := map[string]bool{}
	for _, input := range c.Inputs {
		inputs[input.Sha256] = true
		c.Blobs = append(c.Blobs, sound[input.Blob])
	}
	for _, record := range c.Runs {
		lost := damaged[record.Blob] != nil
		usable := !slices.ContainsFunc(record.Inputs, func(hash string) bool { return !inputs[hash] })
		if lost || hasGaps(record.Blob) {
			c.LastBlob++
			whole, err := salvageRun(store, record, c.LastBlob)
			if err != nil {
				return nil, err
			}
			usable = usable && whole
		}
		if lost || !usable && !record.Damaged {
			hurt = append(hurt, record.Id)
		}
		if !usable {
			markDamaged(record)
		}
		c.Blobs = append(c.Blobs, &pb.Blob{Id: record.Blob, Size: store.Size(record.Blob)})
	}
	slices.SortFunc(c.Blobs, func(a, b *pb.Blob) int { return int(a.Id) - int(b.Id) })
	return hurt, nil
}

func markDamaged(record *pb.RunRecord) {
	record.Damaged, record.Status = true, pb.Status_STATUS_FAILED
	record.Failures, record.Audit, record.Proposed = nil, nil, nil
}

// salvageRun moves a run to a new blob with the sound part of its journal, and reports whether that is all it needs.
func salvageRun(store blob.Store, record *pb.RunRecord, to uint64) (whole bool, err error) {
	j, moved, err := journal.Salvage(store, record.Blob, to)
	if err != nil {
		return false, err
	}
	submissionAt, hasSubmission := moved[record.SubmissionAt]
	outcomeAt, hasOutcome := moved[record.OutcomeAt]
	record.Blob, record.SubmissionAt, record.OutcomeAt = to, submissionAt, outcomeAt
	record.Stored = j.Count()
	record.Reused = min(record.Reused, record.Stored)
	if audit := record.Audit; audit != nil && !j.Stored(audit.Task.Key).Covers(audit.Replication, audit.Replication+1) {
		record.Audit = nil
	}
	switch {
	case !hasSubmission:
		record.SubmissionAt = lostAt
		return false, nil
	case record.Status == pb.Status_STATUS_RUNNING:
		if !covers(j, record.Proposed) {
			record.Proposed, record.Halted = nil, false
		}
		return true, nil
	case !hasOutcome || record.Damaged:
		return false, nil
	}
	outcome := &pb.Outcome{}
	err = journal.ReadMessage(store, to, outcomeAt, outcome)
	return covers(j, outcome), err
}

// covers reports whether a journal has all the replications that make up an outcome.
func covers(j *journal.Journal, outcome *pb.Outcome) bool {
	return !slices.ContainsFunc(outcome.GetScenarios(), func(s *pb.ScenarioOutcome) bool {
		quota := s.GetQuota()
		return quota.GetCount() > 0 && !j.Stored(quota.GetTask().GetKey()).Covers(0, quota.Count)
	})
}

// NoteLost marks a run as damaged because the log has lost its start, and reports whether that is news.
func (l *Ledger) NoteLost(id, name, token string) (news bool, err error) {
	if l.byToken[token] != nil || !validID.MatchString(id) {
		return false, nil
	}
	r := l.byID[id]
	switch {
	case r == nil:
		r = &Run{ledger: l, record: &pb.RunRecord{Id: id, Name: name, Blob: l.newBlob(), SubmissionAt: lostAt}}
		l.runs = append(l.runs, r)
		l.byID[id] = r
		err = l.store.Append(r.record.Blob)
	case r.live != nil:
		r.sleep()
	}
	delete(l.byToken, r.record.Token)
	r.record.Token, l.byToken[token] = token, r
	markDamaged(r.record)
	return true, err
}
