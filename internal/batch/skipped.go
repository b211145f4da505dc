package batch

import pb "github.com/simrep/simrep/proto/simrep/v1"

// Skipped returns what a failure becomes under `on_failure: skip`: a replication without values.
func Skipped(failure *pb.Batch) *pb.Batch {
	fact := &pb.Fact{Replication: failure.First, Kind: pb.Fact_KIND_FAILED, Value: failure.Failure}
	if failure.TimedOut {
		fact.Kind = pb.Fact_KIND_TIMED_OUT
	}
	return &pb.Batch{First: failure.First, Count: 1, Logs: failure.Logs, Facts: []*pb.Fact{fact}}
}

// IsSkip reports whether a fact says that its replication was skipped.
func IsSkip(f *pb.Fact) bool {
	return f.Kind == pb.Fact_KIND_FAILED || f.Kind == pb.Fact_KIND_TIMED_OUT
}
