package replica

import (
	"errors"

	"github.com/hashicorp/raft"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Members that have lost their disks may found a cluster beside the one that they had. They give it
// up when they meet that one, while that loses nothing.

// Each of these stops the replica, for Open to act on.
var (
	errSuperseded = errors.New("a founder that was away holds an earlier cluster, and this one has never held a run")
	errClaimed    = errors.New("a cluster has this coordinator as a member, and it has never held a run of its own")
)

// storedCluster is like cluster, but counts what the log holds and Raft has not applied. That may be
// committed: a follower hears of a commit late, and a member that has restarted needs a leader to hear of any.
func (r *Replica) storedCluster() (c *pb.Cluster, unused bool) {
	first, err := r.logs.FirstIndex()
	if c, unused = r.cluster(); !unused || err != nil {
		return c, false
	}
	for index := first; first > 0; index++ {
		var record raft.Log
		if err := r.logs.boltStore.GetLog(index, &record); err != nil {
			_, unused = r.cluster() // a snapshot may have taken entries out of the log meanwhile
			last, _ := r.logs.LastIndex()
			return c, unused && index > last
		}
		if upgrade := upgradeIn(&record); upgrade != nil {
			c = upgrade
		} else if record.Type == raft.LogCommand {
			return c, false
		}
	}
	return c, true
}

// yieldToEarlierCluster undoes a founding by a majority that did not hear from the rest.
func (r *Replica) yieldToEarlierCluster() {
	if c, unused := r.cluster(); !unused || c != nil && !c.Provisional {
		return
	}
	for _, answer := range r.probeAll(r.closing, r.addresses()) {
		if answer.Cluster == "" || answer.Provisional {
			continue
		}
		// A log of the other's own cluster that is ahead of the other's would hold its id.
		ahead := comparePositions(r.lastPosition(), answer.Last) > 0
		c, unused := r.storedCluster()
		if unused && answer.Cluster != c.GetId() && (c.GetProvisional() || c == nil && ahead) {
			_ = r.fault.set(errSuperseded)
		}
	}
}

// NoteProbe lets the first member of a cluster that grew from one come back after losing its disk. With
// no peers among its flags, it has founded a cluster of its own.
func (r *Replica) NoteProbe(request *pb.ProbeRequest) {
	if request.Member != r.config.ID || request.Cluster == "" || len(r.Members()) != 1 {
		return
	}
	if c, unused := r.storedCluster(); unused && c != nil && request.Cluster != c.Id {
		_ = r.fault.set(errClaimed)
	}
}
