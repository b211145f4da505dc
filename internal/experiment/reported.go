package experiment

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/suggest"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// A program's metrics are not known in advance. One that the run waits for is worth a word if it has
	// not been reported by absentWordAt replications, and ends the run if it has not by absentCheckAt.
	absentWordAt  = 10
	absentCheckAt = 200
)

// reported follows which metrics a program has reported.
type reported struct {
	// awaited are the metrics that the stop depends on, and patterns the targets, that none has yet answered.
	awaited, patterns []string
	seen              map[string]bool
	// unseen are the columns of batch whose metric no replication has had.
	batch  *pb.Batch
	unseen []*pb.Column

	silence silence
}

// await lists what the stop depends on. No metric has an estimate without the controls, so they count too.
func (sr *scenarioRun) await() {
	s, c, r := sr.study, sr.scenario, &sr.reported
	r.seen = map[string]bool{}
	if c.Model.Program != nil {
		r.awaited = c.MetricsBehind(s.Watched())
		for _, control := range c.Controls {
			r.awaited = append(r.awaited, control.Metric)
		}
	}
	for _, t := range slices.Concat(s.Stop.Targets, s.Stop.Differences) {
		fits := func(e *study.Estimate) bool { return study.Matches(t.Metric, e.Name) }
		if t.Open && !slices.ContainsFunc(c.Estimates, fits) {
			r.patterns = append(r.patterns, t.Metric)
		}
	}
}

// noteReported looks for new metrics in the ready replication.
func (sr *scenarioRun) noteReported(baseline *scenarioRun) {
	sr.noteSilence()
	r, cursor := &sr.reported, &sr.cursor
	if r.batch != cursor.batch {
		r.batch = cursor.batch
		r.unseen = slices.DeleteFunc(slices.Clone(r.batch.Columns), func(c *pb.Column) bool { return r.seen[c.Name] })
	}
	if len(r.unseen) == 0 {
		return
	}
	r.unseen = slices.DeleteFunc(r.unseen, func(c *pb.Column) bool {
		if !batch.IsAbsent(c.Values[cursor.used-r.batch.First]) {
			sr.noteMetric(c.Name, baseline)
		}
		return r.seen[c.Name]
	})
}

// noteMetric takes a metric that the program reports for the first time.
func (sr *scenarioRun) noteMetric(name string, baseline *scenarioRun) {
	r := &sr.reported
	r.seen[name] = true
	r.awaited = slices.DeleteFunc(r.awaited, func(metric string) bool { return metric == name })
	r.patterns = slices.DeleteFunc(r.patterns, func(pattern string) bool { return study.Matches(pattern, name) })
	if sr.scenario.Estimate(name) != nil {
		sr.refusal = fmt.Errorf(
			"the program reports a metric %q, and `estimates` has that name too. Rename the estimate", name)
		return
	}
	followed, watched := len(sr.trackers), sr.study.Stop
	named := func(t study.Target) bool { return t.Metric == name && !t.Open }
	if t, ok := study.TargetOn(watched.Targets, name); ok && !slices.ContainsFunc(watched.Targets, named) {
		sr.followTarget(t)
	}
	if t, ok := study.TargetOn(watched.Differences, name); ok && !slices.ContainsFunc(watched.Differences, named) {
		sr.followDifference(t, baseline)
	}
	if sr.cursor.used%sr.study.Stride() != 0 {
		// The metric was absent from the first of this pair, and the new estimators must count that too.
		row := &sr.estimators.Row
		row.Release()
		for _, tr := range sr.trackers[followed:] {
			tr.Add()
		}
		row.Move(sr.cursor.batch, sr.cursor.used)
	}
}

// checkReported returns an error if the run still waits for a metric.
func (sr *scenarioRun) checkReported() error {
	r := &sr.reported
	if len(r.awaited)+len(r.patterns) == 0 {
		return nil
	}
	names := slices.Sorted(maps.Keys(r.seen))
	if len(r.awaited) == 0 {
		return fmt.Errorf("none of the first %d replications reported a metric that fits %q. %s",
			sr.cursor.used, r.patterns[0], strings.TrimSuffix(suggest.Nearest(r.patterns[0], names), "."))
	}
	return fmt.Errorf("none of the first %d replications reported the metric %q. "+
		"%s A model can return it as null where it has no value",
		sr.cursor.used, r.awaited[0], suggest.Nearest(r.awaited[0], names))
}
