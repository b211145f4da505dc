package report

import (
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// prose is text in pieces, of which the second, the fourth and so on stand out.
type prose []string

func (p prose) String() string { return strings.Join(p, "") }

// and continues prose that ends in a plain piece.
func (p prose) and(more prose) prose {
	p[len(p)-1] += more[0]
	return append(p, more[1:]...)
}

// answer states the result in a sentence or two.
func (v *view) answer() prose {
	answer := v.finding()
	// A replication that fails may well be an extreme one, so the rest are no fair sample.
	if rest, ok := strings.CutPrefix(answer[0], "The "); ok && v.Status == result.Failed {
		answer[0] = "Up to the failure, the " + rest
	}
	if metrics := v.leading(1); len(metrics) == 1 && len(v.Scenarios) == 1 {
		if ends := totalEnds(v.Scenarios[0].Metrics[metrics[0]]); ends != "" {
			return answer.and(prose{
				" Allowing for the data being a sample, " + metrics[0] + " lies within ", ends, ".",
			})
		}
	}
	return answer
}

func (v *view) finding() prose {
	if decision := v.decision(); decision != nil {
		return decision
	}
	metrics := v.leading(3)
	switch {
	case len(metrics) == 0 && len(v.curves) > 0:
		return v.curveAnswer(v.curves[0])
	case len(metrics) == 0 || len(v.ranked(metrics[0])) == 0:
		return prose{"There is no estimate."}
	case v.Selection != nil && v.Selection.Best != "":
		return v.selectionAnswer()
	case v.several():
		return v.comparisonAnswer(metrics[0])
	}
	var answer prose
	for i, metric := range metrics {
		joint := ", "
		if i == 0 {
			joint = "The " + v.noun(metrics...) + " of "
		} else if i == len(metrics)-1 {
			joint = " and "
		}
		verb := " "
		if i == 0 {
			verb = " is "
		} else {
			joint += "that of "
		}
		answer = append(answer, joint+metric+verb, v.interval(&v.Scenarios[0], metric))
	}
	if !known(v.Scenarios[0].Metrics[metrics[0]].HalfWidth) {
		return append(answer, ", with no interval.")
	}
	return append(answer, v.withConfidence(len(metrics)))
}

func (v *view) withConfidence(intervals int) string {
	if intervals > 1 && !v.Simultaneous {
		return ", each with " + digits.Level(v.Confidence) + " confidence."
	}
	return ", with " + digits.Level(v.Confidence) + " confidence."
}

func (v *view) interval(s *result.Scenario, metric string) string {
	m := s.Metrics[metric]
	switch {
	case m.Target != nil && m.Target.Bound != nil:
		return unbroken(digits.Interval(float64(m.Mean), float64(*m.Target.Bound)))
	case unvaried(m):
		return digits.Short(float64(m.Mean), 6) + " (" + neverVaried + ")"
	}
	return unbroken(intervalText(m))
}

// unbroken keeps each interval in a text on one line.
func unbroken(text string) string { return noBreaks.Replace(text) }

var noBreaks = strings.NewReplacer(" ± ", "\u00a0±\u00a0", " +", "\u00a0+")

func (v *view) selectionAnswer() prose {
	s := v.Selection
	answer := prose{"The best scenario for " + s.Metric + " is ", s.Best}
	figure := ", with a mean of "
	if !v.isMean(s.Metric) {
		figure = ", with an estimate of "
	}
	for _, scenario := range v.having(s.Metric) {
		if scenario.Name == s.Best {
			answer = append(answer, figure, v.interval(scenario, s.Metric))
		}
	}
	return append(answer, ".")
}

func (v *view) comparisonAnswer(metric string) prose {
	ranked, comparisons := v.ranked(metric), v.compared(metric, v.having(metric))
	if len(v.Scenarios) == 2 && len(comparisons) == 1 {
		c := comparisons[0]
		return prose{
			"The " + v.noun(metric) + " of " + metric + " is ", v.interval(&v.Scenarios[0], metric),
			" in “" + c.Baseline + "”. In “" + c.Scenario + "” it is ",
			v.contrast(c), ". Intervals are at " + digits.Level(v.Confidence) + " confidence.",
		}
	}
	lowest, highest := ranked[0], ranked[len(ranked)-1]
	return prose{
		"The " + v.noun(metric) + " of " + metric + " ranges from ", v.interval(lowest, metric),
		" in “" + lowest.Name + "” to ",
		v.interval(highest, metric), " in “" + highest.Name + "”" + v.withConfidence(2),
	}
}

// curveAnswer gives the range of a curve, in the baseline if there are several scenarios.
func (v *view) curveAnswer(c *curve) prose {
	if len(v.Scenarios) == 0 || len(c.estimated(&v.Scenarios[0])) == 0 {
		return prose{"There is no estimate."}
	}
	s, where := &v.Scenarios[0], ""
	if v.several() {
		where = " in “" + s.Name + "”"
	}
	lowest, highest := c.extremes(s)
	answer := prose{
		"The curve of " + c.metric + where + " ranges from ", v.interval(s, lowest.name),
		" (" + c.place(lowest) + ") to ", v.interval(s, highest.name), " (" + c.place(highest) + ")",
	}
	if known(s.Metrics[highest.name].HalfWidth) {
		answer[4] += v.withConfidence(2)
	} else {
		answer[4] += ", with no interval."
	}
	if len(v.Scenarios) == 2 {
		if words, _ := v.curveContrast(c, v.Scenarios[1].Name); words != "" {
			answer[4] += " In “" + v.Scenarios[1].Name + "” it is "
			answer = append(answer, words, ".")
		}
	}
	return answer
}
