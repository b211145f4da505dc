package check

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/ui/digits"
)

// The search for a jump in a response curve. A param's range is cut into
// intervals; the oddest are halved again and again on common random numbers. A
// smooth curve's change halves with them, and a jump's stays.
const (
	// margin widens the range of a param's values in the scenarios.
	margin    = 0.1
	intervals = 10
	suspects  = 2
	halvings  = 14
	// smallestJump is the share of a curve's whole variation that counts as a jump.
	smallestJump = 0.01
)

// A curve is the baseline's response to one param.
type curve struct {
	*checker
	base  *subject
	param string
	// whole says that the study gives the param only whole numbers.
	whole bool
}

// A point is the model at one value of the param. It has no subject where the model does not run.
type point struct {
	x       float64
	subject *subject
	values  sample
}

// A stretch is an interval over which one metric changes oddly.
type stretch struct {
	from, to point
	metric   string
	// trend is the change that its neighbours suggest, and least the smallest that counts as a jump.
	trend, least, oddness float64
}

func (c *checker) checkContinuity() error {
	base := c.subjects[c.chosen[0].Name]
	numeric := false
	for _, param := range slices.Sorted(maps.Keys(c.study.Params)) {
		if _, ok := base.study.Params[param].(float64); !ok {
			continue
		}
		numeric = true
		if slices.Contains(c.study.Checks.Discrete, param) {
			c.add("continuity", Skip, "", "%s is declared discrete", param)
		} else if err := (&curve{checker: c, base: base, param: param}).check(); err != nil {
			return err
		}
	}
	if !numeric {
		c.add("continuity", Skip, "", "the study has no numeric param")
	}
	return nil
}

func (v *curve) check() error {
	grid, err := v.sweep()
	if err != nil {
		return err
	}
	if len(grid) == 0 {
		v.add("continuity", Skip, "", "the model does not run between the values of %s, so it is taken to be discrete",
			v.param)
		return nil
	}
	odd := v.oddest(grid)
	if len(odd) == 0 {
		v.add("continuity", Skip, "", "as %s goes from %s to %s, there is no change in %s", v.param,
			number(grid[0].x), number(grid[len(grid)-1].x), list(v.watched))
		return nil
	}
	g := &group{part: "continuity", passed: func(evidence) string {
		return fmt.Sprintf("no jump as %s goes from %s to %s", v.param, number(grid[0].x), number(grid[len(grid)-1].x))
	}}
	for _, s := range odd {
		s, found, err := v.narrow(s)
		if err != nil {
			return err
		}
		if !found {
			continue
		}
		if steps, err := v.climbsInSteps(s); err != nil {
			return err
		} else if steps {
			v.add("continuity", Skip, "", "the model changes in steps of 1 in %s, so it is taken to be a count",
				v.param)
			return nil
		}
		g.claims = append(g.claims, v.claim(s))
	}
	v.groups = append(v.groups, g)
	return nil
}

// span returns the range to search: the declared extremes, or the scenarios' values and a margin.
func (v *curve) span() (low, high float64) {
	var values []any
	for _, scenario := range v.study.Scenarios {
		values = append(values, scenario.Params[v.param])
	}
	low, high, v.whole = math.Inf(1), math.Inf(-1), true
	include := func(values []any, margin float64) {
		for _, value := range values {
			if x, ok := value.(float64); ok {
				low, high, v.whole = min(low, x-margin*math.Abs(x)), max(high, x+margin*math.Abs(x)), v.whole &&
					x == math.Round(x)
			}
		}
	}
	include(v.study.Checks.Extremes[v.param], 0)
	include(values, 0)
	if len(v.study.Checks.Extremes[v.param]) < 2 {
		include(values, margin)
	}
	if low == high {
		return low - margin, high + margin
	}
	return low, high
}

// sweep returns the points of a grid at which the model runs, or none if it runs only at whole numbers.
func (v *curve) sweep() ([]point, error) {
	low, high := v.span()
	grid := make([]point, intervals+1)
	var group errgroup.Group
	group.SetLimit(max(v.slots()/int(v.searchSize()), 1))
	for i := range grid {
		group.Go(func() (err error) {
			grid[i], err = v.pointAt(gridValue(low, high, i))
			return err
		})
	}
	err := group.Wait()
	grid = slices.DeleteFunc(grid, func(p point) bool { return p.subject == nil })
	if err != nil || len(grid) < 3 || !slices.ContainsFunc(grid, func(p point) bool { return p.x != math.Round(p.x) }) {
		return nil, err
	}
	return grid, nil
}

// gridValue keeps inner points off the round numbers, at which even a count would run.
func gridValue(low, high float64, i int) float64 {
	share := (float64(i) + 0.01/math.Pi) / intervals
	switch {
	case i == 0:
		return low
	case i == intervals:
		return high
	case low > 0 && high > 100*low:
		return low * math.Pow(high/low, share)
	}
	return low + share*(high-low)
}

// searchSize is the replications at each point of the search: enough to see a
// probability change, unless the model is slow and the user has not chosen a size.
func (v *curve) searchSize() uint64 {
	const ample, few, quick = 100, 16, 500 * time.Microsecond
	if v.pace < quick || v.givenSize() > 0 {
		return min(v.base.size, ample)
	}
	return min(max(v.base.size/4, 1), few)
}

func (v *curve) pointAt(x float64) (point, error) {
	s, err := v.at(v.base, v.param, x)
	if err != nil {
		return point{x: x}, nil
	}
	values, err := v.sample(s, span{0, v.searchSize()})
	if _, failed := errors.AsType[*modelFailure](err); failed {
		return point{x: x}, nil
	}
	return point{x, s, values}, err
}

func change(from, to point, metric string) float64 {
	return to.values.less(from.values, metric).value()
}

// oddest returns the intervals whose change departs most from their neighbours', for the size of their curve.
func (v *curve) oddest(grid []point) []stretch {
	best := make([]stretch, len(grid)-1)
	for _, metric := range v.watched {
		changes, variation, size := make([]float64, len(best)), 0.0, 0.0
		for i := range changes {
			if d := change(grid[i], grid[i+1], metric); !math.IsNaN(d) {
				changes[i], variation, size = d, variation+math.Abs(d),
					max(size, math.Abs(grid[i].values.estimate(metric).value()))
			}
		}
		if variation <= rounding*size {
			continue
		}
		for i, d := range changes {
			trend := trendAt(changes, i)
			if oddness := math.Abs(d-trend) / variation; oddness >= best[i].oddness {
				best[i] = stretch{grid[i], grid[i+1], metric, trend, smallestJump * variation, oddness}
			}
		}
	}
	best = slices.DeleteFunc(best, func(s stretch) bool { return s.metric == "" })
	slices.SortStableFunc(best, func(a, b stretch) int { return cmp.Compare(b.oddness, a.oddness) })
	return best[:min(len(best), suspects)]
}

// trendAt returns the median of three changes round i, which one jump among them cannot move far.
func trendAt(changes []float64, i int) float64 {
	from := max(min(i-1, len(changes)-3), 0)
	near := slices.Sorted(slices.Values(changes[from:min(from+3, len(changes))]))
	return near[len(near)/2]
}

// narrow halves a stretch until its change has gone, or has proved to be a jump.
func (v *curve) narrow(s stretch) (stretch, bool, error) {
	for range halvings {
		middle, err := v.pointAt((s.from.x + s.to.x) / 2)
		if err != nil || middle.subject == nil {
			return s, false, err
		}
		s.trend /= 2
		left, right := change(s.from, middle, s.metric), change(middle, s.to, s.metric)
		// The half that is left behind shows the slope better than the grid did.
		kept := left
		if math.Abs(left-s.trend) >= math.Abs(right-s.trend) {
			s.to, s.trend = middle, right
		} else {
			s.from, s.trend, kept = middle, left, right
		}
		if !(math.Abs(kept-s.trend) > s.least/2) {
			return s, false, nil
		}
	}
	return s, true, nil
}

// climbsInSteps reports whether a jump in a whole-numbered param recurs one unit away, and not in between.
func (v *curve) climbsInSteps(s stretch) (bool, error) {
	if !v.whole {
		return false, nil
	}
	var err error
	unrest := func(offset float64) float64 {
		from, fromErr := v.pointAt(s.from.x + offset)
		to, toErr := v.pointAt(s.to.x + offset)
		err = cmp.Or(err, fromErr, toErr)
		if from.subject == nil || to.subject == nil {
			return math.NaN()
		}
		var changes stats.Moments
		for _, metric := range v.base.study.Scenarios[0].MetricsBehind([]string{s.metric}) {
			after := to.values.column(metric)
			for i, before := range from.values.column(metric) {
				if change := math.Abs(after[i%len(after)] - before); !math.IsNaN(change) {
					changes.Add(change)
				}
			}
		}
		return changes.Mean()
	}
	steps := unrest(1) > 10*unrest(0.6) || unrest(-1) > 10*unrest(-0.6)
	return steps, err
}

func (v *curve) claim(s stretch) claim {
	return claim{
		low: -s.least, high: s.least, observe: v.observeDifference(s.to.subject, s.from.subject, s.metric),
		failed: func(e evidence) string {
			return fmt.Sprintf("%s jumps by %s as %s passes %s. Look for a threshold or a special case there; "+
				"if it is meant, add `check: {discrete: [%s]}`",
				s.metric, e, v.param, digits.Short((s.from.x+s.to.x)/2, 4), v.param)
		},
	}
}
