package transport

import (
	"context"
	"testing"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// nameServer answers Locate with the name in the caller's certificate.
type nameServer struct {
	pb.UnimplementedLocateServiceServer
}

func (nameServer) Locate(ctx context.Context, _ *pb.LocateRequest) (*pb.LocateResponse, error) {
	return &pb.LocateResponse{Id: PeerOf(ctx).Name}, nil
}

func TestARenewedCertificateReachesAnOpenConnection(t *testing.T) {
	t.Parallel()
	authority, dir := newPKI(t)
	port := must(Listen("127.0.0.1:0", must(Load(dir, Coordinator)), zap.NewNop()))
	server := grpc.NewServer(ServerOptions(zap.NewNop())...)
	pb.RegisterLocateServiceServer(server, nameServer{})
	go func() { _ = server.Serve(port) }()
	defer server.Stop()
	conn := must(must(Load(dir, Worker)).Dialer().Dial(port.Addr().String()))
	defer func() { _ = conn.Close() }()

	awaitName := func(want string) {
		for limit := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
			answer, err := pb.NewLocateServiceClient(conn).Locate(t.Context(), &pb.LocateRequest{})
			if answer.GetId() == want {
				return
			}
			if isRefusal(err) || time.Now().After(limit) {
				t.Fatalf("the coordinator sees %q, not %q: %v", answer.GetId(), want, err)
			}
		}
	}
	awaitName("test-worker")
	err := authority.Issue(dir, Certificate{Role: Worker, Name: "renewed", Expires: time.Now().Add(time.Hour)})
	if err != nil {
		t.Fatal(err)
	}
	awaitName("renewed")
}

func TestAConnectionEndsWhenThePeersCertificateExpires(t *testing.T) {
	t.Parallel()
	memory := NewMemory()
	defer func() { _ = memory.Close() }()
	expires := time.Now().Add(50 * time.Millisecond)
	go func() { untilExpiry(must(memory.Accept()), expires) }()
	conn := must(memory.pipes.Dial())
	defer func() { _ = conn.Close() }()
	if _, err := conn.Read(make([]byte, 1)); err == nil || time.Now().Before(expires) {
		t.Errorf("the connection ended too soon, or with %v", err)
	}
}
