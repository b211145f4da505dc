package study

import (
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/ui/suggest"
)

// Matches reports whether a name fits a pattern, in which * stands for any text.
func Matches(pattern, name string) bool {
	parts := strings.Split(pattern, "*")
	rest, ok := strings.CutPrefix(name, parts[0])
	if len(parts) == 1 || !ok {
		return name == pattern
	}
	for _, part := range parts[1 : len(parts)-1] {
		_, rest, ok = strings.Cut(rest, part)
		if !ok {
			return false
		}
	}
	return strings.HasSuffix(rest, parts[len(parts)-1])
}

// TargetOn returns the target on a name: its own, or else that of the first open pattern that it fits.
func TargetOn(targets []Target, name string) (Target, bool) {
	if i := slices.IndexFunc(targets, func(t Target) bool { return t.Metric == name && !t.Open }); i >= 0 {
		return targets[i], true
	}
	for _, t := range targets {
		if t.Open && Matches(t.Metric, name) {
			return Target{Metric: name, Target: t.Target, Matched: t.Metric != name}, true
		}
	}
	return Target{}, false
}

// isPattern lets a metric or an estimate keep a name that has a * in it.
func (s *Study) isPattern(name string) bool {
	c := s.Scenarios[0]
	return strings.Contains(name, "*") && !slices.Contains(c.Model.Metrics, name) && c.Estimate(name) == nil
}

// expandPattern adds a target for each name that fits the pattern at n, unless it has one.
// What a program will report is not known, so there the pattern also stays open.
func expandPattern(n *node, target Target, targets []Target, smoothOnly bool) []Target {
	s := n.r.study
	c := s.Scenarios[0]
	n.r.needsNumerics2()
	names := slices.Clone(c.Model.Metrics)
	for _, other := range s.Scenarios[1:] {
		if !slices.Equal(other.Model.Metrics, c.Model.Metrics) {
			names = slices.DeleteFunc(names, func(name string) bool { return !other.Model.has(name) })
		}
	}
	for _, e := range c.Estimates {
		if e.Smooth || !smoothOnly {
			names = append(names, e.Name)
		}
	}
	target.Open = c.Model.Program != nil
	matched := false
	for _, name := range names {
		if !Matches(target.Metric, name) {
			continue
		}
		matched = true
		if _, taken := TargetOn(targets, name); !taken && (!target.Open || c.Estimate(name) != nil) {
			targets = append(targets, Target{Metric: name, Target: target.Target, Matched: true})
		}
	}
	switch {
	case target.Open && s.Steady.Method != Replications:
		n.fail("a long run of a program needs its targets by name. List them")
	case target.Open:
		return append(targets, target)
	case !matched:
		n.fail("no metric fits this pattern. %s", suggest.Nearest(strings.ReplaceAll(n.key, "*", ""), names))
	}
	return targets
}

// isFirstPoint reports whether a name is that of a curve's start, which is often the same in every replication.
func isFirstPoint(name string) bool {
	return strings.HasSuffix(name, ".0") || strings.HasSuffix(name, ".at0")
}
