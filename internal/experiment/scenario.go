package experiment

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// shownMetrics are followed for display in a run without targets.
const shownMetrics = 3

// A scenarioRun is one scenario's part of an experiment.
type scenarioRun struct {
	study    *study.Study
	scenario *study.Scenario
	warmup   float64

	// These are nil unless the study calls for them.
	pilot     pilot
	long      *longRun
	bootstrap *bootstrap
	// round reads the present round's task, and spent counts the earlier rounds' replications.
	round cursor
	spent uint64

	cursor   cursor
	min, max uint64
	once     bool
	// estimators is nil until production starts.
	estimators *study.Estimators
	trackers   []*tracker // all of them
	targets    []*tracker // those that must be met
	reported   reported
	// probed follow the metrics that a pilot watched, and that no other tracker does.
	probed   []*tracker
	sameness Sameness
	standing

	forecastAt, forecastOf uint64

	status  pb.Status
	reason  string
	failure *pb.Failure
	refusal error
}

func newScenarioRun(s *study.Study, c *study.Scenario) *scenarioRun {
	return &scenarioRun{
		study: s, scenario: c, warmup: c.Warmup, status: pb.Status_STATUS_RUNNING, pilot: newPilot(s, c),
	}
}

func (sr *scenarioRun) running() bool { return sr.status == pb.Status_STATUS_RUNNING }

// startProduction sets up the estimators. The baseline's are set up first.
func (sr *scenarioRun) startProduction(baseline *scenarioRun, once bool) {
	s, c := sr.study, sr.scenario
	sr.cursor = cursor{task: NewTask(s, c, pb.Phase_PHASE_PRODUCTION, sr.warmup, 0, nil)}
	sr.min, sr.max, sr.once = s.Stop.Min, s.Stop.Max, once
	if once {
		sr.min, sr.max = s.Stride(), s.Stride()
	}
	sr.estimators = s.Estimators(c, 0)
	for _, t := range s.Stop.Targets {
		if !t.Open {
			sr.followTarget(t)
		}
	}
	for _, t := range s.Stop.Differences {
		if !t.Open {
			sr.followDifference(t, baseline)
		}
	}
	if s.Stop.Replications > 0 {
		sr.followForDisplay()
	}
	if sr.pilot != nil {
		sr.probeEstimates()
	}
	sr.await()
}

func (sr *scenarioRun) followTarget(t study.Target) {
	sr.follow(&tracker{Estimator: sr.estimators.Of(t.Metric), metric: t.Metric, rule: sr.estimators.Rule(t)})
}

func (sr *scenarioRun) followDifference(t study.Target, baseline *scenarioRun) {
	e := sr.estimators
	if sr == baseline {
		sr.follow(&tracker{Estimator: e.Uncontrolled(t.Metric), metric: t.Metric})
		return
	}
	sr.follow(&tracker{
		Estimator: e.Difference(t.Metric, baseline.estimators), metric: t.Metric, difference: true,
		rule: e.DifferenceRule(t),
	})
}

// probeEstimates follows the metrics behind the estimates that matter, since a transient biases those too.
func (sr *scenarioRun) probeEstimates() {
	for _, name := range sr.study.Watched() {
		if e := sr.scenario.Estimate(name); e != nil {
			for _, metric := range e.Metrics {
				sr.probed = append(sr.probed, &tracker{Estimator: sr.estimators.Of(metric), metric: metric})
			}
		}
	}
}

func (sr *scenarioRun) followForDisplay() {
	e, metrics := sr.estimators, sr.scenario.Model.Metrics
	for _, own := range sr.scenario.Estimates[:min(len(sr.scenario.Estimates), shownMetrics)] {
		if own.Smooth {
			sr.follow(&tracker{Estimator: e.Uncontrolled(own.Name), metric: own.Name})
		}
	}
	for _, metric := range metrics[:min(len(metrics), shownMetrics)] {
		sr.follow(&tracker{Estimator: e.Uncontrolled(metric), metric: metric})
	}
	if metrics == nil && sr.pilot != nil {
		for _, curve := range sr.pilot.evidence().GetCurves() {
			sr.probed = append(sr.probed, &tracker{Estimator: e.Of(curve.Metric), metric: curve.Metric})
		}
	}
}

func (sr *scenarioRun) follow(tr *tracker) {
	sr.trackers = append(sr.trackers, tr)
	if tr.rule != nil {
		sr.targets = append(sr.targets, tr)
	}
}

// observe counts the ready replication. The baseline has counted its own already.
func (sr *scenarioRun) observe(baseline *scenarioRun) {
	if sr.estimators != nil {
		sr.estimators.Row.Move(sr.cursor.batch, sr.cursor.used)
	}
	if sr.scenario.Model.Program != nil && sr.estimators != nil {
		sr.sameness.Observe(sr.cursor.batch, sr.cursor.used)
		sr.noteReported(baseline)
	}
	for _, tr := range sr.probed {
		tr.Add()
	}
	for _, tr := range sr.trackers {
		tr.Add()
	}
	sr.cursor.used++
}

// decide retires the scenario if it has enough, unless another needs it to go on.
func (sr *scenarioRun) decide(wanted bool) {
	used := sr.cursor.used
	switch {
	case used < sr.min:
	case sr.infeasible:
		sr.retire(pb.Status_STATUS_INFEASIBLE, sr.dropped)
	case sr.once:
		sr.retire(pb.Status_STATUS_COMPLETED, "The model draws no random number, so it ran once.")
	case sr.study.Stop.Replications > 0 || sr.estimators == nil:
		sr.retire(pb.Status_STATUS_COMPLETED, fmt.Sprintf("The fixed count of %d is done.", used))
	case wanted && used < sr.max:
	case sr.dropped != "":
		sr.retire(pb.Status_STATUS_CONVERGED, sr.dropped)
	case !sr.contending && sr.feasible && len(sr.study.Stop.Targets) == 0:
		sr.retire(pb.Status_STATUS_CONVERGED, "It meets the constraints.")
	case !sr.contending && sr.targetsMet():
		sr.retire(pb.Status_STATUS_CONVERGED, "The targets are met.")
	case used >= sr.max:
		sr.retire(pb.Status_STATUS_LIMIT,
			fmt.Sprintf("The limit of %d replications (`max`) came first: %s.", used, sr.obstacle()))
	}
}

func (sr *scenarioRun) targetsMet() bool {
	for _, tr := range sr.targets {
		if !tr.met() {
			return false
		}
	}
	return len(sr.reported.patterns) == 0
}

func (sr *scenarioRun) retire(status pb.Status, reason string) {
	sr.status, sr.reason = status, reason
	sr.cursor.batch, sr.cursor.end = nil, 0
	sr.reported.batch, sr.reported.unseen = nil, nil
	if sr.estimators != nil {
		sr.estimators.Row.Release()
	}
}

// needed forecasts the count that meets the targets; 0 if there is no telling.
func (sr *scenarioRun) needed() uint64 {
	if used := sr.cursor.used; sr.forecastAt != used {
		sr.forecastAt, sr.forecastOf = used, sr.min
		for _, tr := range sr.targets {
			n := tr.needed(used)
			sr.forecastOf = max(sr.forecastOf, n)
			if n == 0 {
				sr.forecastOf = 0
				break
			}
		}
	}
	return sr.forecastOf
}

func (sr *scenarioRun) demand() (Demand, bool) {
	if !sr.running() || sr.failure != nil || sr.refusal != nil {
		return Demand{}, false
	}
	if stage := sr.stage(); stage != nil {
		q := stage.quota()
		return Demand{Task: q.Task, Used: sr.round.used, Forecast: q.Count, Limit: q.Count}, true
	}
	used, forecast := sr.cursor.used, sr.needed()
	if forecast == 0 || sr.contending {
		forecast = max(forecast, used+used/2)
	}
	if sr.contending {
		forecast = max(forecast, sr.study.Select.FirstStage*sr.study.Stride())
	}
	return Demand{Task: sr.cursor.task, Used: used, Forecast: min(max(forecast, sr.min, used+1), sr.max),
		Limit: sr.max}, sr.cursor.task != nil
}

// obstacle says what keeps the scenario going, as a clause.
func (sr *scenarioRun) obstacle() string {
	if stage := sr.stage(); stage != nil {
		return stage.obstacle()
	}
	switch {
	case sr.cursor.task == nil:
		return "the other scenarios' pilots are running"
	case sr.min == sr.max && sr.cursor.used < sr.max:
		return fmt.Sprintf("the count is fixed at %d", sr.max)
	case sr.contending && sr.doubt != nil && sr.doubt() != "":
		return sr.doubt()
	case sr.contending && 2*(sr.screened+sr.study.Select.FirstStage) < sr.cursor.used/sr.study.Stride():
		return fmt.Sprintf("the best scenario is not yet clear, and only %d of %d observations have a value of %s in "+
			"every scenario that is left",
			sr.screened, sr.cursor.used/sr.study.Stride(), sr.study.Select.Metric)
	case sr.contending && sr.unvaried:
		return "its difference from another scenario has never varied, " +
			"and `select.rarest` says how long to wait for that"
	case sr.contending:
		return "the best scenario is not yet clear"
	case len(sr.reported.patterns) > 0:
		return fmt.Sprintf("no metric fits %q", sr.reported.patterns[0])
	}
	var worst *tracker
	var most uint64
	for _, tr := range sr.targets {
		// Without a forecast, 0 wraps round to be the worst.
		if n := tr.needed(sr.cursor.used) - 1; !tr.met() && (worst == nil || n > most) {
			worst, most = tr, n
		}
	}
	switch {
	case worst == nil && sr.cursor.used < sr.min:
		return fmt.Sprintf("`min` is %d", sr.min)
	case worst == nil:
		return "the differences from it are not yet precise enough"
	case worst.N() < 2:
		return worst.label() + " has too few values for an interval"
	case math.IsNaN(worst.verdict().Interval.HalfWidth):
		return worst.label() + " has no finite interval yet"
	case worst.verdict().Guard != "":
		return fmt.Sprintf("the interval of %s is narrow enough, but %s", worst.label(), worst.verdict().Guard)
	}
	return fmt.Sprintf("the interval of %s is wider than its target", worst.label())
}
