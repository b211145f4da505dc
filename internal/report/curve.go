package report

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

const (
	// Two points are shown better as two rows than as a line.
	fewestCurvePoints = 3
	// mostSingledOut is how many of a curve's points may have targets, and still get rows of their own.
	mostSingledOut = 6
	sparkCells     = 12
)

// pointName splits a name at its last part. In in_system.at2.5 and wait.p99.9 the last dot is a
// decimal point, so percentiles and thresholds must be known too, though they form no curve.
var pointName = regexp.MustCompile(`^(.+?)\.(?:(at|to|p|over)(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)|(-?\d+))$`)

// A curve is the metrics whose names differ only in a last part N, atN or toN.
type curve struct {
	// metric is the part before the last, and kind is "", "at" or "to".
	metric, kind string
	points       []curvePoint
	// targeted says that the study set out to estimate the curve, and not just a few of its points.
	targeted bool
}

type curvePoint struct {
	name, label string
	x           float64
}

// name is the pattern by which a target names all the points.
func (c *curve) name() string { return c.metric + "." + c.kind + "*" }

func (c *curve) names() (names []string) {
	for _, p := range c.points {
		names = append(names, p.name)
	}
	return names
}

// place says where a point lies, as in "at 10".
func (c *curve) place(p curvePoint) string {
	if c.kind == "to" {
		return "up to " + p.label
	}
	return "at " + p.label
}

// splitPoint returns the curve, still without points, to which a metric of that name could belong.
func splitPoint(name string) (c *curve, p curvePoint, ok bool) {
	parts := pointName.FindStringSubmatch(name)
	if parts == nil || parts[2] == "p" || parts[2] == "over" {
		return nil, p, false
	}
	label := parts[3] + parts[4]
	x, err := strconv.ParseFloat(label, 64)
	return &curve{metric: parts[1], kind: parts[2]}, curvePoint{name, label, x}, err == nil
}

// findCurves returns the curves among some metrics, in the order in which they first appear.
func findCurves(metrics []string) (curves []*curve) {
	byName := map[string]*curve{}
	for _, name := range metrics {
		c, point, ok := splitPoint(name)
		if !ok {
			continue
		}
		if first := byName[c.name()]; first != nil {
			c = first
		} else {
			byName[c.name()] = c
			curves = append(curves, c)
		}
		c.points = append(c.points, point)
	}
	for _, c := range curves {
		slices.SortStableFunc(c.points, func(a, b curvePoint) int { return cmp.Compare(a.x, b.x) })
	}
	return slices.DeleteFunc(curves, func(c *curve) bool { return len(c.points) < fewestCurvePoints })
}

// A curveSummary is one scenario's curve in one row. Its names are not yet quoted.
type curveSummary struct {
	Scenario, Curve string
	// Span is the first and last place, and Shape a line of blocks that rise and fall with the curve.
	Span, Shape     string
	Lowest, Highest extreme
	Standing        string
	Met             bool
	Remark          string
	Warnings        []string
}

type extreme struct{ Interval, Place string }

// summaries sums a curve up for some scenarios, whose shapes share one scale.
func (v *view) summaries(c *curve, scenarios []*result.Scenario) (rows []curveSummary) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range scenarios {
		for _, p := range c.estimated(s) {
			mean := float64(s.Metrics[p.name].Mean)
			low, high = min(low, mean), max(high, mean)
		}
	}
	for _, s := range scenarios {
		row := curveSummary{Scenario: s.Name, Curve: c.name(), Warnings: v.warnedOf(s.Name, c.names()...)}
		points := c.estimated(s)
		if len(points) > 0 {
			row.Span = points[0].label + " to " + points[len(points)-1].label
			row.Shape = sparkline(points, s, low, high)
			lowest, highest := c.extremes(s)
			row.Lowest, row.Highest = c.extreme(s, lowest), c.extreme(s, highest)
		}
		var targets []*result.Target
		incomplete := 0
		for _, p := range c.points {
			m := s.Metrics[p.name]
			targets = append(targets, m.Target)
			if m.Missing > 0 {
				incomplete++
			}
		}
		row.Standing, row.Met = pointStanding(targets)
		if incomplete > 0 {
			row.Remark = "values missing at " + digits.CountOf(incomplete, "point")
		}
		rows = append(rows, row)
	}
	return rows
}

// estimated returns the points at which a scenario has an estimate.
func (c *curve) estimated(s *result.Scenario) []curvePoint {
	return slices.DeleteFunc(slices.Clone(c.points), func(p curvePoint) bool {
		m, ok := s.Metrics[p.name]
		return !ok || !known(m.Mean)
	})
}

// extremes needs a scenario that has an estimate of some point.
func (c *curve) extremes(s *result.Scenario) (lowest, highest curvePoint) {
	byMean := func(a, b curvePoint) int { return cmp.Compare(s.Metrics[a.name].Mean, s.Metrics[b.name].Mean) }
	points := c.estimated(s)
	return slices.MinFunc(points, byMean), slices.MaxFunc(points, byMean)
}

func (c *curve) extreme(s *result.Scenario, p curvePoint) extreme {
	return extreme{intervalText(s.Metrics[p.name]), c.place(p)}
}

// sparkline gives each cell the mean of its share of the points.
func sparkline(points []curvePoint, s *result.Scenario, low, high float64) string {
	blocks := []rune("▁▂▃▄▅▆▇█")
	cells := make([]rune, min(len(points), sparkCells))
	for i := range cells {
		part := points[i*len(points)/len(cells) : (i+1)*len(points)/len(cells)]
		height := 0.0
		for _, p := range part {
			if high/2 > low/2 { // halves, which cannot overflow
				height += (float64(s.Metrics[p.name].Mean)/2 - low/2) / (high/2 - low/2) / float64(len(part))
			}
		}
		cells[i] = blocks[min(int(height*float64(len(blocks))), len(blocks)-1)]
	}
	return string(cells)
}

// pointStanding says how the targets of a curve's points stand. It ignores those that are nil.
func pointStanding(targets []*result.Target) (standing string, allMet bool) {
	var texts []string
	count, met := 0, 0
	for _, t := range targets {
		if t == nil {
			continue
		}
		count++
		if t.Met {
			met++
		}
		if text := targetText(t); !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	if count == 0 {
		return "", false
	}
	if len(texts) == 1 {
		standing = texts[0] + " "
	}
	if met < count {
		return standing + "not met at " + digits.Count(count-met) + " of " + digits.CountOf(count, "point"), false
	}
	return standing + "met at " + digits.CountOf(count, "point"), true
}

// curveScenarios returns at most that many of the scenarios that have a curve:
// the baseline, the selected one, and others evenly spread through the study.
func (v *view) curveScenarios(c *curve, most int) (chosen []*result.Scenario, of int) {
	var all []*result.Scenario
	for i := range v.Scenarios {
		s := &v.Scenarios[i]
		if slices.ContainsFunc(c.points, func(p curvePoint) bool { _, ok := s.Metrics[p.name]; return ok }) {
			all = append(all, s)
		}
	}
	if len(all) <= most {
		return all, len(all)
	}
	places := map[int]bool{}
	if best := slices.IndexFunc(all, func(s *result.Scenario) bool { return v.selected(s.Name) }); best >= 0 {
		places[best] = true
		most--
	}
	for i := range most {
		places[i*(len(all)-1)/(most-1)] = true
	}
	for i, s := range all {
		if places[i] {
			chosen = append(chosen, s)
		}
	}
	return chosen, len(all)
}

// curveContrast counts a scenario's verdicts along a curve, in words that can
// follow "is", and says how the targets on its differences stand.
func (v *view) curveContrast(c *curve, scenario string) (words, standing string) {
	counts, total := map[string]int{}, 0
	var targets []*result.Target
	for _, p := range c.points {
		if comparison := v.comparisons[cellKey{scenario, p.name}]; comparison != nil {
			counts[comparison.Verdict]++
			total++
			targets = append(targets, comparison.Target)
		}
	}
	var parts []string
	for _, verdict := range []string{result.Lower, result.Higher, result.Indistinguishable} {
		switch n := counts[verdict]; {
		case n == 0:
		case n == total:
			parts = append(parts, verdict+" at all "+digits.CountOf(n, "point"))
		case len(parts) == 0:
			parts = append(parts, verdict+" at "+digits.Count(n)+" of "+digits.CountOf(total, "point"))
		default:
			parts = append(parts, verdict+" at "+digits.Count(n))
		}
	}
	standing, _ = pointStanding(targets)
	return list(parts), standing
}
