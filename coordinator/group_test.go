package coordinator_test

import (
	"maps"
	"net/http"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// brisk makes elections quick. A busy test machine causes some, so a group's calls are tried again.
const brisk = 150 * time.Millisecond

// group is the three founders, of which any may be down.
type group struct {
	t       *testing.T
	net     *network
	configs map[string]*coordinator.Config
	up      map[string]*node
	logs    *observer.ObservedLogs
}

func newGroup(t *testing.T) *group {
	t.Parallel()
	core, logs := observer.New(zap.InfoLevel)
	g := &group{t, newNetwork(), map[string]*coordinator.Config{}, map[string]*node{}, logs}
	for id := range founders {
		g.configs[id] = &coordinator.Config{
			Dir: t.TempDir(), ID: id, Peers: founders, ElectionTimeout: brisk, Logger: zap.New(core).Named(id),
		}
	}
	t.Cleanup(func() {
		for _, entry := range logs.All() {
			if t.Failed() {
				t.Log(entry.LoggerName, entry.Message, entry.ContextMap())
			}
		}
	})
	return g
}

func (g *group) start(ids ...string) *group {
	for _, id := range ids {
		g.up[id] = g.net.start(g.t, *g.configs[id])
	}
	return g
}

func (g *group) stop(ids ...string) {
	for _, id := range ids {
		check(g.t, g.up[id].Close())
		delete(g.up, id)
	}
}

func (g *group) wipe(id string) { g.configs[id].Dir = g.t.TempDir() }

func (g *group) nodes() []*node { return slices.Collect(maps.Values(g.up)) }

// ready waits until every member that is up has its vote and has caught up.
func (g *group) ready() *group {
	for _, n := range g.up {
		eventually(g.t, n.config.ID+" is ready", func() bool {
			code, _ := n.http("/readyz")
			return code == http.StatusOK
		})
	}
	return g
}

func (g *group) awaitLog(id, words string) {
	g.t.Helper()
	eventually(g.t, id+" logs "+words, func() bool {
		return slices.ContainsFunc(g.logs.FilterMessageSnippet(words).All(), func(e observer.LoggedEntry) bool {
			return id == "" || e.LoggerName[:1] == id
		})
	})
}

// ask makes a call on whichever member leads.
func (g *group) ask(call func(leader *node) error) (err error) {
	eventually(g.t, "a leader answers", func() bool {
		leader, _ := elected(g.t, g.nodes())
		err = call(leader)
		return status.Code(err) != codes.Unavailable
	})
	return err
}

const groupRun = 300

func (g *group) submit(id, text string) error {
	return g.ask(func(n *node) error {
		_, err := n.runs.Submit(g.t.Context(), &pb.SubmitRequest{Id: id, Submission: submission(g.t, text)})
		return err
	})
}

// finish has a run computed, and acknowledged.
func (g *group) finish(id string) {
	g.t.Helper()
	check(g.t, g.submit(id, model+"stop: {replications: 300}"))
	defer work(g.t, &worker{}, g.nodes()...)()
	check(g.t, g.read(id))
}

// read waits for a run to end, and fails the test if it has a wrong value.
func (g *group) read(id string) error {
	return g.ask(func(n *node) error { return n.readAll(id, groupRun) })
}

func (g *group) members() (members []*pb.Member) {
	check(g.t, g.ask(func(n *node) error {
		answer, err := n.admin.ListMembers(g.t.Context(), &pb.ListMembersRequest{})
		members = answer.GetMembers()
		return err
	}))
	return members
}

// readAll is checkAnswer for a coordinator that may refuse. It may not give a wrong answer.
func (n *node) readAll(id string, count uint64) error {
	states, err := drain(n.runs.Watch(n.t.Context(), &pb.RunRequest{Id: id}))
	if err != nil {
		return err
	}
	outcome := states[len(states)-1].Outcome
	quota := outcome.Scenarios[0].Quota
	batches, err := drain(n.runs.Read(n.t.Context(), &pb.ReadRequest{Id: id, TaskKey: quota.Task.Key, Count: count}))
	at := uint64(0)
	for _, b := range batches {
		for i, v := range b.Columns[0].Values {
			if b.First+uint64(i) != at || v != value(at) {
				n.t.Fatalf("run %s has replication %d = %v, want %d = %v", id, b.First+uint64(i), v, at, value(at))
			}
			at++
		}
	}
	if err == nil && (at != count || quota.Count != count || outcome.Status != pb.Status_STATUS_COMPLETED) {
		n.t.Fatalf("run %s gave %d replications, and the outcome %v", id, at, outcome)
	}
	return err
}
