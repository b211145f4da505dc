package coordinator_test

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// network joins nodes in memory, by address, and can cut one off from its peers.
type network struct {
	mu        sync.Mutex
	listeners map[string]*bufconn.Listener
	isolated  string
	peerConns []net.Conn
	// options are for the servers, by their ids.
	options map[string][]grpc.ServerOption
}

func newNetwork() *network { return &network{listeners: map[string]*bufconn.Listener{}} }

// dialer returns the way out of a node, or of a client if from is empty.
func (n *network) dialer(from string) func(string) (*grpc.ClientConn, error) {
	return func(to string) (*grpc.ClientConn, error) {
		return grpc.NewClient("passthrough:///"+to,
			grpc.WithTransportCredentials(insecure.NewCredentials()),
			grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: 10 * time.Millisecond,
				Multiplier: 1, MaxDelay: 10 * time.Millisecond}, MinConnectTimeout: time.Minute}),
			grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
				n.mu.Lock()
				defer n.mu.Unlock()
				if n.listeners[to] == nil || from != "" && (n.isolated == from || n.isolated == to) {
					return nil, errors.New("unreachable")
				}
				conn, err := n.listeners[to].DialContext(ctx)
				if err == nil && from != "" {
					n.peerConns = append(n.peerConns, conn)
				}
				return conn, err
			}))
	}
}

func (n *network) isolate(address string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.isolated = address
	for _, conn := range n.peerConns {
		_ = conn.Close()
	}
	n.peerConns = nil
}

// node is a coordinator and a connection to it.
type node struct {
	*coordinator.Coordinator
	t      testing.TB
	net    *network
	config coordinator.Config
	conn   *grpc.ClientConn
	runs   pb.RunServiceClient
	admin  pb.AdminServiceClient
}

func address(id string) string { return id + ":7000" }

func (n *network) start(t testing.TB, config coordinator.Config) *node {
	t.Helper()
	if config.Dir == "" {
		config.Dir = t.TempDir()
	}
	listener := bufconn.Listen(256 << 10)
	config.Address = address(config.ID)
	served := config
	served.Listeners, served.Dial = append(config.Listeners,
		coordinator.Listener{Listener: listener, Options: n.options[config.ID]}),
		n.dialer(config.Address)
	c := get(coordinator.Open(served))(t)
	n.mu.Lock()
	n.listeners[config.Address] = listener
	n.mu.Unlock()
	conn := get(n.dialer("")(config.Address))(t)
	t.Cleanup(func() { _, _ = conn.Close(), c.Close() })
	return &node{c, t, n, config, conn, pb.NewRunServiceClient(conn), pb.NewAdminServiceClient(conn)}
}

func lone(t testing.TB, dir string) *node {
	t.Helper()
	n := newNetwork().start(t, coordinator.Config{Dir: dir, ID: "a"})
	check(t, n.Ready(t.Context()))
	return n
}

func (n *node) restart() *node {
	n.t.Helper()
	check(n.t, n.Close())
	again := n.net.start(n.t, n.config)
	check(n.t, again.Ready(n.t.Context()))
	return again
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func get[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func wantStatus(t testing.TB, err error, code codes.Code, words string) {
	t.Helper()
	if status.Code(err) != code || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %v with %q", err, code, words)
	}
}

// eventually waits for a condition. Its limit only turns a hang into a message.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

const model = "model: {montecarlo: {inputs: {u: {dist: uniform, min: 0, max: 1}}, outputs: {x: u + a}}}\nparams: {a: 0}\n"

func submission(t testing.TB, text string) *pb.Submission {
	t.Helper()
	return &pb.Submission{Study: get(study.Parse("study.yaml", []byte(text), study.Overrides{}))(t).Proto()}
}

func (n *node) submit(id, text string) *pb.RunState {
	n.t.Helper()
	return get(n.runs.Submit(n.t.Context(), &pb.SubmitRequest{Id: id, Submission: submission(n.t, text)}))(n.t)
}

func (n *node) state(id string) *pb.RunState {
	n.t.Helper()
	return get(n.runs.GetRun(n.t.Context(), &pb.RunRequest{Id: id}))(n.t).State
}

// drain returns all of a stream's messages.
func drain[T any](stream grpc.ServerStreamingClient[T], err error) (all []*T, _ error) {
	for err == nil {
		var m *T
		m, err = stream.Recv()
		if err == nil {
			all = append(all, m)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return all, err
}

func (n *node) await(id string) *pb.RunState {
	n.t.Helper()
	states := get(drain(n.runs.Watch(n.t.Context(), &pb.RunRequest{Id: id})))(n.t)
	return states[len(states)-1]
}

// checkValues reads replications first .. first+count-1 of a task, and wants exactly those, with their right values.
func (n *node) checkValues(id, key string, first, count uint64) {
	n.t.Helper()
	at := first
	for _, b := range get(drain(n.runs.Read(n.t.Context(),
		&pb.ReadRequest{Id: id, TaskKey: key, First: first, Count: count})))(n.t) {
		for i, v := range batch.Values(b, "x") {
			if b.First+uint64(i) != at || v != value(at) {
				n.t.Fatalf("read replication %d = %v, want %d = %v", b.First+uint64(i), v, at, value(at))
			}
			at++
		}
	}
	if at != first+count {
		n.t.Fatalf("read up to replication %d, want %d", at, first+count)
	}
}

// checkAnswer wants a run to end with count right values.
func (n *node) checkAnswer(id string, count uint64) *pb.RunState {
	n.t.Helper()
	state := n.await(id)
	quota := state.Outcome.Scenarios[0].Quota
	if state.Status != pb.Status_STATUS_COMPLETED || quota.Count != count {
		n.t.Fatalf("the run ended as %v, want %d completed", state, count)
	}
	n.checkValues(id, quota.Task.Key, 0, count)
	return state
}
