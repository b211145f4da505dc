package estimate

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/percentile"
	"github.com/simrep/simrep/internal/warning"
)

// Percentile is the duration that a share of all the jobs of all replications do not exceed.
type Percentile struct {
	Row *Row
	percentile.Pooled
}

// Estimator gives Woodruff's interval: that of the share of jobs beyond the
// estimate, which is a ratio, turned into durations. It takes no notice of controls.
func (q Percentile) Estimator(d Design) Estimator {
	return &Woodruff{q, d.Pools.of(poolKey{q.Row, q.Of}, d.Antithetic)}
}

// Woodruff estimates a Percentile.
type Woodruff struct {
	Percentile
	pool *pool
}

func (e *Woodruff) method() string { return PercentileMethod }

// Add takes the replication's histogram.
func (e *Woodruff) Add() (missing bool) { return e.pool.add() }

// N counts the observations, with jobs or without.
func (e *Woodruff) N() uint64 { return e.pool.observations }

// Bin returns the bin of the estimate, if there is one.
func (e *Woodruff) Bin() (percentile.Bin, bool) {
	c, ok := e.pool.find(1 - e.Level)
	return c.bin, ok
}

// spread takes whichever end of the estimate's bin has the more uncertain share.
// They differ where many jobs have one duration, such as a wait of 0.
func (e *Woodruff) spread(c cut) (stdErr, skewness float64) {
	stdErr, skewness = e.pool.spread(c.beyond)
	if other, itsSkewness := e.pool.spread(c.reach); other > stdErr {
		return other, itsSkewness
	}
	return stdErr, skewness
}

// Summary gives the centre of a bin, and an interval that reaches to the outer ends of two.
func (e *Woodruff) Summary(confidence float64) Summary {
	share := 1 - e.Level
	c, ok := e.pool.find(share)
	if !ok {
		return summaryBetween(nan, nan, nan)
	}
	stdErr, _ := e.spread(c)
	margin := float64(stats.StudentT(confidence, float64(e.N())-1) * stdErr)
	lowest, hasLow := e.pool.find(share + margin)
	highest, hasHigh := e.pool.find(share - margin)
	if !hasLow || !hasHigh || e.pool.support < 2 {
		return summaryBetween(c.bin.Centre(), nan, nan)
	}
	low, _ := lowest.bin.Ends()
	_, high := highest.bin.Ends()
	return summaryBetween(c.bin.Centre(), low, high)
}

// Guard is that of the share of jobs beyond the estimate.
func (e *Woodruff) Guard() Guard {
	c, ok := e.pool.find(1 - e.Level)
	if !ok {
		return Guard{math.Inf(1), "no replication has had a job"}
	}
	_, skewness := e.spread(c)
	shape := Guard{stats.GuardedCount(skewness), "the skewness of the share of jobs beyond it"}
	return shape.and(Guard{guardFloor * float64(e.N()) / float64(e.pool.support),
		"the small share of replications with jobs"})
}

// Met implements Estimator.
func (e *Woodruff) Met(r *Rule) bool { return r.metByWidth(e) }

// Judge also says if the target is finer than the bins.
func (e *Woodruff) Judge(r *Rule) Verdict {
	v := r.judgeByWidth(e)
	bin, _ := e.Bin()
	if low, high := bin.Ends(); !v.Met && v.Goal < high-low && float64(e.N()) >= guardFloor {
		v.Needed = 0
		v.Warnings = append(v.Warnings, stats.Warning{Code: warning.TooFine, Message: fmt.Sprintf(
			"is counted in bins that are %.2g wide, so a half-width of %.2g may never be reached. "+
				"Ask for 0.1%% or more",
			high-low, v.Goal)})
	}
	return v
}

// Around visits the bins with jobs that lie between two durations, and one more on
// either side, in rising order. It gives the number of jobs beyond each.
func (e *Woodruff) Around(low, high float64, visit func(bin percentile.Bin, beyond float64)) {
	if math.IsNaN(low) {
		bin, _ := e.Bin()
		low, high = bin.Ends()
	}
	beyond := e.pool.all.y
	var waiting func()
	for _, page := range slices.Backward(e.pool.pages) {
		for i, counted := range &page.bins {
			if counted.y == 0 {
				continue
			}
			beyond -= counted.y
			bin, left := page.first+percentile.Bin(i), beyond
			if bin.Centre() < low {
				waiting = func() { visit(bin, left) }
				continue
			}
			if waiting != nil {
				waiting()
				waiting = nil
			}
			visit(bin, beyond)
			if bin.Centre() > high {
				return
			}
		}
	}
}
