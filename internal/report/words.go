package report

import (
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/digits"
)

// ending is how the run ended and what it took, as in "converged after 497 replications".
func (v *view) ending() string {
	verb := v.Status
	switch v.Status {
	case result.Limit:
		verb = "reached its limit"
	case result.Infeasible:
		verb = "found no feasible scenario"
	}
	effort := digits.CountOf(v.replications(), "replication")
	joint := " of "
	if v.longRun() && v.replications() > 0 {
		effort, joint = v.longRuns(), " in each of "
	}
	if v.several() {
		effort += joint + digits.CountOf(len(v.Scenarios), "scenario")
	}
	return verb + " after " + effort
}

// longRuns says how many long runs a scenario has, and how long they are.
func (v *view) longRuns() string {
	runs := v.between(func(s result.Scenario) float64 { return float64(s.Replications) }, wholeNumber) + " long runs"
	if runs == "1 long runs" {
		runs = "one long run"
	}
	return runs + " of " + v.between(func(s result.Scenario) float64 { return s.Length }, v.amount)
}

// between writes the one value that all simulated scenarios have, or the range of their values.
func (v *view) between(of func(result.Scenario) float64, write func(float64) string) string {
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range v.Scenarios {
		if !unsimulated(s) {
			low, high = min(low, of(s)), max(high, of(s))
		}
	}
	if low > high {
		return write(0)
	}
	if low == high {
		return write(low)
	}
	number, _, _ := strings.Cut(write(low), " ") // the unit comes once
	return number + " to " + write(high)
}

// unsimulated reports whether a scenario was ruled out with no replication, as one without a steady state is.
func unsimulated(s result.Scenario) bool { return s.Status == result.Infeasible && s.Replications == 0 }

func wholeNumber(x float64) string { return digits.Count(uint64(x)) }

// amount writes a length in the model's unit.
func (v *view) amount(x float64) string {
	number := digits.Short(x, 6)
	if x == math.Trunc(x) && 0 <= x && x < 1e15 {
		number = wholeNumber(x)
	}
	unit := v.unit()
	if x == 1 {
		unit = strings.TrimSuffix(unit, "s")
	}
	return number + " " + unit
}

func (v *view) unit() string {
	switch v.Unit {
	case "time":
		return "time units"
	case "":
		return "units"
	}
	return v.Unit
}

// shortfall says how much more a run that reached its limit would need, if that is known.
func (v *view) shortfall() string {
	var more uint64
	for _, s := range v.Scenarios {
		if s.Needed > s.Replications {
			more += s.Needed - s.Replications
		}
	}
	if more == 0 || v.Status != result.Limit || v.longRun() {
		return ""
	}
	return fmt.Sprintf("Meeting the targets would take about %s more replications.", digits.About(more))
}

// contrast puts a comparison into words that can follow "is".
func (v *view) contrast(c *result.Comparison) string {
	mean, half := float64(c.Mean), float64(c.HalfWidth)
	if c.Verdict != result.Higher && c.Verdict != result.Lower {
		if mean == 0 && half == 0 {
			return "the same so far"
		}
		return c.Verdict + " (difference " + intervalText(asMetric(c)) + ")"
	}
	size := asMetric(c)
	if mean < 0 {
		size.Mean, size.Low, size.High = -c.Mean, -c.High, -c.Low
	}
	words := c.Verdict + " by " + intervalText(size)
	if len(v.Scenarios) > 0 && v.Scenarios[0].Name == c.Baseline {
		// A percentage means little unless the baseline is known well and is positive.
		if base := v.Scenarios[0].Metrics[c.Metric]; base.Low > base.Mean/2 && math.Abs(mean) < 9*float64(base.Mean) {
			words += " (" + digits.Percent(math.Abs(mean/float64(base.Mean))) + ")"
		}
	}
	return words
}

// tally counts the verdicts on a metric, as in "3 lower and 1 higher".
func (v *view) tally(metric string) string {
	counts := map[string]int{}
	for _, c := range v.compared(metric, v.having(metric)) {
		counts[c.Verdict]++
	}
	var parts []string
	for _, verdict := range []string{result.Lower, result.Higher, result.Indistinguishable} {
		if counts[verdict] > 0 {
			parts = append(parts, digits.Count(counts[verdict])+" "+verdict)
		}
	}
	return list(parts)
}

// choice states the outcome of a selection, if there was one.
func (v *view) choice() string {
	switch s := v.Selection; {
	case s == nil:
		return ""
	case v.decision() != nil:
		return sentence(s.Guarantee)
	case s.Best == "":
		return "No scenario is selected: the run ended with more than one left."
	default:
		return fmt.Sprintf("The best scenario for %s is %s. %s", s.Metric, s.Best, sentence(s.Guarantee))
	}
}

// list joins words as "a, b and c".
func list(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " and " + words[len(words)-1]
}

// listSome is list for at most that many words; it counts the rest.
func listSome(words []string, most int) string {
	if len(words) <= most {
		return list(words)
	}
	return strings.Join(words[:most], ", ") + " and " + digits.Count(len(words)-most) + " more"
}

// sentence ends text with a full stop. It leaves the first letter, which may begin a name.
func sentence(text string) string {
	last, _ := utf8.DecodeLastRuneInString(text)
	if text == "" || last == '.' || unicode.IsSpace(last) {
		return text
	}
	return text + "."
}

// capitalized is for simrep's own words, and not for text that may begin with a name.
func capitalized(text string) string {
	if text == "" {
		return ""
	}
	return strings.ToUpper(text[:1]) + text[1:]
}
