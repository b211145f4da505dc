package report

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// prose is text in pieces, of which the second, the fourth and so on stand out.
type prose []string

func (p prose) String() string { return strings.Join(p, "") }

// answer states the result in a sentence or two.
func (v *view) answer() prose {
	answer := v.finding()
	// A replication that fails may well be an extreme one, so the rest are no fair sample.
	if rest, ok := strings.CutPrefix(answer[0], "The "); ok && v.Status == result.Failed {
		answer[0] = "Up to the failure, the " + rest
	}
	return answer
}

func (v *view) finding() prose {
	metrics := v.leading(3)
	switch {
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
			joint = "The mean of "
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
	if m.Target != nil && m.Target.Bound != nil {
		m.HalfWidth = *m.Target.Bound
	}
	if m.HalfWidth == 0 {
		return digits.Short(float64(m.Mean), 6) + " (" + neverVaried + ")"
	}
	return unbroken(digits.Interval(float64(m.Mean), float64(m.HalfWidth)))
}

// unbroken keeps each interval in a text on one line.
func unbroken(text string) string { return strings.ReplaceAll(text, " ± ", "\u00a0±\u00a0") }

func (v *view) selectionAnswer() prose {
	s := v.Selection
	answer := prose{"The best scenario for " + s.Metric + " is ", s.Best}
	for _, scenario := range v.having(s.Metric) {
		if scenario.Name == s.Best {
			answer = append(answer, ", with a mean of ", v.interval(scenario, s.Metric))
		}
	}
	return append(answer, ".")
}

func (v *view) comparisonAnswer(metric string) prose {
	ranked, comparisons := v.ranked(metric), v.compared(metric, v.having(metric))
	if len(v.Scenarios) == 2 && len(comparisons) == 1 {
		c := comparisons[0]
		return prose{
			"The mean of " + metric + " is ", v.interval(&v.Scenarios[0], metric),
			" in “" + c.Baseline + "”. In “" + c.Scenario + "” it is ",
			v.contrast(c), ". Intervals are at " + digits.Level(v.Confidence) + " confidence.",
		}
	}
	lowest, highest := ranked[0], ranked[len(ranked)-1]
	return prose{
		"The mean of " + metric + " ranges from ", v.interval(lowest, metric), " in “" + lowest.Name + "” to ",
		v.interval(highest, metric), " in “" + highest.Name + "”" + v.withConfidence(2),
	}
}

// methods describes the experiment as a paper would.
func (v *view) methods(run Run) string {
	sentences := []string{
		v.design(run.Version), v.streams(), v.transient(run.figures()), v.estimator(hasControls(run.Study)),
		v.stopping(), v.comparing(),
	}
	if !v.hasIntervals() {
		sentences = []string{
			v.design(run.Version), v.transient(run.figures()), "That gives values, but no confidence intervals.",
		}
	}
	return strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " ")
}

func hasControls(study []byte) bool {
	var keys struct {
		Controls any `json:"control_variates"`
	}
	_ = json.Unmarshal(study, &keys) // without the study, there is only less to say
	inputs, _ := keys.Controls.([]any)
	means, _ := keys.Controls.(map[string]any)
	return len(inputs)+len(means) > 0
}

func (v *view) design(version string) string {
	tool := strings.TrimSpace("simrep " + version)
	count := v.between(func(s result.Scenario) float64 { return float64(s.Replications) }, wholeNumber)
	effort := count + " independent replications"
	switch {
	case v.longRun():
		effort = v.longRuns()
	case v.Antithetic:
		effort = count + " replications in antithetic pairs"
	case count == "1":
		effort = "one replication"
	}
	if v.several() {
		return fmt.Sprintf("Each of %s scenarios was simulated with %s, using %s.", digits.Count(len(v.Scenarios)),
			tool, effort)
	}
	return fmt.Sprintf("The model was simulated with %s, using %s.", tool, effort)
}

func (v *view) streams() string {
	if v.Model == "command" {
		return fmt.Sprintf("Each replication was a run of an external program with a run number or seed of its own, "+
			"derived from seed %d; that their random numbers do not overlap rests on that program's generator.", v.Seed)
	}
	return fmt.Sprintf("Random numbers came from the %s generator with seed %d, "+
		"with a stream for each source of randomness and substreams that do not overlap.", v.Generator, v.Seed)
}

func (v *view) transient(figures *result.Figures) string {
	if !slices.ContainsFunc(v.Scenarios, func(s result.Scenario) bool { return s.Warmup > 0 }) {
		return ""
	}
	text := "A warm-up of " + v.between(func(s result.Scenario) float64 {
		return s.Warmup
	}, v.amount) + " was deleted before measuring"
	if len(figures.Warmups) > 0 {
		text += "; its length was chosen from separate pilot replications, with MSER-5 as a lower bound"
	}
	return text + "."
}

func (v *view) estimator(controls bool) string {
	basis := map[string]string{
		"batch-means":  "by the method of batch means",
		"regenerative": "for the ratio estimator over regeneration cycles",
		"spectral":     "with the variance taken from the spectrum at zero frequency (Heidelberger and Welch)",
	}[v.Method]
	switch {
	case basis != "":
	case v.longRun():
		basis = "by the " + v.Method + " method"
	case v.Antithetic:
		basis = "over the means of the pairs"
	default:
		basis = "over the replications"
	}
	if controls {
		basis += ", adjusted by regression on control variates"
	}
	text := fmt.Sprintf("Estimates are means with the half-widths of %s Student-t confidence intervals %s.",
		digits.Level(v.Confidence), basis)
	if v.Simultaneous {
		text += " The intervals of the targets were widened by Bonferroni's inequality, so that they hold together."
	} else if v.severalTargets() {
		text += " Each interval holds separately."
	}
	return text
}

func (v *view) stopping() string {
	if v.Selection != nil {
		return sentence("Scenarios were eliminated one by one in a sequential selection. " + v.Selection.Guarantee)
	}
	targets, bounded := v.targetPhrases()
	if len(targets) == 0 {
		if v.Status == result.Completed {
			return "The amount of simulation was fixed in advance."
		}
		return "The run ended before it was complete."
	}
	text := "Simulation was to go on until the half-width was at most " + listSome(targets, 6)
	if strings.HasPrefix(v.Rule, "guarded") && !v.longRun() {
		text += ", and the sample was large enough for its skewness"
	}
	if v.Rule != "" {
		text += " (stop rule " + v.Rule + ")"
	}
	if v.Status != result.Converged {
		text += "; the run ended before that was reached"
	}
	if bounded {
		text += ". Where a metric of known range had too little variation for that interval, Chernoff's bound was used"
	}
	return text + "."
}

func (v *view) targetPhrases() (phrases []string, bounded bool) {
	add := func(t *result.Target, what string) {
		if t == nil {
			return
		}
		phrase := strings.ReplaceAll(strings.Replace(targetText(t), "%", "% of the mean", 1), "±", "") + " for " + what
		bounded = bounded || t.Bound != nil
		if !slices.Contains(phrases, phrase) {
			phrases = append(phrases, phrase)
		}
	}
	for _, metric := range v.targeted {
		scenarios := v.having(metric)
		for _, s := range scenarios {
			add(s.Metrics[metric].Target, metric)
		}
		for _, c := range v.compared(metric, scenarios) {
			add(c.Target, "the differences in "+metric)
		}
	}
	return phrases, bounded
}

func (v *view) comparing() string {
	if len(v.Comparisons) == 0 {
		return ""
	}
	text := "Scenarios were compared with the baseline, " + v.Comparisons[0].Baseline + ", by paired-t intervals"
	if v.CommonRandomNumbers {
		text += " under common random numbers"
	} else {
		text += " on independent random numbers"
	}
	if v.uneven() {
		text += ", over the replications that both have"
	}
	adjusted := v.Simultaneous && slices.ContainsFunc(v.Comparisons, func(c result.Comparison) bool {
		return c.Target != nil
	})
	if len(v.Comparisons) > 1 && !adjusted {
		text += ", with no adjustment for multiple comparisons"
	}
	return text + "."
}
