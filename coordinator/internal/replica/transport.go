package replica

import (
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const retryEvery = 100 * time.Millisecond

var errNoVote = errors.New("the member began without its data, and has not caught up")

// transport stands between Raft and the network. It holds a member that has no vote yet to its limits,
// and mends two of Raft's habits: see AppendEntries and pastSnapshot.
type transport struct {
	*raft.NetworkTransport
	raft atomic.Pointer[raft.Raft]
	// limits is nil once the member has its vote.
	limits atomic.Pointer[limits]
	// snapshotIndex is the last entry in the member's snapshot.
	snapshotIndex *atomic.Uint64
	// notice is the last commit index that a leader announced. Raft's own stops at the end of its log.
	notice atomic.Pointer[notice]
	calls  chan raft.RPC
}

type notice struct {
	committed uint64
	heard     time.Time
}

func newTransport(p *peers, l *limits, snapshotIndex *atomic.Uint64, log hclog.Logger) *transport {
	t := &transport{
		calls: make(chan raft.RPC), snapshotIndex: snapshotIndex,
		NetworkTransport: raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
			Stream: p, MaxPool: 3, Timeout: rpcTimeout, Logger: log, MsgpackUseNewTimeFormat: true,
		}),
	}
	t.limits.Store(l)
	go t.relay(p.open.Done())
	return t
}

// Consumer implements raft.Transport.
func (t *transport) Consumer() <-chan raft.RPC { return t.calls }

// SetHeartbeatHandler implements raft.Transport.
func (t *transport) SetHeartbeatHandler(handle func(raft.RPC)) {
	t.NetworkTransport.SetHeartbeatHandler(func(call raft.RPC) {
		if !t.refuses(call) {
			handle(call)
		}
	})
}

func (t *transport) relay(closed <-chan struct{}) {
	for {
		var call raft.RPC
		select {
		case call = <-t.NetworkTransport.Consumer():
		case <-closed:
			return
		}
		if t.refuses(call) {
			continue
		}
		switch request := call.Command.(type) {
		case *raft.AppendEntriesRequest:
			if request.LeaderCommitIndex > 0 {
				t.notice.Store(&notice{request.LeaderCommitIndex, time.Now()})
			}
			pastSnapshot(request, t.snapshotIndex.Load())
		case *raft.InstallSnapshotRequest:
			t.notice.Store(nil)
		}
		select {
		case t.calls <- call:
		case <-closed:
			return
		}
	}
}

// pastSnapshot takes out of a request what the member's snapshot covers. That is committed, and so
// matches the leader's. Raft would look for it in the log, not find it, and refuse; the leader would
// send a snapshot and then the same entries, for ever. One lost reply just after a snapshot leads there.
func pastSnapshot(request *raft.AppendEntriesRequest, snapshotIndex uint64) {
	if snapshotIndex == 0 || request.PrevLogEntry > snapshotIndex {
		return
	}
	// The request says nothing of the member's entries beyond its own, so they must not be committed on its word.
	request.LeaderCommitIndex = min(request.LeaderCommitIndex, request.PrevLogEntry+uint64(len(request.Entries)))
	request.Entries = slices.DeleteFunc(request.Entries, func(e *raft.Log) bool { return e.Index <= snapshotIndex })
	request.PrevLogEntry, request.PrevLogTerm = 0, 0
}

// refuses answers a call that is beyond the member's limits, and reports whether it did.
func (t *transport) refuses(call raft.RPC) bool {
	l := t.limits.Load()
	if l == nil {
		return false
	}
	mayVote := func(term, logTerm, logIndex uint64) bool {
		return l.minLog != nil && term > l.minTerm &&
			comparePositions(&pb.Position{Term: logTerm, Index: logIndex}, l.minLog) >= 0
	}
	switch request := call.Command.(type) {
	case *raft.AppendEntriesRequest:
		if request.Term >= l.minTerm {
			return false
		}
	case *raft.InstallSnapshotRequest:
		if request.Term >= l.minTerm {
			return false
		}
		_, _ = io.Copy(io.Discard, call.Reader)
	case *raft.RequestVoteRequest:
		if mayVote(request.Term, request.LastLogTerm, request.LastLogIndex) {
			return false
		}
	case *raft.RequestPreVoteRequest:
		if mayVote(request.Term, request.LastLogTerm, request.LastLogIndex) {
			return false
		}
		if l.minLog != nil && request.Term <= l.minTerm {
			// The candidate takes this term, and can then ask for a later one.
			call.Respond(&raft.RequestPreVoteResponse{Term: l.minTerm + 1}, nil)
			return true
		}
	}
	call.Respond(nil, errNoVote)
	return true
}

func (t *transport) mayStand() bool {
	l := t.limits.Load()
	return l == nil || l.minLog != nil
}

// RequestPreVote implements raft.WithPreVote.
func (t *transport) RequestPreVote(
	id raft.ServerID, target raft.ServerAddress, request *raft.RequestPreVoteRequest,
	response *raft.RequestPreVoteResponse,
) error {
	if !t.mayStand() {
		return errNoVote
	}
	return t.NetworkTransport.RequestPreVote(id, target, request, response)
}

// RequestVote implements raft.Transport.
func (t *transport) RequestVote(
	id raft.ServerID, target raft.ServerAddress, request *raft.RequestVoteRequest, response *raft.RequestVoteResponse,
) error {
	if !t.mayStand() {
		return errNoVote
	}
	return t.NetworkTransport.RequestVote(id, target, request, response)
}

// AppendEntries implements raft.Transport. It holds a failure back until the follower answers again,
// and Raft then builds a fresh request. Left to itself Raft backs off to 10 s, and in a rolling restart
// the next coordinator would be stopped while the last one still waited for its entries.
func (t *transport) AppendEntries(
	id raft.ServerID, target raft.ServerAddress, request *raft.AppendEntriesRequest,
	response *raft.AppendEntriesResponse,
) error {
	err := t.NetworkTransport.AppendEntries(id, target, request, response)
	if err == nil || request.PrevLogEntry == 0 && len(request.Entries) == 0 && request.LeaderCommitIndex == 0 {
		return err
	}
	heartbeat := &raft.AppendEntriesRequest{RPCHeader: request.RPCHeader, Term: request.Term}
	for t.stillDue(id, target, request.Term) &&
		t.NetworkTransport.AppendEntries(id, target, heartbeat, &raft.AppendEntriesResponse{}) != nil {
		time.Sleep(retryEvery)
	}
	return err
}

func (t *transport) stillDue(id raft.ServerID, target raft.ServerAddress, term uint64) bool {
	r := t.raft.Load()
	return r != nil && r.State() == raft.Leader && r.CurrentTerm() == term &&
		slices.ContainsFunc(r.GetConfiguration().Configuration().Servers, func(s raft.Server) bool {
			return s.ID == id && s.Address == target
		})
}
