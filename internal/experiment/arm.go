package experiment

import (
	"fmt"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/suggest"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// A program's metrics are not known in advance. A target that it has not
	// reported by typoCheckAt replications ends the run if a like name was
	// reported, and by absentCheckAt in any case.
	typoCheckAt   = 10
	absentCheckAt = 200
	// shownMetrics are followed for display in a run without targets.
	shownMetrics = 3
)

// An arm is one scenario's part of an experiment.
type arm struct {
	study    *study.Study
	scenario *study.Scenario
	warmup   float64

	// These are nil unless the study calls for them.
	pilot pilot
	long  *longRun
	// round reads the present round's task, and spent counts the earlier rounds' replications.
	round cursor
	spent uint64

	cursor   cursor
	min, max uint64
	once     bool
	gauges   []*gauge // all of them
	targets  []*gauge // those that must be met
	// paired has one gauge for each difference target; the baseline's give the values to subtract.
	paired []*gauge
	// probed follow what a pilot watched of a program whose study names no metric.
	probed   []*gauge
	sameness sameness
	// contending is set while `select` still needs the scenario.
	contending bool
	// screened counts the observations that `select` could use.
	screened uint64
	beatenBy *arm
	// tied says that it was beaten only for being the later scenario.
	tied bool

	forecastAt, forecastOf uint64

	status  pb.Status
	reason  string
	failure *pb.Failure
	refusal error
}

func newArm(s *study.Study, c *study.Scenario) *arm {
	return &arm{study: s, scenario: c, warmup: c.Warmup, status: pb.Status_STATUS_RUNNING, pilot: newPilot(s, c)}
}

func (a *arm) running() bool { return a.status == pb.Status_STATUS_RUNNING }

func (a *arm) startProduction(compared, once bool) {
	s, c := a.study, a.scenario
	a.cursor = cursor{task: NewTask(s, c, pb.Phase_PHASE_PRODUCTION, a.warmup, 0, nil)}
	a.min, a.max = s.Stop.Min, s.Stop.Max
	a.once = once
	if once {
		a.min, a.max = s.Stride(), s.Stride()
	}
	aim := func(g *gauge, t stats.Target) {
		g.monitor = stats.NewMonitor(s.Stop.Rule, t, s.TargetConfidence())
		a.targets = append(a.targets, g)
	}
	for _, t := range s.Stop.Targets {
		aim(a.follow(t.Metric, estimate.ControlsFor(c, t.Metric)), c.TargetOf(t))
	}
	for _, t := range s.Stop.Differences {
		g := a.follow(t.Metric, nil)
		a.paired = append(a.paired, g)
		if compared {
			g.difference = true
			aim(g, t.Target)
		}
	}
	if len(a.gauges) == 0 && s.Select == nil {
		for _, metric := range c.Model.Metrics[:min(len(c.Model.Metrics), shownMetrics)] {
			a.follow(metric, nil)
		}
		if c.Model.Metrics == nil && a.pilot != nil {
			for _, curve := range a.pilot.evidence().GetCurves() {
				a.probed = append(a.probed, a.newGauge(curve.Metric, estimate.ControlsFor(c, curve.Metric)))
			}
		}
	}
	if c.Model.Metrics == nil {
		// No metric has an estimate without the controls, so the run waits for them as for a target.
		for _, control := range c.Controls {
			a.follow(control.Metric, nil)
		}
	}
}

func (a *arm) follow(metric string, controls []study.Control) *gauge {
	g := a.newGauge(metric, controls)
	a.gauges = append(a.gauges, g)
	return g
}

// observe counts the ready replication. The baseline has counted its own already.
func (a *arm) observe(baseline *arm) {
	pair := 0
	if a.scenario.Model.Program != nil {
		a.sameness.observe(&a.cursor)
	}
	for _, g := range a.probed {
		g.observe(&a.cursor, 0)
	}
	for _, g := range a.gauges {
		if g.difference {
			g.observe(&a.cursor, baseline.paired[pair].value)
			pair++
		} else {
			g.observe(&a.cursor, 0)
		}
	}
	a.cursor.used++
}

// checkReported returns an error if the run waits for a metric that the model does not have.
func (a *arm) checkReported() error {
	for i, metric := range a.cursor.metrics {
		awaited := slices.ContainsFunc(a.gauges, func(g *gauge) bool { return g.column == i && !g.reported })
		if !awaited || a.scenario.Model.Metrics != nil {
			continue
		}
		remedy := suggest.Nearest(metric, a.cursor.reported())
		if a.cursor.used >= absentCheckAt || strings.HasSuffix(remedy, "?") {
			return fmt.Errorf("none of the first %d replications reported the metric %q. "+
				"%s A model can return it as null where it has no value",
				a.cursor.used, metric, remedy)
		}
	}
	return nil
}

// decide retires the scenario if it has enough, unless another needs it to go on.
func (a *arm) decide(wanted bool) {
	used := a.cursor.used
	switch {
	case used < a.min:
	case a.once:
		a.retire(pb.Status_STATUS_COMPLETED, "The model draws no random number, so it ran once.")
	case a.study.Stop.Replications > 0 || len(a.gauges) == 0:
		a.retire(pb.Status_STATUS_COMPLETED, fmt.Sprintf("The fixed count of %d is done.", used))
	case wanted && used < a.max:
	case a.tied:
		a.retire(pb.Status_STATUS_CONVERGED, fmt.Sprintf("Tied with %q, which comes first.", a.beatenBy.scenario.Name))
	case a.beatenBy != nil:
		a.retire(pb.Status_STATUS_CONVERGED, fmt.Sprintf("Beaten by %q.", a.beatenBy.scenario.Name))
	case !a.contending && a.targetsMet():
		a.retire(pb.Status_STATUS_CONVERGED, "The targets are met.")
	case used >= a.max:
		a.retire(pb.Status_STATUS_LIMIT,
			fmt.Sprintf("The limit of %d replications (`max`) came first: %s.", used, a.holding()))
	}
}

func (a *arm) targetsMet() bool {
	for _, g := range a.targets {
		if !g.met() {
			return false
		}
	}
	return true
}

func (a *arm) retire(status pb.Status, reason string) {
	a.status, a.reason = status, reason
	a.cursor.batch, a.cursor.columns, a.cursor.end = nil, nil, 0
}

// needed forecasts the count that meets the targets; 0 if there is no telling.
func (a *arm) needed() uint64 {
	if used := a.cursor.used; a.forecastAt != used {
		a.forecastAt, a.forecastOf = used, a.min
		for _, g := range a.targets {
			n := g.needed(used)
			a.forecastOf = max(a.forecastOf, n)
			if n == 0 {
				a.forecastOf = 0
				break
			}
		}
	}
	return a.forecastOf
}

func (a *arm) demand() (Demand, bool) {
	if !a.running() || a.failure != nil || a.refusal != nil {
		return Demand{}, false
	}
	if stage := a.stage(); stage != nil {
		q := stage.quota()
		return Demand{Task: q.Task, Used: a.round.used, Forecast: q.Count, Limit: q.Count}, true
	}
	used, forecast := a.cursor.used, a.needed()
	if forecast == 0 || a.contending {
		forecast = max(forecast, used+used/2)
	}
	if a.contending {
		forecast = max(forecast, a.study.Select.FirstStage*a.study.Stride())
	}
	return Demand{Task: a.cursor.task, Used: used, Forecast: min(max(forecast, a.min, used+1), a.max),
		Limit: a.max}, a.cursor.task != nil
}

// holding says what keeps the scenario going, as a clause.
func (a *arm) holding() string {
	if stage := a.stage(); stage != nil {
		return stage.holding()
	}
	switch {
	case a.cursor.task == nil:
		return "the other scenarios' pilots are running"
	case a.min == a.max && a.cursor.used < a.max:
		return fmt.Sprintf("the count is fixed at %d", a.max)
	case a.contending && 2*a.screened < a.cursor.used/a.study.Stride():
		return fmt.Sprintf("the best scenario is not yet clear, and only %d of %d observations have a value of %s in "+
			"every scenario that is left",
			a.screened, a.cursor.used/a.study.Stride(), a.study.Select.Metric)
	case a.contending:
		return "the best scenario is not yet clear"
	}
	var worst *gauge
	var most uint64
	for _, g := range a.targets {
		// Without a forecast, 0 wraps round to be the worst.
		if n := g.needed(a.cursor.used) - 1; !g.met() && (worst == nil || n > most) {
			worst, most = g, n
		}
	}
	switch {
	case worst == nil && a.cursor.used < a.min:
		return fmt.Sprintf("`min` is %d", a.min)
	case worst == nil:
		return "the differences from it are not yet precise enough"
	case worst.mean.Sample.N() < 2:
		return worst.label() + " has too few values for an interval"
	case worst.assess().Guard != "":
		return fmt.Sprintf("the interval of %s is narrow enough, but %s", worst.label(), worst.assess().Guard)
	}
	return fmt.Sprintf("the interval of %s is wider than its target", worst.label())
}
