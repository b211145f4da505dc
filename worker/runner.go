package worker

import (
	"context"

	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/builtin"
	"github.com/simrep/simrep/worker/internal/program"
)

// runner computes one study's replications, one call at a time.
type runner interface {
	// Run emits consecutive batches that cover first .. first+count-1. A model's
	// failure is emitted as a batch and ends the call with nil; an error means
	// that ctx ended, emit failed or the machine is at fault.
	Run(ctx context.Context, task *pb.Task, first, count uint64, emit func(*pb.Batch) error) error
	// RunFresh runs one replication alone in a new process.
	RunFresh(ctx context.Context, task *pb.Task, index uint64, emit func(*pb.Batch) error) error
	// Fresh reports, during emit, whether a replication was the first of its process.
	Fresh(index uint64) bool
	Close() error
}

type runnerMaker func(*study.Study, study.Files, program.Options) runner

func newRunner(s *study.Study, files study.Files, options program.Options) runner {
	if s.Model().Program != nil {
		return program.New(s, files, options)
	}
	return builtinRunner{builtin.New(s, files)}
}

// builtinRunner has no process of its own to renew.
type builtinRunner struct{ *builtin.Runner }

func (r builtinRunner) RunFresh(ctx context.Context, task *pb.Task, index uint64, emit func(*pb.Batch) error) error {
	return r.Run(ctx, task, index, 1, emit)
}

func (builtinRunner) Fresh(uint64) bool { return false }
