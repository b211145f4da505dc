package service

import (
	"context"
	"regexp"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// maxPlatformBytes limits the name of a kind of machine.
const maxPlatformBytes = 256

var validTaskKey = regexp.MustCompile(`^[a-z0-9-]{1,64}$`)

// importToken returns the token of a run that still takes another's values, or "". The run then waits for more.
func (t *term) importToken(id string) (token string) {
	_ = t.withRun(id, func(r *ledger.Run) error { // without such a run there is no token
		t.schedule(func(s *lease.Scheduler, now time.Time) {
			if s.ContinueImport(now, r.Token()) {
				token = r.Token()
			}
		})
		return nil
	})
	return token
}

// Reuse stores the values as it would a worker's, so the log holds nothing of a new kind.
func (s runService) Reuse(ctx context.Context, request *pb.ReuseRequest) (*pb.RunState, error) {
	t, err := s.confirmed(ctx)
	if err != nil {
		return nil, err
	}
	token := t.importToken(request.Id)
	if token == "" {
		return nil, status.Error(codes.FailedPrecondition, "the run takes no more stored values")
	}
	commands, err := deliveries(token, request.Batches)
	if err == nil {
		err = t.admitBytes(0)
	}
	if err != nil {
		return nil, err
	}
	for len(commands) > 0 {
		n, size := 1, len(commands[0].GetDelivery().Batch)
		for ; n < len(commands) && size+len(commands[n].GetDelivery().Batch) <= batch.MaxBytes; n++ {
			size += len(commands[n].GetDelivery().Batch)
		}
		if err := t.replica.Commit(t.ctx, commands[:n]...); err != nil {
			return nil, err
		}
		commands = commands[n:]
	}
	if err := t.sync(); err != nil {
		return nil, err
	}
	if request.Last {
		t.schedule(func(s *lease.Scheduler, now time.Time) { s.EndImport(now, token) })
		if err := t.sync(); err != nil {
			return nil, err
		}
	}
	return t.state(request.Id)
}

func deliveries(token string, batches []*pb.StoredBatch) (commands []*pb.Command, err error) {
	for _, stored := range batches {
		encoded, err := encodeBatch(stored.GetBatch())
		switch {
		case err != nil:
			return nil, status.Errorf(codes.InvalidArgument, "a stored batch is malformed: %v", err)
		case stored.Batch.Failure != "" || !validTaskKey.MatchString(stored.TaskKey) || stored.Platform == "" ||
			len(stored.Platform) > maxPlatformBytes:
			return nil, status.Error(codes.InvalidArgument, "a stored batch needs values, a task's key and a platform")
		}
		commands = append(commands, &pb.Command{Kind: &pb.Command_Delivery{Delivery: &pb.Delivery{
			Run: token, TaskKey: stored.TaskKey, Batch: encoded, Platform: stored.Platform,
			Environment: stored.Environment, ElapsedNanos: max(stored.ElapsedNanos, 0), Reused: true,
		}}})
	}
	return commands, nil
}
