package check

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker"
)

// A subject is the model at one setting of params, seed, warm-up and length.
type subject struct {
	scenario string // the one it is derived from
	setting  string // how it differs from that, for messages
	study    *study.Study
	task     *pb.Task
	// size is the number of replications that screen a claim.
	size uint64
	// guessed marks a setting that the study does not name, at which the model might never end.
	guessed bool
	samples map[span]sample
}

// A span is a range of replications.
type span struct{ first, count uint64 }

// A sample holds the values of a span by metric, with NaN for a missing one.
type sample map[string][]float64

// A modelFailure is a replication that failed.
type modelFailure struct{ scenario, message string }

func (f *modelFailure) Error() string { return f.message }

func newSubject(s *study.Study, scenario string, params study.Params, seed uint64) (*subject, error) {
	variant, err := s.Variant(params, seed)
	if err != nil {
		return nil, err
	}
	sub := &subject{scenario: scenario, study: variant, samples: map[span]sample{}}
	sub.setLength(variant.Scenarios[0].Warmup, 0)
	return sub, nil
}

func (s *subject) setLength(warmup, length float64) {
	s.task = experiment.NewTask(s.study, s.study.Scenarios[0], pb.Phase_PHASE_PRODUCTION, warmup, length, nil)
}

// derive returns the subject with other params or another seed.
func (c *checker) derive(from *subject, params study.Params, seed uint64, setting string) (*subject, error) {
	all := maps.Clone(from.study.Params)
	maps.Copy(all, params)
	s, err := newSubject(c.study, from.scenario, all, seed)
	if err != nil {
		return nil, err
	}
	s.size, s.setting = from.size, setting
	if c.study.Steady.AutoWarmup || c.study.Steady.Method != study.Replications {
		s.setLength(from.task.Warmup, from.task.Length)
	}
	return s, nil
}

// at returns the subject with one param changed.
func (c *checker) at(from *subject, param string, value any) (*subject, error) {
	s, err := c.derive(from, study.Params{param: value}, c.study.Seed,
		fmt.Sprintf("at %s = %s, ", param, study.FormatParam(value)))
	if err == nil {
		s.guessed = true
	}
	return s, err
}

func (s *subject) model() *study.Model { return s.study.Model() }

func (c *checker) replicator(s *subject) (*worker.Replicator, error) {
	return worker.NewReplicator(s.study.Proto(), s.study.LocalFiles(), c.options.Warn)
}

// screening is the span that screens claims.
func (s *subject) screening() span {
	if s.model().Deterministic {
		return span{0, 1}
	}
	return span{0, s.size}
}

// confirming is the fresh span that judges the claims in doubt.
func (s *subject) confirming() span { return span{s.size, confirmFactor * s.size} }

// sample returns the values of a span, which it computes on all workers the first time.
func (c *checker) sample(s *subject, of span) (sample, error) {
	if s.model().Deterministic {
		of = s.screening()
	}
	if values, ok := s.samples[of]; ok {
		return values, nil
	}
	ctx := c.ctx
	patience := time.Minute + 100*time.Duration(of.count)*c.pace
	if s.guessed {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	parts := make([][]*pb.Batch, c.slotsFor(s, of.count))
	var group errgroup.Group
	for i := range uint64(len(parts)) {
		from, to := of.first+i*of.count/uint64(len(parts)), of.first+(i+1)*of.count/uint64(len(parts))
		group.Go(func() error {
			r, err := c.replicator(s)
			if err != nil {
				return err
			}
			return errors.Join(r.Run(ctx, s.task, from, to-from, keep(&parts[i])), r.Close())
		})
	}
	if err := group.Wait(); ctx.Err() != nil && c.ctx.Err() == nil {
		return nil, &modelFailure{s.scenario,
			fmt.Sprintf("%sthe model did not end within %v", s.setting, patience.Round(time.Second))}
	} else if err != nil {
		return nil, err
	}
	values, err := s.collect(of, slices.Concat(parts...))
	if err == nil {
		s.samples[of] = values
	}
	return values, err
}

// slots is the number of replications that may run at once.
func (c *checker) slots() int {
	if p := c.study.Model().Program; p != nil {
		return max(c.options.Workers/p.CPUs, 1)
	}
	return max(c.options.Workers, 1)
}

// slotsFor shares out work that is long enough to pay for starting a program.
func (c *checker) slotsFor(s *subject, count uint64) int {
	slots, worthwhile := c.slots(), 10*time.Millisecond
	if s.model().Program != nil {
		worthwhile = 200 * time.Millisecond
	}
	if s.task.Length == 0 {
		slots = min(slots, int(time.Duration(count)*c.pace/worthwhile))
	}
	return max(min(slots, int(count)), 1)
}

func keep(batches *[]*pb.Batch) func(*pb.Batch) error {
	return func(b *pb.Batch) error {
		*batches = append(*batches, b)
		return nil
	}
}

// collect turns batches, in order, into a sample, or returns the first failure among them.
func (s *subject) collect(of span, batches []*pb.Batch) (sample, error) {
	values := sample{}
	for _, b := range batches {
		if b.Failure != "" {
			return nil, &modelFailure{s.scenario,
				fmt.Sprintf("%sreplication %d failed: %s", s.setting, b.First, b.Failure)}
		}
		for _, column := range b.Columns {
			if values[column.Name] == nil {
				values[column.Name] = slices.Repeat([]float64{math.NaN()}, int(of.count))
			}
			for i, v := range column.Values {
				if !batch.Missing(v) {
					values[column.Name][b.First-of.first+uint64(i)] = v
				}
			}
		}
	}
	return values, nil
}

func (s sample) metrics() []string { return slices.Sorted(maps.Keys(s)) }

// minus returns the paired differences of a metric.
func (s sample) minus(other sample, metric string) []float64 {
	a, b := s[metric], other[metric]
	if len(a) == 0 || len(b) == 0 {
		return nil
	}
	// A deterministic model has one value, which stands for all.
	differences := make([]float64, max(len(a), len(b)))
	for i := range differences {
		differences[i] = a[min(i, len(a)-1)] - b[min(i, len(b)-1)]
	}
	return differences
}

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
