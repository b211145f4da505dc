package estimate

import (
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A Value is read from the replication that a row is at. It is missing if it is not finite.
type Value func() float64

// A Row points at one replication of a scenario. The zero value points at none.
type Row struct {
	batch *pb.Batch
	at    int

	// columns holds the batch's values of the metrics that are read, and nil where it has none.
	columns map[string]*[]float64
}

// Move points the row at a replication of a batch.
func (r *Row) Move(b *pb.Batch, replication uint64) {
	r.at = int(replication - b.GetFirst())
	if b != r.batch {
		r.load(b)
	}
}

// Release lets go of the batch.
func (r *Row) Release() { r.load(nil) }

func (r *Row) load(b *pb.Batch) {
	r.batch = b
	for _, values := range r.columns {
		*values = nil
	}
	for _, c := range b.GetColumns() {
		if values := r.columns[c.Name]; values != nil {
			*values = c.Values
		}
	}
}

// Column reads a metric.
func (r *Row) Column(metric string) Value {
	values := r.columns[metric]
	if values == nil {
		if r.columns == nil {
			r.columns = map[string]*[]float64{}
		}
		values = new(batch.Values(r.batch, metric))
		r.columns[metric] = values
	}
	return func() float64 { return batch.At(*values, r.at) }
}

// Reported lists the metrics that the replication has, with or without a value.
func (r *Row) Reported() []string {
	var names []string
	for _, c := range r.batch.GetColumns() {
		if !batch.IsAbsent(c.Values[r.at]) {
			names = append(names, c.Name)
		}
	}
	return names
}

func (r *Row) replication() uint64 { return r.batch.First + uint64(r.at) }

// Histogram returns the replication's encoded histogram of a metric, if it has one.
func (r *Row) Histogram(metric string) ([]byte, bool) {
	for _, h := range batch.HistogramsOf(r.batch, r.replication()) {
		if h.Metric == metric {
			return h.Bins, true
		}
	}
	return nil, false
}
