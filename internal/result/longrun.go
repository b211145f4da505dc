package result

import (
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A longRun turns the series of a scenario's long runs into estimates.
type longRun struct{}

// newLongRun returns nil for a study of independent replications.
func newLongRun(*study.Study, *study.Scenario) *longRun { return nil }

func (l *longRun) add(*pb.Batch) {}

// metric returns a metric's estimate; plain is the one across the runs' own values.
func (l *longRun) metric(_ string, plain Metric) Metric { return plain }

func (l *longRun) warnings() []Warning { return nil }
