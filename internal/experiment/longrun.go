package experiment

import (
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A longRun is the stage that takes the place of independent replications.
type longRun struct{ stage }

func newLongRun(*study.Study, *study.Scenario, float64) *longRun { return nil }

// verdict is the scenario's status and reason, once the stage is over.
func (l *longRun) verdict() (pb.Status, string) { return pb.Status_STATUS_FAILED, "" }

// answer is the last complete round, or nil before there is one.
func (l *longRun) answer() *pb.Quota { return nil }

// progress is the state of the targets after the last complete round.
func (l *longRun) progress() []*pb.TargetProgress { return nil }
