package result

import (
	"fmt"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Reader hands visit the stored results first .. first+count-1 of a task, in order.
type Reader func(task *pb.Task, first, count uint64, visit func(*pb.Batch) error) error

// Run is a run that has ended.
type Run struct {
	Study   *study.Study
	Outcome *pb.Outcome
	Read    Reader
	// Platforms are the kinds of machine that computed it.
	Platforms []string
	// Environments are what a user's model loaded there.
	Environments []*pb.Environment
	// Metrics, if not nil, fixes the columns, weights included. A reproduction uses the manifest's.
	Metrics []string
}

// Summary is all that is derived from a run's values.
type Summary struct {
	Result   *Result
	Figures  *Figures
	Manifest *Manifest
}

// Rows are consecutive replications of one scenario.
type Rows struct {
	Scenario string
	*pb.Batch
	// Values has one column for each metric of the run, nil where the batch has none.
	Values [][]float64
}

// A Sink is shown the replications that make up the answer, scenario by scenario.
type Sink interface {
	Start(metrics []string) error
	Add(Rows) error
	AddRow(table *Table, scenario, metric string, numbers []float64) error
}

// Summarize reads a run's values and computes its answer. The sink may be nil.
func Summarize(run Run, sink Sink) (*Summary, error) {
	s, outcome := run.Study, run.Outcome
	if len(outcome.GetScenarios()) != len(s.Scenarios) {
		return nil, fmt.Errorf("the run has %d scenarios, and its study %d", len(outcome.GetScenarios()),
			len(s.Scenarios))
	}
	if run.Metrics == nil {
		var err error
		run.Metrics, err = run.findMetrics()
		if err != nil {
			return nil, err
		}
	}
	if sink != nil {
		if err := sink.Start(run.Metrics); err != nil {
			return nil, err
		}
	}
	r, figures := run.heading(), &Figures{Metrics: []MetricFigures{}, Warmups: []WarmupCurve{}}
	digest, baseline := newDigester(outcome), newBaseline(&run)
	warnings, program := runWarnings(&run), newProgramChecks(&run)
	for i, part := range outcome.Scenarios {
		t := newTally(&run, i, r.Metrics, baseline)
		program.begin(t)
		err := run.read(part.Quota, 0, part.Quota.GetCount(), func(b *pb.Batch) error {
			rows := run.rows(s.Scenarios[i].Name, b)
			digest.add(rows)
			program.add(rows)
			if err := t.add(b); err != nil || sink == nil {
				return err
			}
			return sink.Add(rows)
		})
		if err == nil {
			err = t.addTotals(sink)
		}
		if err == nil && sink != nil {
			err = t.addPercentileTables(sink)
		}
		if err != nil {
			return nil, err
		}
		if i == 0 {
			baseline.entries = t.entries
		}
		r.Scenarios = append(r.Scenarios, t.scenario())
		r.Comparisons = append(r.Comparisons, t.comparisons()...)
		t.addFigures(figures)
		warnings = append(warnings, t.warnings()...)
	}
	warnings = append(warnings, program.warnings()...)
	r.Warnings = condense(warnings, len(s.Scenarios))
	r.Concerns = concernsOf(warnings, len(s.Scenarios))
	figures.keep(r)
	values := digest.finish()
	r.Digest = values.digest
	manifest := newManifest(&run, r, values)
	program.record(r, manifest)
	return &Summary{Result: r, Figures: figures, Manifest: manifest}, nil
}

// read is Read with a check that every replication arrives, once and in order.
func (run *Run) read(q *pb.Quota, first, count uint64, visit func(*pb.Batch) error) error {
	if count == 0 {
		return nil
	}
	next, end := first, first+count
	err := run.Read(q.Task, first, count, func(b *pb.Batch) error {
		if err := batch.Check(b); err != nil {
			return fmt.Errorf("the stored results are damaged: %w", err)
		}
		b = batch.Slice(b, next, end)
		if b.Count == 0 || b.First != next {
			return nil
		}
		next = batch.End(b)
		return visit(b)
	})
	if err == nil && next != end {
		return fmt.Errorf("replication %d of scenario %q is not among the stored results", next, q.Task.GetScenario())
	}
	return err
}

func (run *Run) rows(scenario string, b *pb.Batch) Rows {
	rows := Rows{Scenario: scenario, Batch: b, Values: make([][]float64, len(run.Metrics))}
	for i, metric := range run.Metrics {
		if i < len(b.Columns) && b.Columns[i].Name == metric {
			rows.Values[i] = b.Columns[i].Values
		} else {
			rows.Values[i] = batch.Values(b, metric)
		}
	}
	return rows
}

// findMetrics lists a model's declared metrics, or else, sorted, those that the
// replications of the answer reported and those that the study waits for.
func (run *Run) findMetrics() ([]string, error) {
	metrics, seen := []string{}, map[string]bool{}
	add := func(name string) {
		if !seen[name] {
			metrics, seen[name] = append(metrics, name), true
		}
	}
	if run.Study.Model().Program == nil {
		for _, c := range run.Study.Scenarios {
			for _, name := range c.Model.Metrics {
				add(name)
			}
		}
		for _, c := range run.Study.Scenarios {
			for _, name := range c.Model.Weighted {
				add(name + study.WeightSuffix)
			}
		}
		return metrics, nil
	}
	for _, part := range run.Outcome.Scenarios {
		err := run.read(part.Quota, 0, part.Quota.GetCount(), func(b *pb.Batch) error {
			for _, c := range b.Columns {
				if !seen[c.Name] && slices.ContainsFunc(c.Values, func(v float64) bool { return !batch.IsAbsent(v) }) {
					add(c.Name)
				}
			}
			if len(metrics) > batch.MaxColumns {
				return fmt.Errorf("the model reported over %d different metrics. "+
					"A metric's name must not change from one replication to the next", batch.MaxColumns)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	for _, name := range run.Study.Scenarios[0].MetricsBehind(run.Study.Watched()) {
		add(name)
	}
	slices.Sort(metrics)
	return inDeclaredOrder(run.Study.Model(), metrics), nil
}

func (run *Run) estimates() (names []string) {
	for _, e := range run.Study.Scenarios[0].Estimates {
		names = append(names, e.Name)
	}
	return names
}

// shown lists what has an interval: the columns but for the weights, and then the estimates.
func (run *Run) shown() []string {
	estimates, hidden := run.estimates(), map[string]bool{}
	for _, c := range run.Study.Scenarios {
		for _, name := range c.Model.Weighted {
			hidden[name+study.WeightSuffix] = true
		}
	}
	metrics := slices.DeleteFunc(slices.Clone(run.Metrics), func(name string) bool {
		return hidden[name] || slices.Contains(estimates, name)
	})
	return append(metrics, estimates...)
}

func (run *Run) heading() *Result {
	s, outcome := run.Study, run.Outcome
	r := &Result{
		Name: s.Name, Status: StatusName(outcome.Status), Reason: outcome.Reason,
		Model: s.Model().Kind, Seed: s.Seed, Generator: s.Layout.Name(), Method: s.Steady.Method,
		Rule:       string(s.Stop.Rule),
		Confidence: s.Stop.Confidence, Simultaneous: s.Stop.Simultaneous, Antithetic: s.Antithetic,
		CommonRandomNumbers: s.CommonRandomNumbers, Unit: s.Model().Unit, Comparisons: []Comparison{},
	}
	if f := outcome.Failure; f != nil {
		r.Failure = &Failure{
			Scenario: f.Task.GetScenario(), Phase: "production", Replication: f.Replication, Message: f.Message,
		}
		if f.Task.GetPhase() == pb.Phase_PHASE_PILOT {
			r.Failure.Phase = "pilot"
		}
	}
	r.SampledFiles = SampledFiles(s)
	r.Selection, r.Pooled, r.Metrics = newSelection(s, outcome), s.Pooled, run.shown()
	for _, e := range s.Scenarios[0].Estimates {
		if r.Estimates == nil {
			r.Estimates = map[string]string{}
		}
		r.Estimates[e.Name] = e.Formula
	}
	return r
}

// StatusName spells a status as result.json does.
func StatusName(status pb.Status) string {
	return strings.ToLower(strings.TrimPrefix(status.String(), "STATUS_"))
}
