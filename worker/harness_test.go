package worker

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// giveUp only keeps a broken test from hanging.
const giveUp = 30 * time.Second

func next[T any](t *testing.T, c <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-c:
	case <-time.After(giveUp):
		t.Fatalf("no %T came", v)
	}
	return v
}

// rig is a worker between a scripted leader and scripted runners.
type rig struct {
	pb.UnimplementedWorkServiceServer
	pb.UnimplementedLocateServiceServer
	t     *testing.T
	study *pb.Study

	sessions chan *scriptedSession
	calls    chan *runnerCall
	closed   chan *scriptedRunner
	drain    chan struct{}
	done     chan error

	fetches atomic.Int32
	// served is the content that FetchFile sends.
	served atomic.Value
	kept   chan []byte
}

const inputText = "the model's source"

func newRig(t *testing.T, adjust func(*Config)) *rig {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "model.py"), []byte(inputText), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := study.Parse(filepath.Join(dir, "s.yaml"),
		[]byte("model: {program: {run: [python3, model.py], files: [model.py]}}\nstop: {replications: 100}"),
		study.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{
		t: t, study: s.Proto(), sessions: make(chan *scriptedSession, 8), calls: make(chan *runnerCall, 8),
		closed: make(chan *scriptedRunner, 64), drain: make(chan struct{}), done: make(chan error, 1),
		kept: make(chan []byte, 1),
	}
	r.served.Store(inputText)
	memory, server := transport.NewMemory(), grpc.NewServer(transport.ServerOptions(zap.NewNop())...)
	pb.RegisterWorkServiceServer(server, r)
	pb.RegisterLocateServiceServer(server, r)
	cfg := Config{
		Addresses: []string{transport.MemoryAddr}, Dial: memory.Dialer().Dial, Slots: 1, AllowPrograms: true,
		Drain: r.drain, Scratch: t.TempDir(),
	}
	if adjust != nil {
		adjust(&cfg)
	}
	if err := cfg.complete(); err != nil {
		t.Fatal(err)
	}
	w := newWorker(cfg, func(_ *study.Study, files study.Files, options program.Options) runner {
		return &scriptedRunner{rig: r, files: files, options: options}
	})
	var running sync.WaitGroup
	running.Go(func() { _ = server.Serve(memory) })
	running.Go(func() { r.done <- w.run(t.Context()) })
	t.Cleanup(func() {
		server.Stop()
		running.Wait()
		if left, _ := os.ReadDir(cfg.Scratch); len(left) > 0 {
			t.Errorf("the worker left %v behind", left)
		}
	})
	return r
}

func (r *rig) Locate(context.Context, *pb.LocateRequest) (*pb.LocateResponse, error) {
	return &pb.LocateResponse{Id: "a", Leading: true}, nil
}

func (r *rig) FetchFile(_ *pb.GetFileRequest, stream grpc.ServerStreamingServer[pb.FilePiece]) error {
	r.fetches.Add(1)
	return stream.Send(&pb.FilePiece{Data: []byte(r.served.Load().(string))})
}

func (r *rig) KeepFile(stream grpc.ClientStreamingServer[pb.PutFileRequest, pb.PutFileResponse]) error {
	var data []byte
	for {
		piece, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			r.kept <- data
			return stream.SendAndClose(&pb.PutFileResponse{})
		} else if err != nil {
			return err
		}
		data = append(data, piece.Data...)
	}
}

type scriptedSession struct {
	rig    *rig
	stream grpc.BidiStreamingServer[pb.WorkerMessage, pb.LeaderMessage]
	hello  *pb.Hello
	// inbox has all messages but heartbeats.
	inbox      chan *pb.WorkerMessage
	heartbeats chan struct{}
	end        chan error
}

func (r *rig) Work(stream grpc.BidiStreamingServer[pb.WorkerMessage, pb.LeaderMessage]) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	s := &scriptedSession{
		r, stream, first.GetHello(), make(chan *pb.WorkerMessage, 1000), make(chan struct{}, 1), make(chan error, 2),
	}
	go func() {
		for {
			m, err := stream.Recv()
			if err != nil {
				s.end <- err
				return
			} else if m.GetHeartbeat() != nil {
				signal(s.heartbeats)
			} else {
				s.inbox <- m
			}
		}
	}()
	r.sessions <- s
	return <-s.end
}

// welcome accepts the worker's next session, and opens the given runs.
func (r *rig) welcome(runs ...string) *scriptedSession {
	r.t.Helper()
	s := next(r.t, r.sessions)
	s.send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Welcome{Welcome: &pb.Welcome{HeartbeatNanos: int64(
		minHeartbeat)}}})
	for _, run := range runs {
		s.open(run)
	}
	return s
}

func (s *scriptedSession) send(m *pb.LeaderMessage) {
	if err := s.stream.Send(m); err != nil {
		s.rig.t.Fatal(err)
	}
}

func (s *scriptedSession) open(run string) {
	s.send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_OpenRun{OpenRun: &pb.OpenRun{Run: run, Id: run,
		Study: s.rig.study}}})
}

func (s *scriptedSession) close(run string) {
	s.send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_CloseRun{CloseRun: &pb.CloseRun{Run: run}}})
}

// lease gives a lease of the run "r", unless l names another.
func (s *scriptedSession) lease(l *pb.Lease) {
	l.Task = (&pb.Task{})
	if l.Run == "" {
		l.Run = "r"
	}
	s.send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Lease{Lease: l}})
}

func (s *scriptedSession) revoke(id uint64) {
	s.send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Revoke{Revoke: &pb.Revoke{Lease: id}}})
}

func (s *scriptedSession) ack(sequence uint64) {
	s.send(&pb.LeaderMessage{Kind: &pb.LeaderMessage_Ack{Ack: &pb.Ack{Sequence: sequence}}})
}

// settle returns once the worker has handled all that was sent: it gives a
// lease of an unknown run back at once.
func (s *scriptedSession) settle() {
	s.rig.t.Helper()
	s.lease(&pb.Lease{Id: 999, Run: "unknown", Count: 1})
	s.wantRelease(999)
}

func (s *scriptedSession) breakOff() { s.end <- status.Error(codes.Unavailable, "deposed") }

func (s *scriptedSession) wantResult(lease, first uint64) *pb.Result {
	s.rig.t.Helper()
	m := next(s.rig.t, s.inbox)
	if r := m.GetResult(); r == nil || r.Lease != lease || r.Batch.First != first {
		s.rig.t.Fatalf("got %.200v; want replication %d of lease %d", m, first, lease)
	}
	return m.GetResult()
}

func (s *scriptedSession) wantRelease(lease uint64) (cause string) {
	s.rig.t.Helper()
	m := next(s.rig.t, s.inbox)
	if r := m.GetRelease(); r == nil || r.Lease != lease {
		s.rig.t.Fatalf("got %.200v; want the release of lease %d", m, lease)
	}
	return m.GetRelease().Error
}

// scriptedRunner hands each call to the test, and returns when the test says so.
type scriptedRunner struct {
	rig     *rig
	files   study.Files
	options program.Options
}

type runnerCall struct {
	runner       *scriptedRunner
	ctx          context.Context
	first, count uint64
	fresh        bool
	emit         func(*pb.Batch) error
	result       chan error
}

func (r *scriptedRunner) run(c *runnerCall) error {
	c.runner, c.result = r, make(chan error, 1)
	r.rig.calls <- c
	select {
	case err := <-c.result:
		return err
	case <-c.ctx.Done():
		return c.ctx.Err()
	}
}

func (r *scriptedRunner) Run(ctx context.Context, _ *pb.Task, first, count uint64, emit func(*pb.Batch) error) error {
	return r.run(&runnerCall{ctx: ctx, first: first, count: count, emit: emit})
}

func (r *scriptedRunner) RunFresh(ctx context.Context, _ *pb.Task, index uint64, emit func(*pb.Batch) error) error {
	return r.run(&runnerCall{ctx: ctx, first: index, count: 1, fresh: true, emit: emit})
}

func (r *scriptedRunner) Fresh(index uint64) bool { return index == 7 }

func (r *scriptedRunner) Close() error {
	r.rig.closed <- r
	return nil
}

func (r *rig) wantCall(first uint64) *runnerCall {
	r.t.Helper()
	c := next(r.t, r.calls)
	if c.first != first {
		r.t.Fatalf("a runner started at replication %d, want %d", c.first, first)
	}
	return c
}

// step emits the next n replications.
func (c *runnerCall) step(n uint64) error {
	b := &pb.Batch{First: c.first, Count: uint32(n), Columns: []*pb.Column{{Name: "x", Values: make([]float64, n)}}}
	c.first, c.count = c.first+n, c.count-n
	return c.emit(b)
}

// finish emits the rest and returns.
func (c *runnerCall) finish() { c.result <- c.step(c.count) }
