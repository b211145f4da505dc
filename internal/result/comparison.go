package result

import (
	"sort"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// baselineValues bounds the memory in which the baseline is held for pairing.
const baselineValues = 4 << 20

// histogramValues is about the room that a replication's histograms take.
const histogramValues = 2048

// A baseline holds a window of the first scenario's values. Most baselines fit
// in one, and are then read once for all scenarios.
type baseline struct {
	run        *Run
	estimators *study.Estimators
	window     []*pb.Batch
	present    *pb.Batch
	// entries are the baseline's own, once it has been read. Long runs are compared with those.
	entries []*entry
}

func newBaseline(run *Run) *baseline {
	return &baseline{run: run, estimators: run.Study.Estimators(run.Study.Scenarios[0], 0)}
}

func (b *baseline) quota() *pb.Quota { return b.run.Outcome.Scenarios[0].Quota }

// move points the baseline's row at a replication.
func (b *baseline) move(index uint64) error {
	if index < b.present.GetFirst() || index >= batch.End(b.present) {
		if err := b.cover(index); err != nil {
			return err
		}
		b.present = b.window[sort.Search(len(b.window), func(i int) bool { return batch.End(b.window[i]) > index })]
	}
	b.estimators.Row.Move(b.present, index)
	return nil
}

// cover moves the window so that it holds a replication.
func (b *baseline) cover(index uint64) error {
	if len(b.window) > 0 && index >= b.window[0].First && index < batch.End(b.window[len(b.window)-1]) {
		return nil
	}
	b.window = nil
	size := max(len(b.run.Metrics), 1)
	if len(b.run.Study.Model().Percentiles) > 0 {
		size += histogramValues
	}
	count := min(b.quota().GetCount()-index, uint64(baselineValues/size))
	return b.run.read(b.quota(), index, count, func(part *pb.Batch) error {
		b.window = append(b.window, &pb.Batch{
			First: part.First, Count: part.Count, Columns: part.Columns, Histograms: part.Histograms,
		})
		return nil
	})
}

func (t *tally) addDifferences(index uint64) error {
	if t.baseline == nil || t.estimators.LongRuns != nil || index >= t.baseline.quota().GetCount() {
		return nil
	}
	if err := t.baseline.move(index); err != nil {
		return err
	}
	for _, e := range t.entries {
		if e.difference != nil {
			e.difference.Add()
		}
	}
	return nil
}

func (t *tally) comparisons() []Comparison {
	var out []Comparison
	for _, e := range t.entries {
		if t.baseline != nil && t.estimators.LongRuns != nil {
			e.difference = t.longRunDifference(e)
		}
		if e.difference != nil && e.difference.N() > 0 {
			out = append(out, t.comparison(e))
		}
	}
	return out
}

func (t *tally) comparison(e *entry) Comparison {
	s := t.run.Study
	d := e.difference.Summary(t.confidence(s.Stop.Differences, e.name))
	c := Comparison{
		Scenario: t.of.Name, Baseline: s.Scenarios[0].Name, Metric: e.name,
		Mean: Number(d.Value), HalfWidth: Number(d.HalfWidth), Low: Number(d.Low), High: Number(d.High),
		Stddev: Number(d.StdDev), N: e.difference.N(), Verdict: Indistinguishable,
	}
	exact := t.of.Model.Deterministic && s.Model().Deterministic
	switch {
	case d.Low > 0 || exact && d.Value > 0:
		c.Verdict = Higher
	case d.High < 0 || exact && d.Value < 0:
		c.Verdict = Lower
	}
	if target, ok := study.TargetOn(s.Stop.Differences, e.name); ok {
		c.Target = newTarget(e.difference, t.estimators.DifferenceRule(target))
	}
	return c
}
