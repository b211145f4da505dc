package experiment

import (
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// Each copy of the data starts with firstResampleCount observations. They double until their
	// noise is at most noiseShare of the variance among the copies, or they are as many as production's.
	firstResampleCount = 16
	noiseShare         = 0.1
)

// A bootstrap runs a finished scenario again on resampled copies of its data.
type bootstrap struct {
	runs []*resampledRun
	// count is what each run takes in this round, and most what it may.
	count, most uint64
	done        bool
}

type resampledRun struct {
	cursor
	estimators *study.Estimators
	watched    []estimate.Estimator
}

// NewResampleTask describes a scenario's replications on a copy of its data.
func NewResampleTask(s *study.Study, c *study.Scenario, warmup float64, r study.Resample) *pb.Task {
	t := &pb.Task{
		Scenario: c.Name, Phase: pb.Phase_PHASE_PRODUCTION, Lane: r.Lane, Warmup: warmup, Antithetic: s.Antithetic,
		Resample: &pb.Resample{Source: r.Source, Index: r.Index},
	}
	t.Key = keyOf(c, t)
	return t
}

// startBootstrap does nothing for a scenario that draws from no data, or has no answer.
func (sr *scenarioRun) startBootstrap() {
	most := sr.answer().Count
	if len(sr.scenario.Resamples) == 0 || most < 2*sr.study.Stride() {
		return
	}
	b := &bootstrap{count: min(firstResampleCount*sr.study.Stride(), most), most: most}
	for _, r := range sr.scenario.Resamples {
		run := &resampledRun{estimators: sr.study.Estimators(sr.scenario, 0)}
		run.task = NewResampleTask(sr.study, sr.scenario, sr.warmup, r)
		for _, tr := range sr.trackers {
			// The controls' known means are those of the data as they are, and would undo the resampling.
			run.watched = append(run.watched, run.estimators.Uncontrolled(tr.metric))
		}
		b.runs = append(b.runs, run)
	}
	sr.bootstrap = b
}

// advance counts what it can, and returns the first failure among the runs in their order.
func (b *bootstrap) advance(source Source, confidence float64) *pb.Failure {
	for !b.done {
		for _, run := range b.runs {
			for run.used < b.count {
				if !run.ready(source) {
					return nil
				}
				if failure := run.failure(); failure != nil {
					return failure
				}
				run.observe()
			}
		}
		b.done = b.count == b.most || b.isPrecise(confidence)
		if !b.done {
			b.count = min(2*b.count, b.most)
		}
	}
	return nil
}

func (run *resampledRun) observe() {
	if run.estimators != nil {
		run.estimators.Row.Move(run.batch, run.used)
	}
	for _, e := range run.watched {
		e.Add()
	}
	run.used++
}

// isPrecise reports whether, for all that is watched, the copies of some source differ by far more than their noise.
func (b *bootstrap) isPrecise(confidence float64) bool {
	for k := range b.runs[0].watched {
		var among, noise float64
		for copies := range slices.Chunk(b.runs, study.Resamples) {
			var estimates stats.Moments
			for _, run := range copies {
				e := estimate.Plain(run.watched[k], confidence)
				estimates.Add(e.Mean)
				noise += e.StdErr * e.StdErr / study.Resamples
			}
			among += estimates.Variance()
		}
		if !(noise <= noiseShare*among) {
			return false
		}
	}
	return true
}

func (b *bootstrap) demands() (demands []Demand) {
	for _, run := range b.runs {
		if !b.done && run.used < b.count {
			demands = append(demands, Demand{Task: run.task, Used: run.used, Forecast: b.count, Limit: b.count})
		}
	}
	return demands
}

// quotas is empty until the bootstrap is done.
func (b *bootstrap) quotas() (quotas []*pb.Quota) {
	for _, run := range b.runs {
		if b.done {
			quotas = append(quotas, &pb.Quota{Task: run.task, Count: b.count})
		}
	}
	return quotas
}

// resample takes the scenarios' bootstraps forward once production is over, and reports whether all are done.
func (e *Experiment) resample(source Source) bool {
	if !e.resampling {
		e.resampling = true
		for _, sr := range e.scenarios {
			sr.startBootstrap()
		}
	}
	earlierDone := true
	for _, sr := range e.scenarios {
		if sr.bootstrap == nil {
			continue
		}
		if failure := sr.bootstrap.advance(source, e.study.Stop.Confidence); failure != nil && earlierDone {
			sr.failure = failure
			e.fail(sr)
			return false
		}
		earlierDone = earlierDone && sr.bootstrap.done
	}
	return earlierDone
}

// replayResample adds a quota of a replay to its scenario's bootstrap.
func (sr *scenarioRun) replayResample(q *pb.Quota) {
	if sr.bootstrap == nil {
		sr.bootstrap = &bootstrap{count: q.Count, most: q.Count}
	}
	sr.bootstrap.runs = append(sr.bootstrap.runs, &resampledRun{cursor: cursor{task: q.Task}})
}

// addResamples counts the runs on copies of the data, whose total is not known before they end.
func (e *Experiment) addResamples(p *pb.Progress) {
	if e.study.InputUncertainty && !e.Done() {
		p.Forecast = 0
	}
	for _, sr := range e.scenarios {
		if sr.bootstrap == nil {
			continue
		}
		for _, run := range sr.bootstrap.runs {
			p.Replications += run.used
		}
		if !sr.bootstrap.done {
			p.Holding = "the model is running on resampled copies of its data"
		}
	}
}
