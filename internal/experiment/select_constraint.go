package experiment

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A constraint is one scenario's check against one bound.
type constraint struct {
	study.Constraint
	estimator estimate.Estimator
}

func newConstraint(sr *scenarioRun, bound study.Constraint) *constraint {
	c := &constraint{bound, sr.estimators.Of(bound.Metric)}
	sr.follow(&tracker{Estimator: c.estimator, metric: bound.Metric})
	return c
}

func (c *constraint) String() string {
	if c.AtLeast {
		return fmt.Sprintf("%s at least %s", c.Metric, study.FormatParam(c.Bound))
	}
	return fmt.Sprintf("%s at most %s", c.Metric, study.FormatParam(c.Bound))
}

// checkConstraints strikes off those that a contender clearly meets, or drops it for one that it clearly breaks.
func (k *selector) checkConstraints(c *contender) {
	if len(c.open) == 0 {
		return
	}
	c.open = slices.DeleteFunc(c.open, func(bound *constraint) bool {
		excess, clear := k.excess(c, bound)
		if clear && excess > 0 && !c.infeasible {
			c.ruleOut(fmt.Sprintf("It does not keep %s.", bound))
		}
		return clear && excess <= 0
	})
	c.feasible = len(c.open) == 0
	c.doubt = func() string {
		if len(c.open) == 0 {
			return ""
		}
		return fmt.Sprintf("it is not yet clear whether it keeps %s", c.open[0])
	}
}

// excess is how far the estimate lies on the wrong side of the bound. Its sign is clear once it has left the
// triangular region of Andradóttir and Kim's feasibility check, and the stop rule would trust the interval.
func (k *selector) excess(c *contender, bound *constraint) (excess float64, clear bool) {
	e := bound.estimator
	latest := estimate.Plain(e, k.study.Stop.Confidence)
	excess = latest.Mean - bound.Bound
	if bound.AtLeast {
		excess = -excess
	}
	if c.scenario.Model.Deterministic {
		return excess, !math.IsNaN(excess)
	}
	stdErr := latest.StdErr
	reach := kimNelson(k.boundError, latest.DF) * stdErr * stdErr / (2 * bound.Tolerance)
	distance := math.Abs(excess) + float64(bound.Tolerance/2)
	if e.N() < k.firstStage || !(distance >= reach) || distance < reach*varianceBeyond(bound, latest) {
		return excess, false
	}
	// Asking the rule lets the bound from a known range stand in for the guard, far from the constraint.
	rule := c.estimators.Rule(study.Target{
		Metric: bound.Metric, Target: stats.Target{Absolute: math.Abs(excess) + bound.Tolerance},
	})
	rule.Confidence = 1 - k.boundError
	if e.Met(rule) {
		return excess, true
	}
	if stdErr > 0 || e.N() < k.unvaried {
		return excess, false
	}
	c.caveat = &pb.Warning{Code: warning.ConstantMetric, Scenario: c.scenario.Name, Message: fmt.Sprintf(
		"%s never varied in %d observations, and was taken as exact. %s", bound.Metric, e.N(), k.rareEvents(e.N()))}
	return excess, true
}

// varianceBeyond is how many times the sample's variance the values would have if their mean lay on the other side
// of the bound. The variance of skewed values grows with their mean, so a sample that is too low also looks too
// precise. To first order the factor is 1 + skewness × shift / sd, which is held between 1 and 2.
func varianceBeyond(bound *constraint, e stats.Estimate) float64 {
	linear, ok := bound.estimator.(estimate.Linear)
	if !ok || !(e.StdErr > 0) {
		return 1
	}
	shift := bound.Bound - e.Mean + math.Copysign(bound.Tolerance, bound.Bound-e.Mean)
	sd := e.StdErr * math.Sqrt(float64(linear.N()))
	return min(max(1+linear.Sample().Skewness()*shift/sd, 1), 2)
}

func (sr *scenarioRun) ruleOut(reason string) {
	sr.infeasible = true
	sr.drop(reason)
}

// A noSteadyState is a refusal of a scenario that never settles.
type noSteadyState struct{ error }

// ruleOutUnsettled takes a scenario without a steady state for one that breaks the
// constraints, where there are any, and reports whether the scenario is out.
func (sr *scenarioRun) ruleOutUnsettled() bool {
	if k := sr.study.Select; k == nil || len(k.Constraints) == 0 {
		return false
	}
	_, unsettled := errors.AsType[noSteadyState](sr.refusal)
	if sr.running() && (unsettled || sr.scenario.Model.Measure.Steady && overloaded(sr.scenario)) {
		sr.refusal = nil
		sr.ruleOut("It has no steady state, so it counts as infeasible.")
		sr.retire(pb.Status_STATUS_INFEASIBLE, sr.dropped)
	}
	return sr.infeasible
}
