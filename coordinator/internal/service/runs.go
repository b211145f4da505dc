package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator/internal/journal"
	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	"github.com/simrep/simrep/internal/transport"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// watchEvery is how often Watch sends the state of a run that is going.
const watchEvery = 400 * time.Millisecond

type runService struct {
	pb.UnsafeRunServiceServer
	*Service
}

// withRun calls read with the run that an id names.
func (t *term) withRun(id string, read func(*ledger.Run) error) error {
	return t.replica.View(func(l *ledger.Ledger) error {
		r, err := l.Find(id)
		if err != nil {
			return err
		}
		return read(r)
	})
}

func (t *term) state(id string) (state *pb.RunState, err error) {
	err = t.withRun(id, func(r *ledger.Run) error {
		state, err = r.State()
		if err == nil {
			t.describe(r, state)
		}
		return err
	})
	return state, err
}

func (t *term) describe(r *ledger.Run, state *pb.RunState) {
	if r.Going() {
		t.schedule(func(s *lease.Scheduler, _ time.Time) { s.Describe(r.Token(), state) })
		state.Waiting = cmp.Or(t.lacksRoom(0), state.Waiting)
		state.Scenarios = scenarioParams(r.Study(), state.Progress)
	}
}

func (s runService) Submit(ctx context.Context, request *pb.SubmitRequest) (*pb.RunState, error) {
	t, err := s.confirmed(ctx)
	if err != nil {
		return nil, err
	}
	start := &pb.Start{
		Id: request.Id, Submission: request.Submission, Revise: request.Revise, Nonce: request.Nonce,
		// Only the workers that hold its leases learn a run's token, and it is their key to its files.
		Token: rand.Text(), UnixNanos: time.Now().UnixNano(), Owner: transport.PeerOf(ctx).Name,
		Environment: request.Environment,
	}
	if err := ledger.Check(start); err != nil {
		return nil, err
	}
	if err := t.admit(start); err != nil {
		return nil, err
	}
	t.updateProspect()
	t.schedule(func(s *lease.Scheduler, _ time.Time) { s.AwaitImport(start.Token, request.Reusing) })
	defer t.schedule(func(s *lease.Scheduler, _ time.Time) { s.AwaitImport(start.Token, false) })
	if err := t.commit(&pb.Command{Kind: &pb.Command_Start{Start: start}}); err != nil {
		return nil, err
	}
	s.log.Info("run submitted", zap.String("run", request.Id))
	return t.state(request.Id)
}

// admit refuses a start that some member could not apply, or a new run for which one has no room.
func (t *term) admit(start *pb.Start) error {
	if err := t.admitNumerics(start.Submission.Study.Numerics); err != nil {
		return err
	}
	var known bool
	if t.withRun(start.Id, func(r *ledger.Run) error { known = r.ID() == start.Id; return nil }) == nil && known {
		return nil
	}
	return t.admitBytes(0)
}

func (s runService) GetRun(ctx context.Context, request *pb.RunRequest) (*pb.GetRunResponse, error) {
	t, err := s.confirmed(ctx)
	if err != nil {
		return nil, err
	}
	response := &pb.GetRunResponse{}
	if request.ListTasks {
		if err := t.withJournal(request.Id, func(j *journal.Journal) { response.TaskKeys = j.TaskKeys() }); err != nil {
			return nil, err
		}
	}
	return response, t.withRun(request.Id, func(r *ledger.Run) error {
		response.Submission, err = r.Submission()
		if err != nil {
			return err
		}
		response.State, err = r.State()
		if err == nil {
			t.describe(r, response.State)
		}
		return err
	})
}

func (s runService) Watch(request *pb.RunRequest, stream pb.RunService_WatchServer) error {
	ctx, id := stream.Context(), request.Id
	tick := time.NewTicker(watchEvery)
	defer tick.Stop()
	for {
		t, err := s.confirmed(ctx)
		if err != nil {
			return err
		}
		ending := s.replica.Ending()
		state, err := t.state(id)
		if err != nil {
			return err
		}
		if state.Damaged {
			return status.Error(codes.DataLoss, state.Outcome.Reason)
		}
		if err := stream.Send(state); err != nil || state.Outcome != nil {
			return err
		}
		id = state.Id
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-t.ctx.Done():
			return context.Cause(t.ctx)
		case <-ending:
		case <-tick.C:
		}
	}
}

func (s runService) Status(ctx context.Context, _ *pb.StatusRequest) (*pb.StatusResponse, error) {
	t, err := s.confirmed(ctx)
	if err != nil {
		return nil, err
	}
	response := &pb.StatusResponse{Members: s.replica.ProbeMembers(ctx), Leader: s.replica.ID()}
	t.schedule(func(s *lease.Scheduler, now time.Time) { response.Workers = s.Workers(now) })
	slices.SortStableFunc(response.Workers, func(a, b *pb.WorkerState) int { return cmp.Compare(a.Name, b.Name) })
	return response, s.replica.View(func(l *ledger.Ledger) error {
		for _, r := range l.Runs() {
			state := r.Summary()
			t.describe(r, state)
			response.Runs = append(response.Runs, state)
		}
		return nil
	})
}

// change commits a command about the run that an id names, and returns the run's full id.
func (s runService) change(
	ctx context.Context, id string, command func(token string) *pb.Command,
) (*term, string, error) {
	t, err := s.confirmed(ctx)
	if err != nil {
		return nil, "", err
	}
	var token string
	if err := t.withRun(id, func(r *ledger.Run) error { id, token = r.ID(), r.Token(); return nil }); err != nil {
		return nil, "", err
	}
	return t, id, t.commit(command(token))
}

func (s runService) Cancel(ctx context.Context, request *pb.RunRequest) (*pb.RunState, error) {
	t, id, err := s.change(ctx, request.Id, func(token string) *pb.Command {
		return &pb.Command{Kind: &pb.Command_Halt{Halt: &pb.Halt{Run: token, Status: pb.Status_STATUS_INTERRUPTED}}}
	})
	if err != nil {
		return nil, err
	}
	s.log.Info("run cancelled", zap.String("run", id))
	state, err := t.state(id)
	if err == nil && state.Outcome == nil {
		return nil, status.Errorf(codes.Aborted, "the run %s was submitted again meanwhile, and is going", id)
	}
	return state, err
}

func (s runService) Delete(ctx context.Context, request *pb.RunRequest) (*pb.DeleteResponse, error) {
	_, id, err := s.change(ctx, request.Id, func(token string) *pb.Command {
		return &pb.Command{Kind: &pb.Command_Removal{Removal: &pb.Removal{Run: token}}}
	})
	if err != nil {
		return nil, err
	}
	s.log.Info("run deleted", zap.String("run", id))
	return &pb.DeleteResponse{}, nil
}
