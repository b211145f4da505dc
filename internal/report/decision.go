package report

import (
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
)

func (v *view) constraints() []result.Constraint {
	if v.Selection == nil {
		return nil
	}
	return v.Selection.Constraints
}

// decides reports whether the choice of the best scenario rests on a metric.
func (v *view) decides(metric string) bool {
	return v.Selection != nil && !v.Selection.Param && v.Selection.Metric == metric ||
		slices.ContainsFunc(v.constraints(), func(c result.Constraint) bool { return c.Metric == metric })
}

// verdict says what the selection made of a scenario, in the row of a metric on which it rests.
func (v *view) verdict(scenario, metric string) string {
	switch {
	case !v.decides(metric):
		return ""
	case v.selected(scenario):
		return "best"
	}
	return v.feasibility[scenario]
}

const (
	feasible   = "feasible"
	infeasible = "infeasible"
)

func feasibility(s *result.Selection) map[string]string {
	verdicts := map[string]string{}
	if s == nil {
		return verdicts
	}
	for _, name := range s.Feasible {
		verdicts[name] = feasible
	}
	for _, name := range s.Infeasible {
		verdicts[name] = infeasible
	}
	return verdicts
}

// bound returns a constraint's limit, and that limit in words, as "at most 0.2".
func bound(c result.Constraint) (limit float64, words string) {
	if c.AtMost != nil {
		return *c.AtMost, "at most " + study.FormatParam(*c.AtMost)
	}
	if c.AtLeast != nil {
		return *c.AtLeast, "at least " + study.FormatParam(*c.AtLeast)
	}
	return math.NaN(), "within its bound"
}

// decision answers a selection under constraints. It is nil for any other run, and until there is an answer.
func (v *view) decision() prose {
	if len(v.constraints()) == 0 {
		return nil
	}
	var answer prose
	switch best := v.scenario(v.Selection.Best); {
	case best != nil && v.Selection.Param:
		answer = v.bestSetting(best)
	case best != nil:
		answer = prose{
			"", best.Name, " has the " + v.superlative("lowest", "highest") + " " + v.Selection.Metric + " (",
		}
		answer = append(answer, v.interval(best, v.Selection.Metric), ") of the scenarios that keep ")
		answer = answer.and(v.keptBounds(best))
	case v.Status == result.Infeasible:
		answer = v.noneFeasible()
	default:
		return nil
	}
	return answer.and(prose{". " + v.tolerances()})
}

// bestSetting names the best value of a param, and shows why the next better one will not do.
func (v *view) bestSetting(best *result.Scenario) prose {
	param := v.Selection.Metric
	value, _ := best.Params[param].(float64)
	counted := strings.HasSuffix(param, "s") && value == math.Trunc(value) && value > 1
	answer := prose{"", setting(best, param), " is the " + v.superlative("lowest", "highest") + " value that keeps "}
	if counted {
		answer = prose{
			"", study.FormatParam(value) + " " + param, " is the " + v.superlative("fewest", "most") + " that keeps ",
		}
	}
	answer = answer.and(v.keptBounds(best))
	namedByParam := slices.Equal(v.grid, []string{param})
	if !namedByParam {
		answer = answer.and(prose{", in “" + best.Name + "”"})
	}
	next := v.nextBetter(best)
	if next == nil {
		return answer
	}
	who, gives, does := "“"+next.Name+"”", " gives ", " does not"
	if namedByParam {
		who = setting(next, param)
		if counted && next.Params[param] != 1.0 {
			who, gives, does = study.FormatParam(next.Params[param]), " give ", " do not"
		}
	}
	if figures := v.constrainedFigures(next); figures != "" {
		return answer.and(prose{"; " + who + gives + figures})
	}
	return answer.and(prose{"; " + who + does})
}

// nextBetter returns the infeasible scenario whose param is nearest to the best one's, on the better side.
func (v *view) nextBetter(best *result.Scenario) (next *result.Scenario) {
	param, sign := v.Selection.Metric, 1.0
	if v.Selection.Goal == "max" {
		sign = -1
	}
	chosen, _ := best.Params[param].(float64)
	nearest := math.Inf(1)
	for i := range v.Scenarios {
		s := &v.Scenarios[i]
		value, _ := s.Params[param].(float64)
		gap := sign * (chosen - value)
		if v.feasibility[s.Name] != infeasible || gap <= 0 {
			continue
		}
		if gap < nearest || gap == nearest && v.excess(s) < v.excess(next) {
			next, nearest = s, gap
		}
	}
	return next
}

func (v *view) noneFeasible() prose {
	answer := prose{"", "No scenario", " keeps "}.and(v.keptBounds(nil))
	var closest *result.Scenario
	for i := range v.Scenarios {
		if s := &v.Scenarios[i]; closest == nil || v.excess(s) < v.excess(closest) {
			closest = s
		}
	}
	if closest == nil || v.constrainedFigures(closest) == "" {
		return answer
	}
	return answer.and(prose{"; the closest is “" + closest.Name + "”, with " + v.constrainedFigures(closest)})
}

// excess is how far a scenario lies beyond its worst bound, in tolerances.
func (v *view) excess(s *result.Scenario) float64 {
	worst := math.Inf(-1)
	for _, c := range v.constraints() {
		m, ok := s.Metrics[c.Metric]
		if !ok || !known(m.Mean) {
			return math.Inf(1)
		}
		limit, _ := bound(c)
		beyond := (float64(m.Mean) - limit) / c.Tolerance
		if c.AtMost == nil {
			beyond = -beyond
		}
		worst = max(worst, beyond)
	}
	return worst
}

// keptBounds lists the constraints, each with a scenario's estimate unless the scenario is nil.
func (v *view) keptBounds(s *result.Scenario) prose {
	var phrases []string
	for _, c := range v.constraints() {
		_, words := bound(c)
		phrase := c.Metric + " " + words
		if s != nil {
			phrase += " (" + v.interval(s, c.Metric) + ")"
		}
		phrases = append(phrases, phrase)
	}
	return prose{list(phrases)}
}

// constrainedFigures is empty unless the scenario has an estimate of all that is constrained.
func (v *view) constrainedFigures(s *result.Scenario) string {
	if math.IsInf(v.excess(s), 1) {
		return ""
	}
	var metrics []string
	for _, c := range v.constraints() {
		if !slices.Contains(metrics, c.Metric) {
			metrics = append(metrics, c.Metric)
		}
	}
	if len(metrics) == 1 {
		return v.interval(s, metrics[0])
	}
	return list(each(metrics, func(metric string) string { return metric + " " + v.interval(s, metric) }))
}

func (v *view) tolerances() string {
	var phrases []string
	for _, c := range v.constraints() {
		phrases = append(phrases, study.FormatParam(c.Tolerance)+" for "+c.Metric)
	}
	phrases = slices.Compact(phrases)
	if len(phrases) == 1 {
		return "The tolerance is " + study.FormatParam(v.constraints()[0].Tolerance) + "."
	}
	return "The tolerance is " + list(phrases) + "."
}

func (v *view) superlative(ofMin, ofMax string) string {
	if v.Selection.Goal == "max" {
		return ofMax
	}
	return ofMin
}
