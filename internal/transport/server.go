package transport

import (
	"context"
	"errors"
	"net"
	"slices"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"
)

const (
	// maxStreams limits the calls under way on one connection.
	maxStreams = 1024

	// Keepalive only clears away dead connections. Dead peers are noticed
	// sooner, by heartbeats. gRPC allows no shorter interval.
	pingEvery   = 10 * time.Second
	pingTimeout = 10 * time.Second
)

// ServerOptions returns the options of a gRPC server on a Port or a Memory.
// Such a server refuses each call that the peer's role does not permit.
func ServerOptions(log *zap.Logger) []grpc.ServerOption { return serverOptions(log, Peer.authorize) }

// LendingOptions is ServerOptions for the port of a local run, which takes no orders
// from anyone: that run's own worker would start any program that was submitted there.
func LendingOptions(log *zap.Logger) []grpc.ServerOption {
	return serverOptions(log, func(who Peer, method string) error {
		if err := who.authorize(method); err != nil || slices.Contains(lent, method) ||
			slices.Contains(lent, serviceOf(method)) {
			return err
		}
		return status.Error(codes.PermissionDenied,
			"this is the address of a `simrep run --listen`, which only takes workers and shows its run; "+
				"for a cluster, start `simrep coordinator`")
	})
}

func serverOptions(log *zap.Logger, authorize func(Peer, string) error) []grpc.ServerOption {
	permit := func(ctx context.Context, method string) error {
		who := PeerOf(ctx)
		err := authorize(who, method)
		if err != nil {
			log.Warn("refused a call", zap.String("from", who.Addr), zap.String("error", status.Convert(err).Message()))
		}
		return err
	}
	return []grpc.ServerOption{
		grpc.Creds(admission{}),
		grpc.MaxConcurrentStreams(maxStreams),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingEvery, Timeout: pingTimeout}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: pingEvery / 2, PermitWithoutStream: true}),
		grpc.ChainUnaryInterceptor(func(ctx context.Context, req any, info *grpc.UnaryServerInfo,
			handle grpc.UnaryHandler) (any, error) {
			if err := permit(ctx, info.FullMethod); err != nil {
				return nil, err
			}
			return handle(ctx, req)
		}),
		grpc.ChainStreamInterceptor(func(srv any, stream grpc.ServerStream, info *grpc.StreamServerInfo,
			handle grpc.StreamHandler) error {
			if err := permit(stream.Context(), info.FullMethod); err != nil {
				return err
			}
			return handle(srv, stream)
		}),
	}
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
