package ledger

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// With these values alternating between 9 and 11, the plain half-width is
// t(n-1)/sqrt(n-1) at even n: 2.1098/sqrt(17) = 0.512 at n = 18. At n = 19 it is
// 2.1009 * 1.0260/sqrt(19) = 0.4945, the first below 0.5.
const (
	target = "stop: {targets: {x: {absolute: 0.5}}, rule: plain, min: 10}"
	stopAt = 19
)

func values(first, count uint64) *pb.Batch {
	x := &pb.Column{Name: "x"}
	for i := first; i < first+count; i++ {
		x.Values = append(x.Values, float64(9+i%2*2))
	}
	return &pb.Batch{First: first, Count: uint32(count), Columns: []*pb.Column{x}}
}

func failure(index uint64) *pb.Batch { return &pb.Batch{First: index, Count: 1, Failure: "it crashed"} }

// rig is a ledger with one run.
type rig struct {
	*Ledger
	t          *testing.T
	submission *pb.Submission
	token, key string
}

func newRig(t *testing.T, stop string) *rig {
	s, err := study.Parse("s.yaml",
		[]byte("model: {montecarlo: {inputs: {u: {dist: uniform, min: 0, max: 1}}, outputs: {x: u}}}\n"+stop),
		study.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t: t, submission: &pb.Submission{Study: s.Proto()}}
	r.Ledger, _ = Open(blob.Memory{}, nil)
	r.submit()
	r.key = r.Active()[0].Demands()[0].Task.Key
	return r
}

func (r *rig) apply(commands ...*pb.Command) []error {
	refusals, err := r.Apply(&pb.Entry{Commands: commands})
	if err != nil {
		r.t.Fatal(err)
	}
	return refusals
}

func (r *rig) submit() {
	r.token += "t"
	r.apply(&pb.Command{Kind: &pb.Command_Start{Start: &pb.Start{Id: "r", Submission: r.submission, Token: r.token}}})
}

func (r *rig) deliver(batches ...*pb.Batch) {
	for _, b := range batches {
		encoded, _ := proto.Marshal(b)
		r.apply(&pb.Command{Kind: &pb.Command_Delivery{Delivery: &pb.Delivery{
			Run: r.token, TaskKey: r.key, Batch: encoded, Platform: "linux/amd64",
		}}})
	}
}

func (r *rig) restore() {
	var err error
	r.Ledger, err = Open(r.store, r.Checkpoint())
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) want(status pb.Status, count uint64) *pb.Outcome {
	r.t.Helper()
	state, err := r.Runs()[0].State()
	if err != nil || state.Status != status || state.Outcome.Scenarios[0].Quota.Count != count {
		r.t.Fatalf("got %v, %v; want %v at %d", state, err, status, count)
	}
	return state.Outcome
}

func TestResultsMayComeShuffledLateAndTwice(t *testing.T) {
	inOrder := newRig(t, target)
	inOrder.deliver(values(0, stopAt))
	want := inOrder.want(pb.Status_STATUS_CONVERGED, stopAt)
	for seed := range uint64(50) {
		r, rng := newRig(t, target), rand.New(rand.NewPCG(seed, 0))
		// The replication just past the stopping point fails.
		batches := []*pb.Batch{failure(stopAt), values(stopAt+1, 5)}
		for first := range uint64(stopAt) {
			batches = append(batches, values(first, min(1+rng.Uint64N(6), stopAt-first)))
		}
		batches = slices.Repeat(batches, 2)
		for _, i := range rng.Perm(len(batches)) {
			r.deliver(batches[i])
			if rng.IntN(8) == 0 {
				r.restore()
			}
		}
		if got := r.want(pb.Status_STATUS_CONVERGED, stopAt); !proto.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
		if stored := r.Runs()[0].StoredCount(); stored != stopAt && stored != stopAt+5 {
			t.Fatalf("seed %d: %d are stored", seed, stored)
		}
	}
}

func TestAFailureStandsUntilTheRunIsResumed(t *testing.T) {
	r := newRig(t, target)
	r.deliver(failure(12), failure(7), values(5, 10))
	r.restore()
	r.deliver(values(0, 5))
	if got := r.want(pb.Status_STATUS_FAILED, 7).Failure; got.Replication != 7 || got.Message != "it crashed" {
		t.Error(got)
	}
	r.submit()
	if gap := r.Active()[0].Stored(r.key).Gap(0); gap.First != 7 || gap.End != 8 {
		t.Errorf("the first gap is %v", gap)
	}
	r.deliver(values(15, 4), failure(16), values(7, 1))
	r.want(pb.Status_STATUS_CONVERGED, stopAt)
}

func TestADifferenceCountsOnlyInsideTheAnswer(t *testing.T) {
	for index, warns := range map[uint64]bool{stopAt - 1: true, stopAt: false} {
		r, other := newRig(t, target), values(12, 10)
		other.Columns[0].Values[index-12] = 1e6
		r.deliver(values(10, 5), values(15, 10), other)
		r.restore()
		r.deliver(values(0, 10))
		warned := slices.ContainsFunc(r.want(pb.Status_STATUS_CONVERGED, stopAt).Warnings, func(w *pb.Warning) bool {
			return w.Code == "nondeterministic" && strings.Contains(w.Message, fmt.Sprint("replication ", index))
		})
		if warned != warns {
			t.Errorf("a difference at %d: warned is %v", index, warned)
		}
	}
}

func TestAStopByTheClockEndsAtItsOwnCount(t *testing.T) {
	r := newRig(t, target)
	r.deliver(values(0, 15))
	r.apply(&pb.Command{Kind: &pb.Command_Halt{Halt: &pb.Halt{
		Run: r.token, Status: pb.Status_STATUS_LIMIT, Counts: []*pb.Count{{TaskKey: r.key, Count: 12}},
	}}})
	r.want(pb.Status_STATUS_LIMIT, 12)
	old := r.token
	r.submit()
	r.token = old
	r.deliver(values(15, 4))
	if r.Active()[0].Demands()[0].Used != 15 {
		t.Error("a result under the old token was counted")
	}
}

func TestAnEndedRunKeepsOnlyItsRecord(t *testing.T) {
	r := newRig(t, "stop: {replications: 10000}")
	r.deliver(values(0, 10_000))
	cached := len(r.recent.newer) + len(r.recent.older)
	if size := proto.Size(r.Checkpoint()); r.Runs()[0].live != nil || cached > 0 || size > 200 {
		t.Errorf("the checkpoint has %d bytes, and the cache %d batches", size, cached)
	}
}

func TestActiveRunsAreLimited(t *testing.T) {
	r := newRig(t, target)
	r.active = slices.Repeat(r.active, MaxActiveRuns)
	refusals := r.apply(&pb.Command{Kind: &pb.Command_Start{Start: &pb.Start{
		Id: "more", Submission: r.submission, Token: "more",
	}}})
	if status.Code(refusals[0]) != codes.ResourceExhausted {
		t.Error(refusals[0])
	}
}

func TestAnAbandonedUploadCanBeDiscarded(t *testing.T) {
	r := newRig(t, target)
	r.apply(&pb.Command{Kind: &pb.Command_Upload{Upload: &pb.Upload{Sha256: "half", Size: 2, Data: []byte{1}}}})
	if r.HasInput("half") || !slices.Equal(r.UnusedInputs(), []string{"half"}) {
		t.Fatalf("unused: %v", r.UnusedInputs())
	}
	r.apply(&pb.Command{Kind: &pb.Command_Discard{Discard: &pb.Discard{Sha256: "half"}}})
	if len(r.store.(blob.Memory)) != 1 {
		t.Errorf("the store has %d blobs", len(r.store.(blob.Memory)))
	}
}

func TestAnUnknownCommandStopsTheLedger(t *testing.T) {
	if _, err := newRig(t, target).Apply(&pb.Entry{Commands: []*pb.Command{{}}}); err == nil ||
		!strings.Contains(err.Error(), "newer simrep") {
		t.Error(err)
	}
}
