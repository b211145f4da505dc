//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testcluster"
	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func init() { testcluster.ServeModel() }

// cluster is three coordinator processes on loopback, over TLS.
type cluster struct {
	*testcluster.Processes
	t   *testing.T
	dir string
}

func startCluster(t *testing.T) *cluster {
	c := newCluster(t)
	c.check(c.Start("--worker-timeout", "2s"))
	c.await("a leader", func(v testcluster.View) bool { return v.Reachable == 3 })
	return c
}

// newCluster makes the certificates and the studies, and starts nothing.
func newCluster(t *testing.T) *cluster {
	t.Parallel()
	dir := t.TempDir()
	p, err := testcluster.New("simrep", dir)
	c := &cluster{p, t, dir}
	t.Cleanup(func() {
		p.Close()
		for _, node := range p.Nodes() {
			if lines := strings.Split(p.Log(node), "\n"); t.Failed() {
				t.Logf("%s:\n%s", node, strings.Join(lines[max(len(lines)-25, 0):], "\n"))
			}
			if strings.Contains(p.Log(node), "DATA RACE") {
				t.Errorf("%s:\n%s", node, p.Log(node))
			}
		}
	})
	c.check(err)
	c.check(os.WriteFile(filepath.Join(dir, "drill.yaml"), []byte(testcluster.Study("simrep", "[]")), 0o600))
	c.check(os.WriteFile(filepath.Join(dir, "small.yaml"), []byte(smallStudy), 0o600))
	return c
}

const smallStudy = `
model:
  queue: {arrival: {dist: exponential, rate: 1}, service: {dist: exponential, rate: 1.25}, jobs: 100}
stop: {rule: plain, min: 10, targets: {response: 5%}}
`

func (c *cluster) check(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

func (c *cluster) await(what string, holds func(testcluster.View) bool) testcluster.View {
	c.t.Helper()
	view, err := testcluster.Await(c, what, holds)
	c.check(err)
	return view
}

// addWorker starts a worker that is told of one coordinator only.
func (c *cluster) addWorker(node, via, pace string) {
	c.t.Helper()
	c.check(c.Add(node, []string{testcluster.PaceVariable + "=" + pace, "TMPDIR=" + c.dir},
		append([]string{"worker", "--slots", "1", "--allow-programs"}, c.Flags(via)...)...))
}

// joinAsWorker opens a session of one slot, in which the test plays the worker.
func (c *cluster) joinAsWorker(node string) pb.WorkService_WorkClient {
	creds, err := transport.Load(c.Certs, transport.Worker)
	c.check(err)
	conn, err := creds.Dialer().Dial(c.Addrs[node])
	c.check(err)
	c.t.Cleanup(func() { _ = conn.Close() })
	work, err := pb.NewWorkServiceClient(conn).Work(c.t.Context())
	c.check(err)
	hello := &pb.Hello{Name: "test", Slots: 1, Numerics: version.Numerics, Platform: version.Platform()}
	c.check(work.Send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Hello{Hello: hello}}))
	return work
}

// ask runs a client's command through one coordinator, and returns its standard output.
func (c *cluster) ask(via string, wantCode int, args ...string) string {
	c.t.Helper()
	c.check(c.Add(args[0], nil, slices.Concat(args, c.Flags(via))...))
	code, out := c.Wait(args[0])
	if code != wantCode {
		c.t.Fatalf("simrep %v exited with code %d, want %d", args, code, wantCode)
	}
	return out
}

func (c *cluster) digest(node string) string {
	c.t.Helper()
	var result struct{ Digest string }
	code, out := c.Wait(node)
	if err := json.Unmarshal([]byte(out), &result); code != 0 || err != nil || result.Digest == "" {
		c.t.Fatalf("%s exited with code %d and printed %q", node, code, out)
	}
	return result.Digest
}

func (c *cluster) followers(leader string) []string {
	return slices.DeleteFunc(slices.Clone(testcluster.Coordinators), func(id string) bool { return id == leader })
}

func TestClusterGivesTheLocalDigestThroughCrashes(t *testing.T) {
	c := startCluster(t)
	c.check(c.Add("local", nil, "run", "drill.yaml", "--json", "--out", "local", "--workers", "1"))
	c.check(c.Add("client", nil, append([]string{"run", "drill.yaml", "--json", "--wait", "1m"}, c.Flags("a")...)...))
	for _, via := range testcluster.Coordinators {
		c.addWorker("worker-"+via, via, "100ms")
	}

	drill := testcluster.Drill{Cluster: c, Logf: t.Logf}
	drill.Crashes("worker-a", "worker-b")
	drill.LoseLeader("frozen", c.Freeze, c.Thaw)
	drill.LoseLeader("stopped", c.Stop, c.Restart)
	drill.SpoilLeader("wiped", c.Wipe)
	drill.SpoilLeader("damaged", c.FlipBit(`"name":"drill"`))
	drill.Do(c.Stop, "worker-c")
	c.check(drill.Err)

	c.addWorker("unpaced", "c", "0")
	if got, want := c.digest("client"), c.digest("local"); got != want {
		t.Errorf("the cluster gave %s, and a local run %s", got, want)
	}
}

func TestClusterWithoutAQuorumAcknowledgesNothing(t *testing.T) {
	c := startCluster(t)
	c.ask("a", 0, "run", "small.yaml", "--detach")
	leader := c.await("the run", func(v testcluster.View) bool { return v.Running }).Leader

	// This test is the worker, so that it can hold its result back until the followers are dead.
	work := c.joinAsWorker(leader)
	var err error
	var m *pb.LeaderMessage
	for m.GetLease() == nil {
		m, err = work.Recv()
		c.check(err)
	}
	followers := c.followers(leader)
	c.check(errors.Join(c.Kill(followers[0]), c.Kill(followers[1])))
	// If the leader has already stepped down, Send fails and so does Recv.
	_ = work.Send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Result{Result: &pb.Result{
		Lease: m.GetLease().Id, Sequence: 1,
		Batch: &pb.Batch{
			First: m.GetLease().First, Count: 1, Columns: []*pb.Column{{Name: "response", Values: []float64{1}}},
		},
	}}})
	for err == nil {
		m, err = work.Recv()
		if m.GetAck().GetSequence() > 0 {
			t.Fatal("a result was acknowledged without a quorum")
		}
	}

	for _, args := range [][]string{{"status"}, {"run", "drill.yaml", "--detach"}} {
		out := c.ask(leader, 1, append(args, "--wait", "1s")...)
		if log := c.Log(args[0]); out != "" || !strings.Contains(log, "no quorum: 1 of 3 coordinators can be reached") {
			t.Errorf("simrep %v printed %q and %q", args, out, log)
		}
	}
	c.check(c.Restart(followers[0]))
	if out := c.ask(leader, 0, "status", "--wait", "1m"); !strings.Contains(out, "small") ||
		strings.Contains(out, "drill") {
		t.Errorf("with a quorum again, the status is:\n%s", out)
	}
}

func TestClusterKeepsItsRunsWhenAMachineIsReplaced(t *testing.T) {
	c := startCluster(t)
	c.addWorker("worker", "a", "0")
	c.ask("b", 0, "run", "small.yaml", "--json")
	want := c.digest("run")

	c.check(errors.Join(c.Kill("c"), c.AddCoordinator("d", "--join")))
	c.ask("a", 0, "members", "remove", "c")
	out := c.ask("a", 0, "members", "add", "d", c.Addrs["d"])
	if !strings.Contains(out, c.Addrs["d"]) || strings.Contains(out, c.Addrs["c"]) {
		t.Errorf("the members are:\n%s", out)
	}
	// There is now a quorum only if d votes.
	c.check(c.Kill("a"))
	c.ask("d", 0, "fetch", "small", "--json", "--out", "fetched", "--wait", "1m")
	if got := c.digest("fetch"); got != want {
		t.Errorf("fetched %s, want %s", got, want)
	}

	c.check(c.Restart("a"))
	leader := c.await("all three", func(v testcluster.View) bool { return v.Reachable == 3 }).Leader
	if out := c.ask(leader, 0, "members", "remove", leader); strings.Contains(out, c.Addrs[leader]) {
		t.Errorf("after the leader removed itself, the members are:\n%s", out)
	}
	c.await("the worker to follow", func(v testcluster.View) bool { return v.Leader != leader && v.Workers == 1 })
}
