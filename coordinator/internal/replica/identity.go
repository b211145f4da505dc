package replica

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"
	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// clusterHeader carries the dialer's cluster on a Raft stream.
	clusterHeader = "simrep-cluster"
	// maxUpgradeBytes is more than an entry with an upgrade takes.
	maxUpgradeBytes = 128
)

var (
	// keyCluster saves the cluster's id, which a member must know before it has replayed its log.
	keyCluster = []byte("simrep.cluster")
	// keyFounder is set on a member that founded its cluster, and met no coordinator of the first release.
	keyFounder = []byte("simrep.founder")
)

// identity is a member's knowledge of its cluster's id, which the log's first upgrade sets.
type identity struct {
	mu sync.Mutex
	// committed decides whom the member refuses. stored is the latest in its log, committed or not: a
	// member that could win an election has the committed one there, even if it has not applied it.
	committed, stored string
	saved             atomic.Bool
}

// upgradeIn returns what an entry says of the cluster, or nil.
func upgradeIn(record *raft.Log) *pb.Cluster {
	entry := &pb.Entry{}
	if record.Type != raft.LogCommand || len(record.Data) > maxUpgradeBytes ||
		proto.Unmarshal(record.Data, entry) != nil || len(entry.Commands) != 1 {
		return nil
	}
	return entry.Commands[0].GetUpgrade()
}

func (i *identity) noteStored(id string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.stored = cmp.Or(id, i.stored)
}

func (i *identity) noteCommitted(id string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.committed = cmp.Or(i.committed, id)
}

func (i *identity) get() (committed, claimed string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.committed, cmp.Or(i.committed, i.stored)
}

// saveIdentity spares a lone coordinator the write: it replays its log before anyone can reach it.
func (r *Replica) saveIdentity() {
	id, _ := r.identity.get()
	if id == "" || r.identity.saved.Load() {
		return
	}
	if running := r.transport.raft.Load(); running == nil ||
		len(running.GetConfiguration().Configuration().Servers) > 1 {
		r.identity.saved.Store(r.logs.Set(keyCluster, []byte(id)) == nil)
	}
}

func isFirstRelease(answer *pb.ProbeResponse) bool { return answer.LatestNumerics == 0 }

// objection says, as a phrase, why this member has nothing to do with another, or returns "".
func (r *Replica) objection(other *pb.ProbeResponse) string {
	switch id, _ := r.identity.get(); {
	case id == "":
	case isFirstRelease(other):
		return "runs an older simrep than this cluster admits; upgrade it"
	case other.Cluster != "" && other.Cluster != id:
		return "holds the data of another cluster, or of another backup; start the wrong one on a blank folder"
	}
	return ""
}

// introduce checks whom a Raft stream is about to reach, and returns the context for it.
func (r *Replica) introduce(ctx context.Context, address string) (context.Context, error) {
	_, claimed := r.identity.get()
	answer, err := r.probe(ctx, address, rpcTimeout)
	if err != nil {
		return nil, err
	}
	if id := r.memberAt(address); id != "" && r.misled(address, id, answer) {
		return nil, fmt.Errorf("%s answers at the address of %s", answer.Id, id)
	}
	if objection := r.objection(answer); objection != "" {
		r.complaints.Error("refusing a coordinator", "member", answer.Id, "reason", objection)
		return nil, fmt.Errorf("%s %s", answer.Id, objection)
	}
	return metadata.AppendToOutgoingContext(ctx, clusterHeader, claimed), nil
}

// Serve hands a peer's stream to Raft, and returns when either has done with it.
func (r *Replica) Serve(stream pb.PeerService_RaftServer) error {
	claimed := strings.Join(metadata.ValueFromIncomingContext(stream.Context(), clusterHeader), "")
	if id, _ := r.identity.get(); id != "" && id != claimed {
		if claimed != "" {
			r.complaints.Error("refusing a coordinator of another cluster", "ours", id, "theirs", claimed)
		}
		return status.Errorf(codes.FailedPrecondition,
			"%s belongs to the cluster %s, and the caller has no data of that cluster", r.config.ID, id)
	}
	if members := r.Members(); len(members) == 1 && members[0].Id == r.config.ID && r.HasVote() {
		// It may not have its id yet, and no other can be of its cluster.
		return status.Errorf(codes.FailedPrecondition, "%s is a cluster of its own", r.config.ID)
	}
	r.peers.serve(memberStream{stream, &r.identity, claimed})
	return nil
}

// memberStream ends if this member comes to belong to another cluster than the caller.
type memberStream struct {
	pb.PeerService_RaftServer
	identity *identity
	claimed  string
}

func (s memberStream) Recv() (*pb.Frame, error) {
	frame, err := s.PeerService_RaftServer.Recv()
	if id, _ := s.identity.get(); id != "" && s.claimed != "" && id != s.claimed {
		return nil, errors.New("the caller belongs to another cluster")
	}
	return frame, err
}

// cluster returns what the members have agreed on, or nil, and whether the ledger was never used.
func (r *Replica) cluster() (c *pb.Cluster, unused bool) {
	state := r.machine.summary.Load()
	return state.cluster, state.unused
}

// Numerics returns the highest numerics number that all members are known to have.
func (r *Replica) Numerics() uint32 {
	c, _ := r.cluster()
	return max(c.GetNumerics(), version.Numerics)
}

// Upgrade lets the log hold all that this build knows, if every member can apply it. It returns
// a phrase for each member that holds that back. The replica must lead, and have caught up.
func (r *Replica) Upgrade(ctx context.Context) (obstacles []string, err error) {
	if c, _ := r.cluster(); c.GetNumerics() == version.LatestNumerics && !c.Provisional {
		return nil, nil
	}
	answers := r.probeAll(ctx, r.addresses())
	r.upgrading.Lock()
	defer r.upgrading.Unlock()
	c, unused := r.cluster()
	older := false
	for _, m := range r.Members() {
		switch answer := answers[m.Id]; {
		case answer == nil:
			obstacles = append(obstacles, m.Id+" does not answer, and may run an older simrep")
		case answer.LatestNumerics < version.LatestNumerics:
			obstacles, older = append(obstacles, m.Id+" runs an older simrep"), true
		case r.objection(answer) != "":
			obstacles = append(obstacles, m.Id+" "+r.objection(answer))
		case c == nil && answer.Cluster != "":
			obstacles = append(obstacles, m.Id+" holds the data of an earlier cluster")
		}
	}
	next := &pb.Cluster{
		Id: cmp.Or(c.GetId(), rand.Text()), Numerics: version.LatestNumerics, Provisional: len(obstacles) > 0,
	}
	if proto.Equal(c, next) || c.GetNumerics() == next.Numerics && next.Provisional {
		return nil, nil
	}
	// A new cluster has no member to strand, so it need not wait for a founder that has yet to start.
	if _, err := r.logs.Get(keyFounder); next.Provisional && (err != nil || older || !unused) {
		return obstacles, nil
	}
	if err := r.commit(ctx, &pb.Command{Kind: &pb.Command_Upgrade{Upgrade: next}}); err != nil {
		return nil, err
	}
	if c == nil {
		r.log.Info("the cluster has its id, and takes all studies", zap.String("cluster", next.Id),
			zap.Uint32("numerics", next.Numerics))
	}
	return nil, nil
}

// fitForAll returns what every member can apply of some commands.
func (r *Replica) fitForAll(commands []*pb.Command) []*pb.Command {
	if c, _ := r.cluster(); c == nil {
		return ledger.InFormat1(commands)
	}
	return commands
}
