package check

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/warning"
)

const (
	// A quick model's rehearsal goes on for up to maxStretch samples, in steps of ten, while that takes about
	// stretchBudget. A skewed metric needs them: a small sample understates its variance and its guard.
	maxStretch    = 100
	stretchBudget = time.Second
	// programLength stands for a program's own length, where the study does not give it.
	programLength = 1000
)

// forecast takes the rehearsal through the start of production, and reports what the run will need.
func (c *checker) forecast(r *rehearsal) error {
	size := c.report.Replications
	for stretch := uint64(1); ; stretch *= 10 {
		if err := c.advance(r, c.upTo(stretch*size, r)); err != nil {
			return err
		}
		var each time.Duration
		for _, scenario := range r.Study().Scenarios {
			each += c.subjects[scenario.Name].pace
		}
		if c.givenSize() > 0 || c.study.Stop.Replications > 0 || stretch == maxStretch ||
			time.Duration(10*stretch*size)*each/time.Duration(c.slots()) > stretchBudget {
			break
		}
	}
	shown, err := r.summarize()
	if err != nil {
		return err
	}
	var total float64
	for _, part := range shown.Scenarios {
		if scenario := c.study.Scenario(part.Name); slices.Contains(c.chosen, scenario) {
			total += c.forecastScenario(scenario, part, shown.Comparisons)
		}
	}
	if all := len(c.study.Scenarios); all > 1 && total > 0 {
		c.add("pilot", Pass, "", "all %s: %s", digits.CountOf(all, "scenario"),
			c.timeText(total*float64(all)/float64(len(c.chosen)), all))
	}
	c.repeatWarnings(shown.Warnings)
	return nil
}

// upTo affords so many replications, or the first round of a long run and those that are no more work than they are.
func (c *checker) upTo(count uint64, r *rehearsal) func(experiment.Demand) uint64 {
	return func(d experiment.Demand) uint64 {
		if c.study.Steady.Method == study.Replications {
			return min(count, max(c.report.Replications, d.Forecast+d.Forecast/4))
		}
		work := d.Task.Length * float64(d.Limit) / c.subjects[d.Task.Scenario].length()
		if r.hasProduced(d.Task.Scenario) && work > float64(count) {
			return 0
		}
		return d.Limit
	}
}

// length is all that one of the subject's replications simulates.
func (s *subject) length() float64 {
	return s.task.Warmup + cmp.Or(s.task.Length, s.model().Length, programLength)
}

// forecastScenario reports the work that a scenario needs, and returns its seconds on one slot.
func (c *checker) forecastScenario(
	scenario *study.Scenario, part result.Scenario, comparisons []result.Comparison,
) float64 {
	s, stop := c.subjects[scenario.Name], c.study.Stop
	why, excess := hardestTarget(part, comparisons)
	open := part.Status == result.Interrupted || part.Status == result.Limit
	needed := max(part.Needed, part.Replications)
	replications, work := float64(needed), fmt.Sprintf("about %s replications%s", digits.About(needed), why)
	pastMax := needed > stop.Max || part.Status == result.Limit
	switch {
	case c.study.Steady.Method != study.Replications:
		length := part.Length
		if open {
			length *= max(excess*excess, 2)
		}
		total := length * float64(part.Replications)
		replications, pastMax = total/s.length(), total > float64(stop.Max)*cmp.Or(scenario.Model.Length, programLength)
		work = fmt.Sprintf("a run of about %s (%s)%s", digits.About(uint64(min(total, 1<<62))), s.model().Unit, why)
	case stop.Replications > 0:
		work = digits.CountOf(needed, "replication")
	case open && part.Needed == 0 && c.study.Select != nil:
		work = fmt.Sprintf("over %s replications, since `select` has not yet told it from its rivals",
			digits.Count(needed))
	case open && part.Needed == 0:
		c.add("pilot", Warn, scenario.Name, "no forecast after %s: a target has too few values, has not varied, or "+
			"is too near 0 for a relative width; give it an absolute one", digits.CountOf(needed, "replication"))
		return 0
	}
	if c.study.Steady.AutoWarmup {
		work += ", after a warm-up of " + study.FormatParam(part.Warmup)
	}
	seconds := replications * s.pace.Seconds()
	work += "; " + c.timeText(seconds, 1)
	switch {
	case pastMax:
		c.add("pilot", Warn, scenario.Name, "%s. That is more than `max` (%s): raise it, or loosen the target", work,
			digits.Count(stop.Max))
	case stop.Time > 0 && seconds/float64(c.parallel(1)) > stop.Time.Seconds():
		c.add("pilot", Warn, scenario.Name, "%s. That is more than `time` (%s): add workers, or loosen the target",
			work, digits.Duration(stop.Time))
	default:
		c.add("pilot", Pass, scenario.Name, "%s", work)
	}
	return seconds
}

// hardestTarget returns a clause on the target whose interval is widest against its goal, and by what factor.
func hardestTarget(part result.Scenario, comparisons []result.Comparison) (clause string, excess float64) {
	consider := func(name string, mean, halfWidth result.Number, target *result.Target) {
		if target == nil {
			return
		}
		if factor := float64(halfWidth / target.Goal); factor > excess && !math.IsInf(factor, 0) {
			clause, excess = fmt.Sprintf(" for %s, now %s", name, interval(float64(mean), float64(halfWidth))), factor
		}
	}
	for _, name := range slices.Sorted(maps.Keys(part.Metrics)) {
		m := part.Metrics[name]
		consider(name, m.Mean, m.HalfWidth, m.Target)
	}
	for _, d := range comparisons {
		if d.Scenario == part.Name {
			consider("the difference in "+d.Metric, d.Mean, d.HalfWidth, d.Target)
		}
	}
	return clause, excess
}

// repeatWarnings passes on those of the run's warnings that no other part of the check gives.
func (c *checker) repeatWarnings(warnings []result.Warning) {
	shown := 0
	for _, w := range warnings {
		ofModel := slices.ContainsFunc(c.study.Scenarios, func(s *study.Scenario) bool {
			return slices.Contains(s.Model.Warnings, stats.Warning{Code: w.Code, Message: w.Message})
		})
		// An interval that the rehearsal is too short for may still come in the run.
		elsewhere := []string{warning.Missing, warning.HeavyTail, warning.TooFew, warning.ShortRun}
		if !ofModel && !slices.Contains(elsewhere, w.Code) && shown < maxScenarios {
			c.add("pilot", Warn, w.Scenario, "%s", w.Message)
			shown++
		}
	}
}

// parallel is the number of slots that so many scenarios can keep busy.
func (c *checker) parallel(scenarios int) int {
	if c.study.Steady.Method != study.Replications {
		return min(c.slots(), scenarios*int(c.study.Steady.Runs))
	}
	return c.slots()
}

func (c *checker) timeText(seconds float64, scenarios int) string {
	seconds /= float64(c.parallel(scenarios))
	if seconds < 1 {
		return "under a second"
	}
	return fmt.Sprintf("about %s on %s", digits.Seconds(seconds), digits.CountOf(c.workers(), "worker"))
}
