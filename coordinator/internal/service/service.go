// Package service is the coordinator's gRPC services. It gives the ledger and
// the lease scheduler what they lack: a clock, goroutines and the network.
package service

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/coordinator/internal/replica"
	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// maxMessageBytes limits a message to a coordinator. The largest is a study with a table of scenarios.
	maxMessageBytes = 16 << 20
	// windowBytes is what a peer may send ahead. It is fixed, since gRPC would otherwise
	// answer nearly every small message with a ping to estimate it, and let it grow to 16 MiB.
	windowBytes = 1 << 20
)

// Config is what a service needs besides its replica.
type Config struct {
	WorkerTimeout time.Duration
	// CertificateExpiry may be nil.
	CertificateExpiry func() time.Time
	// Recoveries is how often the coordinator has had to reopen its data.
	Recoveries int
	// Prospect, if set, says whether further workers are to come.
	Prospect func() lease.Prospect
	Log      *zap.Logger
}

// Service answers for one replica.
type Service struct {
	replica *replica.Replica
	log     *zap.Logger
	config  Config
	health  *health.Server

	stop    context.CancelFunc
	running context.Context
	stopped chan struct{}

	// term is set while the replica leads and has caught up. led is closed when it first does.
	term atomic.Pointer[term]
	led  chan struct{}

	// mu guards the counters, and the scheduler of each term. Whoever needs the ledger too takes that first.
	mu       sync.Mutex
	counters lease.Counters
	metrics  *metrics
}

// Start returns a service that takes up the leader's work whenever the replica is elected.
func Start(r *replica.Replica, config Config) *Service {
	s := &Service{
		replica: r, log: config.Log, config: config, health: health.NewServer(), stopped: make(chan struct{}),
		led: make(chan struct{}),
	}
	s.running, s.stop = context.WithCancel(context.Background())
	s.metrics = newMetrics(s)
	s.setTerm(nil)
	go s.follow()
	return s
}

// follow waits for elections, and leads after each that the replica wins.
func (s *Service) follow() {
	defer close(s.stopped)
	defer s.health.Shutdown()
	for {
		var again <-chan time.Time
		if number, leading := s.replica.Leading(); leading {
			s.lead(number)
			again = time.After(lease.TickEvery) // it may still lead, or lead anew
		}
		select {
		case <-s.running.Done():
			return
		case <-s.replica.Failed():
			return
		case <-s.replica.Elected():
		case <-again:
		}
	}
}

// setTerm starts or, with nil, ends the leader's service. The server as a whole is healthy either way.
func (s *Service) setTerm(t *term) {
	s.term.Store(t)
	serving := healthpb.HealthCheckResponse_NOT_SERVING
	if t != nil {
		serving = healthpb.HealthCheckResponse_SERVING
	}
	for _, service := range []*grpc.ServiceDesc{&pb.RunService_ServiceDesc, &pb.WorkService_ServiceDesc,
		&pb.AdminService_ServiceDesc} {
		s.health.SetServingStatus(service.ServiceName, serving)
	}
}

// Stop ends the leader's work and all calls that depend on it.
func (s *Service) Stop() {
	s.stop()
	<-s.stopped
}

// NewServer returns a gRPC server with all of the services.
func (s *Service) NewServer(options []grpc.ServerOption) *grpc.Server {
	server := grpc.NewServer(append([]grpc.ServerOption{
		grpc.MaxRecvMsgSize(maxMessageBytes),
		grpc.StaticStreamWindowSize(windowBytes),
		grpc.StaticConnWindowSize(4 * windowBytes),
		grpc.WaitForHandlers(true),
		grpc.ChainUnaryInterceptor(func(ctx context.Context, request any, info *grpc.UnaryServerInfo,
			handle grpc.UnaryHandler) (response any, err error) {
			defer s.conclude(info.FullMethod, &err)
			return handle(ctx, request)
		}),
		grpc.ChainStreamInterceptor(func(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo,
			handle grpc.StreamHandler) (err error) {
			defer s.conclude(info.FullMethod, &err)
			return handle(server, stream)
		}),
	}, options...)...)
	pb.RegisterRunServiceServer(server, runService{Service: s})
	pb.RegisterWorkServiceServer(server, workService{Service: s})
	pb.RegisterAdminServiceServer(server, adminService{Service: s})
	pb.RegisterPeerServiceServer(server, peerService{Service: s})
	pb.RegisterLocateServiceServer(server, locateService{Service: s})
	healthpb.RegisterHealthServer(server, s.health)
	return server
}

// conclude, deferred, turns a handler's error or panic into a gRPC status.
func (s *Service) conclude(method string, err *error) {
	if cause := recover(); cause != nil {
		s.log.Error("a call panicked", zap.String("method", method), zap.Any("panic", cause), zap.Stack("stack"))
		*err = fmt.Errorf("the coordinator failed in %s: %v; its log has the details", method, cause)
	}
	if _, isStatus := status.FromError(*err); isStatus {
		return
	}
	s.replica.NoteDamage(*err)
	switch fault := s.replica.Fault(); {
	case s.replica.Recoverable():
		*err = status.Errorf(codes.Unavailable, "the coordinator is recovering: %v", fault)
	case fault != nil && len(s.replica.Members()) == 1:
		*err = transport.FaultStatus(fault)
	case fault != nil || errors.Is(*err, replica.ErrNotLeader):
		*err = s.notLeader()
	case errors.Is(*err, context.Canceled) || errors.Is(*err, context.DeadlineExceeded):
		*err = status.FromContextError(*err).Err()
	default:
		*err = status.Error(codes.Internal, (*err).Error())
	}
}

func (s *Service) notLeader() error {
	detail, message := &pb.NotLeader{},
		"there is no leader: an election is under way, or too few coordinators are up for a quorum"
	if id, address := s.replica.Leader(); id != "" && s.replica.Fault() == nil {
		detail, message = &pb.NotLeader{LeaderId: id, LeaderAddress: address},
			fmt.Sprintf("this coordinator is not serving as the leader; %s at %s was elected", id, address)
	}
	refusal, err := status.New(codes.Unavailable, message).WithDetails(detail)
	if err != nil {
		return status.Error(codes.Unavailable, message)
	}
	return refusal.Err()
}

// confirmed returns the current term, once a quorum has confirmed it. Nothing read after that is stale.
func (s *Service) confirmed(ctx context.Context) (*term, error) {
	t := s.term.Load()
	if t == nil {
		return nil, replica.ErrNotLeader
	}
	if err := s.replica.Confirm(ctx); err != nil {
		return nil, err
	}
	if !t.current() {
		return nil, replica.ErrNotLeader
	}
	return t, nil
}

// Unready says why the coordinator should get no traffic, or returns nil.
func (s *Service) Unready() error {
	_, leading := s.replica.Leading()
	leader, _ := s.replica.Leader()
	stats := s.replica.Stats()
	switch {
	case s.replica.Fault() != nil:
		return s.replica.Fault()
	case s.running.Err() != nil:
		return errors.New("stopping")
	case !s.replica.HasVote():
		return errors.New("no leader has brought it up to date since it began on a blank or restored folder")
	case leader == "":
		return errors.New("no leader is known")
	case leading && s.term.Load() == nil, !leading && !stats.CaughtUp:
		return errors.New("catching up")
	}
	return s.replica.LacksRoom(0)
}

// Led is closed when the replica first serves as the leader.
func (s *Service) Led() <-chan struct{} { return s.led }
