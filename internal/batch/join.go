package batch

import (
	"slices"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Continues reports whether b has the replications right after those of a, with the same columns.
func Continues(a, b *pb.Batch) bool {
	return End(a) == b.First && len(a.Columns) > 0 &&
		slices.EqualFunc(a.Columns, b.Columns, func(x, y *pb.Column) bool { return x.Name == y.Name })
}

// Join returns one batch for several, of which each continues the one before. It has the first's environment.
func Join(parts []*pb.Batch) *pb.Batch {
	first := parts[0]
	count := int(End(parts[len(parts)-1]) - first.First)
	whole := &pb.Batch{
		First: first.First, Count: uint32(count), Environment: first.Environment,
		Columns: make([]*pb.Column, len(first.Columns)),
	}
	values := make([]float64, 0, count*len(first.Columns))
	for i, c := range first.Columns {
		for _, part := range parts {
			values = append(values, part.Columns[i].Values...)
		}
		whole.Columns[i] = &pb.Column{Name: c.Name, Values: slices.Clip(values[i*count:])}
	}
	for _, part := range parts {
		whole.Series, whole.Notes = append(whole.Series, part.Series...), append(whole.Notes, part.Notes...)
		whole.Logs, whole.Kept = append(whole.Logs, part.Logs...), append(whole.Kept, part.Kept...)
		whole.Facts, whole.Histograms = append(whole.Facts, part.Facts...), append(whole.Histograms, part.Histograms...)
	}
	return whole
}
