package study

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/rngstreams"
)

const (
	defaultMin = 10
	defaultMax = 1_000_000
	maxTargets = 200
)

// Stop says when a run ends. Counts are replications of one scenario.
type Stop struct {
	// Confidence is a fraction, such as 0.95.
	Confidence float64
	// Simultaneous makes all the targets' intervals hold together.
	Simultaneous bool
	// Targets are on each scenario's own means, and Differences on its
	// differences from the baseline.
	Targets, Differences []Target
	Rule                 stats.Rule
	Min, Max             uint64
	// Replications is a fixed count, or 0. When it is set, Min and Max equal it.
	Replications uint64
	// Time bounds the real time of a run; 0 is no bound.
	Time time.Duration
}

// Target is the half-width that a metric's interval must reach.
type Target struct {
	// Metric names a metric or an estimate.
	Metric string
	stats.Target
	// Open is set for a pattern that waits for the names that a program reports, and Matched for a
	// name that fitted one.
	Open, Matched bool
}

// TargetConfidence is the level of each target's interval: Stop.Confidence, or
// under Stop.Simultaneous the higher one that Bonferroni's inequality asks for.
func (s *Study) TargetConfidence() float64 {
	intervals := len(s.Stop.Targets)*len(s.Scenarios) + len(s.Stop.Differences)*(len(s.Scenarios)-1)
	if !s.Stop.Simultaneous || intervals < 2 {
		return s.Stop.Confidence
	}
	return 1 - (1-s.Stop.Confidence)/float64(intervals)
}

// TargetOf returns a target with the range that the scenario's model knows for its metric.
func (c *Scenario) TargetOf(t Target) stats.Target {
	if !t.Range.Known() {
		t.Range = c.Model.Ranges[t.Metric]
		if e := c.Estimate(t.Metric); e != nil {
			t.Range = e.Range
		}
	}
	return t.Target
}

var stopKeys = []string{
	"confidence", "targets", "differences", "simultaneous", "rule", "min", "max", "replications", "time",
}

func readStop(root *node) {
	s := root.r.study
	if !root.has("stop") && !s.deterministic() && s.Select == nil {
		root.get("stop").fail("is missing. Say when to stop, as `stop: {targets: {%s: 5%%}}` or `stop: "+
			"{replications: 100}`", s.exampleMetric())
	}
	n := root.or("stop", map[string]any{}).keys(stopKeys...)
	stop := &s.Stop
	stop.Confidence = n.or("confidence", 0.95).confidence()
	stop.Targets, stop.Differences = readTargets(n.get("targets")), readTargets(n.get("differences"))
	if n.has("differences") && len(s.Scenarios) < 2 {
		n.get("differences").fail("needs at least two scenarios. Add `scenarios`, or use `targets`")
	}
	if n.has("differences") && s.Select != nil && len(s.Select.Constraints) > 0 {
		n.get("differences").fail(
			"needs the baseline to the end, and `subject_to` may rule it out. Remove one of the two")
	}
	if s.Antithetic || len(stop.Differences) > 0 {
		root.r.revision(PairsMethod)
	}
	if n.has("time") {
		stop.Time = n.get("time").duration()
	}
	open := len(stop.Targets)+len(stop.Differences) > 0 || s.Select != nil
	if !open && s.deterministic() {
		n.or("replications", 1)
	}
	switch {
	case n.has("replications"):
		if open {
			n.get("replications").fail("a fixed count cannot stand beside targets or `select`. Remove it; " +
				"`min` and `max` bound a run that has targets")
		}
		readFixedCount(n)
	case open:
		readRule(n)
	default:
		n.fail("has neither targets nor a count. Add `targets: {%s: 5%%}` or `replications: 100`", s.exampleMetric())
	}
}

func (s *Study) deterministic() bool {
	for _, c := range s.Scenarios {
		if !c.Model.Deterministic {
			return false
		}
	}
	return true
}

func (s *Study) exampleMetric() string {
	if metrics := s.Model().Metrics; len(metrics) > 0 {
		return metrics[0]
	}
	return "METRIC"
}

func readFixedCount(n *node) {
	stop := &n.r.study.Stop
	stop.Replications = n.get("replications").replications(1)
	stop.Min, stop.Max = stop.Replications, stop.Replications
	// What is left over from a study with targets is checked, and then has no effect.
	for _, key := range []string{"min", "max"} {
		if n.has(key) {
			n.remove(key).count(1, rngstreams.MaxReplications)
		}
	}
	if n.has("rule") {
		n.remove("rule").rule()
	}
	if n.has("simultaneous") && n.remove("simultaneous").boolean() {
		n.fail("`simultaneous` joins the intervals of targets, and a fixed count has none. " +
			"Remove it, or raise `confidence`")
	}
}

func readRule(n *node) {
	s := n.r.study
	stop := &s.Stop
	stop.Simultaneous = n.or("simultaneous", false).boolean()
	stop.Rule = n.or("rule", "guarded").rule()
	if stop.Simultaneous && slices.ContainsFunc(slices.Concat(stop.Targets, stop.Differences), func(t Target) bool {
		return t.Open
	}) {
		n.get("simultaneous").fail("needs the number of intervals, " +
			"and a pattern on a program's metrics leaves that open. List the targets by name, or raise `confidence`")
	}
	fit := s.Layout.Replications()
	least, most := uint64(defaultMin), min(defaultMax, fit)
	if s.Antithetic {
		least, most = 2*least, min(defaultMax, 2*fit)
	}
	if n.has("min") {
		most = max(most, n.get("min").replications(2))
	}
	stop.Max = n.or("max", most).replications(2)
	stop.Min = n.or("min", min(least, stop.Max)).replications(2)
	if stop.Min > stop.Max {
		n.get("min").fail("is %d, above `max` (%d). Lower it, or raise `max`", stop.Min, stop.Max)
	}
	if s.Select != nil && s.Select.FirstStage*s.Stride() > stop.Max {
		n.get("max").fail("is %d, which ends before the first stage of `select`. Raise it", stop.Max)
	}
}

func (n *node) rule() stats.Rule {
	name := n.text()
	if !strings.Contains(name, "/") {
		name = n.choice("rule", "guarded", "plain")
	}
	rule, err := stats.ParseRule(name)
	n.check(err)
	n.canonical = string(rule)
	return rule
}

// replications reads a count that the generator has substreams for.
func (n *node) replications(least uint64) uint64 {
	s := n.r.study
	count := n.count(least, rngstreams.MaxReplications)
	if count%s.Stride() != 0 {
		n.fail("is %d, but antithetic replications come in pairs. Make it even", count)
	}
	n.check(s.Layout.Fit(count / s.Stride()))
	return count
}

// Stride is the number of replications that make one observation.
func (s *Study) Stride() uint64 {
	if s.Antithetic {
		return 2
	}
	return 1
}

func (n *node) confidence() float64 {
	x := n.number()
	if x < 0.5 || x >= 1 {
		n.fail("is %s, but must be at least 50%% and below 100%%. Write it as 95%% or 0.95", n.raw)
		return 0.95
	}
	return x
}

func readTargets(n *node) []Target {
	if !n.present() {
		return nil
	}
	var targets []Target
	var patterns []*node
	for _, entry := range n.entries() {
		if n.r.study.isPattern(entry.key) {
			patterns = append(patterns, entry)
			continue
		}
		entry.checkMetric(entry.key)
		targets = append(targets, Target{Metric: entry.key, Target: readTarget(entry)})
	}
	if len(n.children) > maxTargets {
		n.fail("there are %d targets; the limit is %d. Keep those that matter: every metric is reported anyway",
			len(n.children), maxTargets)
	}
	for _, entry := range patterns {
		if !n.r.failed() {
			targets = expandPattern(entry, Target{Metric: entry.key, Target: readTarget(entry)}, targets,
				n.key == "differences")
		}
	}
	return targets
}

func readTarget(n *node) (t stats.Target) {
	if n.kind == kindScalar || n.kind == kindNull {
		x, bare := parseNumber(n.raw)
		switch {
		case strings.HasSuffix(n.raw, "%"):
			n.replace(map[string]any{"relative": n.positive()})
		case bare:
			percent := FormatParam(math.Round(x*1e12) / 1e10)
			if x >= 1 {
				percent = n.raw
			}
			n.fail("the bare number %s is ambiguous. Write `%s: %s%%` for a half-width relative to the mean, or `%s: "+
				"{absolute: %s}` for one in the metric's own unit",
				n.raw, n.key, percent, n.key, n.raw)
		default:
			n.fail("%.60q is no target. Write a half-width, as 5%% or {absolute: 0.1}", n.raw)
		}
	}
	n.keys("relative", "absolute", "range")
	if relative := n.get("relative"); relative.present() {
		t.Relative = relative.positive()
		if t.Relative > 1 || t.Relative == 1 && relative.raw == "1" {
			relative.fail("is %s, which is %s%% of the mean. Write a percentage below 100%%, as 5%%", relative.raw,
				FormatParam(100*t.Relative))
		} else if t.Relative == 1 {
			relative.fail("is 100%% of the mean, which leaves even its sign open. Ask for less")
		}
	}
	if n.has("absolute") {
		if absolute := n.get("absolute"); strings.HasSuffix(absolute.raw, "%") {
			absolute.fail("is in the metric's own unit, so a percentage is ambiguous. Write it as a plain number, " +
				"or use `relative`")
		}
		t.Absolute = n.get("absolute").positive()
	}
	if t.Relative == 0 && t.Absolute == 0 {
		n.fail("has no half-width. Add `relative: 5%%` or `absolute: 0.1`")
	}
	if ends := n.get("range"); ends.present() {
		if items := ends.list(); len(items) == 2 {
			t.Range = stats.Range{Low: items[0].number(), High: items[1].number()}
		}
		if !t.Range.Known() {
			ends.fail("must be the metric's lowest and highest possible values, as [0, 1]")
		}
	}
	return t
}
