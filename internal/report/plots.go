package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// Plots returns every plot that a run's figures allow, with no two file names alike.
func Plots(run Run) []Plot {
	v := newView(run.Result)
	return v.plots(v.ordered, v.curves, run.figures())
}

// TargetPlots returns the plots of what the study has targets on, or selects by.
func TargetPlots(run Run) []Plot {
	v := newView(run.Result)
	figures := *run.figures()
	figures.Metrics = slices.DeleteFunc(slices.Clone(figures.Metrics), func(f result.MetricFigures) bool {
		return !slices.Contains(v.targeted, f.Metric)
	})
	figures.Warmups = slices.DeleteFunc(slices.Clone(figures.Warmups), func(c result.WarmupCurve) bool {
		return !slices.Contains(v.targeted, c.Metric)
	})
	return v.plots(v.targeted, v.targetedCurves(), &figures)
}

func (v *view) plots(metrics []string, curves []*curve, figures *result.Figures) (plots []Plot) {
	if v.several() {
		for _, metric := range metrics {
			plots = append(plots, v.scenarioPlots(metric)...)
		}
	}
	for _, c := range curves {
		plots = append(plots, v.curvePlots(c)...)
	}
	for _, d := range v.details(figures.Metrics) {
		plots = append(plots, d.Plots...)
	}
	return append(plots, v.warmupPlots(figures.Warmups)...)
}

// A detail is the evidence behind one estimate.
type detail struct {
	Title, Interval string
	Plots           []Plot
	Summary         []fact
}

type fact struct{ Name, Value string }

func (v *view) details(figures []result.MetricFigures) (details []detail) {
	for i := range figures {
		f := &figures[i]
		s := v.scenario(f.Scenario)
		if s == nil {
			continue
		}
		m := s.Metrics[f.Metric]
		d := detail{
			f.Metric, intervalText(m), v.metricPlots(f, m), v.summary(f, m),
		}
		if v.several() {
			d.Title += " in " + f.Scenario
		}
		if len(d.Plots) > 0 {
			details = append(details, d)
		}
	}
	return details
}

func (v *view) summary(f *result.MetricFigures, m result.Metric) []fact {
	facts := []fact{{v.observations(), digits.Count(m.N)}}
	// The rest describes the replications' own values, and the Stddev of any other estimator is not theirs.
	deviation := float64(m.Stddev)
	if m.Method != "" {
		deviation = math.Sqrt(float64(f.Variance.Estimate))
	}
	if m.Method == "" || len(f.Percentiles) > 0 {
		facts = append(facts, fact{"standard deviation", digits.Short(deviation, 3)})
	}
	if r := f.Variance; known(r.Low) && r.High > r.Low {
		p := digits.Of(float64(r.Estimate), float64(r.High-r.Low)/2)
		facts = append(facts, fact{
			"variance (" + digits.Level(v.Confidence) + " interval)",
			fmt.Sprintf("%s (%s to %s)", p.Format(float64(r.Estimate)), p.Format(float64(r.Low)),
				p.Format(float64(r.High))),
		})
	}
	spread := digits.Of(float64(m.Mean), deviation/10)
	for _, p := range f.Percentiles {
		name := map[float64]string{0: "minimum", 50: "median", 100: "maximum"}[p.Percent]
		if name == "" {
			name = digits.Level(p.Percent/100) + " quantile"
		}
		facts = append(facts, fact{name, spread.Format(float64(p.Value))})
	}
	return facts
}

func (v *view) warmupPlots(curves []result.WarmupCurve) (plots []Plot) {
	for i := range curves {
		plots = append(plots, v.warmupPlot(&curves[i]))
	}
	return plots
}

// fileName names a plot, differently from all that this view has named.
func (v *view) fileName(kind, scenario, metric string) string {
	stem := kind + "-" + slug(metric)
	if scenario != "" && v.several() {
		stem += "-" + slug(scenario)
	}
	name := stem
	for i := 2; v.files[name]; i++ {
		name = fmt.Sprintf("%s-%d", stem, i)
	}
	v.files[name] = true
	return name + ".svg"
}

// slug keeps a name's letters and digits, of any script, which every file system takes as they are.
func slug(name string) string {
	const longest = 60 // bytes
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool {
		return r != '_' && !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit)
	})
	if len(words) == 0 {
		return "x"
	}
	return strings.ToValidUTF8(string(head([]byte(strings.Join(words, "-")), longest)), "")
}
