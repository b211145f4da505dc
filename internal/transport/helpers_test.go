package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// newPKI returns an authority, and a folder with a certificate for each role.
func newPKI(t *testing.T) (*Authority, string) {
	dir := t.TempDir()
	a := must(NewAuthority(dir))
	for _, role := range Roles {
		issue(t, a, dir, role, time.Hour)
	}
	return a, dir
}

func issue(t *testing.T, a *Authority, dir string, role Role, life time.Duration) {
	t.Helper()
	c := Certificate{
		Role: role, Name: "test-" + string(role), Expires: time.Now().Add(life), Hosts: []string{"127.0.0.1"},
	}
	if err := a.Issue(dir, c); err != nil {
		t.Fatal(err)
	}
}

// unchecked loads what Load would refuse, to show that the other end refuses it too.
func unchecked(certDir string, role Role, caDir string) *Credentials {
	id := &identity{roots: x509.NewCertPool()}
	id.roots.AddCert(must(readCertificate(filepath.Join(caDir, caCertFile))))
	if certDir != "" {
		id.cert = must(tls.LoadX509KeyPair(filepath.Join(certDir, role.certFile()),
			filepath.Join(certDir, role.keyFile())))
	}
	return &Credentials{role: role, current: id, loadedAt: time.Now().Add(time.Hour)}
}

// fakeCoordinator answers Locate as it is told to, and accepts every other call.
type fakeCoordinator struct {
	pb.UnimplementedLocateServiceServer
	addr   string
	server *grpc.Server
	logs   *observer.ObservedLogs

	mu      sync.Mutex
	leading bool
	members []string
	// frozen, when set, keeps Locate from answering.
	frozen bool
}

func startFake(t *testing.T, creds *Credentials) *fakeCoordinator {
	core, logs := observer.New(zap.WarnLevel)
	log := zap.New(core)
	port := must(Listen("127.0.0.1:0", creds, log))
	f := &fakeCoordinator{addr: port.Addr().String(), logs: logs, leading: true}
	f.server = grpc.NewServer(append(ServerOptions(log),
		grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
			return stream.SendMsg(&pb.LocateRequest{})
		}))...)
	pb.RegisterLocateServiceServer(f.server, f)
	go func() { _ = f.server.Serve(port) }()
	t.Cleanup(func() {
		f.server.Stop()
		_ = port.Close()
	})
	return f
}

func (f *fakeCoordinator) set(change func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change()
}

func (f *fakeCoordinator) Locate(ctx context.Context, _ *pb.LocateRequest) (*pb.LocateResponse, error) {
	f.mu.Lock()
	answer, frozen := &pb.LocateResponse{Id: f.addr, Leading: f.leading, Addresses: f.members}, f.frozen
	f.mu.Unlock()
	if frozen {
		<-ctx.Done()
	}
	return answer, ctx.Err()
}

func (f *fakeCoordinator) awaitLog(t *testing.T, want string) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		for _, entry := range f.logs.All() {
			if cause, _ := entry.ContextMap()["error"].(string); strings.Contains(cause, want) {
				return
			}
		}
	}
	t.Fatalf("the coordinator never logged %q; it logged %v", want, f.logs.All())
}

// call makes any RPC with an empty request.
func call(t *testing.T, dialer Dialer, addr, method string) error {
	conn := must(dialer.Dial(addr))
	defer func() { _ = conn.Close() }()
	return conn.Invoke(t.Context(), method, &pb.LocateRequest{}, &pb.LocateRequest{})
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v; want one with %q", err, part)
		}
	}
}
