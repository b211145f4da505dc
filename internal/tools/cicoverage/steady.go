package main

import (
	"fmt"

	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
)

const (
	steadyLoad     = 0.9
	steadyResponse = 1 / (1 - steadyLoad)
	overload       = 1.05

	leastWithPilot   = 0.92
	leastWithLongRun = 0.90
)

var methods = []string{
	study.Replications, outputanalysis.BatchMeansMethod, outputanalysis.RegenerativeMethod,
	outputanalysis.SpectralMethod,
}

func steadyStudy(model, method string, warmup any, target string) string {
	return fmt.Sprintf("model: %s\nmethod: %s\nwarmup: %v\nstop: {targets: {response: %s}}\n", model, method, warmup,
		target)
}

func (r *report) steady() error {
	r.heading("method", "`jobs`", "`initial`", "coverage", "mean warm-up", "million jobs in all")
	for _, method := range methods {
		least := leastWithLongRun
		if method == study.Replications {
			least = leastWithPilot
		}
		for _, c := range []struct{ jobs, initial int }{{1000, 0}, {1000, 200}, {20000, 0}, {20000, 200}} {
			label := fmt.Sprintf("steady %s %d %d", method, c.jobs, c.initial)
			if !r.wants(label) {
				continue
			}
			runs, err := overSeeds(r.firstSeed(label), r.seeds,
				steadyStudy(mm1(steadyLoad, c.jobs, c.initial), method, "auto", "5%"))
			if err != nil {
				return err
			}
			coverage := runs[0].coverage(steadyResponse)
			r.require(coverage >= least, "%s: coverage %.3f is under %g", label, coverage, least)
			r.row(method, c.jobs, c.initial, withError(coverage, r.seeds),
				fmt.Sprintf("%.0f", runs[0].mean((*trial).warmup)),
				fmt.Sprintf("%.1f", runs[0].mean(func(t *trial) float64 { return t.effort })/1e6))
		}
	}
	return r.overloaded()
}

func (r *report) overloaded() error {
	if !r.wants("steady overloaded") {
		return nil
	}
	seeds, refused := r.seeds/10+1, 0.0
	for _, method := range methods {
		runs, err := overSeeds(r.firstSeed("overloaded"), seeds,
			steadyStudy(mm1(overload, 1000, 0), method, "auto", "5%"))
		if err != nil {
			return err
		}
		refused += runs[0].share(func(t *trial) bool { return t.Status == result.Failed && t.Failure == nil })
	}
	r.say("\nLoad %g is refused in %s of %d runs.", overload, percent(refused/float64(len(methods))),
		seeds*len(methods))
	r.require(refused == float64(len(methods)), "load %g was not always refused", overload)
	return nil
}

// bias shows how often a fixed warm-up is warned of, beside the harm that it does.
func (r *report) bias() error {
	r.heading("`initial`", "`warmup`", "target", "coverage", "`initial-bias` said")
	for _, c := range []struct {
		initial, warmup int
		target          string
	}{{0, 10, "5%"}, {0, 100, "5%"}, {0, 100, "2%"}, {0, 1000, "5%"}, {0, 3000, "5%"}, {200, 1000, "5%"},
		{200, 3000, "5%"}, {200, 6000, "5%"}} {
		label := fmt.Sprintf("bias %d %d %s", c.initial, c.warmup, c.target)
		if !r.wants(label) {
			continue
		}
		seeds := r.seeds/2 + 1
		runs, err := overSeeds(r.firstSeed(label), seeds,
			steadyStudy(mm1(steadyLoad, 1000, c.initial), study.Replications, c.warmup, c.target))
		if err != nil {
			return err
		}
		r.row(c.initial, c.warmup, c.target, withError(runs[0].coverage(steadyResponse), seeds),
			percent(runs[0].warnedOf(warning.InitialBias)))
	}
	return nil
}
