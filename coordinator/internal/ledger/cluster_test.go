package ledger

import (
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func (r *rig) upgraded() *rig {
	r.apply(&pb.Command{Kind: &pb.Command_Upgrade{Upgrade: &pb.Cluster{Id: "c", Numerics: 2}}})
	return r
}

// Another stop rule stands in for another build, which would stop sooner or later on the same values.
func TestNoReplayChangesAnOutcome(t *testing.T) {
	leader := newRig(t, target).upgraded()
	leader.deliver(values(0, 12), values(12, stopAt-12))
	leader.restore()
	finishes := leader.Finishes()
	leader.apply(finishes...)
	want := leader.want(pb.Status_STATUS_CONVERGED, stopAt)
	for _, stop := range []string{"stop: {replications: 12}", "stop: {replications: 1000}"} {
		other := newRig(t, stop).upgraded()
		other.deliver(values(0, 12), values(12, stopAt-12))
		other.apply(finishes...)
		got := other.want(pb.Status_STATUS_CONVERGED, stopAt)
		if stored := other.Runs()[0].StoredCount(); !proto.Equal(got, want) || stored != stopAt {
			t.Errorf("under %s, %d are stored and the outcome is %v", stop, stored, got)
		}
	}
}

func TestOldMembersAreSentOnlyWhatTheyKnow(t *testing.T) {
	start := &pb.Start{Id: "r", Token: "t", Submission: &pb.Submission{
		Study: &pb.Study{Json: []byte("{}"), Files: []*pb.File{{Name: "f", Executable: true}}, Numerics: 1},
	}}
	later := proto.CloneOf(start)
	later.Owner, later.Submission.Audited = "someone", true
	got := InFormat1([]*pb.Command{
		{Kind: &pb.Command_Finish{Finish: &pb.Finish{Run: "t"}}}, {Kind: &pb.Command_Start{Start: later}},
	})
	if len(got) != 1 || !proto.Equal(got[0].GetStart(), start) || later.Owner == "" {
		t.Errorf("got %v", got)
	}
}

func TestAFlippedBitAnywhereInAJournalIsFoundAndCostsOneRecord(t *testing.T) {
	original := newRig(t, target)
	original.deliver(values(0, 6), values(6, 6), values(12, stopAt-12))
	want := original.want(pb.Status_STATUS_CONVERGED, stopAt)
	size := original.store.Size(1)
	for at := int64(0); at < size; at += 3 {
		store, checkpoint := blob.Memory{1: slices.Clone(original.store.(blob.Memory)[1])}, original.Checkpoint()
		store[1][at] ^= 1 << (at % 8)
		hurt, err := Salvage(store, checkpoint, func(uint64) bool { return false })
		if err != nil || !slices.Equal(hurt, []string{"r"}) {
			t.Fatalf("byte %d: got %v, %v", at, hurt, err)
		}
		r := *original
		r.Ledger, err = Open(store, checkpoint)
		if err != nil || r.Runs()[0].Damage() == nil || r.Runs()[0].StoredCount() < 12 {
			t.Fatalf("byte %d: %v, with %v", at, err, checkpoint)
		}
		r.submit()
		r.deliver(values(0, stopAt))
		if got := r.want(pb.Status_STATUS_CONVERGED, stopAt); !proto.Equal(got, want) {
			t.Fatalf("byte %d: the run then gave %v", at, got)
		}
	}
}
