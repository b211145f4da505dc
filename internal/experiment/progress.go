package experiment

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/study"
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
	p := &pb.Progress{Scenarios: uint32(len(e.scenarios))}
	var open, done []*scenarioRun
	var slowest *scenarioRun
	var furthest uint64
	for _, sr := range e.scenarios {
		p.Replications += sr.spent + sr.round.used + sr.cursor.used
		if !sr.running() {
			done = append(done, sr)
			continue
		}
		open = append(open, sr)
		if d, ok := sr.demand(); ok && d.Forecast-d.Used > furthest {
			slowest, furthest = sr, d.Forecast-d.Used
		}
	}
	p.ScenariosDone = uint32(len(done))
	if e.prepared && !slices.ContainsFunc(open, func(sr *scenarioRun) bool {
		return sr.needed() == 0 || sr.contending
	}) {
		p.Forecast = p.Replications
		for _, d := range e.Demands() {
			p.Forecast += d.Forecast - d.Used
		}
	}
	e.addLengths(p)
	e.addResamples(p)
	if slowest != nil {
		p.Holding = slowest.obstacle()
		if len(e.scenarios) > 1 {
			p.Holding = fmt.Sprintf("in scenario %q, %s", slowest.scenario.Name, p.Holding)
		}
	}
	for _, sr := range append(open, done...) {
		if len(p.Targets) < maxProgressTargets {
			sr.addProgress(p)
		}
	}
	p.Targets = p.Targets[:min(len(p.Targets), maxProgressTargets)]
	p.Warnings = p.Warnings[:min(len(p.Warnings), maxProgressWarnings)]
	return p
}

// addLengths gives the measure of progress that long runs have in place of a count.
func (e *Experiment) addLengths(p *pb.Progress) {
	if e.study.Steady.Method == study.Replications {
		return
	}
	toCome := 0.0
	for _, sr := range e.scenarios {
		if sr.long == nil {
			toCome = math.NaN()
			continue
		}
		p.LengthDone += sr.long.simulated
		toCome += sr.long.toCome()
	}
	if !math.IsNaN(toCome) {
		p.LengthForecast = p.LengthDone + toCome
	}
}

func (sr *scenarioRun) addProgress(p *pb.Progress) {
	if sr.long != nil {
		p.Targets = append(p.Targets, sr.long.progress()...)
		p.Warnings = append(p.Warnings, sr.long.warnings...)
	}
	warn := func(code, message string) {
		p.Warnings = append(p.Warnings, &pb.Warning{Code: code, Message: message, Scenario: sr.scenario.Name})
	}
	if sr.sameness.Holds() && sr.cursor.used >= identicalAfter {
		warn(warning.ConstantMetric, IdenticalValues(sr.cursor.used))
	}
	if sr.running() && sr.cursor.used >= absentWordAt {
		if absent := sr.checkReported(); absent != nil {
			warn(warning.Missing, absent.Error())
		}
	}
	shown := sr.targets
	if len(shown) == 0 {
		shown = sr.trackers
	}
	for _, tr := range shown {
		interval := tr.Summary(sr.study.TargetConfidence()).Interval()
		t := &pb.TargetProgress{
			Scenario: sr.scenario.Name, Metric: tr.label(), N: tr.N(), Mean: interval.Mean,
			HalfWidth: interval.HalfWidth,
		}
		p.Targets = append(p.Targets, t)
		if t.N == 0 && sr.cursor.used >= valuelessAfter {
			warn(warning.Missing,
				fmt.Sprintf("%s has had no value in any of %d replications. The run goes on until it has, "+
					"or until `max`", tr.label(), sr.cursor.used))
		}
		if tr.rule == nil {
			continue
		}
		assessment := tr.verdict()
		t.Goal, t.Met = assessment.Goal, assessment.Met
		for _, w := range assessment.Warnings {
			warn(w.Code, tr.label()+" "+w.Message)
		}
	}
}
