package main

import (
	"fmt"

	"github.com/simrep/simrep/internal/warning"
)

const (
	// A study with a slow transient covers its mean, or warns, in leastCoveredOrWarned of the seeds.
	leastCoveredOrWarned = 0.9
	// A sound one is warned of in at most mostFalseAlarms.
	mostFalseAlarms = 0.05
)

// A warmupCase is a steady-state study with a known answer.
type warmupCase struct {
	name, model, warmup, metric, target string
	truth                               float64
}

func (c warmupCase) study() string {
	return fmt.Sprintf("%s\nwarmup: %s\nstop: {targets: {%s: %s}}\n", c.model, c.warmup, c.metric, c.target)
}

func (all trials) coveredOrWarned(truth float64) float64 {
	return all.share(func(t *trial) bool { return t.covers(truth) || t.warned(warning.InitialBias) })
}

// twoClusters is a chain that moves within either of two pairs of states at the rate 1, and between them slowly.
func twoClusters(rate float64) string {
	return fmt.Sprintf("model: {markov: {rates: {a: {b: 1}, b: {a: 1, c: %g}, c: {d: 1}, d: {c: 1, a: %g}}, "+
		"until: 200}}", rate, rate)
}

// shareOfA solves the balance of the second state of a pair: a = b (1 + rate).
func shareOfA(rate float64) float64 { return (1 + rate) / (4 + 2*rate) }

func program(length int, params string) string {
	return fmt.Sprintf("params: {%s}\nmodel: {program: {run: [process], length: %d}}", params, length)
}

func shortQueue(load float64, jobs int) string { return "model: " + mm1(load, jobs, 0) }

// archive sends one job in 200 to a station that takes 4,000 times as long, so the mean number present is 11.
const archive = `model: {network: {until: 200, sources: {in: {arrival: {dist: exponential, rate: 0.5}, to: desk}},
  stations: {desk: {service: {dist: exponential, mean: 1}, to: {archive: 0.005, exit: 0.995}},
    archive: {service: {dist: exponential, mean: 4000}, servers: infinite}}}}`

// shifts has Poisson arrivals at a mean rate of 2, and room for all, so the mean number present is 2.
const shifts = `model: {queue: {arrival: {rates: [{from: 0, rate: 1}, {from: 5, rate: 3}]}, repeat: 10, until: 10,
  service: {dist: exponential, mean: 1}, servers: infinite}}`

const stock = "model: {inventory: {reorder_below: 20, order_up_to: 80, demand: {dist: poisson, mean: 30}, " +
	"lag: 2, periods: 50}}"

var slowCases = []warmupCase{
	{"chain, clusters linked at 0.002", twoClusters(0.002), "auto", "occupancy.a", "5%", shareOfA(0.002)},
	{"chain, clusters linked at 0.000001", twoClusters(1e-6), "auto", "occupancy.a", "5%", 0.25},
	{"chain, clusters linked at 0.002", twoClusters(0.002), "1000", "occupancy.a", "5%", shareOfA(0.002)},
	{"network with a slow side station", archive, "auto", "in_system", "5%", 11},
	{"network with a slow side station", archive, "2000", "in_system", "5%", 11},
	{"regimes that last 1,000", program(200, "regime: 1, stay: 1000"), "auto", "x", "1%", processMean},
	{"regimes that last 10,000", program(200, "regime: 1, stay: 10000"), "auto", "x", "1%", processMean},
	{"faint regimes that last 2,000", program(200, "regime: 0.1, stay: 2000"), "auto", "x", "0.2%", processMean},
	{"regimes that last 1,000", program(200, "regime: 1, stay: 1000"), "200", "x", "1%", processMean},
	{"regimes that last 10,000", program(200, "regime: 1, stay: 10000"), "1000", "x", "1%", processMean},
	{"drift of 0.3 that fades in 2,000", program(200, "drift: 0.3, fade: 2000"), "auto", "x", "1%", processMean},
	{"drift of 1 that fades in 30,000", program(200, "drift: 1, fade: 30000"), "auto", "x", "1%", processMean},
	{"drift of 0.1 that fades in 1,000", program(50, "drift: 0.1, fade: 1000"), "auto", "x", "0.1%", processMean},
	{"drift of 0.3 that fades in 2,000", program(200, "drift: 0.3, fade: 2000"), "1000", "x", "1%", processMean},
	{"faint memory of 1,000", program(200, "wander: 0.2, from: 2, fade: 1000"), "auto", "x", "0.3%", processMean},
	{"M/M/1 at load 0.9, 50 jobs", shortQueue(0.9, 50), "300", "response", "3%", 10},
}

var soundCases = []warmupCase{
	{"chain, clusters linked at 0.5", twoClusters(0.5), "auto", "occupancy.a", "1%", shareOfA(0.5)},
	{"chain, clusters linked at 0.002", twoClusters(0.002), "4000", "occupancy.a", "10%", shareOfA(0.002)},
	{"M/M/1 at load 0.9, 1,000 jobs", shortQueue(0.9, 1000), "auto", "response", "2%", 10},
	{"M/M/1 at load 0.9, 1,000 jobs", shortQueue(0.9, 1000), "1000", "response", "5%", 10},
	{"M/M/1 at load 0.9, 1,000 jobs", shortQueue(0.9, 1000), "2000", "response", "2%", 10},
	{"M/M/1 at load 0.8, 50 jobs", shortQueue(0.8, 50), "auto", "response", "1%", 5},
	{"M/M/1 at load 0.5, 50 jobs", shortQueue(0.5, 50), "auto", "response", "0.3%", 2},
	{"M/M/1 at load 0.5, 50 jobs", shortQueue(0.5, 50), "100", "response", "2%", 2},
	{"M/G/1 with lognormal services", "model: {queue: {arrival: {dist: exponential, rate: 0.6}, " +
		"service: {dist: lognormal, mean: 1, sd: 2}, jobs: 1000}}", "auto", "response", "5%", 4.75},
	{"rates that repeat", shifts, "auto", "in_system", "2%", 2},
	{"rates that repeat", shifts, "20", "in_system", "2%", 2},
	{"inventory", stock, "auto", "order", "0.3%", 30},
	{"inventory", stock, "10", "order", "0.3%", 30},
	{"memory of 20", program(200, "wander: 1, from: 5, fade: 20"), "auto", "x", "0.5%", processMean},
	{"memory of 20", program(200, "wander: 1, from: 5, fade: 20"), "200", "x", "0.5%", processMean},
	{"memory of 500, from the mean", program(200, "wander: 1, fade: 500"), "200", "x", "1%", processMean},
	{"replications that differ for good", program(200, "level: 1"), "auto", "x", "1%", processMean},
	{"a daily cycle", program(240, "cycle: 3"), "auto", "x", "0.1%", processMean},
}

// slowTransients shows how studies fare whose transient is far longer than their replications, and sound ones.
func (r *report) slowTransients() error {
	for _, group := range []struct {
		name  string
		cases []warmupCase
	}{{"slow", slowCases}, {"sound", soundCases}} {
		r.heading(group.name+" model", "`warmup`", "target", "coverage", "`initial-bias` said", "covers or warns",
			"mean warm-up", "million steps in all")
		for _, c := range group.cases {
			label := fmt.Sprintf("guard %s %s %s", group.name, c.name, c.warmup)
			if !r.wants(label) {
				continue
			}
			if err := r.warmupRow(label, c, group.name == "sound"); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *report) warmupRow(label string, c warmupCase, sound bool) error {
	seeds := r.seeds/2 + 1
	found, err := overSeeds(r.firstSeed(label), seeds, c.study())
	if err != nil {
		return err
	}
	runs := found[0]
	warned := runs.warnedOf(warning.InitialBias)
	either := runs.coveredOrWarned(c.truth)
	r.require(either >= leastCoveredOrWarned, "%s: covers or warns in %.3f, under %g", label, either,
		leastCoveredOrWarned)
	r.require(!sound || warned <= mostFalseAlarms, "%s: warns in %.3f, over %g", label, warned, mostFalseAlarms)
	r.row(c.name, c.warmup, c.target, fmt.Sprintf("%.2f", runs.coverage(c.truth)), percent(warned),
		withError(either, seeds), fmt.Sprintf("%.0f", runs.mean((*trial).warmup)),
		fmt.Sprintf("%.1f", runs.mean(func(t *trial) float64 { return t.effort })/1e6))
	return nil
}
