// Package experiment decides which replications a study needs and when it has
// enough. It has no clock, I/O or goroutine, and sees results in index order
// only, so its state is a function of the study and the stored values.
//
// All scenarios go forward in step, one replication index at a time. That gives
// differences, selection and the first failure one defined order.
package experiment

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Source holds the results so far.
type Source interface {
	// From returns a batch of the task that contains the replication, which may
	// be a failure, or nil if it is not there yet. The batch must not change later.
	From(key string, replication uint64) *pb.Batch
}

// Demand is a task of which more is wanted.
type Demand struct {
	Task *pb.Task
	// Used replications are counted. Forecast is the expected total, and no more
	// than Limit can be wanted: Used < Forecast ≤ Limit.
	Used, Forecast, Limit uint64
}

// Experiment is one run of a study. It is not safe for concurrent use.
type Experiment struct {
	study     *study.Study
	scenarios []*scenarioRun
	// active are the scenarios that still take production replications, of which each has used the same number.
	active   []*scenarioRun
	prepared bool
	// resampling is set once production is over.
	resampling bool
	selector   screener

	status  pb.Status
	reason  string
	failure *pb.Failure
}

// New starts an experiment.
func New(submission *pb.Submission) (*Experiment, error) {
	s, err := study.Decode(submission.GetStudy())
	if err != nil {
		return nil, err
	}
	if len(submission.GetReplay()) > 0 {
		return newReplay(s, submission.Replay)
	}
	return For(s), nil
}

// For starts an experiment on a study that is already decoded.
func For(s *study.Study) *Experiment {
	e := &Experiment{study: s, status: pb.Status_STATUS_RUNNING}
	for _, c := range s.Scenarios {
		e.scenarios = append(e.scenarios, newScenarioRun(s, c))
	}
	e.prepare(nothing{})
	return e
}

type nothing struct{}

func (nothing) From(string, uint64) *pb.Batch { return nil }

func newReplay(s *study.Study, quotas []*pb.Quota) (*Experiment, error) {
	e := &Experiment{study: s, status: pb.Status_STATUS_RUNNING, prepared: true, resampling: true}
	seen := map[string]*scenarioRun{}
	for _, q := range quotas {
		c := s.Scenario(q.GetTask().GetScenario())
		if c == nil || (seen[c.Name] != nil) != (q.Task.Resample != nil) {
			return nil, fmt.Errorf("the replay names scenario %q twice, or the study does not have it",
				q.GetTask().GetScenario())
		}
		if err := checkTask(s, c, q); err != nil {
			return nil, err
		}
		if q.Task.Resample != nil {
			seen[c.Name].replayResample(q)
			continue
		}
		sr := &scenarioRun{
			study: s, scenario: c, status: pb.Status_STATUS_COMPLETED, cursor: cursor{task: q.Task}, min: q.Count,
			max: q.Count,
		}
		e.scenarios, seen[c.Name] = append(e.scenarios, sr), sr
		if q.Count > 0 {
			sr.status = pb.Status_STATUS_RUNNING
			e.active = append(e.active, sr)
		}
	}
	e.Advance(nothing{})
	return e, nil
}

// Study returns the study.
func (e *Experiment) Study() *study.Study { return e.study }

// Done reports whether the experiment has ended.
func (e *Experiment) Done() bool { return e.status != pb.Status_STATUS_RUNNING }

// Advance counts as many results as it can.
func (e *Experiment) Advance(source Source) {
	if !e.prepared && !e.Done() {
		e.prepare(source)
	}
	for e.prepared && !e.Done() && len(e.active) > 0 && e.step(source) {
	}
	if e.prepared && !e.Done() && len(e.active) == 0 && e.resample(source) {
		e.conclude()
	}
}

// prepare runs the work that is done in rounds. Production waits for all of it.
func (e *Experiment) prepare(source Source) {
	earlierDone := true
	for i, sr := range e.scenarios {
		done := sr.ruleOutUnsettled() || sr.advanceRounds(source) || sr.ruleOutUnsettled()
		if earlierDone && (sr.failure != nil || sr.refusal != nil) {
			// How far the later scenarios got is a matter of timing, so it is dropped.
			for j := i + 1; j < len(e.scenarios); j++ {
				e.scenarios[j] = newScenarioRun(e.study, e.scenarios[j].scenario)
			}
			e.fail(sr)
			return
		}
		earlierDone = earlierDone && done
	}
	e.prepared = earlierDone
	if e.prepared {
		e.startProduction()
	}
}

func (e *Experiment) startProduction() {
	s := e.study
	coupled := s.Select != nil || len(s.Stop.Differences) > 0
	random := slices.ContainsFunc(e.scenarios, func(sr *scenarioRun) bool { return !sr.scenario.Model.Deterministic })
	for _, sr := range e.scenarios {
		if sr.long == nil && sr.running() {
			sr.startProduction(e.scenarios[0], sr.scenario.Model.Deterministic && (!coupled || !random))
			e.active = append(e.active, sr)
		}
	}
	if s.Select != nil && len(e.active) > 0 {
		e.selector = newSelector(s, e.scenarios, random)
	}
}

// step counts the next replication of every active scenario, if all are there.
func (e *Experiment) step(source Source) bool {
	for _, sr := range e.active {
		if !sr.cursor.ready(source) {
			return false
		}
		sr.failure = sr.cursor.failure()
		if sr.failure != nil {
			e.fail(sr)
			return false
		}
	}
	for _, sr := range e.active {
		sr.observe(e.scenarios[0])
	}
	used := e.active[0].cursor.used
	if err := e.checkSilence(used); err != nil {
		e.active[0].refusal = err
	}
	for _, sr := range e.active {
		if used == absentCheckAt && sr.refusal == nil {
			sr.refusal = sr.checkReported()
		}
		if sr.refusal != nil {
			e.fail(sr)
			return false
		}
	}
	if !e.study.Antithetic || used%2 == 0 || used == e.active[0].max {
		e.decide()
	}
	return true
}

// decide retires the scenarios that have enough. The baseline comes last,
// since it goes on for as long as a difference from it is open.
func (e *Experiment) decide() {
	if e.selector != nil {
		e.selector.screen()
	}
	others, retired := false, false
	for _, sr := range slices.Backward(e.active) {
		sr.decide(sr == e.scenarios[0] && others && len(e.study.Stop.Differences) > 0)
		others, retired = others || sr.running(), retired || !sr.running()
	}
	if retired {
		e.active = slices.DeleteFunc(e.active, func(sr *scenarioRun) bool { return !sr.running() })
	}
}

// Halt ends the experiment where it stands, as STATUS_LIMIT (its time is up)
// or STATUS_INTERRUPTED. It does nothing to one that has ended.
func (e *Experiment) Halt(status pb.Status) {
	if e.Done() {
		return
	}
	reason := "The run was interrupted."
	if status == pb.Status_STATUS_LIMIT {
		reason = fmt.Sprintf("The time limit of %s came first.", e.study.Stop.Time)
	}
	e.end(status, reason)
}

func (e *Experiment) end(status pb.Status, reason string) {
	e.status, e.reason = status, reason
	for _, sr := range e.scenarios {
		if sr.running() {
			sr.retire(status, reason)
		}
	}
	e.active = nil
}

func (e *Experiment) fail(sr *scenarioRun) {
	where := ""
	if len(e.scenarios) > 1 {
		where = fmt.Sprintf(" in scenario %q", sr.scenario.Name)
	}
	var reason string
	e.failure = sr.failure
	switch {
	case sr.failure == nil:
		reason = fmt.Sprintf("The run cannot go on%s: %v.", where, sr.refusal)
	case sr.failure.Task.Resample != nil:
		reason = fmt.Sprintf("Replication %d failed%s, on a resampled copy of %s.", sr.failure.Replication, where,
			sr.failure.Task.Resample.Source)
	case sr.failure.Task.Phase == pb.Phase_PHASE_PILOT:
		reason = fmt.Sprintf("Pilot replication %d failed%s.", sr.failure.Replication, where)
	default:
		reason = fmt.Sprintf("Replication %d failed%s.", sr.failure.Replication, where)
	}
	sr.retire(pb.Status_STATUS_FAILED, reason)
	e.end(pb.Status_STATUS_INTERRUPTED, "Another scenario failed.")
	e.status, e.reason = pb.Status_STATUS_FAILED, reason
}

// Demands lists the tasks of which more is wanted, in the study's order.
func (e *Experiment) Demands() []Demand {
	var demands []Demand
	for _, sr := range e.scenarios {
		if d, ok := sr.demand(); ok {
			demands = append(demands, d)
		} else if sr.bootstrap != nil && !e.Done() {
			demands = append(demands, sr.bootstrap.demands()...)
		}
	}
	if len(e.study.Stop.Differences) > 0 && len(e.active) > 0 && e.active[0] == e.scenarios[0] {
		for _, d := range demands[1:] {
			demands[0].Forecast = min(max(demands[0].Forecast, d.Forecast), demands[0].Limit)
		}
	}
	return demands
}
