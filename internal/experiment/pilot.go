package experiment

import (
	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A pilot is the stage that studies a scenario's start-up transient.
type pilot struct{ stage }

// newPilot returns nil if the scenario needs no pilot.
func newPilot(*study.Study, *study.Scenario) *pilot { return nil }

// warmup is the warm-up for production, once the pilot is over.
func (p *pilot) warmup() float64 { return 0 }

// evidence is what the pilot has shown so far.
func (p *pilot) evidence() *pb.Pilot { return nil }

// bias warns if the transient that is left is not small against a metric's final interval.
func (p *pilot) bias(string, stats.Interval) *pb.Warning { return nil }
