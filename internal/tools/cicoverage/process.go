package main

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// processMean is that of a process in its steady state.
const processMean = 10

// A process stands in for a user's program that returns a series of x. Each observation is
// processMean and standard normal noise, plus these parts, whose sizes are the study's params:
//
//	regime  is added or subtracted. It starts as added, and changes its sign once in `stay` observations.
//	drift   fades by a factor of e in `fade` observations.
//	wander  is the standard deviation of an autoregression with the memory `fade`, which starts at `from` times that.
//	level   is the standard deviation of what sets a replication apart for good.
//	cycle   is the amplitude of a sine with a period of 24.
type process struct{ study *study.Study }

func (p process) param(name string) float64 {
	x, _ := p.study.Params[name].(float64)
	return x
}

// Run is that of a worker.Replicator.
func (p process) Run(_ context.Context, task *pb.Task, first, count uint64, emit func(*pb.Batch) error) error {
	b := &pb.Batch{First: first, Count: uint32(count), Columns: []*pb.Column{{Name: "x"}}}
	for index := first; index < first+count; index++ {
		s := outputanalysis.Observations(p.observe(task, index))
		b.Columns[0].Values = append(b.Columns[0].Values, s.Mean())
		if task.Series != nil {
			s = s.Regroup(int(task.Series.Bins))
			b.Series = append(b.Series, &pb.Series{Replication: index, Metric: "x", Sums: s.Sums, Weights: s.Weights})
		}
	}
	return emit(b)
}

func (p process) observe(task *pb.Task, index uint64) []float64 {
	random := rand.New(rand.NewPCG(p.study.Seed<<32|index, task.Lane))
	regime, stay, drift, cycle := p.param("regime"), p.param("stay"), p.param("drift"), p.param("cycle")
	keep := math.Exp(-1 / p.param("fade"))
	wander, step := p.param("wander")*p.param("from"), p.param("wander")*math.Sqrt(1-keep*keep)
	level, change := processMean+p.param("level")*random.NormFloat64(), stay*random.ExpFloat64()

	warmup := int(task.Warmup)
	values := make([]float64, int(cmp.Or(task.Length, p.study.Model().Length)))
	for t := range warmup + len(values) {
		for regime != 0 && change < float64(t) {
			regime, change = -regime, change+stay*random.ExpFloat64()
		}
		if t >= warmup {
			values[t-warmup] = level + regime + drift + wander + random.NormFloat64()
			if cycle != 0 {
				values[t-warmup] += cycle * math.Sin(2*math.Pi*float64(t%24)/24)
			}
		}
		if step != 0 {
			wander = keep*wander + step*random.NormFloat64()
		}
		if math.Abs(drift) > 1e-12 {
			drift *= keep
		}
	}
	return values
}
