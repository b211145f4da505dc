package worker

import (
	"context"
	"errors"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program"
)

// Replicator is one slot without a coordinator: it computes chosen replications
// in this process, with the bits that a worker gives. It serves one call at a
// time. It runs a study's program without asking, and discards the files that
// the program keeps.
type Replicator struct{ runner runner }

// NewReplicator returns a Replicator for a study. files gives the path on this
// machine of each input file, by its name in the study. warn may be nil; see [Config.Warn].
func NewReplicator(
	recorded *pb.Study, files func(name string) (path string, err error), warn func(message string),
) (*Replicator, error) {
	s, err := study.Decode(recorded)
	if err != nil {
		return nil, err
	}
	return &Replicator{newRunner(s, files, program.Options{Warn: warn})}, nil
}

// Run emits consecutive batches that cover replications first .. first+count-1.
// A model's failure is emitted as a batch, and ends the call with nil.
func (r *Replicator) Run(ctx context.Context, task *pb.Task, first, count uint64, emit func(*pb.Batch) error) error {
	return r.runner.Run(ctx, task, first, count, emit)
}

// RunFresh is Run for one replication, which a user's program computes alone in a new process.
func (r *Replicator) RunFresh(ctx context.Context, task *pb.Task, index uint64, emit func(*pb.Batch) error) error {
	return r.runner.RunFresh(ctx, task, index, emit)
}

// Environment returns what a user's model loads when it starts, without running
// a replication. It returns nil for a built-in model.
func (r *Replicator) Environment(ctx context.Context) (*pb.Environment, error) {
	if p, ok := r.runner.(*program.Runner); ok {
		return p.Environment(ctx)
	}
	return nil, nil
}

// Trace is Run for one replication of a built-in model, which reports its events to tracer.
func (r *Replicator) Trace(
	ctx context.Context, task *pb.Task, index uint64, tracer engine.Tracer, emit func(*pb.Batch) error,
) error {
	b, ok := r.runner.(builtinRunner)
	if !ok {
		return errors.New("only the built-in models can be traced")
	}
	return b.Trace(ctx, task, index, tracer, emit)
}

// Close ends any program that is running, and removes its working folder.
func (r *Replicator) Close() error { return r.runner.Close() }
