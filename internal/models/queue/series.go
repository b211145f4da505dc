package queue

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
)

// binning cuts a recursion's running totals into the requested series.
type binning struct {
	warmup, length float64
	bins           int
	// totals holds the sum and weight of each series at the last cut.
	totals   [][2]float64
	overTime bool // some series needs the areas
}

// runBins runs the measured length, or most of it, and fills the series.
func (q *recursion) runBins(warmup, length float64) {
	r := q.rep
	q.warmup, q.length, q.bins = warmup, length, max(r.Bins, 1)
	if !q.timed {
		q.bins = int(min(float64(q.bins), length))
	}
	r.OpenSeries(q.bins)
	q.totals, q.overTime = slices.Grow(q.totals[:0], len(r.Series))[:len(r.Series)], false
	clear(q.totals)
	for i := range r.Series {
		s := &r.Series[i]
		if _, isShare := q.loop.Exceeded(s.Metric); s.Metric > metricUtilization && !isShare {
			s.Truncate(0)
		}
		q.overTime = q.overTime || s.Metric >= metricThroughput && s.Metric <= metricUtilization
	}
	if r.Regenerative {
		filled := q.runCycles()
		for i := range r.Series {
			r.Series[i].Truncate(min(filled, len(r.Series[i].Sums)))
		}
		return
	}
	q.collector.keepRecent = q.collector.keepRecent || q.overTime
	for bin := range q.bins {
		q.runTo(q.binEnd(bin), true)
		q.cut(bin, q.timeOf(q.binEnd(bin)))
	}
}

// runCycles cuts at the first regeneration after each nominal cut, and ends the
// last bin at the last one. It returns the number of bins.
func (q *recursion) runCycles() (filled int) {
	if !q.toRegeneration() {
		return 0
	}
	q.cut(-1, q.clock)
	for nominal, bin := 0, 0; ; {
		position := float64(q.arrivals)
		if q.timed {
			position = q.clock
		}
		for nominal < q.bins-1 && position >= q.binEnd(nominal) {
			nominal++
		}
		q.step(q.binEnd(q.bins-1), 1, true)
		if nominal < q.bins-1 {
			q.runBefore(q.binEnd(nominal))
		}
		if !q.toRegeneration() {
			return filled
		}
		q.cut(bin, q.clock)
		filled = bin + 1
		if nominal < q.bins-1 {
			bin++
		}
	}
}

// runBefore handles the jobs whose position is before a mark. A job's position
// is its time of arrival, or the number of arrivals before it.
func (q *recursion) runBefore(mark float64) {
	if q.timed {
		mark = math.Nextafter(mark, 0)
	}
	q.runTo(mark, true)
}

// toRegeneration goes on until the next job would find the system empty, and
// reports whether there is such a job.
func (q *recursion) toRegeneration() bool {
	for end := q.binEnd(q.bins - 1); q.nextBy(end); q.step(end, 1, true) {
		if q.clock >= q.servers.emptyAt.time() {
			return true
		}
	}
	return false
}

// binEnd returns where a bin ends, counted from the start of the run.
func (q *recursion) binEnd(bin int) float64 {
	switch {
	case bin == q.bins-1:
		return q.warmup + q.length
	case q.timed:
		return q.warmup + q.length*float64(bin+1)/float64(q.bins)
	}
	return q.warmup + float64(engine.BinEnd(bin, q.bins, int64(q.length)))
}

// cut gives a bin what has been gained since the last cut. Bin -1 discards it.
func (q *recursion) cut(bin int, time float64) {
	var a areas
	if q.overTime {
		a = q.collector.areasTo(time)
	}
	for i := range q.rep.Series {
		s := &q.rep.Series[i]
		var sum, weight float64
		switch above, isShare := q.loop.Exceeded(s.Metric); {
		case s.Metric == metricPBlock:
			sum, weight = float64(q.blocked), float64(q.offered)
		case s.Metric <= metricUtilization:
			sum, weight = q.collector.ratio(s.Metric, a, time)
		case isShare:
			sum, weight = float64(above), float64(q.collector.served)
		default:
			continue
		}
		if bin >= 0 {
			s.Add(bin, sum-q.totals[i][0], weight-q.totals[i][1])
		}
		q.totals[i] = [2]float64{sum, weight}
	}
}
