package coordinator_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

var founders = map[string]string{"a": address("a"), "b": address("b"), "c": address("c")}

// calm is long enough that a busy test machine causes no election.
const calm = 1500 * time.Millisecond

func trio(t *testing.T, prepare func(*coordinator.Config)) (nodes []*node) {
	net := newNetwork()
	for id := range founders {
		config := coordinator.Config{Dir: t.TempDir(), ID: id, Peers: founders, ElectionTimeout: calm}
		prepare(&config)
		nodes = append(nodes, net.start(t, config))
	}
	return nodes
}

func (n *node) leads() bool {
	answer, _ := pb.NewLocateServiceClient(n.conn).Locate(n.t.Context(), &pb.LocateRequest{})
	return answer.GetLeading()
}

// elected waits for a leader among some nodes, and returns it and the others.
func elected(t *testing.T, nodes []*node) (*node, []*node) {
	i := -1
	eventually(t, "there is a leader", func() bool { i = slices.IndexFunc(nodes, (*node).leads); return i >= 0 })
	return nodes[i], slices.Delete(slices.Clone(nodes), i, i+1)
}

func TestOnlyALeaderWithAQuorumAnswers(t *testing.T) {
	t.Parallel()
	nodes := trio(t, func(*coordinator.Config) {})
	old, others := elected(t, nodes)
	old.submit("r", model+"stop: {replications: 300}")
	old.workUpTo("r", 100, 1)
	check(t, others[0].Ready(t.Context()))
	_, err := others[0].runs.GetRun(t.Context(), &pb.RunRequest{Id: "r"})
	if details := status.Convert(err).Details(); status.Code(err) != codes.Unavailable ||
		details[0].(*pb.NotLeader).LeaderAddress != old.config.Address {
		t.Errorf("a follower answered %v", err)
	}

	// The old leader still believes that it leads when these calls reach it.
	old.net.isolate(old.config.Address)
	refusals := make(chan error, 2)
	go func() { _, err := old.runs.GetRun(t.Context(), &pb.RunRequest{Id: "r"}); refusals <- err }()
	go func() { _, err := old.runs.Delete(t.Context(), &pb.RunRequest{Id: "r"}); refusals <- err }()
	wantStatus(t, <-refusals, codes.Unavailable, "leader")
	wantStatus(t, <-refusals, codes.Unavailable, "leader")

	successor, _ := elected(t, others)
	w := &worker{}
	work(t, w, others...)
	successor.checkAnswer("r", 300)
	if w.computed.Load() != 200 {
		t.Errorf("%d were computed, want 200", w.computed.Load())
	}
	old.net.isolate("")
	check(t, old.Ready(t.Context()))
}

func TestARestoredClusterSurvivesARollingRestart(t *testing.T) {
	t.Parallel()
	source := lone(t, "")
	source.submit("r", model+"stop: {replications: 400}")
	source.workUpTo("r", 100, 1)
	backup := source.backup()
	leader, others := elected(t, trio(t, func(c *coordinator.Config) {
		check(t, coordinator.Restore(*c, bytes.NewReader(backup)))
	}))
	for stored := uint64(200); stored < 400; stored += 100 {
		leader.workUpTo("r", stored, 1)
		leader, others = elected(t, append(others, leader.restart()))
	}
	work(t, &worker{}, leader)
	leader.checkAnswer("r", 400)
}

func TestABlankCoordinatorTakesOver(t *testing.T) {
	t.Parallel()
	a := snapshotted(t)
	a.config.ElectionTimeout = time.Hour
	a = a.restart()
	add := func(id, at string) error {
		_, err := a.admin.AddMember(t.Context(), &pb.AddMemberRequest{Id: id, Address: at})
		return err
	}
	remove := func(n *node, id string) error {
		_, err := n.admin.RemoveMember(t.Context(), &pb.RemoveMemberRequest{Id: id})
		return err
	}
	// The timeouts are so long that b can come to lead only by being handed the leadership.
	b := a.net.start(t, coordinator.Config{ID: "b", Join: true, ElectionTimeout: time.Hour})
	a.net.start(t, coordinator.Config{ID: "founder"})
	wantStatus(t, add("b", "b"), codes.InvalidArgument, "host:port")
	wantStatus(t, add("c", address("c")), codes.FailedPrecondition, "cannot reach")
	wantStatus(t, add("c", address("b")), codes.FailedPrecondition, "has the id b")
	wantStatus(t, add("c", address("a")), codes.AlreadyExists, "remove it first")
	wantStatus(t, add("founder", address("founder")), codes.FailedPrecondition, "data of its own")
	wantStatus(t, remove(a, "a"), codes.FailedPrecondition, "only voter")
	wantStatus(t, remove(a, "z"), codes.NotFound, "no member")

	// The log before a's snapshot is gone, so b needs the snapshot and its blobs.
	check(t, add("b", address("b")))
	check(t, add("b", address("b")))
	a = a.restart()
	elected(t, []*node{b})
	check(t, remove(b, "a"))
	check(t, a.Close())
	b = b.restart()
	w := &worker{}
	work(t, w, b)
	b.checkAnswer("r", 20_000)
	if w.computed.Load() != 8000 {
		t.Errorf("%d were computed, want 8000", w.computed.Load())
	}
	if members := get(b.admin.ListMembers(t.Context(), &pb.ListMembersRequest{}))(t).Members; len(members) != 1 ||
		!members[0].Leader {
		t.Errorf("members: %v", members)
	}
}
