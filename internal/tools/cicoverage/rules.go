package main

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/warning"
)

// What the guarded rule promises at a nominal 95%.
const (
	leastCoverage     = 0.91
	leastMeanCoverage = 0.94
	// mostCost holds where more than largeCount, and more than perSkewness times the squared skewness, are needed.
	mostCost    = 1.3
	largeCount  = 1000
	perSkewness = 50
)

// referenceCount replications give a case's variance and skewness, and check its known mean.
const referenceCount = 400_000

func (r *report) rules(cases []ruleCase) error {
	r.heading("replicate values, target", "needed", "`plain`", "`guarded`", "cost", "`heavy-tail` said")
	var floored stats.Moments
	for _, c := range cases {
		if !r.wants("rules " + c.label()) {
			continue
		}
		needed, skewness, err := r.reference(c)
		if err != nil {
			return err
		}
		runs, err := overSeeds(r.firstSeed(c.label()), r.trials, c.study("plain"), c.study("guarded"))
		if err != nil {
			return err
		}
		plain, guarded := runs[0], runs[1]
		coverage, cost, label := guarded.coverage(c.mean), guarded.mean((*trial).count)/needed, c.label()
		if c.sd > 0 {
			label += " (no floor)"
		} else {
			floored.Add(coverage)
			r.require(coverage >= leastCoverage, "%s: coverage %.3f is under %g", label, coverage, leastCoverage)
			r.require(cost <= mostCost || needed <= max(largeCount, perSkewness*skewness*skewness),
				"%s: cost %.2f is over %g", label, cost, mostCost)
		}
		r.row(label, fmt.Sprintf("%.0f", needed), fmt.Sprintf("%.3f", plain.coverage(c.mean)),
			withError(coverage, r.trials),
			fmt.Sprintf("%.2f", cost), percent(guarded.warnedOf(warning.HeavyTail)))
	}
	if n := floored.N(); n > 0 {
		r.say("\nOver the %d cases with a floor, `guarded` covers %s on average, and %.3f at the least.",
			n, withError(floored.Mean(), int(n)*r.trials), floored.Min())
		r.require(floored.Mean() >= leastMeanCoverage, "the mean coverage %.4f is under %g", floored.Mean(),
			leastMeanCoverage)
	}
	return nil
}

// reference gives the count that would meet the target if the variance were known, and the skewness.
func (r *report) reference(c ruleCase) (needed, skewness float64, err error) {
	m, err := sample(c.study("plain"), c.metric, math.MaxUint32, referenceCount)
	if err != nil {
		return 0, 0, err
	}
	if c.sd == 0 {
		c.sd = m.StdDev()
	}
	if miss := math.Abs(m.Mean() - c.mean); miss > 5*c.sd/math.Sqrt(referenceCount) {
		return 0, 0, fmt.Errorf("%s: the known mean is %g, but %d replications give %g", c.label(), c.mean,
			referenceCount, m.Mean())
	}
	return math.Pow(stats.StudentT(0.95, math.Inf(1))*c.sd/c.target.Goal(c.mean), 2), m.Skewness(), nil
}
