package check

import (
	"slices"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A rehearsal is the beginning of the study's own run, on the scenarios that are simulated. It is
// the experiment that a coordinator would keep, but is shown only as many replications as the check can afford.
type rehearsal struct {
	*experiment.Experiment
	// shown holds, by the key of each task that has been asked for, how much of it the experiment may see.
	shown map[string]*shownTask
}

type shownTask struct {
	subject *subject
	task    *pb.Task
	count   uint64
}

func (c *checker) newRehearsal() *rehearsal {
	named := map[string]bool{}
	for _, i := range c.expectations() {
		named[c.study.Checks.Expectations[i].Scenario] = true
	}
	for _, e := range c.study.Checks.Equivalent {
		for _, name := range e.Scenarios {
			named[name] = true
		}
	}
	part := *c.study
	part.Scenarios = slices.DeleteFunc(slices.Clone(part.Scenarios), func(s *study.Scenario) bool {
		return !named[s.Name] && !slices.Contains(c.chosen, s)
	})
	return &rehearsal{experiment.For(&part), map[string]*shownTask{}}
}

// From makes a rehearsal an experiment.Source.
func (r *rehearsal) From(key string, replication uint64) *pb.Batch {
	t := r.shown[key]
	if t == nil || replication >= t.count {
		return nil
	}
	b := t.subject.batchOf(t.task, replication)
	if b == nil || batch.End(b) <= t.count {
		return b
	}
	return batch.Slice(b, b.First, t.count)
}

// advance runs all pilots, and production as far as the count that afford gives for each demand.
func (c *checker) advance(r *rehearsal, afford func(experiment.Demand) uint64) error {
	for going := true; going && !r.Done(); r.Advance(r) {
		going = false
		for _, d := range r.Demands() {
			count := d.Limit
			if d.Task.Phase != pb.Phase_PHASE_PILOT {
				count = min(afford(d), d.Limit)
			}
			if r.shown[d.Task.Key] == nil {
				s := c.subjects[d.Task.Scenario]
				r.shown[d.Task.Key] = &shownTask{subject: s, task: s.own(d.Task)}
			}
			if t := r.shown[d.Task.Key]; count > t.count {
				if err := c.compute(t.subject, t.task, count); err != nil {
					return err
				}
				t.count, going = count, true
			}
		}
	}
	return r.failure()
}

// hasProduced reports whether the experiment has seen any of a scenario's production.
func (r *rehearsal) hasProduced(scenario string) bool {
	for _, t := range r.shown {
		if t.subject.scenario == scenario && t.task.Phase == pb.Phase_PHASE_PRODUCTION && t.count > 0 {
			return true
		}
	}
	return false
}

// failure is what would end the study's run, if the rehearsal has met it.
func (r *rehearsal) failure() error {
	outcome := r.Outcome()
	if outcome.Status != pb.Status_STATUS_FAILED {
		return nil
	}
	if f := outcome.Failure; f != nil {
		return &modelFailure{f.Task.Scenario, outcome.Reason + " " + f.Message}
	}
	return &modelFailure{"", outcome.Reason}
}

// summarize ends the rehearsal, and returns what a run that had got so far would show.
func (r *rehearsal) summarize() (*result.Result, error) {
	r.Halt(pb.Status_STATUS_INTERRUPTED)
	summary, err := result.Summarize(result.Run{Study: r.Study(), Outcome: r.Outcome(), Read: r.read}, nil)
	if err != nil {
		return nil, err
	}
	return summary.Result, nil
}

func (r *rehearsal) read(task *pb.Task, first, count uint64, visit func(*pb.Batch) error) error {
	for next := first; next < first+count; {
		b := r.From(task.Key, next)
		if b == nil {
			return nil
		}
		if err := visit(b); err != nil {
			return err
		}
		next = batch.End(b)
	}
	return nil
}
