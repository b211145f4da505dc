package main

import (
	"fmt"
	"math"

	"github.com/simrep/simrep/engine/stats"
)

// A ruleCase is a model with a known mean, and a target for it.
type ruleCase struct {
	name, model, metric string
	target              stats.Target
	mean                float64
	// sd is given where a sample would misjudge it. Those cases have no floor to meet.
	sd float64
}

func (c ruleCase) study(rule string) string {
	target := fmt.Sprintf("{relative: %g}", c.target.Relative)
	if c.target.Absolute > 0 {
		target = fmt.Sprintf("{absolute: %g}", c.target.Absolute)
	}
	if r := c.target.Range; r.Known() {
		target = fmt.Sprintf("{absolute: %g, range: [%g, %g]}", c.target.Absolute, r.Low, r.High)
	}
	return fmt.Sprintf("model: %s\nstop: {rule: %s, targets: {%s: %s}}\n", c.model, rule, c.metric, target)
}

func (c ruleCase) label() string {
	if c.target.Range.Known() {
		return fmt.Sprintf("%s, ±%g, range known", c.name, c.target.Absolute)
	}
	if c.target.Absolute > 0 {
		return fmt.Sprintf("%s, ±%g", c.name, c.target.Absolute)
	}
	return fmt.Sprintf("%s, %g%%", c.name, 100*c.target.Relative)
}

func relative(fraction float64) stats.Target { return stats.Target{Relative: fraction} }
func absolute(width float64) stats.Target    { return stats.Target{Absolute: width} }

// drawn is a case whose value is a formula in a draw x and a uniform u.
func drawn(name, dist, formula string, mean float64, target stats.Target) ruleCase {
	model := fmt.Sprintf(
		"{montecarlo: {inputs: {x: {dist: %s}, u: {dist: uniform, min: 0, max: 1}}, outputs: {y: %q}}}", dist, formula)
	return ruleCase{name: name, model: model, metric: "y", target: target, mean: mean}
}

func (c ruleCase) withoutFloor(sd float64) ruleCase {
	c.sd = sd
	return c
}

func lognormal(sigma float64, target stats.Target) ruleCase {
	return drawn(fmt.Sprintf("lognormal σ = %g", sigma), fmt.Sprintf("lognormal, mu: 0, sigma: %g", sigma), "x",
		math.Exp(sigma*sigma/2), target)
}

func heavyLognormal(sigma float64, target stats.Target) ruleCase {
	c := lognormal(sigma, target)
	return c.withoutFloor(c.mean * math.Sqrt(math.Expm1(sigma*sigma)))
}

func bernoulli(p float64, target stats.Target) ruleCase {
	return drawn(fmt.Sprintf("Bernoulli %g", p), fmt.Sprintf("bernoulli, p: %g", p), "x", p, target)
}

// withJumps is normal noise round 10, and now and then a jump of 10.
func withJumps(chance float64, target stats.Target) ruleCase {
	return drawn(fmt.Sprintf("normal, a jump of 10σ in %g%%", 100*chance), "normal, mean: 10, sd: 1",
		fmt.Sprintf("u < %g ? x + 10 : x", chance), 10+10*chance, target)
}

func queueCase(load float64, jobs int, target stats.Target) ruleCase {
	return ruleCase{
		name: fmt.Sprintf("M/M/1 at %g, %d jobs", load, jobs), metric: "response", target: target,
		model: mm1(load, jobs, 0), mean: responseFromEmpty(load, jobs),
	}
}

// mm1 is a queue whose services have mean 1.
func mm1(load float64, jobs, initial int) string {
	return fmt.Sprintf("{queue: {arrival: {dist: exponential, rate: %g}, service: {dist: exponential, mean: 1}, "+
		"jobs: %d, initial: %d}}", load, jobs, initial)
}

func ruleCases() []ruleCase {
	const normal, exponential = "normal, mean: 1, sd: 0.2", "exponential, mean: 1"
	return []ruleCase{
		drawn("normal, cv 0.2", normal, "x", 1, relative(0.1)),
		drawn("normal, cv 0.2", normal, "x", 1, relative(0.05)),
		drawn("normal, cv 0.2", normal, "x", 1, relative(0.01)),
		drawn("exponential", exponential, "x", 1, relative(0.2)),
		drawn("exponential", exponential, "x", 1, relative(0.1)),
		drawn("exponential", exponential, "x", 1, absolute(0.05)),
		drawn("exponential, negated", exponential, "-1 - x", -2, relative(0.05)),
		lognormal(1, relative(0.2)),
		lognormal(1, relative(0.1)),
		lognormal(1, absolute(0.2)),
		lognormal(1, relative(0.05)),
		bernoulli(0.02, absolute(0.01)),
		bernoulli(0.02, absolute(0.005)),
		bernoulli(0.02, stats.Target{Absolute: 0.01, Range: stats.Range{Low: 0, High: 1}}),
		bernoulli(0.95, relative(0.02)),
		drawn("0, or exponential in 10%", exponential, "u < 0.1 ? x : 0", 0.1, relative(0.25)),
		withJumps(0.05, relative(0.02)),
		queueCase(0.5, 20, relative(0.1)),
		queueCase(0.8, 100, relative(0.1)),
		queueCase(0.9, 100, absolute(0.5)),
		queueCase(0.95, 100, relative(0.04)),
		{
			name: "inventory (20, 80), shortage in 12 periods", metric: "shortage", target: relative(0.2),
			mean:  shortage(20, 80, 30, 12),
			model: "{inventory: {reorder_below: 20, order_up_to: 80, demand: {dist: poisson, mean: 30}, periods: 12}}",
		},
		heavyLognormal(1.5, relative(0.2)),
		heavyLognormal(2, relative(0.5)),
		drawn("Pareto 2.5", "pareto, shape: 2.5, scale: 1", "x", 2.5/1.5,
			relative(0.1)).withoutFloor(math.Sqrt(2.5/0.5) / 1.5),
		withJumps(0.01, relative(0.02)).withoutFloor(math.Sqrt(1 + 100*0.01*0.99)),
	}
}
