package experiment

import (
	"slices"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A cursor reads chosen metrics of one task, a replication at a time.
type cursor struct {
	task *pb.Task
	used uint64

	metrics []string
	batch   *pb.Batch
	end     uint64      // of batch
	columns [][]float64 // of batch, one for each of metrics
}

// column adds a metric to those read, and returns its number.
func (c *cursor) column(metric string) int {
	if !slices.Contains(c.metrics, metric) {
		c.metrics = append(c.metrics, metric)
	}
	return slices.Index(c.metrics, metric)
}

// ready reports whether the result of replication c.used is there.
func (c *cursor) ready(source Source) bool {
	// A failure is asked for anew, since the source may drop it to try again.
	if c.used < c.end && c.batch.Failure == "" {
		return true
	}
	c.batch, c.end = source.From(c.task.Key, c.used), 0
	if c.batch == nil {
		return false
	}
	c.end, c.columns = batch.End(c.batch), c.columns[:0]
	for _, metric := range c.metrics {
		c.columns = append(c.columns, batch.Values(c.batch, metric))
	}
	return true
}

// failure returns the ready result if it is a failure.
func (c *cursor) failure() *pb.Failure {
	if c.batch.Failure == "" {
		return nil
	}
	return &pb.Failure{Task: c.task, Replication: c.used, Message: c.batch.Failure}
}

// value returns one value of the ready result.
func (c *cursor) value(column int) float64 {
	return batch.At(c.columns[column], int(c.used-c.batch.First))
}

// reported lists the metrics of the replication that was used last.
func (c *cursor) reported() []string {
	var names []string
	for _, column := range c.batch.Columns {
		if !batch.IsAbsent(column.Values[c.used-1-c.batch.First]) {
			names = append(names, column.Name)
		}
	}
	slices.Sort(names)
	return names
}
