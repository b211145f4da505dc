package study

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/internal/warning"
	"github.com/simrep/simrep/rngstreams/variate"
)

// asLoaded returns a network whose loads are those that the run meets.
func (q *queueingReader) asLoaded(n *node, c network.Config) network.Config {
	switch {
	case c.Steady && c.Timed() && (c.Repeat > 0 || n.r.study.Steady.AutoWarmup):
		c.Until = 0 // schedules count at their lasting levels
	case c.Steady && c.Timed():
		c.Until += n.fixedWarmup()
	case !c.Timed() && !n.has("jobs"):
		// The run lasts as long as its longest trace, and a shorter one sends nobody for the rest of it.
		c.Sources = slices.Clone(c.Sources)
		var longest float64
		for _, s := range c.Sources {
			in := q.inputNamed(s.Gaps.Name)
			longest = max(longest, in.mean*float64(in.recorded))
		}
		for i := range c.Sources {
			gaps := &c.Sources[i].Gaps
			if in := q.inputNamed(gaps.Name); in.recorded > 0 && c.RecordedArrivals() && len(c.Sources) > 1 {
				gaps.Values = []float64{longest / float64(in.recorded)}
			}
		}
	}
	return c
}

func (q *queueingReader) warnOfOverload(c network.Config) {
	loads := c.Loads()
	for _, i := range c.Overloaded(loads) {
		if q.model.Deterministic && loads[i] < 1+1e-9 {
			continue // clockwork can keep every server busy without a queue
		}
		where := ""
		if q.model.Kind == "network" {
			where = fmt.Sprintf(" at %q", c.Stations[i].Name)
		}
		load := fmt.Sprintf("%.4g", loads[i])
		if loads[i] > variate.MaxMagnitude {
			load = "infinite"
		}
		q.model.Warnings = append(q.model.Warnings, stats.Warning{Code: warning.Unstable, Message: fmt.Sprintf(
			"the load%s is %s, so the queue grows without bound and its means depend on the length of the run. "+
				"Add servers, lower the arrival rate or set a `capacity`.", where, load)})
	}
}

// checkSchedules refuses, or warns of, a steady state that is asked of a system which varies with time.
func (q *queueingReader) checkSchedules(n *node, c network.Config) {
	m, steady := q.model, n.r.study.Steady
	switch periods := c.BreakdownPeriods(); {
	case c.Varies():
		m.Period, m.Transient = c.Repeat, c.Repeat == 0
	case len(periods) > 0:
		m.Period = slices.Max(periods)
	default:
		return
	}
	warn := func(format string, args ...any) {
		m.Warnings = append(m.Warnings,
			stats.Warning{Code: warning.PartOfSchedule, Message: fmt.Sprintf(format, args...)})
	}
	const remedy = "Remove `%s` to study the schedule from its start, or add `repeat` if it comes round again"
	longRun, period := steady.Method != Replications, FormatParam(m.Period)
	switch {
	case m.Transient && c.Steady && steady.AutoWarmup:
		n.fail("its rates or servers follow a schedule that does not repeat, so `warmup: auto` would delete all "+
			"but the last step, and any rush hour with it. "+remedy, "warmup")
	case m.Transient && longRun:
		warn("the schedule does not repeat, so a long run measures little but its last step. "+remedy+".", "method")
	case m.Transient || !c.Steady:
	case !c.Timed():
		warn("a count of `jobs` does not cover whole periods of %s, so some parts of the schedule count more than "+
			"others. Give the length as a multiple of the period, as `until: %s`.", period, period)
	case c.WholeCycles(m.Period) != c.Until:
		warn("`until` is %.6g periods of %s, so some parts of the schedule count more than others. "+
			"For the average over the whole schedule, write `until: %s`.",
			c.Until/m.Period, period, FormatParam(c.WholeCycles(m.Period)))
	}
}
