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
	var short []*arm
	for _, a := range e.arms {
		if a.status == pb.Status_STATUS_LIMIT {
			short = append(short, a)
		}
	}
	converged := slices.IndexFunc(e.arms, func(a *arm) bool { return a.status == pb.Status_STATUS_CONVERGED })
	switch {
	case len(e.arms) == 1:
		e.end(e.arms[0].status, e.arms[0].reason)
	case len(short) > 0:
		e.end(pb.Status_STATUS_LIMIT, fmt.Sprintf("%d of %d scenarios fell short, the first being %q. %s",
			len(short), len(e.arms), short[0].scenario.Name, short[0].reason))
	case converged < 0:
		e.end(pb.Status_STATUS_COMPLETED, e.arms[0].reason)
	case e.selector != nil:
		e.end(pb.Status_STATUS_CONVERGED, "One scenario is left, and the others are beaten.")
	default:
		e.end(pb.Status_STATUS_CONVERGED, "Every scenario has met its targets.")
	}
}

// Outcome says which replications make up the answer so far.
func (e *Experiment) Outcome() *pb.Outcome {
	o := &pb.Outcome{Status: e.status, Reason: e.reason, Failure: e.failure}
	if e.selector != nil && e.selector.best != nil {
		o.Selected = e.selector.best.scenario.Name
	}
	for i, a := range e.arms {
		part := &pb.ScenarioOutcome{Quota: a.answer(), Status: a.status, Reason: a.reason}
		o.Scenarios = append(o.Scenarios, part)
		short := a.status == pb.Status_STATUS_LIMIT || a.status == pb.Status_STATUS_INTERRUPTED
		if short && !a.contending && a.needed() > part.Quota.Count {
			part.Needed = a.needed()
		}
		if a.tied {
			o.Warnings = append(o.Warnings, a.tieWarning())
		}
		if a.pilot == nil {
			continue
		}
		part.Pilot = a.pilot.evidence()
		if part.Pilot != nil && i >= maxPilotCurves {
			part.Pilot = &pb.Pilot{Replications: part.Pilot.Replications, Length: part.Pilot.Length}
		}
		o.Warnings = append(o.Warnings, a.biasWarnings()...)
	}
	return o
}

func (a *arm) answer() *pb.Quota {
	if a.long != nil && a.long.answer() != nil {
		return a.long.answer()
	}
	if a.cursor.task == nil {
		return &pb.Quota{Task: NewTask(a.study, a.scenario, pb.Phase_PHASE_PRODUCTION, a.warmup, 0, nil)}
	}
	// Half an antithetic pair is no observation.
	return &pb.Quota{Task: a.cursor.task, Count: a.cursor.used - a.cursor.used%a.study.Stride()}
}

func (a *arm) biasWarnings() []*pb.Warning {
	var warnings []*pb.Warning
	seen := map[string]bool{}
	for _, g := range slices.Concat(a.gauges, a.probed) {
		if g.difference || seen[g.metric] {
			continue
		}
		seen[g.metric] = true
		if w := a.pilot.bias(g.metric, g.mean.Estimate().Interval(a.study.TargetConfidence())); w != nil {
			w.Scenario = a.scenario.Name
			warnings = append(warnings, w)
		}
	}
	return warnings
}
