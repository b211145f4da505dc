package check

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/simrep/simrep/internal/study"
)

// extremeSize is the number of replications at an extreme.
const extremeSize = 3

// checkExtremes runs the baseline with one param at a time far from its value.
func (c *checker) checkExtremes() error {
	base := c.subjects[c.chosen[0].Name]
	var ran []string
	findings := len(c.report.Findings)
	for _, param := range slices.Sorted(maps.Keys(c.study.Params)) {
		values, declared := c.study.Checks.Extremes[param]
		if !declared {
			values = guessExtremes(base.study.Params[param])
		}
		for _, value := range values {
			if ok, err := c.runExtreme(base, param, value, declared); err != nil {
				return err
			} else if ok {
				ran = append(ran, param+" = "+study.FormatParam(value))
			}
		}
	}
	if len(ran) > 0 {
		c.add("extremes", Pass, "", "the model runs at %s", list(ran))
	} else if len(c.report.Findings) == findings {
		c.add("extremes", Skip, "", "the study has no param to take to an extreme")
	}
	return nil
}

// guessExtremes returns a tenth and twice a number, whole if it is, or the opposite of a switch.
func guessExtremes(value any) []any {
	switch x := value.(type) {
	case bool:
		return []any{!x}
	case float64:
		tenth, _ := strconv.ParseFloat(strconv.FormatFloat(x/10, 'g', 12, 64), 64) // its own output parses
		if x == math.Round(x) {
			tenth = math.Copysign(math.Ceil(math.Abs(tenth)), x)
		}
		return slices.DeleteFunc([]any{tenth, 2 * x}, func(guess any) bool { return guess == value })
	}
	return nil
}

// runExtreme reports whether the model runs at a value. A failure counts only if the study declares the value.
func (c *checker) runExtreme(base *subject, param string, value any, declared bool) (bool, error) {
	s, err := c.at(base, param, value)
	if err != nil {
		if declared {
			c.add("extremes", Fail, "", "at %s = %s, %v", param, study.FormatParam(value), err)
		}
		return false, nil
	}
	values, err := c.sample(s, span{0, min(extremeSize, s.size)})
	if failure, ok := errors.AsType[*modelFailure](err); ok && declared {
		c.add("extremes", Fail, "", "%s", failure)
		return false, nil
	} else if ok {
		c.add("extremes", Warn, "", "%s. If that is outside the param's range, give the range as `check: {extremes: "+
			"{%s: [LOW, HIGH]}}`", failure, param)
		return false, nil
	} else if err != nil {
		return false, err
	}
	usual, err := c.sample(base, base.screening())
	if err != nil {
		return false, err
	}
	for _, metric := range c.watched {
		if values.estimate(metric).missing == values.count && !math.IsNaN(usual.estimate(metric).value()) {
			c.add("extremes", Warn, "", "%s%s has no value", s.setting, metric)
			return false, nil
		}
	}
	return true, nil
}
