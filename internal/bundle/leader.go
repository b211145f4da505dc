// Package bundle packs what a leader and a worker say to each other, so that the messages a second
// depend on the number of workers, and not on their slots. It has no clock and no goroutine.
package bundle

import (
	"iter"

	"google.golang.org/protobuf/proto"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxBytes is the size at which a bundle takes no more.
const maxBytes = 1 << 20

// Pack returns few messages that stand for a leader's many. It may change those that it is given.
func Pack(messages []*pb.LeaderMessage) (packed []*pb.LeaderMessage) {
	if len(messages) < 2 {
		return messages
	}
	var (
		bundle *pb.Bundle
		last   *pb.Lease
		bytes  int
	)
	for _, m := range messages {
		if follows(m.GetLease(), last) {
			last.More++
			continue
		}
		last = m.GetLease()
		size := proto.Size(m)
		bytes += size
		if bundle == nil || bytes > maxBytes {
			bundle, bytes = &pb.Bundle{}, size
			packed = append(packed, &pb.LeaderMessage{Kind: &pb.LeaderMessage_Bundle{Bundle: bundle}})
		}
		bundle.Messages = append(bundle.Messages, m)
	}
	return packed
}

func follows(l, last *pb.Lease) bool {
	if l == nil || last == nil {
		return false
	}
	leases := uint64(last.More) + 1
	return l.Id == last.Id+leases && l.First == last.First+leases*last.Count && l.Count == last.Count &&
		l.Task == last.Task && l.Run == last.Run && l.Cpus == last.Cpus && l.Fresh == last.Fresh &&
		l.ExpectedNanos == last.ExpectedNanos
}

// Unpack yields the messages that a leader's message stands for.
func Unpack(packed *pb.LeaderMessage) iter.Seq[*pb.LeaderMessage] {
	return func(yield func(*pb.LeaderMessage) bool) {
		if packed.GetBundle() == nil {
			yield(packed)
			return
		}
		for _, m := range packed.GetBundle().Messages {
			l := m.GetLease()
			if l.GetMore() == 0 {
				if !yield(m) {
					return
				}
				continue
			}
			for i := range uint64(l.More) + 1 {
				if !yield(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Lease{Lease: &pb.Lease{
					Id: l.Id + i, Run: l.Run, Task: l.Task, First: l.First + i*l.Count, Count: l.Count, Cpus: l.Cpus,
					Fresh: l.Fresh, ExpectedNanos: l.ExpectedNanos,
				}}}) {
					return
				}
			}
		}
	}
}
