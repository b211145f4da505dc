package worker

import (
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// maxClaims is the most leases that a leader lets a Hello claim.
	maxClaims = 16 * MaxSlots
	// maxClaimBytes leaves room for the rest of the Hello within the 4 MiB that every release accepts.
	maxClaimBytes = 3 << 20
)

// claims returns the leases to offer a new leader, oldest first. It gives up those
// that do not fit in a Hello, which the leader then hands out anew.
func (w *worker) claims() (held []*pb.Lease) {
	size := 0
	for _, id := range slices.Sorted(maps.Keys(w.leases)) {
		l := w.leases[id]
		claim := proto.CloneOf(l.Lease)
		claim.First, claim.Count = l.acked, l.end-l.acked
		size += proto.Size(claim)
		if size > maxClaimBytes || len(held) == maxClaims {
			w.revoke(l)
			continue
		}
		held = append(held, claim)
	}
	return held
}
