package transport

import (
	"context"
	"errors"
	"net"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"
)

const (
	// MaxMessageBytes limits one gRPC message, in either direction.
	MaxMessageBytes = 4 << 20
	// maxStreams limits the calls under way on one connection.
	maxStreams = 1024

	// Keepalive only clears away dead connections. Dead peers are noticed
	// sooner, by heartbeats. gRPC allows no shorter interval.
	pingEvery   = 10 * time.Second
	pingTimeout = 10 * time.Second
)

// NewServer returns a gRPC server for a Port, a Memory or both. It refuses
// each call that the peer's role does not permit, and survives a handler's panic.
func NewServer(log *zap.Logger, options ...grpc.ServerOption) *grpc.Server {
	return grpc.NewServer(append([]grpc.ServerOption{
		grpc.Creds(admission{}),
		grpc.MaxRecvMsgSize(MaxMessageBytes),
		grpc.MaxConcurrentStreams(maxStreams),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingEvery, Timeout: pingTimeout}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: pingEvery / 2, PermitWithoutStream: true}),
		grpc.ChainUnaryInterceptor(func(ctx context.Context, req any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (resp any, err error) {
			err = guard(ctx, log, info.FullMethod, func() (err error) {
				resp, err = handle(ctx, req)
				return err
			})
			return resp, err
		}),
		grpc.ChainStreamInterceptor(func(srv any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
			return guard(stream.Context(), log, info.FullMethod, func() error { return handle(srv, stream) })
		}),
	}, options...)...)
}

func guard(ctx context.Context, log *zap.Logger, method string, handle func() error) (err error) {
	who := PeerOf(ctx)
	if err := who.authorize(method); err != nil {
		log.Warn("refused a call", zap.String("from", who.Addr), zap.String("error", status.Convert(err).Message()))
		return err
	}
	defer func() {
		if cause := recover(); cause != nil {
			log.Error("a call panicked", zap.String("method", method), zap.Any("panic", cause), zap.Stack("stack"))
			err = status.Errorf(codes.Internal, "the coordinator failed in %s: %v; its log has the details", method, cause)
		}
	}()
	return handle()
}

// admission tells gRPC who is at the other end of a connection that a Port or
// a Memory has already authenticated.
type admission struct{}

func (admission) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	admitted, ok := conn.(*admittedConn)
	if !ok {
		return nil, nil, errors.New("the connection came from neither a Port nor a Memory")
	}
	return admitted.Conn, admitted.peer, nil
}

func (admission) ClientHandshake(context.Context, string, net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return nil, nil, errors.ErrUnsupported
}

func (admission) Info() credentials.ProtocolInfo {
	return credentials.ProtocolInfo{SecurityProtocol: "simrep"}
}
func (a admission) Clone() credentials.TransportCredentials { return a }
func (admission) OverrideServerName(string) error           { return nil }
