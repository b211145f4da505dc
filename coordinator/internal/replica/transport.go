package replica

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
)

const retryEvery = 100 * time.Millisecond

// transport keeps trying a follower that is away. Left to itself Raft backs off
// to 10 s, and in a rolling restart the next coordinator would be stopped while
// the last one still waited for its entries.
type transport struct {
	*raft.NetworkTransport
	raft atomic.Pointer[raft.Raft]
	// leaderCommit is the last commit index that a leader announced. Raft's own stops at the end of its log.
	leaderCommit atomic.Uint64
	calls        chan raft.RPC
}

func newTransport(p *peers, log hclog.Logger) *transport {
	t := &transport{calls: make(chan raft.RPC),
		NetworkTransport: raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
			Stream: p, MaxPool: 3, Timeout: rpcTimeout, Logger: log, MsgpackUseNewTimeFormat: true,
		})}
	go t.relay(p.open.Done())
	return t
}

// Consumer implements raft.Transport.
func (t *transport) Consumer() <-chan raft.RPC { return t.calls }

func (t *transport) relay(closed <-chan struct{}) {
	for {
		select {
		case call := <-t.NetworkTransport.Consumer():
			if request, ok := call.Command.(*raft.AppendEntriesRequest); ok && request.LeaderCommitIndex > 0 {
				t.leaderCommit.Store(request.LeaderCommitIndex)
			}
			select {
			case t.calls <- call:
			case <-closed:
				return
			}
		case <-closed:
			return
		}
	}
}

// AppendEntries implements raft.Transport. Sending a request again is always safe in Raft.
func (t *transport) AppendEntries(
	id raft.ServerID, target raft.ServerAddress, request *raft.AppendEntriesRequest,
	response *raft.AppendEntriesResponse,
) error {
	heartbeat := request.PrevLogEntry == 0 && len(request.Entries) == 0 && request.LeaderCommitIndex == 0
	for {
		err := t.NetworkTransport.AppendEntries(id, target, request, response)
		if err == nil || heartbeat || !t.stillDue(id, target, request.Term) {
			return err
		}
		time.Sleep(retryEvery)
	}
}

func (t *transport) stillDue(id raft.ServerID, target raft.ServerAddress, term uint64) bool {
	r := t.raft.Load()
	return r != nil && r.State() == raft.Leader && r.CurrentTerm() == term &&
		slices.ContainsFunc(r.GetConfiguration().Configuration().Servers, func(s raft.Server) bool {
			return s.ID == id && s.Address == target
		})
}
