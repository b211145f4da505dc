// Package bins cuts the measured length of a replication into the bins of its
// series and the stretches of its curves, for the inventory and the Markov chain.
package bins

import "github.com/simrep/simrep/engine"

// A Recorder fills a replication's series. The model adds to Sums as it goes,
// and tells the recorder each time it reaches Cut or a regeneration point.
type Recorder struct {
	// Sums holds, by metric, what has built up since the last cut.
	Sums []float64
	// Cut is the position at which the current bin ends.
	Cut float64
	// Ratio, unless it is negative, is the one metric that is an average over Denominator and not over the length.
	Ratio       int
	Denominator float64

	rep       *engine.Replication
	length    float64
	whole     bool
	bin, bins int
	from      float64 // the position of the last cut
	started   bool    // a regeneration point has been seen
}

// Start prepares for a run of some length, in which the first so many metrics
// have a series. If whole is set, cuts fall on whole numbers.
func (c *Recorder) Start(r *engine.Replication, metrics int, length float64, whole bool) {
	*c = Recorder{
		Sums: append(c.Sums[:0], make([]float64, metrics)...), rep: r, length: length, whole: whole,
		bins: max(r.Bins, 1), Ratio: -1,
	}
	if whole {
		c.bins = int(min(float64(c.bins), length))
	}
	r.OpenSeries(c.bins)
	for i := range r.Series {
		if r.Series[i].Metric >= metrics {
			r.Series[i].Truncate(0)
		}
	}
	c.Cut = c.end()
}

func (c *Recorder) end() float64 {
	switch {
	case c.bin >= c.bins-1:
		return c.length
	case c.whole:
		return float64(engine.BinEnd(c.bin, c.bins, int64(c.length)))
	}
	return float64(c.length*float64(c.bin+1)) / float64(c.bins)
}

// Reach says that Sums are complete up to a position, and whether the model
// starts afresh there.
func (c *Recorder) Reach(position float64, regenerates bool) {
	switch {
	case c.bin == c.bins:
	case !c.rep.Regenerative:
		if position >= c.Cut {
			c.flush(position)
		}
	case !regenerates:
	case !c.started:
		c.started, c.from = true, position
		clear(c.Sums)
		c.Denominator = 0
	default:
		c.flush(position)
	}
}

func (c *Recorder) flush(position float64) {
	for i := range c.rep.Series {
		if s := &c.rep.Series[i]; s.Metric < len(c.Sums) {
			weight := position - c.from
			if s.Metric == c.Ratio {
				weight = c.Denominator
			}
			s.Add(c.bin, c.Sums[s.Metric], weight)
			c.Sums[s.Metric] = 0
		}
	}
	c.from, c.Denominator = position, 0
	if position >= c.Cut {
		c.bin++
		c.Cut = c.end()
	}
}
