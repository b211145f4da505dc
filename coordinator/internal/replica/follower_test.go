package replica

import (
	"bytes"
	"net"
	"testing"
	"time"

	"github.com/hashicorp/raft"
	"go.uber.org/zap"

	"github.com/simrep/simrep/coordinator/internal/blob"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// directStream lets a test speak Raft to a replica, as its leader.
type directStream struct{ *peers }

func (d directStream) Dial(raft.ServerAddress, time.Duration) (net.Conn, error) {
	near, far := net.Pipe()
	d.incoming <- far
	return near, nil
}

func (d directStream) Accept() (net.Conn, error) {
	<-d.open.Done()
	return nil, net.ErrClosed
}

type scriptedLeader struct {
	t        *testing.T
	follower *Replica
	network  *raft.NetworkTransport
}

var (
	leaderHeader = raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax, ID: []byte("a"), Addr: []byte("a:1")}
	pair         = map[string]string{"a": "a:1", "b": "b:1"}
)

func newScriptedLeader(t *testing.T) *scriptedLeader {
	r, err := Open(Config{Dir: t.TempDir(), ID: "b", Address: "b:1", ElectionTimeout: time.Hour, Log: zap.NewNop()})
	if err != nil {
		t.Fatal(err)
	}
	r.startClosing() // it is not to look for its peers
	r.routines.Wait()
	r.transport.limits.Store(nil)
	network := raft.NewNetworkTransportWithLogger(directStream{r.peers}, 1, time.Minute, r.complaints)
	t.Cleanup(func() { _, _ = network.Close(), r.Close() })
	return &scriptedLeader{t, r, network}
}

func (l *scriptedLeader) sendSnapshot(index uint64) {
	var image bytes.Buffer
	var response raft.InstallSnapshotResponse
	err := writeFull(&image, blob.Memory{}, &pb.Checkpoint{})
	if err == nil {
		err = l.network.InstallSnapshot("b", "b:1", &raft.InstallSnapshotRequest{
			RPCHeader: leaderHeader, SnapshotVersion: raft.SnapshotVersionMax, Term: 2, LastLogIndex: index,
			LastLogTerm: 2, Configuration: raft.EncodeConfiguration(voters(pair)), ConfigurationIndex: 1,
			Size: int64(image.Len()),
		}, &response, &image)
	}
	if err != nil || !response.Success {
		l.t.Fatalf("the snapshot was refused: %v", err)
	}
}

func (l *scriptedLeader) sendEntry(index uint64) (accepted bool) {
	var response raft.AppendEntriesResponse
	err := l.network.AppendEntries("b", "b:1", &raft.AppendEntriesRequest{
		RPCHeader: leaderHeader, Term: 2, PrevLogEntry: index - 1, PrevLogTerm: 2, LeaderCommitIndex: index,
		Entries: []*raft.Log{{Index: index, Term: 2, Type: raft.LogNoop}},
	}, &response)
	if err != nil {
		l.t.Fatal(err)
	}
	return response.Success
}

func TestALostReplyAfterASnapshotNeedsNoOther(t *testing.T) {
	leader := newScriptedLeader(t)
	leader.sendSnapshot(100)
	for _, index := range []uint64{101, 101, 102, 99} {
		if !leader.sendEntry(index) {
			t.Errorf("entry %d was refused, so the leader would go back to a snapshot", index)
		}
	}
	if leader.sendEntry(110) || leader.follower.raft.LastIndex() != 102 {
		t.Errorf("the log ends at %d, want 102", leader.follower.raft.LastIndex())
	}
}

func TestAFollowerThatHearsNoEntriesIsNotCaughtUp(t *testing.T) {
	leader := newScriptedLeader(t)
	follower := leader.follower
	want := func(caughtUp bool, when string) {
		if follower.Stats().CaughtUp != caughtUp {
			t.Errorf("%s, CaughtUp is %v", when, !caughtUp)
		}
	}
	leader.sendSnapshot(100)
	leader.sendEntry(101)
	follower.transport.notice.Load().heard = time.Now().Add(time.Hour)
	want(true, "with the last entry")
	follower.transport.notice.Load().heard = time.Now().Add(-noticeLasts)
	want(false, "after heartbeats alone")
	leader.sendEntry(102)
	leader.sendSnapshot(500)
	want(false, "once a snapshot has begun")
}
