package check

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/suggest"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// budget is about how long the screening samples may take, unless their size is given.
	budget = 10 * time.Second
	// longRunFactor stretches the replications of a study that analyses one long run.
	longRunFactor = 10
)

// sizes are those that a screening sample may have. They are few, so that the
// speed of the machine seldom changes a verdict.
var sizes = []uint64{400, 100, 30, 10}

// timeBaseline measures the pace of the baseline. Call release when the check ends.
func (c *checker) timeBaseline() (release func(), err error) {
	const enough = 50 * time.Millisecond
	s, err := c.subjectOf(c.study.Scenarios[0])
	if err != nil {
		return nil, err
	}
	r, err := c.replicator(s)
	if err != nil {
		return nil, err
	}
	release = func() { _ = r.Close() } // only scratch files are left if it fails
	most := min(64, s.study.Layout.Replications())
	// The first replication also pays for building and starting a program, so a second round always follows.
	var spent time.Duration
	for first := uint64(0); first < most && (first < 2 || spent < enough); first = max(2*first, 1) {
		var batches []*pb.Batch
		next, start := span{first, min(max(first, 1), most-first)}, time.Now()
		err := r.Run(c.ctx, s.task, next.first, next.count, keep(&batches))
		spent = time.Since(start)
		if _, failure := s.collect(next, batches); err != nil || failure != nil {
			release()
			return nil, cmp.Or(err, failure)
		}
		c.pace = max(spent/time.Duration(next.count), 1)
	}
	c.report.Replications = c.chooseSize()
	s.size = c.report.Replications
	return release, nil
}

// givenSize is the size of a sample that the user asks for, or 0.
func (c *checker) givenSize() uint64 {
	return cmp.Or(c.options.Replications, c.study.Checks.Replications)
}

func (c *checker) chooseSize() uint64 {
	size := c.givenSize()
	if size == 0 {
		// Each scenario is sampled under two seeds.
		each := 2 * time.Duration(len(c.chosen)) * c.pace / time.Duration(c.slots())
		i := slices.IndexFunc(sizes, func(n uint64) bool { return time.Duration(n)*each <= budget })
		size = sizes[len(sizes)-1]
		if i >= 0 {
			size = sizes[i]
		}
	}
	return max(min(size, c.study.Layout.Replications()/(1+confirmFactor)), 1)
}

// subjectOf returns a scenario as the study runs it. A study of the steady
// state has no warm-up that is known beforehand, so it is given a generous one.
func (c *checker) subjectOf(scenario *study.Scenario) (*subject, error) {
	if s := c.subjects[scenario.Name]; s != nil {
		return s, nil
	}
	s, err := newSubject(c.study, scenario.Name, scenario.Params, c.study.Seed)
	if err != nil {
		return nil, err
	}
	switch length := scenario.Model.Length; {
	case c.study.Steady.Method != study.Replications:
		s.setLength(max(scenario.Warmup, length), longRunFactor*length)
	case c.study.Steady.AutoWarmup:
		s.setLength(2*length, 0)
	}
	s.size, c.subjects[scenario.Name] = c.report.Replications, s
	return s, nil
}

// pilot samples the chosen scenarios, picks the metrics to watch, and forecasts the run.
func (c *checker) pilot() error {
	var total time.Duration
	for i, scenario := range c.chosen {
		s, err := c.subjectOf(scenario)
		if err != nil {
			return err
		}
		start := time.Now()
		values, err := c.sample(s, s.screening())
		if err != nil {
			return err
		}
		// Until a sample takes long enough to share out, starting it outweighs running it.
		slots, pace := c.slotsFor(s, s.size), c.pace
		if i > 0 && (slots > 1 || s.model().Program == nil && !s.model().Deterministic) {
			pace = time.Since(start) * time.Duration(slots) / time.Duration(s.size)
		}
		if i == 0 {
			c.watch(values)
		}
		if c.checkValues(s, values) {
			total += c.forecast(scenario, s, values, pace)
		}
	}
	if all := len(c.study.Scenarios); all > 1 && total > 0 {
		c.add("pilot", Pass, "", "all %s: %s", digits.CountOf(all, "scenario"),
			c.timeText(total.Seconds()*float64(all)/float64(len(c.chosen))))
	}
	return nil
}

func (c *checker) watch(values sample) {
	s := c.study
	c.watched = s.Checks.Metrics
	if c.watched != nil {
		return
	}
	add := func(metric string) {
		if !slices.Contains(c.watched, metric) {
			c.watched = append(c.watched, metric)
		}
	}
	for _, t := range slices.Concat(s.Stop.Targets, s.Stop.Differences) {
		add(t.Metric)
	}
	if s.Select != nil {
		add(s.Select.Metric)
	}
	if c.watched == nil {
		c.watched = s.Model().Metrics
		if c.watched == nil {
			c.watched = values.metrics()
		}
		c.watched = c.watched[:min(len(c.watched), maxWatched)]
	}
}

// checkValues reports the watched metrics that are missing or heavy-tailed, and returns whether the
// run can be forecast.
func (c *checker) checkValues(s *subject, values sample) bool {
	usable := true
	for _, metric := range c.watched {
		switch m := momentsOf(values[metric]); {
		case values[metric] == nil:
			c.add("pilot", Fail, s.scenario, "the model does not report %q. %s", metric,
				suggest.Nearest(metric, values.metrics()))
			usable = false
		case int(m.N()) < len(values[metric]):
			c.add("pilot", Warn, s.scenario, "%s is missing in %d of %d replications; its mean is over the others",
				metric, len(values[metric])-int(m.N()), len(values[metric]))
		case m.Varied():
			if w, heavy := stats.HeavyTail(&m); heavy {
				c.add("pilot", Warn, s.scenario, "%s %s", metric, w.Message)
			}
		}
	}
	return usable
}

// forecast reports the replications that a scenario needs, and returns their time on one slot.
func (c *checker) forecast(scenario *study.Scenario, s *subject, values sample, pace time.Duration) time.Duration {
	stop := c.study.Stop
	needed, why, err := c.needed(scenario, values)
	spent := time.Duration(min(float64(needed)*float64(pace), math.MaxInt64/(2*maxScenarios)))
	work := fmt.Sprintf("about %s replications%s", digits.About(needed), why)
	switch {
	case stop.Replications > 0:
		work = digits.CountOf(needed, "replication")
	case s.task.Length > 0:
		work = fmt.Sprintf("a run of about %s (%s)%s", digits.About(uint64(float64(needed)*s.task.Length)),
			s.model().Unit, why)
	}
	work += "; " + c.timeText(spent.Seconds())
	switch {
	case err != nil:
		c.add("pilot", Warn, scenario.Name, "no forecast: %s", err)
		return 0
	case needed > stop.Max && s.task.Length == 0:
		c.add("pilot", Warn, scenario.Name, "%s. That is more than `max` (%s): raise it, or loosen the target", work,
			digits.Count(stop.Max))
	case stop.Time > 0 && spent/time.Duration(c.slots()) > stop.Time:
		c.add("pilot", Warn, scenario.Name, "%s. That is more than `time` (%s): add workers, or loosen the target",
			work, digits.Duration(stop.Time))
	default:
		c.add("pilot", Pass, scenario.Name, "%s", work)
	}
	return spent
}

// needed returns the replications that the most demanding target asks for, and a clause that names it.
func (c *checker) needed(scenario *study.Scenario, values sample) (needed uint64, why string, err error) {
	stop := c.study.Stop
	if stop.Replications > 0 {
		return stop.Replications, "", nil
	}
	if scenario.Model.Deterministic {
		return 1, "", nil
	}
	needed = stop.Min
	if c.study.Select != nil {
		needed, why = max(needed, c.study.Select.FirstStage),
			" for the first stage of `select`, and more for close rivals"
	}
	assess := func(name string, target stats.Target, observations []float64) {
		m := momentsOf(observations)
		if m.N() < 2 {
			err = fmt.Errorf("%s has too few values", name)
			return
		}
		n, ok := project(stats.NewMonitor(stop.Rule, target, c.study.TargetConfidence()), target, &m,
			c.study.TargetConfidence())
		n = uint64(float64(n) * float64(len(observations)) / float64(m.N()))
		if !ok {
			err = errors.New(name +
				" has not varied, or its mean is too near 0 for a relative target; give it an absolute one")
		} else if n > needed {
			needed, why = n, fmt.Sprintf(" for %s, now %s", name, interval(m.Estimate()))
		}
	}
	for _, t := range stop.Targets {
		assess(t.Metric, scenario.TargetOf(t), values[t.Metric])
	}
	if baseline := c.subjects[c.study.Scenarios[0].Name]; scenario != c.study.Scenarios[0] {
		for _, t := range stop.Differences {
			assess("the difference in "+t.Metric, t.Target,
				values.minus(baseline.samples[baseline.screening()], t.Metric))
		}
	}
	if c.study.Antithetic || len(scenario.Controls) > 0 {
		why += ", before variance reduction"
	}
	return needed, why, err
}

// project returns the count that meets a target, which may be less than the pilot's own.
func project(monitor *stats.Monitor, target stats.Target, m *stats.Moments, confidence float64) (uint64, bool) {
	a := monitor.Assess(m.Estimate(), m)
	if !a.Met || !m.Varied() {
		return a.Needed, a.Needed > 0
	}
	// The guard of the default rule asks for about this many.
	skew := m.Skewness()
	ratio := stats.StudentT(confidence, math.Inf(1)) * m.StdDev() / target.Goal(m.Mean())
	return min(m.N(), uint64(math.Ceil(max(ratio*ratio, 28+25*skew*skew)))), true
}

func (c *checker) timeText(seconds float64) string {
	seconds /= float64(c.slots())
	if seconds < 1 {
		return "under a second"
	}
	return fmt.Sprintf("about %s on %s", digits.Seconds(seconds), digits.CountOf(max(c.options.Workers, 1), "worker"))
}
