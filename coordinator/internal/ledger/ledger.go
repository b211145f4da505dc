// Package ledger is the coordinator's replicated state: the runs, their results
// and their input files.
//
// It is a pure state machine. It has no clock and no goroutine, and it changes
// only in Apply, so every coordinator that applies the same entries holds the
// same ledger, down to the bytes of its blobs.
package ledger

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// MaxRuns limits the runs kept, and MaxActiveRuns those under way.
	MaxRuns       = 100_000
	MaxActiveRuns = 1_000

	// minPrefix is the shortest part of an id that may stand for it.
	minPrefix = 4
)

// Ledger is not safe for concurrent use.
type Ledger struct {
	store blob.Store
	// Both are in order of first submission.
	runs, active []*Run
	byID         map[string]*Run
	byToken      map[string]*Run
	inputs       map[string]*pb.InputRecord
	lastBlob     uint64
	recent       batchCache
	endings      uint64
	cluster      *pb.Cluster
}

// Open returns the ledger of a checkpoint, whose blobs must be in store. A nil checkpoint gives an empty ledger.
func Open(store blob.Store, checkpoint *pb.Checkpoint) (*Ledger, error) {
	l := &Ledger{
		store:    store,
		byID:     map[string]*Run{},
		byToken:  map[string]*Run{},
		inputs:   map[string]*pb.InputRecord{},
		lastBlob: checkpoint.GetLastBlob(),
	}
	if c := checkpoint.GetCluster(); c != nil {
		if err := l.upgrade(c); err != nil {
			return nil, err
		}
	}
	for _, input := range checkpoint.GetInputs() {
		l.inputs[input.Sha256] = input
	}
	for _, record := range checkpoint.GetRuns() {
		r := &Run{ledger: l, record: proto.CloneOf(record)}
		l.runs = append(l.runs, r)
		l.byID[record.Id], l.byToken[record.Token] = r, r
		if record.Status != pb.Status_STATUS_RUNNING {
			continue
		}
		if err := r.wake(); err != nil {
			return nil, fmt.Errorf("run %s: %w", record.Id, err)
		}
	}
	return l, nil
}

// Checkpoint returns a copy of the state that later entries do not disturb.
func (l *Ledger) Checkpoint() *pb.Checkpoint {
	c := &pb.Checkpoint{LastBlob: l.lastBlob, Cluster: l.cluster}
	var blobs []uint64
	for _, r := range l.runs {
		c.Runs = append(c.Runs, proto.CloneOf(r.record))
		blobs = append(blobs, r.record.Blob)
	}
	for _, sha256 := range slices.Sorted(maps.Keys(l.inputs)) {
		c.Inputs = append(c.Inputs, l.inputs[sha256])
		blobs = append(blobs, l.inputs[sha256].Blob)
	}
	slices.Sort(blobs)
	for _, id := range blobs {
		c.Blobs = append(c.Blobs, &pb.Blob{Id: id, Size: l.store.Size(id)})
	}
	return c
}

// Apply carries out one entry. It returns, for each command, the gRPC status
// that refused it, or nil. After an error the ledger must not be used again.
func (l *Ledger) Apply(entry *pb.Entry) (refusals []error, err error) {
	refusals = make([]error, len(entry.Commands))
	for i, command := range entry.Commands {
		switch c := command.Kind.(type) {
		case *pb.Command_Start:
			refusals[i], err = l.start(c.Start)
		case *pb.Command_Delivery:
			err = l.withActive(c.Delivery.Run, func(r *Run) error { return r.deliver(c.Delivery) })
		case *pb.Command_Halt:
			err = l.withActive(c.Halt.Run, func(r *Run) error { return r.halt(c.Halt) })
		case *pb.Command_Waiver:
			err = l.withActive(c.Waiver.Run, func(r *Run) error { r.waive(c.Waiver); return nil })
		case *pb.Command_Remark:
			err = l.withActive(c.Remark.Run, func(r *Run) error { r.remark(c.Remark); return nil })
		case *pb.Command_Removal:
			l.remove(c.Removal.Run)
		case *pb.Command_Upload:
			err = l.upload(c.Upload)
		case *pb.Command_Discard:
			l.discard([]string{c.Discard.Sha256})
		case *pb.Command_Upgrade:
			err = l.upgrade(c.Upgrade)
		case *pb.Command_Finish:
			err = l.withActive(c.Finish.Run, func(r *Run) error { return r.finish(c.Finish.Outcome, c.Finish.Halted) })
		default:
			err = errors.New("the log holds a command from a newer simrep; upgrade this coordinator")
		}
		if err != nil {
			return nil, err
		}
	}
	for _, r := range slices.Clone(l.active) {
		if err := r.settle(); err != nil {
			return nil, err
		}
	}
	return refusals, nil
}

// withActive ignores a command for a run that has ended, or has a new token.
func (l *Ledger) withActive(token string, change func(*Run) error) error {
	if r := l.ActiveRun(token); r != nil {
		return change(r)
	}
	return nil
}

func (l *Ledger) newBlob() uint64 {
	l.lastBlob++
	return l.lastBlob
}

func (l *Ledger) remove(token string) {
	r := l.byToken[token]
	if r == nil {
		return
	}
	r.sleep()
	l.runs = slices.DeleteFunc(l.runs, func(other *Run) bool { return other == r })
	delete(l.byID, r.record.Id)
	delete(l.byToken, token)
	l.store.Drop(r.record.Blob)
	l.discard(r.record.Inputs)
}

// Runs returns all runs, oldest first.
func (l *Ledger) Runs() []*Run { return l.runs }

// Active returns the runs under way, oldest first.
func (l *Ledger) Active() []*Run { return l.active }

// ActiveRun returns the run under way that has a token, or nil.
func (l *Ledger) ActiveRun(token string) *Run {
	if r := l.byToken[token]; r != nil && r.live != nil {
		return r
	}
	return nil
}

// Endings rises whenever a run ends or is removed.
func (l *Ledger) Endings() uint64 { return l.endings }

// Find returns the run that has an id, or the only one whose id starts with it.
func (l *Ledger) Find(id string) (*Run, error) {
	if r := l.byID[id]; r != nil {
		return r, nil
	}
	var found *Run
	for _, r := range l.runs {
		if len(id) < minPrefix || !strings.HasPrefix(r.record.Id, id) {
			continue
		}
		if found != nil {
			return nil, status.Errorf(codes.InvalidArgument, "%q fits the runs %s and %s; give more of the id", id,
				found.record.Id, r.record.Id)
		}
		found = r
	}
	if found == nil {
		return nil, status.Errorf(codes.NotFound, "there is no run %.128q; `simrep status` lists the runs", id)
	}
	return found, nil
}
