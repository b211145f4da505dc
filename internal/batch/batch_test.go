package batch

import (
	"math"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func of(first uint64, name string, values ...float64) *pb.Batch {
	return &pb.Batch{First: first, Count: uint32(len(values)), Columns: []*pb.Column{{Name: name, Values: values}}}
}

func TestSliceKeepsAttachmentsWithTheirReplication(t *testing.T) {
	b := of(10, "x", 1, 2, 3, 4)
	b.Notes = []*pb.Note{{Replication: 10}, {Replication: 11}, {Replication: 13}}
	want := of(11, "x", 2, 3)
	want.Notes = []*pb.Note{{Replication: 11}}
	if got := Slice(b, 11, 13); !proto.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := Slice(b, 20, 30); got.Count != 0 {
		t.Errorf("a range past the end has %d replications", got.Count)
	}
}

func TestAbsentSurvivesTheWire(t *testing.T) {
	wire, err := proto.Marshal(of(0, "x", Absent(), math.NaN()))
	if err != nil {
		t.Fatal(err)
	}
	var b pb.Batch
	if err := proto.Unmarshal(wire, &b); err != nil {
		t.Fatal(err)
	}
	if v := Values(&b, "x"); !IsAbsent(v[0]) || IsAbsent(v[1]) || !Missing(v[0]) {
		t.Errorf("got %x and %x", math.Float64bits(v[0]), math.Float64bits(v[1]))
	}
}

func TestCompare(t *testing.T) {
	if d := Compare(of(0, "x", 9, math.NaN(), 0), of(1, "x", Absent(), math.Copysign(0, -1), 7)); d != nil {
		t.Errorf("equal overlaps differ: %+v", d)
	}
	if d := Compare(of(0, "x", 1), of(5, "x", 2)); d != nil {
		t.Errorf("disjoint batches differ: %+v", d)
	}
	if d := Compare(of(0, "x", 1, 2, 3), of(1, "x", 2, 4)); d == nil || *d != (Difference{2, "x", 3, 4}) {
		t.Errorf("got %+v", d)
	}
	if d := Compare(of(0, "x", math.NaN()), of(0, "y", 1)); d == nil || d.Metric != "y" {
		t.Errorf("a metric on one side only: got %+v", d)
	}
}

func TestCheck(t *testing.T) {
	if err := Check(of(3, "x", 1)); err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(*pb.Batch){
		"empty":            func(b *pb.Batch) { b.Count = 0 },
		"last replication": func(b *pb.Batch) { b.First = math.MaxUint64 },
		"without values":   func(b *pb.Batch) { b.Failure = "crash" },
		"twice":            func(b *pb.Batch) { b.Columns = append(b.Columns, b.Columns[0]) },
		"1 values for 2":   func(b *pb.Batch) { b.Count = 2 },
		"outside":          func(b *pb.Batch) { b.Logs = []*pb.Log{{Replication: 4}} },
		"weights":          func(b *pb.Batch) { b.Series = []*pb.Series{{Replication: 3, Sums: []float64{1}}} },
	} {
		b := of(3, "x", 1)
		spoil(b)
		if err := Check(b); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
