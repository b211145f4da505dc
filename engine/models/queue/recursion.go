package queue

import (
	"math"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/engine/models/network"
)

// blockSize is the most jobs that a recursion handles at a time.
const blockSize = 1024

// A recursion finds each job's start from those before it, without events.
type recursion struct {
	gaps, services *engine.Input
	meanGap        float64
	initial        int
	timed          bool
	servers        servers
	ledger         *ledger
	rep            *engine.Replication

	// clock is the latest arrival: that of the next job if drawn, or else of the last.
	clock float64
	drawn bool
	// arrivals counts from time 0; offered and blocked count measured jobs.
	arrivals, offered, blocked int64

	arrival, start [blockSize]float64
	binning
}

func newRecursion(c *Config, l *ledger) *recursion {
	class := c.Classes[0]
	return &recursion{
		gaps:     engine.NewInput(class.Arrival),
		services: engine.NewInput(class.Service),
		meanGap:  class.Arrival.Mean(),
		initial:  c.Initial,
		timed:    c.Timed(),
		servers:  servers{count: c.Servers, capacity: c.Capacity},
		ledger:   l,
	}
}

// run feeds the ledger, and stores the values that the ledger does not.
func (q *recursion) run(r *engine.Replication, warmup, length float64, values []float64) error {
	q.begin(r, warmup, length)
	if warmup > 0 {
		q.runTo(warmup, false)
		q.ledger.Open(q.timeOf(warmup))
		r.EndWarmup()
	}
	if len(r.Series) > 0 {
		q.runBins(warmup, length)
	}
	q.runTo(warmup+length, true)
	q.ledger.Close(q.timeOf(warmup + length))
	if math.IsInf(q.ledger.end(), 0) {
		return network.ErrOverflow
	}
	values[metricPBlock] = float64(q.blocked) / float64(q.offered)
	if q.timed && q.ledger.horizon.Drain {
		values[len(values)-1] = q.ledger.end() - q.ledger.closedAt // overtime
	}
	return nil
}

func (q *recursion) begin(r *engine.Replication, warmup, length float64) {
	q.rep, q.clock, q.drawn = r, 0, false
	q.arrivals, q.offered, q.blocked = 0, 0, 0
	perUnit := 1.0
	if q.timed {
		perUnit = 1 / q.meanGap
	}
	before, after := network.Expected(perUnit*warmup), network.Expected(perUnit*length)
	q.gaps.Start(r, before, after)
	q.services.Start(r, before, after)
	q.servers.reset()
	for range q.initial {
		service := q.services.Next()
		q.ledger.Start(0, q.servers.admit(0, service), service, false)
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
		q.clock += q.gaps.Next()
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
	n = q.arrive(gaps, until)
	arrival, start, services := q.arrival[:n], q.start[:n], services[:n]
	q.services.Skip(n)
	q.arrivals += int64(n)

	blocked := q.servers.admitAll(arrival, services, start)
	if measured {
		q.offered += int64(n)
		q.blocked += int64(blocked)
	}
	if blocked == 0 && q.servers.count == 1 && q.ledger.recordInOrder(arrival, start, services, measured) {
		return
	}
	for i, a := range arrival {
		if start[i] != turnedAway {
			q.ledger.Start(a, start[i], services[i], measured)
		}
	}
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

// recordInOrder does what Start would for jobs that leave in their order of
// arrival, but faster. It reports false, and does nothing, if some of them
// count and others do not.
func (l *ledger) recordInOrder(arrival, start, service []float64, measured bool) bool {
	n := len(arrival)
	start, service = start[:n], service[:n]
	last := start[n-1] + service[n-1]
	if measured && last > l.cutoff {
		return false
	}
	if measured {
		wait, response, work, delayed := l.wait, l.response, l.service, l.delayed
		for i, a := range arrival {
			w := start[i] - a
			wait += w
			response += (start[i] + service[i]) - a
			work += service[i]
			delayed += int64((-math.Float64bits(w)) >> 63) // 1 if w > 0, without a branch
		}
		l.sums = sums{wait, response, work, l.served + int64(n), delayed}
		if l.latest = last; !l.keepRecent {
			return true
		}
	}
	first := n
	for first > 0 && start[first-1]+service[first-1] > arrival[n-1] {
		first--
	}
	for i := first; i < n; i++ {
		if measured {
			l.keepCounted(stay{arrival[i], start[i], start[i] + service[i]})
		} else {
			l.Start(arrival[i], start[i], service[i], false)
		}
	}
	return true
}
