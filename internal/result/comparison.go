package result

import (
	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// baselineValues bounds the memory in which the baseline is held for pairing.
const baselineValues = 4 << 20

// A baseline holds a window of the first scenario's values. Most baselines fit
// in one, and are then read once for all scenarios.
type baseline struct {
	run        *Run
	first, end uint64
	columns    [][]float64
}

func (b *baseline) quota() *pb.Quota { return b.run.Outcome.Scenarios[0].Quota }

// cover moves the window so that it holds a replication.
func (b *baseline) cover(index uint64) error {
	if index >= b.first && index < b.end {
		return nil
	}
	count := min(b.quota().GetCount()-index, uint64(baselineValues/max(len(b.run.Metrics), 1)))
	b.first, b.end, b.columns = index, index+count, make([][]float64, len(b.run.Metrics))
	return b.run.read(b.quota(), index, count, func(part *pb.Batch) error {
		for k, values := range b.run.rows("", part).Values {
			for i := range int(part.Count) {
				b.columns[k] = append(b.columns[k], batch.At(values, i))
			}
		}
		return nil
	})
}

func (t *tally) addDifferences(rows Rows) error {
	base := t.baseline
	if base == nil {
		return nil
	}
	for index := rows.First; index < min(batch.End(rows.Batch), base.quota().GetCount()); index++ {
		if err := base.cover(index); err != nil {
			return err
		}
		for _, c := range t.columns {
			c.difference.Add(batch.At(rows.Values[c.index], int(index-rows.First))-
				base.columns[c.index][index-base.first], nil)
		}
	}
	return nil
}

func (t *tally) comparisons() []Comparison {
	s := t.run.Study
	// Long runs of different lengths do not pair.
	if t.baseline == nil || t.long != nil {
		return nil
	}
	var out []Comparison
	for _, c := range t.columns {
		d := c.difference
		if d.Sample.N() == 0 {
			continue
		}
		m := newMetric(d.Estimate().Interval(t.confidence(s.Stop.Differences, c.metric)), d.StdDev(), d.Sample.N())
		comparison := Comparison{
			Scenario: t.of.Name, Baseline: s.Scenarios[0].Name, Metric: c.metric,
			Mean: m.Mean, HalfWidth: m.HalfWidth, Low: m.Low, High: m.High, Stddev: m.Stddev, N: m.N,
			Verdict: Indistinguishable,
		}
		exact := t.of.Model.Deterministic && s.Model().Deterministic
		if m.Low > 0 || exact && m.Mean > 0 {
			comparison.Verdict = Higher
		} else if m.High < 0 || exact && m.Mean < 0 {
			comparison.Verdict = Lower
		}
		if target, ok := targetOn(s.Stop.Differences, c.metric); ok {
			comparison.Target = newTarget(target.Target, t.assess(target.Target, d))
			comparison.Target.Met = comparison.Target.Met || exact
		}
		out = append(out, comparison)
	}
	return out
}
