package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
)

// curveSample has the curve infected.0 to infected.11, named in a program's order, which
// rises to 36 at 6 in the baseline and is half as high in each further scenario.
func curveSample(scenarios int, others ...string) Run {
	var points []string
	for i := range 12 {
		points = append(points, fmt.Sprint("infected.", i))
	}
	run := sample(scenarios, slices.Concat(slices.Sorted(slices.Values(points)), others)...)
	run.Result.Model, run.Figures = "program", nil
	for i, s := range run.Result.Scenarios {
		for x, name := range points {
			s.Metrics[name] = interval(float64(x*(12-x))/math.Pow(2, float64(i)), 0.5, 497)
		}
	}
	return run
}

func aimAt(run Run, metrics ...string) {
	for _, s := range run.Result.Scenarios {
		for _, name := range metrics {
			m := s.Metrics[name]
			m.Target = &result.Target{Absolute: 0.5, Met: name != "infected.3"}
			s.Metrics[name] = m
		}
	}
}

func TestWhatFormsACurve(t *testing.T) {
	for names, want := range map[string]string{
		"t.10 t.2 t.1 total":                                    "t.* 1 2 10",
		"n.at0.5 n.at1 n.at1.5 n.to0.5 n.to1 n.to1.5":           "n.at* 0.5 1 1.5; n.to* 0.5 1 1.5",
		"wait.over2.5.to10 wait.over2.5.to20 wait.over2.5.to30": "wait.over2.5.to* 10 20 30",
		"x.1.0 x.1.1 x.1.10 x.2.0":                              "x.1.* 0 1 10",
		"lag.-1 lag.0 lag.1":                                    "lag.* -1 0 1",
		"wait.p99.5 wait.p99.9 wait.p99.99":                     "",
		"w.over0.1 w.over0.2 w.over0.5 q.eq0 q.eq1 q.eq2":       "",
		"s1 s2 s3 a.1 a.2":                                      "",
	} {
		var got []string
		for _, c := range findCurves(strings.Fields(names)) {
			text := c.name()
			for _, p := range c.points {
				text += " " + p.label
			}
			got = append(got, text)
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("%s gave %q, not %q", names, got, want)
		}
	}
}

func TestACurveIsPrintedInOneRow(t *testing.T) {
	t.Setenv("COLUMNS", "")
	run := curveSample(1, "total")
	text := render(t, printed, run)
	contains(t, text, "infected.*  0 to 11  ▁▃▅▇█████▇▅▃    0.00 ± 0.50  at 0    36.00 ± 0.50  at 6\n", "\ntotal ",
		"Not shown: the single points of the curves.")
	if strings.Contains(text, "infected.1") {
		t.Errorf("a point has a row of its own:\n%s", text)
	}

	aimAt(run, "infected.7")
	contains(t, render(t, printed, run), "\ninfected.7 ", "\ninfected.* ")
	aimAt(run, run.Result.Metrics[:12]...)
	contains(t, render(t, printed, run), "±0.5 not met at 1 of 12 points")
	contains(t, render(t, Markdown, run), "ranges from 0.00\u00a0±\u00a00.50 (at 0) to 36.00\u00a0±\u00a00.50 (at 6)",
		"0.5 for the points of infected.")
}

func TestCurvesAreCompared(t *testing.T) {
	run := curveSample(2)
	run.Result.Comparisons[0].Verdict = result.Indistinguishable
	contains(t, render(t, printed, run), "  c=2     0 to 11  ▁▂▃▄▄▄▅▄▄▄▃▂",
		"Against c=1, infected.* is\n  c=2: lower at 11 of 12 points and not yet distinguishable at 1\n")
}

func TestPointsAreListedInNaturalOrder(t *testing.T) {
	for name, write := range formats {
		text := render(t, write, curveSample(1))
		if two, ten := strings.Index(text, "infected.2"), strings.Index(text, "infected.10"); name != "print" &&
			(two < 0 || ten < two) {
			t.Errorf("%s has infected.2 at %d and infected.10 at %d", name, two, ten)
		}
	}
}

func TestACurveIsDrawnAsLinesWithBands(t *testing.T) {
	run := curveSample(3)
	run.Result.Scenarios[2].Metrics["infected.5"] = interval(math.NaN(), math.NaN(), 0)
	plots := Plots(run)
	if len(plots) != 1 || plots[0].File != "curve-infected.svg" {
		t.Fatalf("%d plots", len(plots))
	}
	contains(t, render(t, HTML, run), plots[0].SVG)
	contains(t, plots[0].SVG, ">c=1<", ">c=3<")
	var pieces []int
	for _, band := range regexp.MustCompile(`d="([^"]*)" fill="[^"]*" fill-opacity`).FindAllStringSubmatch(plots[0].SVG,
		-1) {
		pieces = append(pieces, strings.Count(band[1], "M"))
	}
	if !slices.Equal(pieces, []int{1, 1, 2}) {
		t.Errorf("the bands are in %v pieces; only the one with a missing point should break", pieces)
	}
	contains(t, Plots(curveSample(40))[0].Caption, "12 of 40 scenarios are drawn")
}
