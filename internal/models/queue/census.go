package queue

import (
	"math"

	"github.com/simrep/simrep/internal/models/network"
)

// maxCensusServers bounds how far out of order jobs leave, and so the cost of sorting their departures.
const maxCensusServers = 128

// A census finds how long each number of jobs is present, for a recursion that knows only each job's times.
// It merges arrivals and departures into the very stretches that the event loop sees, so the sums have the same bits.
type census struct {
	loop *network.Model
	// departures[gone:] are those still to come, in order.
	departures []float64
	gone       int
	present    int32
	changed    float64

	arrivals [blockSize]float64
	// The stretches that have yet to go to the loop: the jobs present in each, and its length.
	jobs    [blockSize]int32
	lengths [blockSize]float64
	filled  int
}

func (c *census) reset() {
	c.departures, c.gone, c.present = c.departures[:0], 0, 0
	c.restart(0)
}

func (c *census) restart(time float64) {
	c.changed, c.filled = time, 0
	c.loop.ResetCounts()
}

// add takes the next jobs, in order of arrival.
func (c *census) add(arrival, service, start []float64) {
	departures, n := c.departures, 0
	if c.gone > len(departures)/2 {
		departures, c.gone = departures[:copy(departures, departures[c.gone:])], 0
	}
	for i, a := range arrival {
		if start[i] == turnedAway {
			continue
		}
		c.arrivals[n] = a
		n++
		end, k := start[i]+service[i], len(departures)
		departures = append(departures, end)
		for ; k > c.gone && departures[k-1] > end; k-- {
			departures[k] = departures[k-1]
		}
		departures[k] = end
	}
	c.departures = departures
	c.merge(c.arrivals[:n])
}

// merge passes all of some arrivals, and the departures before the last. A job's own departure is never before it.
func (c *census) merge(arrivals []float64) {
	departures := c.departures[c.gone:]
	changed, present, i, j := c.changed, c.present, 0, 0
	for i < len(arrivals) {
		k := c.filled
		for ; i < len(arrivals) && k < blockSize; k++ {
			// Which comes next is a toss-up, so there is no branch on it.
			a, d := instantOf(arrivals[i]), instantOf(departures[j])
			arrives, now := count(a <= d), min(a, d).time()
			c.jobs[k], c.lengths[k] = present, now-changed
			changed, present, i, j = now, present+int32(2*arrives-1), i+arrives, j+1-arrives
		}
		c.filled = k
		c.flush(blockSize)
	}
	c.changed, c.present, c.gone = changed, present, c.gone+j
}

// flush hands the stretches on if there are at least so many.
func (c *census) flush(least int) {
	if c.filled >= least {
		c.loop.AddCounts(c.jobs[:c.filled], c.lengths[:c.filled])
		c.filled = 0
	}
}

// runTo passes the departures up to a time by which all jobs so far have arrived, and ends a stretch there.
func (c *census) runTo(time float64) {
	for more := true; more; {
		now := math.Inf(1)
		if c.gone < len(c.departures) {
			now = c.departures[c.gone]
		}
		more, now = now < time, min(now, time)
		c.jobs[c.filled], c.lengths[c.filled] = c.present, now-c.changed
		c.changed, c.filled = now, c.filled+1
		c.flush(blockSize)
		if more {
			c.present, c.gone = c.present-1, c.gone+1
		}
	}
	c.flush(1)
}
