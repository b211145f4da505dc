package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
)

// maxGridColumns is the most params that get a column each. With more, the scenarios' names are shown.
const maxGridColumns = 4

// gridParams returns the params that vary, in the study's order, if each scenario's
// name only lists their values, as in "c=2,load=0.8". Otherwise the names say more than the params.
func gridParams(scenarios []result.Scenario) []string {
	if len(scenarios) < 2 {
		return nil
	}
	first := &scenarios[0]
	place := func(param string) int { return strings.Index(","+first.Name, ","+setting(first, param)) }
	params := slices.DeleteFunc(allParams(scenarios[:1]), func(param string) bool { return place(param) < 0 })
	slices.SortFunc(params, func(a, b string) int { return cmp.Compare(place(a), place(b)) })
	for i := range scenarios {
		if scenarios[i].Name != settings(&scenarios[i], params) {
			return nil
		}
	}
	params = slices.DeleteFunc(params, func(param string) bool { return distinctValues(scenarios, param) == 1 })
	if len(params) > maxGridColumns {
		return nil
	}
	return params
}

func setting(s *result.Scenario, param string) string {
	return param + "=" + study.FormatParam(s.Params[param])
}

func settings(s *result.Scenario, params []string) string {
	return strings.Join(each(params, func(param string) string { return setting(s, param) }), ",")
}

func distinctValues(scenarios []result.Scenario, param string) int {
	values := map[string]bool{}
	for _, s := range scenarios {
		values[study.FormatParam(s.Params[param])] = true
	}
	return len(values)
}

// paramValues are a scenario's cells under the params of a grid.
func (v *view) paramValues(s *result.Scenario) []string {
	return each(v.grid, func(param string) string { return study.FormatParam(s.Params[param]) })
}

// allParams lists the params that any of the scenarios has, by name.
func allParams(scenarios []result.Scenario) []string {
	params := map[string]any{}
	for _, s := range scenarios {
		maps.Copy(params, s.Params)
	}
	return digits.InOrder(slices.Sorted(maps.Keys(params)))
}

// paramTitles heads the params' columns in a CSV file. One that is named as another column gets "param." in front.
func paramTitles(params, taken []string) []string {
	return each(params, func(param string) string {
		title := param
		for slices.Contains(taken, title) || title != param && slices.Contains(params, title) {
			title = "param." + title
		}
		return escape.Cell(title)
	})
}

func paramCells(s *result.Scenario, params []string) []string {
	return each(params, func(param string) string {
		switch value := s.Params[param].(type) {
		case nil:
			return ""
		case string:
			return escape.Cell(value)
		default:
			return study.FormatParam(value)
		}
	})
}
