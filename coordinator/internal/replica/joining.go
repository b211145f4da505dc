package replica

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hashicorp/raft"
	"go.uber.org/zap"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Raft is safe only if a voter remembers its log and its votes. A member that starts on a blank or
// restored folder may have had both and lost them, so it takes part only as far as the others show to be safe.

const (
	// A majority of blank founders waits this many election timeouts for the rest.
	foundingTimeouts = 10
	// watchEvery is how often a member that has its vote attends to the others.
	watchEvery = 500 * time.Millisecond
)

// keyJoining says how far such a member has come. One that has no such key has its vote.
var keyJoining = []byte("simrep.joining")

const (
	joined uint64 = iota
	mayFound
	knowsCluster
)

// errBestCopy stops the replica, for Open to act on.
var errBestCopy = errors.New("no member has more than the damaged data that this one set aside")

// limits are what a member may do until it has its vote.
type limits struct {
	// minTerm is the latest term in which it may have voted before. No earlier leader is followed.
	minTerm uint64
	// minLog is the log that a candidate must have for its vote. With none, it neither votes nor stands.
	minLog       *pb.Position
	knowsCluster bool
}

func comparePositions(a, b *pb.Position) int {
	return cmp.Or(cmp.Compare(a.GetTerm(), b.GetTerm()), cmp.Compare(a.GetIndex(), b.GetIndex()))
}

func quorum(members int) int { return members/2 + 1 }

// joining is the state of the goroutine that earns a member its vote.
type joining struct {
	*Replica
	limits
	// hasMinTerm is set once enough members have answered to know it.
	hasMinTerm bool
	// majoritySince is when a majority of the founders was first found blank.
	majoritySince time.Time
	// target is where the leader's log ended when this member first asked it.
	target *pb.Position
}

// watch earns the member its vote, and then keeps an eye on which cluster it belongs to.
func (r *Replica) watch() {
	if l := r.transport.limits.Load(); l != nil {
		for j := (&joining{Replica: r, limits: *l}); !j.step(); {
			if !r.pause(retryEvery) {
				return
			}
		}
		if r.logs.Set(keyJoining, number(joined)) != nil {
			return
		}
		r.transport.limits.Store(nil)
	}
	r.dropDamagedData()
	for r.pause(watchEvery) {
		if len(r.Members()) > 1 {
			r.saveIdentity()
			r.yieldToEarlierCluster()
		}
	}
}

// pause waits, and reports whether the replica is still running.
func (r *Replica) pause(d time.Duration) bool {
	select {
	case <-r.closing.Done():
	case <-r.fault.failed:
	case <-time.After(d):
		return true
	}
	return false
}

func (r *Replica) dropDamagedData() { _ = os.RemoveAll(filepath.Join(r.config.Dir, damagedDir)) }

// HasVote reports false while the member makes up for a blank or restored folder.
func (r *Replica) HasVote() bool { return r.transport.limits.Load() == nil }

// Peers returns the addresses of the members by id: as the log has them, or else as best they are known.
func (r *Replica) Peers() map[string]string {
	if known := r.addresses(); len(known) > 0 {
		return known
	}
	if r.setAside != nil && len(r.setAside.members) > 0 {
		return r.setAside.members
	}
	return r.config.Founders
}

// step asks the others how things stand, and reports whether the member may now have its vote.
func (j *joining) step() bool {
	peers := maps.Clone(j.Peers())
	if len(peers) == 0 {
		// It waits to be added, and cannot ask anyone until a leader has told it who they are.
		j.minTerm = 0
		j.publish()
		return false
	}
	peers[j.config.ID] = j.config.Address
	answers := j.hear(peers)
	defer j.publish()
	if j.isNew(answers) {
		return j.found(answers, len(peers))
	}
	if !j.knowsCluster {
		j.log.Info("the cluster exists already; this member has no vote until it has caught up")
		j.knowsCluster = j.logs.Set(keyJoining, number(knowsCluster)) == nil
	}
	// So many others include one of every quorum that this member can have been part of.
	if len(answers)-1 < quorum(len(peers)-1) {
		j.complaints.Error("too few members answer for this one to catch up", "answering", len(answers)-1,
			"needed", quorum(len(peers)-1))
		return false
	}
	if !j.hasMinTerm {
		j.minTerm, j.hasMinTerm = 0, true
		for _, answer := range answers {
			j.minTerm = max(j.minTerm, answer.Term)
		}
	}
	isNewcomer := slices.ContainsFunc(j.Members(), func(m *pb.Member) bool { return m.Id == j.config.ID && !m.Voter })
	if leader, _ := j.Leader(); leader == "" && !isNewcomer && len(answers) == len(peers) {
		j.recoverQuorum(answers)
	}
	return j.caughtUp(answers)
}

func (j *joining) publish() {
	l := j.limits
	j.transport.limits.Store(&l)
}

// hear returns the answers of the members of this one's cluster, its own included.
func (j *joining) hear(peers map[string]string) map[string]*pb.ProbeResponse {
	answers := j.probeAll(j.closing, peers)
	cluster, _ := j.identity.get()
	for _, id := range slices.Sorted(maps.Keys(answers)) {
		if !answers[id].Provisional {
			cluster = cmp.Or(cluster, answers[id].Cluster)
		}
	}
	for id, answer := range answers {
		if objection := j.objection(answer); objection != "" {
			j.complaints.Error("refusing a coordinator", "member", id, "reason", objection)
			delete(answers, id)
		} else if answer.Provisional && cluster != "" && answer.Cluster != cluster {
			delete(answers, id) // it is about to yield
		} else if isFirstRelease(answer) {
			var err error
			answer.Term, err = j.transport.termOf(id, peers[id])
			if err != nil {
				delete(answers, id)
			}
		}
	}
	return answers
}

// isNew reports whether nobody who answers has seen an election since this member's folder was made.
func (j *joining) isNew(answers map[string]*pb.ProbeResponse) bool {
	born := uint64(1)
	if j.raft.LastIndex() == restoredAt {
		born = restoredAt
	}
	for _, answer := range answers {
		if answer.Term > born || answer.SetAside != nil {
			return false
		}
	}
	return true
}

// found starts a new cluster once all founders are known to be blank, or a majority has waited long enough.
func (j *joining) found(answers map[string]*pb.ProbeResponse, founders int) bool {
	all := slices.Collect(maps.Values(answers))
	if len(all) < founders {
		if len(all) < quorum(founders) || slices.ContainsFunc(all, (*pb.ProbeResponse).GetKnowsCluster) {
			j.majoritySince = time.Time{}
			return false
		}
		if j.majoritySince.IsZero() {
			j.majoritySince = time.Now()
		}
		if time.Since(j.majoritySince) < foundingTimeouts*j.config.ElectionTimeout {
			return false
		}
		j.log.Warn("starting the cluster without the founders that do not answer")
	}
	if !slices.ContainsFunc(all, isFirstRelease) && j.logs.Set(keyFounder, []byte{1}) != nil {
		return false
	}
	if j.raft.LastIndex() > 0 {
		return true
	}
	return j.wait(j.closing, j.raft.BootstrapCluster(voters(j.config.Founders))) == nil
}

// recoverQuorum acts when all members answer and those that have their votes are no quorum, so that
// waiting cannot help. The member whose log is the most complete must then lead.
func (j *joining) recoverQuorum(answers map[string]*pb.ProbeResponse) {
	var intact int
	var best, bestSetAside *pb.Position
	var keeper string
	for _, id := range slices.Sorted(maps.Keys(answers)) {
		answer := answers[id]
		if isFirstRelease(answer) {
			return // it does not say how much it has
		}
		if !answer.CatchingUp {
			intact++
		}
		if comparePositions(answer.Last, best) > 0 {
			best = answer.Last
		}
		if comparePositions(answer.SetAside, bestSetAside) > 0 {
			bestSetAside, keeper = answer.SetAside, id
		}
	}
	switch {
	case intact >= quorum(len(answers)):
	case comparePositions(bestSetAside, best) > 0:
		j.minLog = nil
		if keeper == j.config.ID {
			_ = j.fault.set(errBestCopy)
		}
	default:
		if j.minLog == nil && best != nil {
			j.log.Warn("most members have lost their data, and the cluster goes on from the most complete log; "+
				"what only they held is lost", zap.Uint64("index", best.Index))
		}
		j.minLog = best
	}
}

// caughtUp reports whether the member has all that the leader had when it was first asked.
func (j *joining) caughtUp(answers map[string]*pb.ProbeResponse) bool {
	id, _ := j.Leader()
	leader := answers[id]
	if leader == nil || leader.Term < j.minTerm {
		return false
	}
	if j.target.GetTerm() != leader.Term || j.target.GetIndex() == 0 {
		j.target = &pb.Position{Term: leader.Term, Index: max(leader.Applied, leader.Last.GetIndex())}
	}
	if j.target.Index == 0 || j.raft.CommitIndex() < j.target.Index {
		// The leader's copy arrives as a snapshot, and is then unpacked beside it.
		if j.setAside != nil && j.reserve.lacks(2*j.setAside.bytes) != nil {
			j.dropDamagedData()
		}
		return false
	}
	j.log.Info("caught up; this member votes again", zap.Uint64("index", j.target.Index))
	return true
}

// termOf asks a member of the first release for its term, which its probe does not give. A request
// for a pre-vote in term 0 changes nothing.
func (t *transport) termOf(id, address string) (uint64, error) {
	request := &raft.RequestPreVoteRequest{RPCHeader: raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax}}
	var response raft.RequestPreVoteResponse
	err := t.NetworkTransport.RequestPreVote(raft.ServerID(id), raft.ServerAddress(address), request, &response)
	return response.Term, err
}
