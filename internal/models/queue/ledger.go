package queue

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
)

// A ledger turns the jobs of a FIFO queue, given in order of arrival, into its
// metrics. A time average is the sum of the jobs' durations clipped to the
// window: the sums over the counted jobs, corrected for those across its edges.
type ledger struct {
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

func (l *ledger) begin(r *engine.Replication, warmup, length float64) {
	l.sums, l.latest, l.from, l.closedAt, l.rep = sums{}, 0, 0, 0, r
	l.open, l.warmed = warmup == 0, warmup > 0
	l.cutoff = math.Inf(1)
	if !l.horizon.Drains() {
		l.cutoff = warmup + length
	}
	l.keepRecent = l.horizon.DropTail
	l.uncounted.reset()
	l.recent.reset()
}

// Open implements [network.Observer].
func (l *ledger) Open(time float64) {
	l.from, l.open = time, true
	l.uncounted.forget(time)
}

// Close implements [network.Observer].
func (l *ledger) Close(time float64) { l.closedAt = time }

// Start implements [network.Observer].
func (l *ledger) Start(arrival, start, service float64, measured bool) {
	end := start + service
	j := stay{arrival, start, end}
	if !measured || end > l.cutoff {
		if !l.open && len(l.uncounted.list) >= l.uncounted.sweepAt {
			l.uncounted.forget(arrival)
		}
		l.keep(&l.uncounted, j)
		return
	}
	l.add(arrival, start, end, service)
	l.latest = max(l.latest, end)
	if l.keepRecent {
		l.keepCounted(j)
	}
}

func (l *ledger) keepCounted(j stay) {
	if len(l.recent.list) >= l.recent.sweepAt {
		l.recent.forget(j.arrival)
	}
	l.keep(&l.recent, j)
}

func (l *ledger) keep(s *stays, j stay) {
	// Between two sweeps a list holds up to twice the jobs that are present.
	if len(s.list) > 2*network.MaxPresent+64 {
		l.rep.Fail(fmt.Errorf("more than %d jobs are present at time %.6g: the queue grows without bound. "+
			"Lower the load, set a `capacity`, or shorten the run", network.MaxPresent, j.arrival))
	}
	s.list = append(s.list, j)
}

// areas are the integrals of the counts over a window, and its departures.
type areas struct {
	queue, present, busy float64
	departures           int64
}

// areasTo covers the window up to a time by which every job so far has arrived.
func (l *ledger) areasTo(to float64) areas {
	var a areas
	clip := func(from, until float64) float64 { return max(min(until, to)-max(from, l.from), 0) }
	for _, j := range l.uncounted.list {
		a.queue += clip(j.arrival, j.start)
		a.present += clip(j.arrival, j.end)
		a.busy += clip(j.start, j.end)
		if j.end <= to && (j.end > l.from || !l.warmed) {
			a.departures++
		}
	}
	a = areas{a.queue + l.wait, a.present + l.response, a.busy + l.service, a.departures + l.served}
	for _, j := range l.recent.list {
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
func (l *ledger) ratio(metric int, a areas, to float64) (sum, weight float64) {
	served, span := float64(l.served), to-l.from
	switch metric {
	case metricWait:
		return l.wait, served
	case metricResponse:
		return l.response, served
	case metricService:
		return l.service, served
	case metricPWait:
		return float64(l.delayed), served
	case metricThroughput:
		return float64(a.departures), span
	case metricQueueLength:
		return a.queue, span
	case metricInSystem:
		return a.present, span
	}
	if l.servers == network.Infinite {
		return 0, span
	}
	return a.busy / float64(l.servers), span
}

// end returns the time at which the replication ends.
func (l *ledger) end() float64 { return max(l.closedAt, l.latest) }

// report stores all the common metrics but p_block.
func (l *ledger) report(values []float64) {
	to := l.end()
	if l.horizon.DropTail {
		to = l.closedAt
	}
	a := l.areasTo(to)
	for metric := range metricUtilization + 1 {
		if metric != metricPBlock {
			sum, weight := l.ratio(metric, a, to)
			values[metric] = sum / weight
		}
	}
}
