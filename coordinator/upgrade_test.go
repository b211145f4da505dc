package coordinator_test

import (
	"context"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// asFirstRelease has a member answer probes as the first release does, while old is set.
func asFirstRelease(old *atomic.Bool) grpc.ServerOption {
	return grpc.ChainUnaryInterceptor(func(ctx context.Context, request any, _ *grpc.UnaryServerInfo,
		handle grpc.UnaryHandler) (any, error) {
		response, err := handle(ctx, request)
		if p, ok := response.(*pb.ProbeResponse); ok && old.Load() {
			response = &pb.ProbeResponse{Id: p.Id, Applied: p.Applied, Members: p.Members}
		}
		return response, err
	})
}

func TestTheLeaderAcceptsOnlyWhatEveryMemberCanApply(t *testing.T) {
	g := newGroup(t)
	var old atomic.Bool
	old.Store(true)
	g.net.options = map[string][]grpc.ServerOption{"c": {asFirstRelease(&old)}}
	g.configs["c"].ElectionTimeout = 1000 * brisk // it knows itself to be new, so it must not lead
	for _, id := range []string{"a", "b"} {
		g.configs[id].ElectionTimeout = calm // nor may they start without it
	}
	g.start("c", "a", "b").finish("r")

	const newer = "model: {queue: {arrival: 2, service: 1, jobs: 9}}\npooled: true\nstop: {replications: 5}"
	wantStatus(t, g.submit("newer", newer), codes.FailedPrecondition, "c runs an older simrep")
	if trouble := g.members()[2].Trouble; trouble == "" {
		t.Error("the list of members does not say that c is older")
	}
	old.Store(false)
	check(t, g.submit("newer", newer))
	check(t, g.read("r"))
}
