package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/simrep/simrep/engine/stats"
)

// leastForEstimators is the floor of each estimator and guard beyond the plain mean.
const leastForEstimators = 0.92

// An estimatorCase is a study whose one target has a known value.
type estimatorCase struct {
	name, study string
	truth       float64
	// costly cases get fewer trials.
	costly bool
}

// monteCarlo is a study of draws x and y, and a uniform u. The outputs x and y are the draws themselves.
func monteCarlo(x, y, outputs, rest string) string {
	return fmt.Sprintf("model: {montecarlo: {inputs: {x: {dist: %s}, y: {dist: %s}, u: {dist: uniform, min: 0, max: "+
		"1}}, outputs: {%s}}}\n%s\n", x, y, outputs, rest)
}

func estimateOf(formula, target string) string {
	return fmt.Sprintf("estimates: {e: %q}\nstop: {targets: {e: %s}}", formula, target)
}

func estimatorCases() []estimatorCase {
	const (
		normal, exponential, lognormal = "normal, mean: 100, sd: 20", "exponential, mean: 1", "lognormal, mu: 0, sigma: 1"
		trial                          = `cost: "x + 30 * y", qaly: "0.5 + y"`
		loss                           = "loss: x"
	)
	unit := distuv.UnitNormal
	capped := func(z float64) float64 { return 100 - 20*(unit.Prob(z)-z*unit.Survival(z)) }
	queue := func(model, warmup, rest string) string {
		return fmt.Sprintf("model: {queue: {service: {dist: exponential, mean: 1}, %s}}\nwarmup: %s\n%s\n", model,
			warmup, rest)
	}
	arrivals := func(rate any) string { return fmt.Sprintf("arrival: {dist: exponential, rate: %v}", rate) }
	return []estimatorCase{
		{name: "ratio of means, 5%", truth: 130 / 1.5,
			study: monteCarlo(normal, exponential, trial, estimateOf("mean(cost) / mean(qaly)", "5%"))},
		{name: "ratio of means, antithetic, 3%", truth: 130 / 1.5,
			study: monteCarlo(normal, exponential, trial,
				"antithetic: true\n"+estimateOf("mean(cost) / mean(qaly)", "3%"))},
		{name: "ratio of means, a control, 1%", truth: 130 / 1.5,
			study: monteCarlo(normal, exponential, trial,
				"control_variates: [y]\n"+estimateOf("mean(cost) / mean(qaly)", "1%"))},
		{name: "ratio with a rare denominator, 20%", truth: 1,
			study: monteCarlo(exponential, exponential, `hit: "u < 0.1", loss: "u < 0.1 ? x : 0"`,
				estimateOf("mean(loss) / mean(hit)", "20%"))},
		{name: "difference of two ratios, 10%", truth: 130/1.75 - 130/1.5,
			study: monteCarlo(normal, exponential, `cost: "x + 30 * y", qaly: "gain + y"`, "params: {gain: 0.5}\n"+
				"scenarios: {gain: [0.5, 0.75]}\nestimates: {e: mean(cost) / mean(qaly)}\nstop: "+
				"{differences: {e: 10%}}")},
		{name: "standard deviation, normal, 5%", truth: 20,
			study: monteCarlo(normal, exponential, loss, estimateOf("sd(loss)", "5%"))},
		{name: "standard deviation, exponential, 5%", truth: 1,
			study: monteCarlo(exponential, exponential, loss, estimateOf("sd(loss)", "5%"))},
		{name: "share beyond 3, exponential, 20%", truth: math.Exp(-3),
			study: monteCarlo(exponential, exponential, loss, estimateOf("mean(loss > 3)", "20%"))},
		{name: "median, exponential, 10%", truth: math.Ln2,
			study: monteCarlo(exponential, exponential, loss, estimateOf("median(loss)", "10%"))},
		{name: "95% quantile, lognormal, 10%", truth: math.Exp(unit.Quantile(0.95)),
			study: monteCarlo(lognormal, exponential, loss, estimateOf("quantile(loss, 0.95)", "10%"))},
		{name: "99% quantile, normal, 1.5%", truth: 100 + 20*unit.Quantile(0.99),
			study: monteCarlo(normal, exponential, loss, estimateOf("quantile(loss, 0.99)", "1.5%"))},
		{name: "95% quantile less the mean, exponential, 20%", truth: -math.Log(0.05) - 1,
			study: monteCarlo(exponential, exponential, loss, estimateOf("quantile(loss, 0.95) - mean(loss)", "20%"))},
		{name: "normal capped at 2σ, its input as a control, 1%", truth: capped(2),
			study: monteCarlo(normal, exponential, `paid: "min(x, 140)"`,
				"control_variates: [x]\nstop: {targets: {paid: 1%}}")},
		{name: "normal capped at 2.5σ, antithetic, 1%", truth: capped(2.5),
			study: monteCarlo(normal, exponential, `paid: "min(x, 150)"`,
				"antithetic: true\nstop: {targets: {paid: 1%}}")},
		{name: "a difference of 10 but for 1,000 in 1%, ±3", truth: -10 + 0.01*1000,
			study: monteCarlo(normal, exponential, `cost: "x + (i ? 1000 * (u < 0.01) : 10)"`,
				"params: {i: 0}\nscenarios: {i: [0, 1]}\nstop: {differences: {cost: {absolute: 3}}}")},
		{name: "a control that leaves a rare loss, 2%", truth: 100 + 0.01*200,
			study: monteCarlo(normal, exponential, `paid: "u < 0.01 ? x + 200 : x"`,
				"control_variates: [x]\nstop: {targets: {paid: 2%}}")},
		{name: "pooled response, M/M/1 at 0.5, `until: 20`, 5%", truth: 2, costly: true,
			study: queue(arrivals(0.5)+", until: 20", "100", "stop: {targets: {response: 5%}}")},
		{name: "pooled `p_block`, M/M/5/5, `until: 25`, 3%", truth: 0.199067, costly: true,
			study: queue(arrivals(4)+", servers: 5, capacity: 5, until: 25", "10", "stop: {targets: {p_block: 3%}}")},
		{name: "pooled difference, M/M/1 at 0.5 and 0.6, `until: 50`, 10%", truth: 0.5, costly: true,
			study: queue(arrivals("rate")+", until: 50", "200",
				"params: {rate: 0.5}\nscenarios: {rate: [0.5, 0.6]}\nstop: {differences: {response: 10%}}")},
		{name: "pooled median, M/M/1 at 0.5, 50 jobs, 3%", truth: 2 * math.Ln2, costly: true,
			study: queue(arrivals(0.5)+", jobs: 50, percentiles: [50]", "50", "stop: {targets: {response.p50: 3%}}")},
		{name: "pooled 99th percentile, M/M/1 at 0.5, 100 jobs, 5%", truth: 2 * math.Log(100), costly: true,
			study: queue(arrivals(0.5)+", jobs: 100, percentiles: [99]", "50", "stop: {targets: {response.p99: 5%}}")},
		{name: "curve point `in_system.at10`, M/M/1 at 0.8, 5%", truth: 2.030282, costly: true,
			study: queue(arrivals(0.8)+", until: 20, observe: {every: 10}", "0",
				"stop: {targets: {in_system.at10: 5%}}")},
	}
}

func (r *report) estimators() error {
	r.heading("estimate, target", "trials", "coverage", "replications")
	var all stats.Moments
	for _, c := range estimatorCases() {
		if !r.wants("estimators " + c.name) {
			continue
		}
		count := r.trials
		if c.costly {
			count = r.trials/2 + 1
		}
		runs, err := overSeeds(r.firstSeed(c.name), count, c.study)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		coverage := runs[0].coverage(c.truth)
		all.Add(coverage)
		r.require(coverage >= leastForEstimators, "%s: coverage %.3f is under %g", c.name, coverage, leastForEstimators)
		r.row(c.name, count, withError(coverage, count), fmt.Sprintf("%.0f", runs[0].mean((*trial).count)))
	}
	if all.N() > 0 {
		r.say("\nOver these %d cases the coverage is %.3f on average, and %.3f at the least.", all.N(), all.Mean(),
			all.Min())
		r.require(all.Mean() >= leastMeanCoverage, "the estimators' mean coverage %.4f is under %g", all.Mean(),
			leastMeanCoverage)
	}
	return nil
}
