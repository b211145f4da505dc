package experiment

import (
	"fmt"
	"slices"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Only the first scenarios keep their pilots' curves, so that an outcome stays small.
const maxPilotCurves = 24

// conclude ends an experiment whose scenarios have all stopped by themselves.
func (e *Experiment) conclude() {
	var short []*scenarioRun
	for _, sr := range e.scenarios {
		if sr.status == pb.Status_STATUS_LIMIT {
			short = append(short, sr)
		}
	}
	converged := slices.IndexFunc(e.scenarios, func(sr *scenarioRun) bool {
		return sr.status == pb.Status_STATUS_CONVERGED
	})
	switch {
	case len(e.scenarios) == 1:
		e.end(e.scenarios[0].status, e.scenarios[0].reason)
	case len(short) > 0:
		e.end(pb.Status_STATUS_LIMIT, fmt.Sprintf("%d of %d scenarios fell short, the first being %q. %s",
			len(short), len(e.scenarios), short[0].scenario.Name, short[0].reason))
	case !slices.ContainsFunc(e.scenarios, func(sr *scenarioRun) bool { return !sr.infeasible }):
		e.end(pb.Status_STATUS_INFEASIBLE, "No scenario meets the constraints.")
	case e.selector != nil && len(e.study.Select.Constraints) > 0:
		e.end(pb.Status_STATUS_CONVERGED,
			"One scenario is left that meets the constraints, and the others break one or are beaten.")
	case converged < 0:
		e.end(pb.Status_STATUS_COMPLETED, e.scenarios[0].reason)
	case e.selector != nil:
		e.end(pb.Status_STATUS_CONVERGED, "One scenario is left, and the others are beaten.")
	default:
		e.end(pb.Status_STATUS_CONVERGED, "Every scenario has met its targets.")
	}
}

// Outcome says which replications make up the answer so far.
func (e *Experiment) Outcome() *pb.Outcome {
	o := &pb.Outcome{Status: e.status, Reason: e.reason, Failure: e.failure}
	if e.selector != nil && e.selector.chosen() != nil {
		o.Selected = e.selector.chosen().scenario.Name
	}
	for i, sr := range e.scenarios {
		part := &pb.ScenarioOutcome{Quota: sr.answer(), Status: sr.status, Reason: sr.reason, Feasible: sr.feasible}
		o.Scenarios = append(o.Scenarios, part)
		if sr.bootstrap != nil {
			part.Resamples = sr.bootstrap.quotas()
		}
		short := sr.status == pb.Status_STATUS_LIMIT || sr.status == pb.Status_STATUS_INTERRUPTED
		if short && !sr.contending && sr.needed() > part.Quota.Count {
			part.Needed = sr.needed()
		}
		if sr.caveat != nil {
			o.Warnings = append(o.Warnings, sr.caveat)
		}
		if sr.pilot == nil {
			continue
		}
		part.Pilot = sr.pilot.evidence()
		if part.Pilot != nil && i >= maxPilotCurves {
			part.Pilot = &pb.Pilot{Replications: part.Pilot.Replications, Length: part.Pilot.Length}
		}
		o.Warnings = append(o.Warnings, sr.biasWarnings()...)
	}
	return o
}

func (sr *scenarioRun) answer() *pb.Quota {
	if sr.long != nil && sr.long.answer() != nil {
		return sr.long.answer()
	}
	if sr.cursor.task == nil {
		return &pb.Quota{Task: NewTask(sr.study, sr.scenario, pb.Phase_PHASE_PRODUCTION, sr.warmup, 0, nil)}
	}
	// Half an antithetic pair is no observation.
	return &pb.Quota{Task: sr.cursor.task, Count: sr.cursor.used - sr.cursor.used%sr.study.Stride()}
}

func (sr *scenarioRun) biasWarnings() []*pb.Warning {
	var warnings []*pb.Warning
	seen := map[string]bool{}
	for _, tr := range slices.Concat(sr.trackers, sr.probed) {
		if tr.difference || seen[tr.metric] {
			continue
		}
		seen[tr.metric] = true
		if w := sr.pilot.bias(tr.metric, tr.Summary(sr.study.TargetConfidence()).Interval()); w != nil {
			w.Scenario = sr.scenario.Name
			warnings = append(warnings, w)
		}
	}
	return warnings
}
