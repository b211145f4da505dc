package experiment

import (
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A model whose schedules repeat has a steady state only over whole periods. Its pilots are cut so that
// every batch of MSER-5 and every quarter of their second half is whole periods.
const (
	fewestPeriods = 24
	// Up to mostPeriods, each has a batch of its own. A longer pilot has that many batches.
	mostPeriods = 100
)

// period is that of the model's schedules, or 0 if the pilots have none to respect.
func (v *survey) period() float64 {
	if v.scenario.Model.Unit != "time" || v.study.Revisions[study.WarmupMethod] < 2 {
		return 0
	}
	return v.scenario.Model.Period
}

// inPeriods lengthens a pilot to suit the period, and returns its bins.
func (v *survey) inPeriods(length float64) (float64, uint32) {
	if v.period() == 0 {
		return length, v.bins
	}
	periods := max(8*wholeTimes(length, 8*v.period()), fewestPeriods)
	if periods > mostPeriods {
		periods = 2 * mostPeriods * wholeTimes(length, 2*mostPeriods*v.period())
	}
	return periods * v.period(), uint32(min(periods, mostPeriods)) * outputanalysis.MSERBatch
}

// wholeTimes is the number of steps that cover a length, but for rounding.
func wholeTimes(length, step float64) float64 { return math.Ceil(length / step * (1 - 1e-12)) }

// wholePeriods joins the bins of a pilot into whole periods.
func (v *survey) wholePeriods(s outputanalysis.Series) outputanalysis.Series {
	if v.period() == 0 {
		return s
	}
	return s.Regroup(s.Len() / outputanalysis.MSERBatch)
}

// roundUp rounds a warm-up up to two digits, or to whole periods.
func (v *survey) roundUp(warmup float64) float64 {
	if v.period() == 0 {
		return roundUp(warmup, v.scenario.Model.Unit)
	}
	return roundUp(wholeTimes(warmup, v.period()), "periods") * v.period()
}

// unprobed stands in for the probe of a model with a period, whose short spans differ from each other by design.
type unprobed struct{ scenario *study.Scenario }

func (unprobed) quota() *pb.Quota                        { return nil }
func (unprobed) add(*pb.Batch)                           {}
func (unprobed) review() error                           { return nil }
func (unprobed) obstacle() string                        { return "" }
func (unprobed) giveUp() bool                            { return true }
func (unprobed) evidence() *pb.Pilot                     { return nil }
func (unprobed) bias(string, stats.Interval) *pb.Warning { return nil }
func (unprobed) fading(string) decay                     { return decay{} }
func (p unprobed) warmup() float64                       { return p.scenario.Warmup }
func (p unprobed) measuredLength() float64               { return p.scenario.Model.Length }
