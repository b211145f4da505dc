package ledger

import (
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/environment"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Environments returns those that the run's stored values come from. They are never changed in place.
func (r *Run) Environments() []*pb.Environment { return r.record.Environments }

// noteEnvironment records where a delivered batch, of which some part is being stored, comes from.
func (r *Run) noteEnvironment(d *pb.Delivery, b *pb.Batch) {
	if d.Environment == nil {
		return
	}
	r.record.Environments = environment.Merge(r.record.Environments, d.Environment)
	if each := max(d.ElapsedNanos/int64(b.Count), 1); r.record.ReplicationNanos == 0 ||
		each < r.record.ReplicationNanos {
		r.record.ReplicationNanos = each
	}
}

// rewritten returns a delivery with another batch in it.
func rewritten(d *pb.Delivery, b *pb.Batch) *pb.Delivery {
	encoded, err := proto.Marshal(b)
	if err != nil {
		panic(err) // all of it was just decoded
	}
	d = proto.CloneOf(d)
	d.Batch = encoded
	return d
}
