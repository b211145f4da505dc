package experiment

import (
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A cursor reads the results of one task in index order.
type cursor struct {
	task *pb.Task
	used uint64

	batch *pb.Batch
	end   uint64 // of batch
}

// ready reports whether the result of replication c.used is there.
func (c *cursor) ready(source Source) bool {
	// A failure is asked for anew, since the source may drop it to try again.
	if c.used < c.end && c.batch.Failure == "" {
		return true
	}
	c.batch = source.From(c.task.Key, c.used)
	c.end = batch.End(c.batch)
	return c.batch != nil
}

// failure returns the ready result if it is a failure.
func (c *cursor) failure() *pb.Failure {
	if c.batch.Failure == "" {
		return nil
	}
	return &pb.Failure{Task: c.task, Replication: c.used, Message: c.batch.Failure}
}
