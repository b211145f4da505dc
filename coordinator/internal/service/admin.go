package service

import (
	"bufio"
	"context"
	"maps"
	"net"
	"slices"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator/internal/replica"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

type adminService struct {
	pb.UnsafeAdminServiceServer
	*Service
}

func (s adminService) ListMembers(ctx context.Context, _ *pb.ListMembersRequest) (*pb.Members, error) {
	if _, err := s.confirmed(ctx); err != nil {
		return nil, err
	}
	return &pb.Members{Members: s.replica.ProbeMembers(ctx)}, nil
}

func (s adminService) AddMember(ctx context.Context, request *pb.AddMemberRequest) (*pb.Members, error) {
	t, err := s.confirmed(ctx)
	if err != nil {
		return nil, err
	}
	if err := replica.CheckID(request.Id); err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	if _, _, err := net.SplitHostPort(request.Address); err != nil {
		return nil, status.Errorf(codes.InvalidArgument, "the address %.300q is not host:port", request.Address)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(t.ctx, func() { cancel(replica.ErrNotLeader) })()
	if err := s.replica.AddMember(ctx, request.Id, request.Address); err != nil {
		return nil, err
	}
	s.log.Info("member added", zap.String("member", request.Id), zap.String("address", request.Address))
	return &pb.Members{Members: s.replica.ProbeMembers(ctx)}, nil
}

func (s adminService) RemoveMember(ctx context.Context, request *pb.RemoveMemberRequest) (*pb.Members, error) {
	if _, err := s.confirmed(ctx); err != nil {
		return nil, err
	}
	if err := s.replica.RemoveMember(ctx, request.Id); err != nil {
		return nil, err
	}
	s.log.Info("member removed", zap.String("member", request.Id))
	return &pb.Members{Members: s.replica.ProbeMembers(ctx)}, nil
}

func (s adminService) Backup(_ *pb.BackupRequest, stream pb.AdminService_BackupServer) error {
	if _, err := s.confirmed(stream.Context()); err != nil {
		return err
	}
	w := bufio.NewWriterSize(frameWriter{stream}, pieceBytes)
	if err := s.replica.Backup(w); err != nil {
		return err
	}
	return w.Flush()
}

type frameWriter struct{ stream pb.AdminService_BackupServer }

func (w frameWriter) Write(data []byte) (int, error) {
	for piece := range slices.Chunk(data, pieceBytes) {
		if err := w.stream.Send(&pb.Frame{Data: piece}); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

type peerService struct {
	pb.UnsafePeerServiceServer
	*Service
}

func (s peerService) Raft(stream pb.PeerService_RaftServer) error {
	return s.replica.Serve(stream)
}

func (s peerService) Probe(_ context.Context, request *pb.ProbeRequest) (*pb.ProbeResponse, error) {
	s.replica.NoteProbe(request)
	return s.replica.Describe(), s.replica.Fault()
}

type locateService struct {
	pb.UnsafeLocateServiceServer
	*Service
}

func (s locateService) Locate(context.Context, *pb.LocateRequest) (*pb.LocateResponse, error) {
	t := s.term.Load()
	return &pb.LocateResponse{
		Id: s.replica.ID(), Leading: t != nil && t.current(), CatchingUp: !s.replica.HasVote(),
		Addresses: slices.Sorted(maps.Values(s.replica.Peers())),
	}, s.replica.Fault()
}
