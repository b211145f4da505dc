package report

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// methods describes the experiment as a paper would.
func (v *view) methods(run Run) string {
	sentences := []string{
		v.design(run.Version), v.streams(run.RandomNumbers), v.transient(run.figures()),
		v.estimator(hasControls(run.Study)),
		v.otherEstimators(), v.inputs(), v.simultaneity(),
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
	if simulated := len(slices.DeleteFunc(slices.Clone(v.Scenarios), unsimulated)); simulated < len(v.Scenarios) {
		return fmt.Sprintf("Of %s, %s had no steady state and counted as infeasible. "+
			"Each other was simulated with %s, using %s.", digits.CountOf(len(v.Scenarios), "scenario"),
			digits.Count(len(v.Scenarios)-simulated), tool, effort)
	}
	if v.several() {
		return fmt.Sprintf("Each of %s scenarios was simulated with %s, using %s.", digits.Count(len(v.Scenarios)),
			tool, effort)
	}
	return fmt.Sprintf("The model was simulated with %s, using %s.", tool, effort)
}

func (v *view) streams(randomNumbers string) string {
	switch {
	case randomNumbers == result.OwnNumbers:
		return "The program drew its random numbers from a generator of its own, which the study's seed did not " +
			"decide; that its replications are independent rests on that program."
	case randomNumbers == result.SharedNumbers:
		return fmt.Sprintf("The study's seed was %d, but the program was found to reseed or repeat its random "+
			"numbers, so its draws may not be independent.", v.Seed)
	case randomNumbers == result.SeededNumbers:
		return fmt.Sprintf("The program drew from generators that were seeded anew for each replication, "+
			"from seed %d; that their random numbers do not overlap rests on those generators.", v.Seed)
	case v.Model == "command":
		return fmt.Sprintf("Each replication was a run of an external program with a run number or seed of its own, "+
			"derived from seed %d; that their random numbers do not overlap rests on that program's generator.", v.Seed)
	}
	return fmt.Sprintf("Random numbers came from the %s generator with seed %d, "+
		"with a stream for each source of randomness and substreams that do not overlap.", v.Generator, v.Seed)
}

func (v *view) transient(figures *result.Figures) string {
	if !v.warmedUp() {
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
	subject, level := "Estimates are means", digits.Level(v.Confidence)
	switch {
	case v.longRun():
	case v.pools() && v.Pooled:
		return fmt.Sprintf("Means and shares are pooled over %s of all replications, as ratios of totals. "+
			"They are given with the half-widths of %s Student-t confidence intervals, from the ratios' residuals %s.",
			v.pooledOver(), level, basis)
	case v.pools():
		subject = "Each replication gave its own means and shares, so that the figures are those of the average " +
			"replication. They are given"
	case !v.areMeans(v.all):
		subject = "Means are given"
	}
	return fmt.Sprintf("%s with the half-widths of %s Student-t confidence intervals %s.", subject, level, basis)
}

func (v *view) simultaneity() string {
	switch {
	case v.Simultaneous:
		return "The intervals of the targets were widened by Bonferroni's inequality, so that they hold together."
	case len(v.curves) > 0:
		return "Each interval holds separately, so the band of a curve holds at each point and not for all at once."
	case v.severalTargets():
		return "Each interval holds separately."
	}
	return ""
}

func (v *view) stopping() string {
	if bounds := v.constraints(); len(bounds) > 0 {
		return sentence("Scenarios were checked in a sequential procedure against the constraints, which keep " +
			v.keptBounds(nil).String() + ". " + v.tolerances() + " " + v.Selection.Guarantee)
	}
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
	add := func(t *result.Target, what, whole string) {
		if t == nil {
			return
		}
		phrase := strings.ReplaceAll(strings.Replace(targetText(t), "%", "% of the "+whole, 1), "±", "") + " for " +
			what
		bounded = bounded || t.Bound != nil
		if !slices.Contains(phrases, phrase) {
			phrases = append(phrases, phrase)
		}
	}
	addAll := func(metric, name string) {
		scenarios := v.having(metric)
		for _, s := range scenarios {
			add(s.Metrics[metric].Target, name, v.noun(metric))
		}
		for _, c := range v.compared(metric, scenarios) {
			add(c.Target, "the differences in "+name, "difference")
		}
	}
	for _, metric := range v.targeted {
		addAll(metric, metric)
	}
	for _, c := range v.targetedCurves() {
		for _, point := range c.names() {
			addAll(point, "the points of "+c.name())
		}
	}
	return phrases, bounded
}

func (v *view) comparing() string {
	if len(v.Comparisons) == 0 {
		return ""
	}
	text := "Scenarios were compared with the baseline, " + v.Comparisons[0].Baseline
	switch {
	case v.Method == "regenerative" && v.CommonRandomNumbers:
		text += ", under common random numbers, by adding their standard errors, which is conservative"
	case v.longRun() && v.CommonRandomNumbers:
		text += ", under common random numbers: stretch by stretch where the runs had the same warm-up and length, " +
			"and otherwise by adding their standard errors, which is conservative"
	case v.longRun():
		text += ", by adding the variances of their independent runs"
	case v.CommonRandomNumbers:
		text += ", by paired-t intervals under common random numbers"
	default:
		text += ", by paired-t intervals on independent random numbers"
	}
	if !v.longRun() && (v.Pooled || !v.areMeans(v.all)) {
		text += ", linearised for what is not a plain mean"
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
