package queue

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
)

// A collector turns the jobs of a FIFO queue, given in order of arrival, into its
// metrics. A time average is the sum of the jobs' durations clipped to the
// window: the sums over the counted jobs, corrected for those across its edges.
type collector struct {
	sums
	// latest is the last departure of a counted job.
	latest float64
	// cutoff is the time after which a departure does not count.
	cutoff float64

	// from is the start of the window, once open; warmed says that a warm-up ends there.
	from, closedAt float64
	open, warmed   bool

	// uncounted are the other jobs that may reach into the window.
	uncounted stays
	// recent are the counted jobs that may still be present, if keepRecent.
	recent     stays
	keepRecent bool

	horizon network.Horizon
	servers int
	rep     *engine.Replication
}

// sums cover the counted jobs: those that are measured and finish.
type sums struct {
	wait, response, service float64
	served, delayed         int64
}

func (s *sums) add(arrival, start, end, service float64) {
	s.wait += start - arrival
	s.response += end - arrival
	s.service += service
	s.served++
	s.delayed += int64(count(start > arrival))
}

type stay struct{ arrival, start, end float64 }

// stays is a list that forgets jobs once they have left.
type stays struct {
	list    []stay
	sweepAt int
}

func (s *stays) reset() { s.list, s.sweepAt = s.list[:0], 0 }

// forget drops the jobs that have left by the given time.
func (s *stays) forget(time float64) {
	s.list = slices.DeleteFunc(s.list, func(j stay) bool { return j.end <= time })
	s.sweepAt = 2*len(s.list) + 64
}

func (c *collector) begin(r *engine.Replication, warmup, length float64) {
	c.sums, c.latest, c.from, c.closedAt, c.rep = sums{}, 0, 0, 0, r
	c.open, c.warmed = warmup == 0, warmup > 0
	c.cutoff = math.Inf(1)
	if !c.horizon.Drains() {
		c.cutoff = warmup + length
	}
	c.keepRecent = c.horizon.Drains() && !c.horizon.AveragesTail()
	c.uncounted.reset()
	c.recent.reset()
}

// Open implements [network.Observer].
func (c *collector) Open(time float64) {
	c.from, c.open = time, true
	c.uncounted.forget(time)
}

// Close implements [network.Observer].
func (c *collector) Close(time float64) { c.closedAt = time }

// Start implements [network.Observer].
func (c *collector) Start(arrival, start, service float64, measured bool) {
	end := start + service
	j := stay{arrival, start, end}
	if !measured || end > c.cutoff {
		if !c.open && len(c.uncounted.list) >= c.uncounted.sweepAt {
			c.uncounted.forget(arrival)
		}
		c.keep(&c.uncounted, j)
		return
	}
	c.add(arrival, start, end, service)
	c.latest = max(c.latest, end)
	if c.keepRecent {
		c.keepCounted(j)
	}
}

func (c *collector) keepCounted(j stay) {
	if len(c.recent.list) >= c.recent.sweepAt {
		c.recent.forget(j.arrival)
	}
	c.keep(&c.recent, j)
}

func (c *collector) keep(s *stays, j stay) {
	// Between two sweeps a list holds up to twice the jobs that are present.
	if len(s.list) > 2*network.MaxPresent+64 {
		c.failOfGrowth(j.arrival)
	}
	s.list = append(s.list, j)
}

func (c *collector) failOfGrowth(time float64) {
	c.rep.Fail(fmt.Errorf("more than %d jobs are present at time %.6g: the queue grows without bound. "+
		"Lower the load, set a `capacity`, or shorten the run", network.MaxPresent, time))
}

// areas are the integrals of the counts over a window, and its departures.
type areas struct {
	queue, present, busy float64
	departures           int64
}

// areasTo covers the window up to a time by which every job so far has arrived.
func (c *collector) areasTo(to float64) areas {
	var a areas
	clip := func(from, until float64) float64 { return max(min(until, to)-max(from, c.from), 0) }
	for _, j := range c.uncounted.list {
		a.queue += clip(j.arrival, j.start)
		a.present += clip(j.arrival, j.end)
		a.busy += clip(j.start, j.end)
		if j.end <= to && (j.end > c.from || !c.warmed) {
			a.departures++
		}
	}
	a = areas{a.queue + c.wait, a.present + c.response, a.busy + c.service, a.departures + c.served}
	for _, j := range c.recent.list {
		if j.end > to {
			start := max(j.start, to)
			a = areas{
				max(a.queue-(start-to), 0), max(a.present-(j.end-to), 0), max(a.busy-(j.end-start), 0),
				a.departures - 1,
			}
		}
	}
	return a
}

// ratio returns one of the metrics from the start of measuring to a time.
func (c *collector) ratio(metric int, a areas, to float64) (sum, weight float64) {
	served, span := float64(c.served), to-c.from
	switch metric {
	case metricWait:
		return c.wait, served
	case metricResponse:
		return c.response, served
	case metricService:
		return c.service, served
	case metricPWait:
		return float64(c.delayed), served
	case metricThroughput:
		return float64(a.departures), span
	case metricQueueLength:
		return a.queue, span
	case metricInSystem:
		return a.present, span
	}
	if c.servers == network.Infinite {
		return 0, span
	}
	return a.busy / float64(c.servers), span
}

// end returns the time at which the replication ends.
func (c *collector) end() float64 { return max(c.closedAt, c.latest) }

// windowEnd returns the time at which the time averages end.
func (c *collector) windowEnd() float64 {
	if c.horizon.AveragesTail() {
		return c.end()
	}
	return c.closedAt
}

// report stores all the common metrics but p_block.
func (c *collector) report(model *network.Model) {
	to := c.windowEnd()
	a := c.areasTo(to)
	for metric := range metricUtilization + 1 {
		if metric != metricPBlock {
			sum, weight := c.ratio(metric, a, to)
			model.Store(c.rep.Values, metric, sum, weight)
		}
	}
}
