// Package builtin computes replications of the built-in models.
package builtin

import (
	"context"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/percentile"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// emitEvery is how long finished replications are held back to fill a batch.
	emitEvery = 100 * time.Millisecond
	// Up to maxStride replications pass between two looks at the clock, while they take under quickStretch.
	maxStride    = 16
	quickStretch = 50 * time.Microsecond
)

// A Runner serves one slot and one study. It is not safe for concurrent use.
type Runner struct {
	study *study.Study
	files study.Files

	// Only the latest scenario's model is kept, since one may hold much memory
	// and a study may have thousands.
	scenario *study.Scenario
	resample *pb.Resample
	model    engine.Model
	rep      engine.Replication
	builder  builder
	// pooling is set if the task wants the model's histograms.
	pooling bool
}

// New returns a runner. It reads no file until it runs.
func New(s *study.Study, files study.Files) *Runner {
	return &Runner{study: s, files: files}
}

// Close frees the model's memory.
func (r *Runner) Close() error {
	*r = *New(r.study, r.files)
	return nil
}

// Run emits consecutive batches that cover replications first to first+count-1.
// A model's failure is emitted as a batch of its own, and ends the call with
// nil. An error means that ctx ended, emit failed or this machine is at fault.
func (r *Runner) Run(ctx context.Context, task *pb.Task, first, count uint64, emit func(*pb.Batch) error) error {
	return r.run(ctx, task, first, count, nil, emit)
}

// Trace is Run for one replication, whose events go to tracer.
func (r *Runner) Trace(
	ctx context.Context, task *pb.Task, index uint64, tracer engine.Tracer, emit func(*pb.Batch) error,
) error {
	return r.run(ctx, task, index, 1, tracer, emit)
}

func (r *Runner) run(
	ctx context.Context, task *pb.Task, first, count uint64, tracer engine.Tracer, emit func(*pb.Batch) error,
) error {
	if err := r.prepare(task); err != nil {
		return err
	}
	r.rep.Tracer = tracer
	b, metrics := &r.builder, r.model.Metrics()
	for end := first + count; first < end; {
		b.begin(metrics, first, end-first)
		failure := r.fill(ctx, task, b)
		if err := ctx.Err(); err != nil {
			return err
		}
		if b.count > 0 {
			if err := emit(b.batch()); err != nil {
				return err
			}
		}
		first += uint64(b.count)
		if failure != nil {
			return emit(&pb.Batch{First: first, Count: 1, Failure: shorten(failure.Error())})
		}
	}
	return nil
}

// fill adds replications to b until it is full or due, or one fails.
func (r *Runner) fill(ctx context.Context, task *pb.Task, b *builder) (failure error) {
	defer func() {
		if p := recover(); p != nil {
			failure = fmt.Errorf("the model stopped on an internal error: %v. This is a bug in simrep; "+
				"please report it with the study", p)
			r.scenario = nil // its state cannot be trusted
		}
	}()
	// Reading the clock costs as much as a trivial replication, so after a quick stretch it is read less often.
	began, stride := time.Now(), 1
	for last, since := time.Duration(0), 0; b.hasRoom() && ctx.Err() == nil; {
		if err := r.replicate(ctx, task, b.first+uint64(b.count)); err != nil {
			return err
		}
		b.add(&r.rep, r.histograms())
		since++
		if since < stride {
			continue
		}
		now := time.Since(began)
		if now >= emitEvery {
			break
		}
		if now-last < quickStretch {
			stride = min(2*stride, maxStride)
		} else {
			stride = 1
		}
		last, since = now, 0
	}
	return nil
}

func (r *Runner) replicate(ctx context.Context, task *pb.Task, index uint64) error {
	substream, mirrored := index, false
	if task.GetAntithetic() {
		substream, mirrored = index/2, index%2 == 1
	}
	for _, s := range r.rep.Streams {
		s.Seek(task.GetLane(), substream)
		s.SetAntithetic(mirrored)
	}
	err := r.rep.Run(ctx, r.model)
	for _, s := range r.rep.Streams {
		if overrun := s.Err(); overrun != nil {
			return overrun
		}
	}
	return err
}

// prepare sets the model and the replication up for a task.
func (r *Runner) prepare(task *pb.Task) error {
	if r.scenario == nil || r.scenario.Name != task.GetScenario() || !proto.Equal(r.resample, task.GetResample()) {
		if err := r.load(task.GetScenario(), task.GetResample()); err != nil {
			return err
		}
	}
	request := task.GetSeries()
	r.rep.Warmup, r.rep.Length = task.GetWarmup(), task.GetLength()
	r.rep.Series, r.rep.Regenerative = r.rep.Series[:0], request.GetRegenerative()
	for _, name := range request.GetMetrics() {
		metric := slices.Index(r.model.Metrics(), name)
		if metric >= 0 && r.rep.SeriesOf(metric) == nil {
			r.rep.Series = append(r.rep.Series, engine.Series{Metric: metric})
		}
	}
	r.pooling = len(r.scenario.Model.Percentiles) > 0 && task.GetPhase() != pb.Phase_PHASE_PILOT
	r.rep.Bins = 0
	if len(r.rep.Series) > 0 {
		r.rep.Bins = affordableBins(int(request.GetBins()), r.model.Metrics(), r.rep.Series, r.histograms())
	}
	return nil
}

func (r *Runner) histograms() []percentile.Histogram {
	if !r.pooling {
		return nil
	}
	return histogramsOf(r.model)
}

func histogramsOf(model engine.Model) []percentile.Histogram {
	switch m := model.(type) {
	case interface{ Histograms() []percentile.Histogram }:
		return m.Histograms()
	case interface{ Unwrap() engine.Model }:
		return histogramsOf(m.Unwrap())
	}
	return nil
}

func (r *Runner) load(name string, resample *pb.Resample) (err error) {
	r.scenario, r.model = nil, nil
	s := r.study
	if resample != nil {
		s, err = s.Resampled(resample.Source, resample.Index)
		if err != nil {
			return err
		}
	}
	scenario := s.Scenario(name)
	if scenario == nil || scenario.Model.New == nil {
		return fmt.Errorf("the study has no scenario %q with a built-in model", name)
	}
	model, err := scenario.Model.New(r.files)
	if err != nil {
		return err
	}
	for i := len(r.rep.Streams); i < r.study.Layout.Streams(); i++ {
		r.rep.Streams = append(r.rep.Streams, r.study.Layout.Stream(i))
	}
	r.scenario, r.resample, r.model = scenario, resample, model
	return nil
}
