package study

import (
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/outputanalysis"
)

// Replications is the default method: independent replications.
const Replications = "replications"

// maxRuns bounds the long runs that are pooled, since their series are kept in memory.
const maxRuns = 256

// Steady says how a run deals with the start-up transient.
type Steady struct {
	// Method is Replications, or one of the long-run methods of package outputanalysis.
	Method string
	// AutoWarmup lets pilot replications choose each scenario's warm-up.
	AutoWarmup bool
	// Runs is the number of long runs to pool; 0 under Replications.
	Runs uint64
}

// readSteady reads what the models need to know of the method.
func readSteady(root *node) {
	steady := &root.r.study.Steady
	steady.Method = root.or("method", Replications).choice("method",
		Replications, outputanalysis.BatchMeansMethod, outputanalysis.RegenerativeMethod, outputanalysis.SpectralMethod)
	if warmup := root.or("warmup", 0); warmup.is("auto") {
		steady.AutoWarmup, warmup.canonical = true, "auto"
	}
}

// readWarmup reads one scenario's warm-up.
func readWarmup(n *node, c *Scenario) {
	if n.r.study.Steady.AutoWarmup {
		return
	}
	if strings.HasSuffix(n.raw, "%") || n.is("true") {
		n.fail("is %s, but must be the length to run before measuring starts. Write a plain number, or `auto`", n.raw)
	}
	c.Warmup = n.nonNegative()
}

// checkWarmup refuses a fixed warm-up that the scenario's model cannot have.
func checkWarmup(n *node, c *Scenario) {
	switch unit := c.Model.Unit; {
	case c.Warmup > 0 && unit == "" && c.Model.Program == nil:
		n.refuseWarmup(&c.Model)
	case c.Model.Program == nil && unit != "time" && c.Warmup != math.Floor(c.Warmup):
		n.fail("counts %s, so it must be a whole number, not %s", unit, FormatParam(c.Warmup))
	}
}

func (n *node) refuseWarmup(m *Model) {
	n.fail("a `%s` model does not run over time, so it has nothing to warm up. Remove this key", m.Kind)
}

// ChecksWarmup reports whether pilot replications look for a bias that a scenario's fixed warm-up leaves.
func (s *Study) ChecksWarmup(c *Scenario) bool {
	return c.Warmup > 0 && s.Steady.Method == Replications && c.Model.Unit != "" && !c.Model.Deterministic &&
		s.Layout.HasLanes()
}

// checkSteady refuses what the method cannot do, once the rest is read.
func checkSteady(root *node) {
	s := root.r.study
	if s.Steady.AutoWarmup || slices.ContainsFunc(s.Scenarios, s.ChecksWarmup) {
		root.r.revision(WarmupMethod)
	}
	if s.Steady.AutoWarmup {
		n := root.get("warmup")
		if m := s.Model(); m.Unit == "" && m.Program == nil {
			n.refuseWarmup(m)
		}
		n.needsSeries("`warmup: auto`", "Give the warm-up as a number")
		if !s.Layout.HasLanes() {
			n.fail("%s is too small to give pilot replications numbers of their own. Use mrg32k3a or pcg64dxsm, "+
				"or give the warm-up as a number", s.Layout.Name())
		}
	}
	if s.Steady.Method != Replications {
		checkLongRun(root)
	} else if root.has("runs") {
		root.get("runs").fail("counts the long runs of `method: batch-means`, `regenerative` or `spectral`. "+
			"For a fixed number of replications, write `stop: {replications: %s}`",
			root.get("runs").raw)
	}
}

// needsSeries fails unless the model can return a series.
func (n *node) needsSeries(what, remedy string) {
	if m := n.r.study.Model(); m.Unit == "" {
		n.fail("%s looks at a metric's time series, which a `%s` model does not give. %s", what, m.Kind, remedy)
	} else if len(m.WithoutSeries) > 0 && len(m.WithoutSeries) == len(m.Metrics) {
		n.fail("%s looks at a metric's time series, and each metric of this model is one value for the "+
			"whole run. %s", what, remedy)
	}
}

func checkLongRun(root *node) {
	s, n := root.r.study, root.get("method")
	n.needsSeries("`method: "+s.Steady.Method+"`", "Remove this key")
	for _, clash := range []struct {
		key  string
		used bool
	}{
		{"antithetic", s.Antithetic}, {"control_variates", root.has("control_variates")},
		{"select", s.Select != nil}, {"stop.differences", len(s.Stop.Differences) > 0},
	} {
		if clash.used {
			n.fail("`%s` works on independent replications, not on one long run. Remove one of the two", clash.key)
		}
	}
	if s.Steady.Method == outputanalysis.RegenerativeMethod && s.Model().Program != nil {
		n.fail("simrep cannot see where a program regenerates. Use batch-means or spectral")
	}
	for _, t := range s.Stop.Targets {
		if slices.ContainsFunc(s.Scenarios, func(c *Scenario) bool {
			return slices.Contains(c.Model.WithoutSeries, t.Metric)
		}) {
			root.get("stop").get("targets").get(t.Metric).fail("is one value for the whole run, so `method: "+
				"%s` has no series of it to cut up. "+
				"Target another metric, or remove `method` to use independent replications", s.Steady.Method)
		}
	}
	if s.Stop.Replications == 0 {
		s.Steady.Runs = root.or("runs", 1).count(1, maxRuns)
		if s.Steady.Runs > s.Stop.Max {
			root.get("runs").fail("is %d, above `max` (%d), which bounds the runs' total length in multiples of the "+
				"model's own. Raise `max`", s.Steady.Runs, s.Stop.Max)
		}
		return
	}
	// Without targets nothing grows: the count is that of runs of the model's own length.
	s.Steady.Runs = root.get("stop").get("replications").count(1, maxRuns)
	if runs := root.get("runs"); runs.present() && runs.count(1, maxRuns) != s.Steady.Runs {
		runs.fail("differs from `stop.replications`, which already says how many long runs there are. Remove it")
	}
}
