package queue

import (
	"math"
	"slices"
	"sort"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
)

// blockSize is the most jobs that a recursion handles at a time.
const blockSize = 1024

// A recursion finds each job's start from those before it, without events.
type recursion struct {
	gaps, services *engine.Input
	rate           float64
	scheduled      bool // the rate varies
	initial        int
	timed          bool
	servers        servers
	collector      *collector
	rep            *engine.Replication
	// loop stores the values, and keeps the waits and responses if durations is set.
	loop      *network.Model
	durations bool
	census    *census // nil unless some metric is of the number of jobs
	overtime  int     // the index of that metric, or -1

	// clock is the latest arrival: that of the next job if drawn, or else of the last.
	clock float64
	drawn bool
	// end is the mark at which arrivals end.
	end float64
	// arrivals counts from time 0; offered and blocked count measured jobs.
	arrivals, offered, blocked int64

	arrival, start, wait, response [blockSize]float64
	binning
}

func newRecursion(c *Config, jobs *collector, loop *network.Model) *recursion {
	class := c.Classes[0]
	q := &recursion{
		gaps:      engine.NewInput(class.Arrival),
		services:  engine.NewInput(class.Service),
		rate:      loop.ArrivalRate(),
		scheduled: len(class.Rates) > 0,
		initial:   c.Initial,
		timed:     c.Timed(),
		servers:   newServers(c.Servers, c.Capacity),
		collector: jobs,
		loop:      loop,
		durations: c.Distributions.OfDurations(),
		overtime:  slices.Index(loop.Metrics(), "overtime"),
	}
	if c.Distributions.OfCounts() {
		q.census = &census{loop: loop}
	}
	return q
}

// run feeds the collector, and stores the values that the collector does not.
func (q *recursion) run(r *engine.Replication, warmup, length float64) error {
	q.begin(r, warmup, length)
	if warmup > 0 {
		q.runTo(warmup, false)
		q.collector.Open(q.timeOf(warmup))
		r.EndWarmup()
		if q.census != nil {
			q.census.runTo(q.collector.from)
			q.census.restart(q.collector.from)
		}
	}
	if len(r.Series) > 0 {
		q.runBins(warmup, length)
	}
	q.runTo(warmup+length, true)
	q.collector.Close(q.timeOf(warmup + length))
	if math.IsInf(q.collector.end(), 0) {
		return network.ErrOverflow
	}
	q.loop.Store(r.Values, metricPBlock, float64(q.blocked), float64(q.offered))
	if q.durations {
		q.loop.ReportDurations(r.Values, q.collector.served)
	}
	if q.census != nil {
		q.census.runTo(q.collector.windowEnd())
		q.loop.ReportCounts(r.Values, q.collector.windowEnd()-q.collector.from)
	}
	if q.overtime >= 0 {
		r.Values[q.overtime] = q.collector.end() - q.collector.closedAt
	}
	return nil
}

func (q *recursion) begin(r *engine.Replication, warmup, length float64) {
	q.rep, q.clock, q.drawn, q.end = r, 0, false, warmup+length
	q.arrivals, q.offered, q.blocked = 0, 0, 0
	perUnit := 1.0
	if q.timed {
		perUnit = q.rate
	}
	before, after := network.Expected(perUnit*warmup), network.Expected(perUnit*length)
	q.gaps.Start(r, before, after)
	q.services.Start(r, before, after)
	q.servers.reset()
	q.loop.ResetDurations()
	q.loop.RewindArrivals()
	if q.census != nil {
		q.census.reset()
	}
	for left := q.initial; left > 0; {
		services := q.services.Peek()
		n := min(left, len(services), blockSize)
		clear(q.arrival[:n])
		q.serve(q.arrival[:n], services[:n], false)
		q.services.Skip(n)
		left -= n
	}
}

// timeOf returns the time of the mark that has just been reached.
func (q *recursion) timeOf(mark float64) float64 {
	if q.timed {
		return mark
	}
	return q.clock
}

// nextBy reports whether the next job arrives by a mark, which is a time or a
// count of arrivals. If so, its time is in q.clock.
func (q *recursion) nextBy(mark float64) bool {
	if !q.timed && float64(q.arrivals) >= mark {
		return false
	}
	if !q.drawn {
		if q.timed && q.clock == q.end && q.gaps.Exhausted() {
			return false // the trace lasted just as long as the run
		}
		if gap := q.gaps.Next(); q.scheduled {
			q.clock = q.loop.ArrivalAfter(q.clock, gap)
		} else {
			q.clock += gap
		}
		q.drawn = true
	}
	return !q.timed || q.clock <= mark
}

// runTo handles the jobs that arrive by a mark.
func (q *recursion) runTo(mark float64, measured bool) {
	for q.nextBy(mark) {
		q.step(mark, blockSize, measured)
	}
}

// step handles the next job, and up to most-1 more that arrive by the mark.
func (q *recursion) step(mark float64, most int, measured bool) {
	services := q.services.Peek()
	n, until := min(most, len(services)), mark
	if !q.timed {
		n, until = int(min(float64(n), mark-float64(q.arrivals))), math.Inf(1)
	}
	var gaps []float64
	if n > 1 {
		gaps = q.gaps.Peek()
		gaps = gaps[:min(n-1, len(gaps))]
	}
	if q.scheduled {
		n = q.arriveOnSchedule(gaps, until)
	} else {
		n = q.arrive(gaps, until)
	}
	blocked := q.serve(q.arrival[:n], services[:n], measured)
	q.services.Skip(n)
	q.arrivals += int64(n)
	if measured {
		q.offered += int64(n)
		q.blocked += int64(blocked)
	}
}

// serve passes jobs through the servers to the collector, and returns how many were turned away.
func (q *recursion) serve(arrival, service []float64, measured bool) int {
	c, start := q.collector, q.start[:len(arrival)]
	totals := c.sums
	blocked, latest := q.servers.admit(arrival, service, start, &totals)
	if q.census != nil {
		q.census.add(arrival, service, start)
		if q.census.present > network.MaxPresent {
			c.failOfGrowth(arrival[0])
		}
	}
	if measured && q.durations {
		q.addDurations(arrival, service, start)
	}
	if blocked > 0 || measured && latest > c.cutoff {
		for i, a := range arrival {
			if start[i] != turnedAway {
				c.Start(a, start[i], service[i], measured)
			}
		}
		return blocked
	}

	// The jobs are all counted or none is, so the collector needs the sums at most,
	// and those jobs that outlast the block.
	if measured {
		c.sums, c.latest = totals, max(c.latest, latest)
		if !c.keepRecent {
			return 0
		}
	}
	first, now := 0, arrival[len(arrival)-1]
	if q.servers.count == 1 {
		first = sort.Search(len(start), func(i int) bool { return start[i]+service[i] >= now })
	}
	for i := first; i < len(start); i++ {
		switch end := start[i] + service[i]; {
		case end < now:
		case measured:
			c.keepCounted(stay{arrival[i], start[i], end})
		default:
			c.Start(arrival[i], start[i], service[i], false)
		}
	}
	return 0
}

// addDurations hands on the waits and responses of the jobs that count.
func (q *recursion) addDurations(arrival, service, start []float64) {
	service, start = service[:len(arrival)], start[:len(arrival)]
	n, cutoff := 0, q.collector.cutoff
	for i, a := range arrival {
		end := start[i] + service[i]
		q.wait[n%blockSize], q.response[n%blockSize] = start[i]-a, end-a
		n += count(start[i] >= 0) & count(end <= cutoff)
	}
	q.loop.AddDurations(q.wait[:n], q.response[:n])
}

// arrive fills q.arrival with the drawn arrival and those that follow it up to a
// time, and returns their number.
func (q *recursion) arrive(gaps []float64, until float64) int {
	clock, arrival := q.clock, q.arrival[1:][:len(gaps)]
	q.arrival[0] = clock
	for i, gap := range gaps {
		clock += gap
		if clock > until {
			q.gaps.Skip(i + 1)
			q.clock = clock
			return i + 1
		}
		arrival[i] = clock
	}
	q.gaps.Skip(len(gaps))
	q.clock, q.drawn = clock, false
	return len(gaps) + 1
}

// arriveOnSchedule is arrive for a rate that varies. A call in arrive's own loop
// would keep the clock out of a register.
func (q *recursion) arriveOnSchedule(gaps []float64, until float64) int {
	for i, gap := range gaps {
		q.arrival[i] = q.clock
		q.clock = q.loop.ArrivalAfter(q.clock, gap)
		if q.clock > until {
			q.gaps.Skip(i + 1)
			return i + 1
		}
	}
	q.gaps.Skip(len(gaps))
	q.arrival[len(gaps)], q.drawn = q.clock, false
	return len(gaps) + 1
}
