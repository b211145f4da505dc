package check

import (
	"cmp"
	"fmt"
	"slices"

	"time"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/suggest"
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

// pilot begins the study's run, chooses the size of the samples and the metrics to watch, and forecasts the rest.
func (c *checker) pilot() error {
	r := c.newRehearsal()
	if err := c.warmUp(r); err != nil {
		return err
	}
	if err := c.timeBaseline(); err != nil {
		return err
	}
	c.report.Replications = c.chooseSize()
	for _, s := range c.subjects {
		s.size = c.report.Replications
	}
	usable := true
	for i, scenario := range c.chosen {
		s := c.subjects[scenario.Name]
		values, err := c.sample(s, s.screening())
		if err != nil {
			return err
		}
		if i == 0 {
			c.watch(values)
		}
		usable = c.checkValues(values) && usable
	}
	if !usable {
		return nil
	}
	return c.forecast(r)
}

// warmUp makes a subject of each scenario that is simulated, with the warm-up that its run would have.
func (c *checker) warmUp(r *rehearsal) error {
	scenarios := r.Study().Scenarios
	for _, scenario := range scenarios {
		s, err := c.newSubject(scenario.Name, study.Changes{Params: scenario.Params})
		if err != nil {
			return err
		}
		c.subjects[scenario.Name] = s
	}
	if err := c.advance(r, func(experiment.Demand) uint64 { return 0 }); err != nil {
		return err
	}
	for i, part := range r.Outcome().Scenarios {
		warmup, length := part.Quota.Task.Warmup, 0.0
		if own := scenarios[i].Model.Length; c.study.Steady.Method != study.Replications {
			warmup, length = max(warmup, own), longRunFactor*own
		}
		c.subjects[scenarios[i].Name].setLength(warmup, length)
	}
	return nil
}

// timeBaseline measures the pace of the baseline, in rounds that grow until the way to a worker and
// back is small beside them.
func (c *checker) timeBaseline() error {
	const enough = 600 * time.Millisecond
	s := c.subjects[c.chosen[0].Name]
	most := min(cmp.Or(c.givenSize(), 64), s.study.Layout.Replications())
	if s.model().Program != nil {
		// The first replication also pays for building and starting it.
		if _, err := c.sample(s, span{0, 1}); err != nil {
			return err
		}
	}
	// No sample is smaller than the first round, unless its size is given.
	began := time.Now()
	_, err := c.sample(s, span{0, min(8, most)})
	if err == nil && c.givenSize() == 0 && time.Since(began) < enough {
		_, err = c.sample(s, span{0, min(64, most)})
	}
	c.pace = max(s.pace, 1)
	return err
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

func (c *checker) watch(values sample) {
	c.watched = c.study.Checks.Metrics
	if c.watched != nil {
		return
	}
	for _, name := range c.study.Watched() {
		if !slices.Contains(c.watched, name) {
			c.watched = append(c.watched, name)
		}
	}
	if c.watched == nil {
		c.watched = c.study.Model().Metrics
		if c.watched == nil {
			c.watched = values.columns()
		}
		c.watched = c.watched[:min(len(c.watched), maxWatched)]
	}
}

// checkValues reports the watched metrics that are missing or heavy-tailed, and returns whether the
// run can be forecast.
func (c *checker) checkValues(values sample) bool {
	usable := true
	for _, name := range c.watched {
		switch found := values.estimate(name); {
		case !values.reports(name):
			c.add("pilot", Fail, values.scenario, "%s", values.unreported(name))
			usable = false
		case found.missing > 0:
			c.add("pilot", Warn, values.scenario, "%s is missing in %d of %d replications; its mean is over the others",
				name, found.missing, values.count)
		case found.shape() != nil && found.shape().Varied():
			if w, heavy := stats.HeavyTail(found.shape()); heavy {
				c.add("pilot", Warn, values.scenario, "%s %s", name, w.Message)
			}
		}
	}
	return usable
}

func (s sample) unreported(name string) string {
	return fmt.Sprintf("the model does not report %q. %s", name, suggest.Nearest(name, s.columns()))
}
