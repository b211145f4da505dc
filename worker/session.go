package worker

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/internal/bundle"
	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// minHeartbeat keeps a leader's slip from turning heartbeats into a flood.
const minHeartbeat = 10 * time.Millisecond

type workStream = grpc.BidiStreamingClient[pb.WorkerMessage, pb.LeaderMessage]

// session works for one leader until the stream ends. Leases outlive it: the
// slots go on, and the next leader is offered what they have done.
func (w *worker) session(ctx context.Context, at *transport.Attempt) error {
	var sending sync.WaitGroup
	defer sending.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := pb.NewWorkServiceClient(at.Conn).Work(ctx)
	if err != nil {
		return retryUnlessRefused(err)
	}
	// When Send fails, Recv gives the reason.
	_ = stream.Send(w.hello())
	welcomed := false
	for {
		m, err := stream.Recv()
		if err != nil {
			if welcomed && ctx.Err() == nil {
				w.log.Info("lost the leader", zap.String("leader", at.Addr),
					zap.String("reason", status.Convert(err).Message()))
			}
			return retryUnlessRefused(err)
		}
		at.Heard()
		for m := range bundle.Unpack(m) {
			w.receive(m)
			if welcome := m.GetWelcome(); welcome != nil && !welcomed {
				welcomed = true
				w.log.Info("connected", zap.String("leader", at.Addr), zap.String("name", w.cfg.Name),
					zap.Int("slots", w.cfg.Slots))
				sending.Go(func() { w.send(ctx, stream, max(time.Duration(welcome.HeartbeatNanos), minHeartbeat)) })
			}
		}
	}
}

// retryUnlessRefused makes every end of a session a reason to try again,
// except those that say this worker will never be accepted.
func retryUnlessRefused(err error) error {
	switch status.Code(err) {
	case codes.Unauthenticated, codes.PermissionDenied, codes.FailedPrecondition, codes.InvalidArgument,
		codes.Unimplemented:
		return err
	}
	return status.Error(codes.Unavailable, status.Convert(err).Message())
}

func (w *worker) hello() *pb.WorkerMessage {
	w.mu.Lock()
	defer w.mu.Unlock()
	hello := &pb.Hello{
		Name: w.cfg.Name, Slots: uint32(w.cfg.Slots), AllowPrograms: w.cfg.AllowPrograms,
		Platform: version.Platform(), Numerics: version.Numerics, Version: version.String(),
		LatestNumerics: version.LatestNumerics, Submitter: w.cfg.Submitter, Bundles: true,
	}
	hello.Held = w.claims()
	for _, r := range w.runs {
		r.stale = true
	}
	w.outbox.unsent = nil
	if w.draining {
		w.postDrain()
	}
	return &pb.WorkerMessage{Kind: &pb.WorkerMessage_Hello{Hello: hello}}
}

func (w *worker) send(ctx context.Context, stream workStream, every time.Duration) {
	heartbeat := time.NewTicker(every)
	defer heartbeat.Stop()
	for {
		w.mu.Lock()
		messages, more := w.outbox.take()
		w.mu.Unlock()
		for _, m := range messages {
			if stream.Send(m) != nil {
				return
			}
		}
		select {
		case <-w.outbox.ready:
		case <-more:
		case <-heartbeat.C:
			if stream.Send(&pb.WorkerMessage{Kind: &pb.WorkerMessage_Heartbeat{Heartbeat: &pb.Heartbeat{}}}) != nil {
				return
			}
		case <-ctx.Done():
			return
		}
	}
}

func (w *worker) receive(m *pb.LeaderMessage) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch kind := m.Kind.(type) {
	case *pb.LeaderMessage_Welcome:
		w.outbox.rewind(kind.Welcome, w.cfg.Slots)
	case *pb.LeaderMessage_OpenRun:
		w.openRun(kind.OpenRun)
	case *pb.LeaderMessage_CloseRun:
		if r := w.runs[kind.CloseRun.Run]; r != nil {
			w.closeRun(r)
		}
	case *pb.LeaderMessage_Lease:
		w.accept(kind.Lease)
	case *pb.LeaderMessage_Revoke:
		if l := w.leases[kind.Revoke.Lease]; l != nil {
			w.revoke(l)
		}
	case *pb.LeaderMessage_Ack:
		w.acknowledge(kind.Ack.Sequence)
		w.closeStaleRuns()
	case *pb.LeaderMessage_Refusal:
		w.log.Warn("turned away from a run", zap.String("run", kind.Refusal.Id),
			zap.String("reason", kind.Refusal.Reason))
	}
	w.dispatch()
	if w.draining {
		signal(w.changed)
	}
}
