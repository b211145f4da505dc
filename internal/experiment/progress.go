package experiment

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	maxProgressTargets  = 24
	maxProgressWarnings = 8
	// A metric without any value is worth a word after this many replications.
	valuelessAfter = 20
	// Identical values are worth one when a constant target is, since a log gives each code once.
	identicalAfter = 10
)

// Progress describes the experiment as it stands.
func (e *Experiment) Progress() *pb.Progress {
	p := &pb.Progress{Scenarios: uint32(len(e.arms))}
	var open, done []*arm
	var slowest *arm
	var furthest uint64
	for _, a := range e.arms {
		p.Replications += a.spent + a.round.used + a.cursor.used
		if !a.running() {
			done = append(done, a)
			continue
		}
		open = append(open, a)
		if d, ok := a.demand(); ok && d.Forecast-d.Used > furthest {
			slowest, furthest = a, d.Forecast-d.Used
		}
	}
	p.ScenariosDone = uint32(len(done))
	if e.prepared && !slices.ContainsFunc(open, func(a *arm) bool { return a.needed() == 0 || a.contending }) {
		p.Forecast = p.Replications
		for _, d := range e.Demands() {
			p.Forecast += d.Forecast - d.Used
		}
	}
	if slowest != nil {
		p.Holding = slowest.holding()
		if len(e.arms) > 1 {
			p.Holding = fmt.Sprintf("in scenario %q, %s", slowest.scenario.Name, p.Holding)
		}
	}
	for _, a := range append(open, done...) {
		if len(p.Targets) < maxProgressTargets {
			a.addProgress(p)
		}
	}
	p.Targets = p.Targets[:min(len(p.Targets), maxProgressTargets)]
	p.Warnings = p.Warnings[:min(len(p.Warnings), maxProgressWarnings)]
	return p
}

func (a *arm) addProgress(p *pb.Progress) {
	if a.long != nil {
		p.Targets = append(p.Targets, a.long.progress()...)
		p.Warnings = append(p.Warnings, a.long.warnings...)
	}
	warn := func(code, message string) {
		p.Warnings = append(p.Warnings, &pb.Warning{Code: code, Message: message, Scenario: a.scenario.Name})
	}
	if a.sameness.holds() && a.cursor.used >= identicalAfter {
		warn(warning.ConstantMetric, IdenticalValues(a.cursor.used))
	}
	shown := a.targets
	if len(shown) == 0 {
		shown = a.gauges
	}
	for _, g := range shown {
		interval := g.mean.Estimate().Interval(a.study.TargetConfidence())
		t := &pb.TargetProgress{
			Scenario: a.scenario.Name, Metric: g.label(), N: g.mean.Sample.N(), Mean: interval.Mean,
			HalfWidth: interval.HalfWidth,
		}
		p.Targets = append(p.Targets, t)
		if t.N == 0 && a.cursor.used >= valuelessAfter {
			warn(warning.Missing,
				fmt.Sprintf("%s has had no value in any of %d replications. The run goes on until it has, "+
					"or until `max`", g.label(), a.cursor.used))
		}
		if g.monitor == nil {
			continue
		}
		assessment := g.assess()
		t.Goal, t.Met = assessment.Goal, assessment.Met
		for _, w := range assessment.Warnings {
			warn(w.Code, g.label()+" "+w.Message)
		}
	}
}
