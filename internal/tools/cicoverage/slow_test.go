package main

import (
	"fmt"
	"testing"

	"github.com/simrep/simrep/internal/warning"
)

func TestASlowTransientIsOutlastedOrWarnedOf(t *testing.T) {
	const seeds = 10
	for _, c := range []warmupCase{
		{"a chain", twoClusters(0.002), "auto", "occupancy.a", "10%", shareOfA(0.002)},
		{"a chain too slow for any pilot", twoClusters(1e-6), "auto", "occupancy.a", "5%", 0.25},
		{"regimes", program(50, "regime: 1, stay: 500"), "auto", "x", "2%", processMean},
		{"a drift", program(50, "drift: 0.3, fade: 1000"), "auto", "x", "1%", processMean},
		{"a drift after a fixed warm-up", program(100, "drift: 0.3, fade: 2000"), "500", "x", "1%", processMean},
	} {
		content := c.study()
		found, err := overSeeds(1, seeds, content)
		if err != nil {
			t.Fatal(err)
		}
		if share := found[0].coveredOrWarned(c.truth); share < 0.8 {
			t.Errorf("%s: covers or warns in %.2f", c.name, share)
		}
	}
}

func TestTheFirstRevisionKeepsItsShortWarmup(t *testing.T) {
	c := warmupCase{model: twoClusters(0.002), warmup: "auto", metric: "occupancy.a", target: "10%"}
	found, err := overSeeds(1, 10, c.study()+"revisions: {warmup: 1}\n")
	if err != nil {
		t.Fatal(err)
	}
	if share := found[0].coveredOrWarned(shareOfA(0.002)); share > 0.3 {
		t.Errorf("it covers or warns in %.2f, so it is not the released method", share)
	}
}

func TestASoundStudyKeepsItsWarmupAndGetsNoWarning(t *testing.T) {
	for _, c := range []warmupCase{
		{"a chain", twoClusters(0.5), "auto", "occupancy.a", "2%", 0},
		{"replications that differ for good", program(200, "level: 1"), "auto", "x", "2%", 0},
		{"a daily cycle", program(240, "cycle: 3"), "auto", "x", "1%", 0},
		{"a short memory", program(200, "wander: 1, from: 5, fade: 20"), "200", "x", "1%", 0},
	} {
		found, err := overSeeds(1, 10, c.study())
		if err != nil {
			t.Fatal(err)
		}
		warned, warmup := found[0].warnedOf(warning.InitialBias), found[0].mean((*trial).warmup)
		if warned > 0.1 || warmup > 300 {
			t.Errorf("%s: warned of in %.2f, with a mean warm-up of %v", c.name, warned, warmup)
		}
	}
}

func TestAnAutomaticWarmupIsWholePeriods(t *testing.T) {
	found, err := overSeeds(1, 3, fmt.Sprintf("%s\nwarmup: auto\nstop: {replications: 100}", shifts))
	if err != nil {
		t.Fatal(err)
	}
	for _, run := range found[0] {
		if periods := run.warmup() / 10; periods < 1 || periods != float64(int(periods)) {
			t.Errorf("the warm-up is %v periods", periods)
		}
	}
}
