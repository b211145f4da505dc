package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/bundle"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxOutbox limits the messages that wait for a worker that does not read.
const maxOutbox = 32 * lease.MaxSlots

type workService struct {
	pb.UnsafeWorkServiceServer
	*Service
}

// session is one worker's stream. It implements lease.Session.
type session struct {
	stream pb.WorkService_WorkServer
	ctx    context.Context
	end    context.CancelCauseFunc
	posted chan struct{}

	// scheduling is the lock under which the scheduler calls Send. Sharing it puts all
	// that one step of the scheduler sends into one bundle.
	scheduling *sync.Mutex
	outbox     []*pb.LeaderMessage
	bundles    bool
}

func (s *session) End(why error) { s.end(why) }

func (s *session) Send(m *pb.LeaderMessage) {
	if len(s.outbox) >= maxOutbox {
		s.end(status.Error(codes.Unavailable, "the worker is not reading the leader's messages"))
		return
	}
	s.outbox = append(s.outbox, m)
	if len(s.outbox) > 1 {
		return // a second signal would have sendAll take the lock for an empty outbox
	}
	select {
	case s.posted <- struct{}{}:
	default:
	}
}

func (s *session) sendAll() error {
	for {
		select {
		case <-s.ctx.Done():
			return nil
		case <-s.posted:
		}
		s.scheduling.Lock()
		messages := s.outbox
		s.outbox = nil
		s.scheduling.Unlock()
		if s.bundles {
			messages = bundle.Pack(messages)
		}
		for _, m := range messages {
			if err := s.stream.Send(m); err != nil {
				return err
			}
		}
	}
}

// Work sends and receives in goroutines of their own, because only the handler's return can interrupt either.
func (s workService) Work(stream pb.WorkService_WorkServer) error {
	t, err := s.confirmed(stream.Context())
	if err != nil {
		return err
	}
	session := &session{stream: stream, posted: make(chan struct{}, 1), scheduling: &s.mu}
	session.ctx, session.end = context.WithCancelCause(t.ctx)
	go func() { session.end(t.receiveAll(session)) }()
	go func() { session.end(session.sendAll()) }()
	<-session.ctx.Done()
	if err := context.Cause(session.ctx); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (t *term) receiveAll(session *session) (err error) {
	mute := time.AfterFunc(t.config.WorkerTimeout, func() {
		session.end(status.Error(codes.Unavailable, "the worker sent no Hello"))
	})
	first, err := session.stream.Recv()
	mute.Stop()
	if err != nil {
		return err
	}
	hello := first.GetHello()
	if hello == nil {
		return status.Error(codes.InvalidArgument, "a session must start with a Hello")
	}
	session.bundles = hello.Bundles
	t.updateProspect()
	var worker *lease.Worker
	t.schedule(func(s *lease.Scheduler, now time.Time) { worker, err = s.Join(now, hello, session) })
	if err != nil {
		return err
	}
	log := t.log.With(zap.String("worker", hello.Name))
	log.Info("worker joined", zap.Uint32("slots", hello.Slots), zap.String("platform", hello.Platform))
	defer func() {
		t.schedule(func(s *lease.Scheduler, now time.Time) {
			if status.Code(err) == codes.InvalidArgument {
				s.Dismiss(worker)
			} else {
				s.Leave(now, worker)
			}
		})
		session.end(err)
		log.Info("worker left", zap.String("reason", status.Convert(context.Cause(session.ctx)).Message()))
	}()
	for session.ctx.Err() == nil {
		m, err := session.stream.Recv()
		if err != nil {
			return err
		}
		var encoded [][]byte
		for _, result := range lease.ResultsIn(m) {
			b, err := encodeBatch(result.GetBatch())
			if err != nil {
				return status.Errorf(codes.InvalidArgument, "the worker sent a malformed result: %v", err)
			}
			encoded = append(encoded, b)
		}
		if encoded != nil {
			t.awaitRoom()
		} else if reason := m.GetRelease().GetError(); reason != "" {
			log.Warn("worker could not run a lease", zap.String("error", reason))
		}
		t.schedule(func(s *lease.Scheduler, now time.Time) { s.Receive(now, worker, m, encoded) })
	}
	return nil
}

// encodeBatch checks a batch from a worker, and encodes it for the log.
func encodeBatch(b *pb.Batch) ([]byte, error) {
	if err := batch.Check(b); err != nil {
		return nil, err
	}
	for _, kept := range b.Kept {
		if f := kept.GetFile(); !study.SafeName(f.GetName()) || !validHash.MatchString(f.GetSha256()) {
			return nil, fmt.Errorf("the kept file %.200q has a bad name or hash", f.GetName())
		}
	}
	encoded, err := proto.Marshal(b)
	if err == nil && len(encoded) > batch.MaxBytes {
		err = fmt.Errorf("the batch has %d bytes; the limit is %d", len(encoded), batch.MaxBytes)
	}
	return encoded, err
}
