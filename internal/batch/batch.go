// Package batch checks, cuts and compares batches of replicate values.
package batch

import (
	"errors"
	"fmt"
	"math"
	"sort"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// MaxBytes bounds an encoded batch, so that it fits in one Raft entry.
	MaxBytes = 448 << 10
	// MaxColumns bounds the metrics of one replication.
	MaxColumns = 2000
	// MaxNameBytes bounds the name of a metric.
	MaxNameBytes = 200
	// MaxReplications is the number of substreams in a stream.
	MaxReplications = 1 << 32

	absentBits = 0x7ff8_0000_00ab_5e47
)

// Absent returns the value of a metric that a replication did not report at
// all. It is a NaN, and so missing, but unlike a reported NaN it does not bring
// its column into the result: how replications are grouped into batches must
// not show.
func Absent() float64 { return math.Float64frombits(absentBits) }

// IsAbsent reports whether v is Absent.
func IsAbsent(v float64) bool { return math.Float64bits(v) == absentBits }

// Missing reports whether v is no observation: absent, NaN or infinite.
func Missing(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

// End returns the index after the batch's last replication.
func End(b *pb.Batch) uint64 { return b.GetFirst() + uint64(b.GetCount()) }

// Values returns a metric's column, or nil if the batch has none.
func Values(b *pb.Batch, metric string) []float64 {
	for _, c := range b.GetColumns() {
		if c.GetName() == metric {
			return c.GetValues()
		}
	}
	return nil
}

// Slice returns replications from .. to-1 of b, clipped to those it has. The
// result shares memory with b.
func Slice(b *pb.Batch, from, to uint64) *pb.Batch {
	from = min(max(from, b.First), End(b))
	to = max(min(to, End(b)), from)
	if from == b.First && to == End(b) {
		return b
	}
	part := &pb.Batch{
		First:      from,
		Count:      uint32(to - from),
		Columns:    make([]*pb.Column, len(b.Columns)),
		Series:     between(b.Series, from, to),
		Notes:      between(b.Notes, from, to),
		Logs:       between(b.Logs, from, to),
		Kept:       between(b.Kept, from, to),
		Facts:      between(b.Facts, from, to),
		Histograms: between(b.Histograms, from, to),
	}
	for i, c := range b.Columns {
		part.Columns[i] = &pb.Column{Name: c.Name, Values: c.Values[from-b.First : to-b.First]}
	}
	return part
}

// HistogramsOf returns the histograms of one replication.
func HistogramsOf(b *pb.Batch, replication uint64) []*pb.Histogram {
	return between(b.GetHistograms(), replication, replication+1)
}

// An attachment belongs to one replication of a batch.
type attachment interface{ GetReplication() uint64 }

func between[T attachment](list []T, from, to uint64) []T {
	at := func(index uint64) int {
		return sort.Search(len(list), func(i int) bool { return list[i].GetReplication() >= index })
	}
	return list[at(from):at(to)]
}

// Check reports what is malformed in a batch from outside. The other functions
// of this package may panic on a batch that does not pass.
func Check(b *pb.Batch) error {
	switch {
	case b.GetCount() == 0:
		return errors.New("the batch is empty")
	case b.First >= MaxReplications || End(b) > MaxReplications:
		return fmt.Errorf("the batch passes the last replication, %d", uint64(MaxReplications-1))
	case b.Failure != "" && (b.Count != 1 || len(b.Columns) > 0):
		return errors.New("a failure must be one replication without values")
	case b.Failure == "" && len(b.Columns) == 0 && b.Count > MaxBytes/8:
		return fmt.Errorf("the batch has %d replications and no values", b.Count)
	case len(b.Columns) > 2*MaxColumns: // each metric may have a weight
		return fmt.Errorf("the batch has %d metrics; the limit is %d", len(b.Columns), MaxColumns)
	}
	seen := make(map[string]bool, len(b.Columns))
	for _, c := range b.Columns {
		name := c.GetName()
		switch {
		case name == "" || len(name) > MaxNameBytes:
			return fmt.Errorf("a metric's name must have 1 to %d bytes", MaxNameBytes)
		case seen[name]:
			return fmt.Errorf("metric %q appears twice", name)
		case len(c.Values) != int(b.Count):
			return fmt.Errorf("metric %q has %d values for %d replications", name, len(c.Values), b.Count)
		}
		seen[name] = true
	}
	for _, s := range b.Series {
		if len(s.GetSums()) != len(s.GetWeights()) {
			return fmt.Errorf("the series of %q has %d sums and %d weights", s.Metric, len(s.Sums), len(s.Weights))
		}
	}
	return errors.Join(inOrder(b, b.Series), inOrder(b, b.Notes), inOrder(b, b.Logs), inOrder(b, b.Kept),
		inOrder(b, b.Facts), inOrder(b, b.Histograms))
}

func inOrder[T attachment](b *pb.Batch, list []T) error {
	last := b.First
	for _, a := range list {
		if a.GetReplication() < last || a.GetReplication() >= End(b) {
			return fmt.Errorf("an attachment of replication %d is out of order or outside the batch",
				a.GetReplication())
		}
		last = a.GetReplication()
	}
	return nil
}

// Bits returns the bits by which values are compared and hashed: every missing
// value is one NaN, and -0 is 0.
func Bits(v float64) uint64 {
	switch {
	case Missing(v):
		return 0x7ff8_0000_0000_0000
	case v == 0:
		return 0
	}
	return math.Float64bits(v)
}

// A Difference is one metric on which two results for one replication disagree.
type Difference struct {
	Replication uint64
	Metric      string
	A, B        float64
}

// Compare returns the first difference among the replications that both
// batches have, or nil. Failures are not compared.
func Compare(a, b *pb.Batch) *Difference {
	if a.Failure != "" || b.Failure != "" {
		return nil
	}
	a, b = Slice(a, b.First, End(b)), Slice(b, a.First, End(a))
	var first *Difference
	for _, side := range []*pb.Batch{a, b} {
		for _, c := range side.Columns {
			x, y := Values(a, c.Name), Values(b, c.Name)
			for i := range c.Values {
				index := side.First + uint64(i)
				if first != nil && index >= first.Replication {
					break
				}
				if Bits(At(x, i)) != Bits(At(y, i)) {
					first = &Difference{Replication: index, Metric: c.Name, A: At(x, i), B: At(y, i)}
				}
			}
		}
	}
	return first
}

// At returns entry i of a column from Values: Absent if there is no column.
func At(column []float64, i int) float64 {
	if column == nil {
		return Absent()
	}
	return column[i]
}
