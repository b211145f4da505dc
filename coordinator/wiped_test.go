package coordinator_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/simrep/simrep/coordinator"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// loseTheOtherCopy leaves a with the only copy of the run r, b behind, and c as replace makes it.
func (g *group) loseTheOtherCopy(replace func()) {
	g.start("a", "b", "c").ready().stop("b")
	g.finish("r")
	g.stop("a", "c")
	replace()
	g.start("b", "c")
	g.awaitLog("c", "too few members answer")
	// A pre-vote is refused, which is what b would have needed.
	g.awaitLog("b", "failed to make requestVote RPC")
	if g.up["b"].leads() || g.up["c"].leads() {
		g.t.Fatal("a leader was elected that lacks the run")
	}
	g.start("a").ready()
	check(g.t, g.read("r"))
	// There is now a quorum only if c votes again.
	g.stop("a")
	check(g.t, g.read("r"))
}

func TestAWipedMemberHasNoVoteUntilItHasCaughtUp(t *testing.T) {
	g := newGroup(t)
	g.loseTheOtherCopy(func() { g.wipe("c") })
}

func TestAMemberThatIsRestoredAgainHasNoVoteUntilItHasCaughtUp(t *testing.T) {
	g := newGroup(t)
	backup := lone(t, "").backup()
	restore := func(id string) {
		g.wipe(id)
		check(t, coordinator.Restore(*g.configs[id], bytes.NewReader(backup)))
	}
	for id := range founders {
		restore(id)
	}
	g.loseTheOtherCopy(func() { restore("c") })
}

// foundAgain leaves the run "r" with a alone, which is down, and has b and c found another cluster.
func foundAgain(t *testing.T) *group {
	g := newGroup(t)
	g.start("a", "b", "c").ready().finish("r")
	g.snapshot() // so a is sure to have it all
	g.stop("a", "b", "c")
	g.wipe("b")
	g.wipe("c")
	g.logs.TakeAll()
	// They cannot tell this from a first start at which a is late.
	g.start("b", "c").awaitLog("", "without the founders that do not answer")
	return g
}

func TestTheLastCopyOutlivesTwoWipedMembers(t *testing.T) {
	for name, meanwhile := range map[string]func(*group){
		"back during the election": func(*group) {},
		"back once there is an id": func(g *group) { g.ready().awaitLog("", "the cluster has its id") },
		// With no leader, b cannot learn that the id in its log was committed.
		"back when only one has yielded": func(g *group) {
			g.ready().awaitLog("", "the cluster has its id")
			for range 2 { // so that b's term is later than a's
				g.stop("b", "c")
				g.start("b", "c").ready()
			}
			g.stop("b", "c")
			g.wipe("c")
			g.start("b", "c")
		},
	} {
		t.Run(name, func(t *testing.T) {
			g := foundAgain(t)
			meanwhile(g)
			g.start("a")
			eventually(t, "the run is back", func() bool { return g.read("r") == nil })
			g.ready()
		})
	}
}

func TestASecondFoundingWithARunIsKept(t *testing.T) {
	g := foundAgain(t)
	g.ready().finish("second")
	g.stop("b", "c")
	// Alone, b has no leader, and so has not applied the run when it meets a.
	g.start("a", "b").awaitLog("", "refusing a coordinator")
	g.start("c").wantRefused("a")
	check(t, g.read("second"))
}

func (g *group) wantRefused(id string) {
	g.t.Helper()
	eventually(g.t, id+" is refused", func() bool {
		return slices.ContainsFunc(g.members(), func(m *pb.Member) bool {
			return m.Id == id && !m.Reachable && strings.Contains(m.Trouble, "another cluster")
		})
	})
	g.awaitLog("", "refusing a coordinator")
}

func TestMembersOfTwoClustersRefuseEachOther(t *testing.T) {
	g := newGroup(t)
	g.start("a", "b", "c").ready().finish("first")
	g.stop("a", "b", "c")
	first := map[string]string{}
	for id, config := range g.configs {
		first[id] = config.Dir
		g.wipe(id)
	}
	g.start("a", "b", "c").ready().finish("second")
	g.stop("c")
	g.configs["c"].Dir = first["c"]
	g.start("c").wantRefused("c")
	check(t, g.read("second"))

	// Nothing has touched c's data.
	g.stop("a", "b")
	g.configs["b"].Dir = first["b"]
	g.start("b").ready()
	check(t, g.read("first"))
	wantStatus(t, g.read("second"), codes.NotFound, "no run")
}

func TestMembersFromDifferentBackupsRefuseEachOther(t *testing.T) {
	g := newGroup(t)
	source := lone(t, "")
	early := source.backup()
	source.submit("r", model+"stop: {replications: 300}")
	source.workUpTo("r", groupRun, 1)
	source.await("r")
	for id, backup := range map[string][]byte{"a": source.backup(), "b": source.backup(), "c": early} {
		check(t, coordinator.Restore(*g.configs[id], bytes.NewReader(backup)))
	}
	g.start("a", "b", "c").wantRefused("c")
	check(t, g.read("r"))
}

func TestTheFirstMemberOfAGrownClusterComesBackWiped(t *testing.T) {
	g := newGroup(t)
	for id, config := range g.configs {
		config.Peers, config.Join = nil, id != "a"
	}
	g.start("a", "b", "c").finish("r")
	for _, id := range []string{"b", "c"} {
		check(t, g.ask(func(n *node) error {
			_, err := n.admin.AddMember(t.Context(), &pb.AddMemberRequest{Id: id, Address: address(id)})
			return err
		}))
	}
	g.ready().stop("a")
	check(t, g.read("r"))
	g.wipe("a")
	g.start("a").awaitLog("a", "votes again")
	g.ready().stop("b")
	check(t, g.read("r"))
	if n := g.logs.FilterMessageSnippet("lost their data").Len(); n > 0 {
		t.Errorf("%d false alarms were logged", n)
	}
}

func TestANameThatLedToAnotherMemberIsLookedUpAgain(t *testing.T) {
	g := newGroup(t)
	g.start("a", "b", "c").ready()
	g.stop("c")
	// Until c is back, b answers at its address.
	g.net.mu.Lock()
	g.net.listeners[address("c")] = g.net.listeners[address("b")]
	g.net.mu.Unlock()
	g.awaitLog("", "failed to heartbeat")
	g.finish("r")
	g.start("c").ready()
	eventually(t, "all are reached", func() bool {
		return !slices.ContainsFunc(g.members(), func(m *pb.Member) bool { return !m.Reachable })
	})
}
