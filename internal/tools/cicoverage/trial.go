package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sort"

	"golang.org/x/sync/errgroup"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker"
)

// A bench computes one study's replications on demand, and keeps them by task.
type bench struct {
	replicator interface {
		Run(ctx context.Context, task *pb.Task, first, count uint64, emit func(*pb.Batch) error) error
	}
	batches map[string][]*pb.Batch
}

func parse(text string, seed uint64) (*study.Study, error) {
	return study.Parse("coverage.yaml", []byte(text), study.Overrides{Seed: &seed})
}

// newBench needs no Close, since the models are built in, and a process stands in for any program.
func newBench(s *study.Study) (*bench, error) {
	if s.Model().Program != nil {
		return &bench{process{s}, map[string][]*pb.Batch{}}, nil
	}
	replicator, err := worker.NewReplicator(s.Proto(), nil, nil)
	return &bench{replicator, map[string][]*pb.Batch{}}, err
}

// From makes a bench an experiment.Source.
func (b *bench) From(key string, replication uint64) *pb.Batch {
	list := b.batches[key]
	if i := sort.Search(len(list), func(i int) bool { return batch.End(list[i]) > replication }); i < len(list) {
		return list[i]
	}
	return nil
}

// compute extends a task to the given count.
func (b *bench) compute(task *pb.Task, count uint64) error {
	var have uint64
	if list := b.batches[task.Key]; len(list) > 0 {
		have = batch.End(list[len(list)-1])
	}
	if count <= have {
		return nil
	}
	return b.replicator.Run(context.Background(), task, have, count-have, func(next *pb.Batch) error {
		b.batches[task.Key] = append(b.batches[task.Key], next)
		return nil
	})
}

// read makes a bench a result.Reader.
func (b *bench) read(task *pb.Task, _, _ uint64, visit func(*pb.Batch) error) error {
	for _, next := range b.batches[task.Key] {
		if err := visit(next); err != nil {
			return err
		}
	}
	return nil
}

// A trial is one finished run of a study, as its user is shown it.
type trial struct {
	*result.Result
	// target is the first target in the first scenario or, if a difference has one, in the second.
	target result.Metric
	// effort is the length simulated in all, pilots and abandoned rounds included.
	effort float64
}

func (t *trial) warmup() float64 { return t.Scenarios[0].Warmup }

// count is of the replications of all scenarios.
func (t *trial) count() (n float64) {
	for _, c := range t.Scenarios {
		n += float64(c.Replications)
	}
	return n
}

func (t *trial) covers(truth float64) bool {
	return t.Status == result.Converged && float64(t.target.Low) <= truth && truth <= float64(t.target.High)
}

func (t *trial) warned(code string) bool {
	return slices.ContainsFunc(t.Warnings, func(w result.Warning) bool { return w.Code == code })
}

// run takes a study through the same experiment that a coordinator would, and the same result.
func (b *bench) run(s *study.Study) (*trial, error) {
	e, t := experiment.For(s), &trial{}
	length := func(task *pb.Task) float64 {
		if task.Length > 0 {
			return task.Warmup + task.Length
		}
		return task.Warmup + s.Model().Length
	}
	for e.Advance(b); !e.Done(); e.Advance(b) {
		for _, d := range e.Demands() {
			// A wild early forecast is not followed all the way.
			count := min(d.Forecast, 2*d.Used+64)
			if err := b.compute(d.Task, count); err != nil {
				return nil, err
			}
			if d.Task.Phase == pb.Phase_PHASE_PILOT || s.Steady.Method != study.Replications {
				t.effort += float64(count-d.Used) * length(d.Task)
			}
		}
	}
	outcome := e.Outcome()
	summary, err := result.Summarize(result.Run{Study: s, Outcome: outcome, Read: b.read}, nil)
	if err != nil {
		return nil, err
	}
	t.Result = summary.Result
	if s.Steady.Method == study.Replications {
		t.effort += t.count() * length(outcome.Scenarios[0].Quota.Task)
	}
	if len(s.Stop.Targets) > 0 {
		t.target = t.Scenarios[0].Metrics[s.Stop.Targets[0].Metric]
	}
	if i := slices.IndexFunc(t.Comparisons, func(c result.Comparison) bool { return c.Target != nil }); i >= 0 {
		t.target = result.Metric{Mean: t.Comparisons[i].Mean, Low: t.Comparisons[i].Low, High: t.Comparisons[i].High}
	}
	return t, nil
}

// runAll runs studies that differ only in `stop`, on the same replications.
func runAll(seed uint64, texts ...string) ([]*trial, error) {
	var b *bench
	var trials []*trial
	for _, text := range texts {
		s, err := parse(text, seed)
		if err == nil && b == nil {
			b, err = newBench(s)
		}
		if err != nil {
			return nil, err
		}
		t, err := b.run(s)
		if err != nil {
			return nil, err
		}
		trials = append(trials, t)
	}
	return trials, nil
}

// overSeeds runs the studies for the seeds first, first+1, ... It returns each study's trials in that order.
func overSeeds(first uint64, seeds int, texts ...string) ([]trials, error) {
	return overStudies(first, seeds, func(uint64) []string { return texts })
}

// overStudies is overSeeds for studies that depend on the seed.
func overStudies(first uint64, seeds int, texts func(seed uint64) []string) ([]trials, error) {
	results := make([]trials, len(texts(first)))
	for i := range results {
		results[i] = make(trials, seeds)
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for seed := range seeds {
		group.Go(func() error {
			found, err := runAll(first+uint64(seed), texts(first+uint64(seed))...)
			for i, t := range found {
				results[i][seed] = t
			}
			return err
		})
	}
	return results, group.Wait()
}

type trials []*trial

func (all trials) mean(of func(*trial) float64) float64 {
	sum := 0.0
	for _, t := range all {
		sum += of(t)
	}
	return sum / float64(len(all))
}

func (all trials) share(holds func(*trial) bool) float64 {
	return all.mean(func(t *trial) float64 {
		if holds(t) {
			return 1
		}
		return 0
	})
}

// coverage counts a run that did not converge as a miss.
func (all trials) coverage(truth float64) float64 {
	return all.share(func(t *trial) bool { return t.covers(truth) })
}

func (all trials) warnedOf(code string) float64 {
	return all.share(func(t *trial) bool { return t.warned(code) })
}

// sample returns the moments of a metric over many replications.
func sample(text, metric string, seed, count uint64) (*stats.Moments, error) {
	s, err := parse(text, seed)
	if err != nil {
		return nil, err
	}
	b, err := newBench(s)
	if err != nil {
		return nil, err
	}
	var m stats.Moments
	task := experiment.For(s).Demands()[0].Task
	err = b.replicator.Run(context.Background(), task, 0, count, func(next *pb.Batch) error {
		if next.Failure != "" {
			return errors.New(next.Failure)
		}
		for _, x := range batch.Values(next, metric) {
			m.Add(x)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("sampling %s: %w", metric, err)
	}
	return &m, nil
}
