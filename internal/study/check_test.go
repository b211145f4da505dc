package study

import "testing"

const checkedModel = "params: {p: 1}\nscenarios: {p: [1, 2]}\nmodel: {montecarlo: {outputs: {wait: p}}}\n"

func TestBadChecks(t *testing.T) {
	wantRefusals(t, map[string]string{
		checkedModel + "expect: {wiat: 1}":                          `"wait"`,
		checkedModel + "expect: {wait: [1, 2]}":                     "a list of numbers is ambiguous",
		checkedModel + "expect: {wait: {value: 1, tolerance: 0.1}}": "0.1 is ambiguous",
		checkedModel + "expect: {wait: {value: 1, max: 2}}":         "cannot stand beside",
		checkedModel + "expect: {wait: {min: 2, max: 1}}":           "at least min",
		checkedModel + "expect: {wait: {tolerance: 5%}}":            "needs one of",
		checkedModel + "expect: {wait: {measured: [1]}}":            "at least two observations",
		checkedModel + "expect: {wait: {scenario: p=3, value: 1}}":  `unknown scenario "p=3"`,
		checkedModel + "check: {equivalent: [p=1]}":                 "at least two scenarios",
		checkedModel + "check: {extremes: {q: [0, 1]}}":             `unknown param "q"`,
		checkedModel + "check: {skip: [teory]}":                     `Did you mean "theory"`,
		checkedModel + "check: {replications: 1}":                   "from 5",
	})
}

func TestChecksChangeNoValue(t *testing.T) {
	plain := newRig(t, checkedModel).study
	checked := newRig(t, checkedModel+
		"expect: {wait: [{value: 2 * p, tolerance: 10%}, {measured: days.csv}]}\ncheck: {extremes: {p: [0, 9]}}").study
	if checked.ValueHash != plain.ValueHash {
		t.Error("`expect` and `check` changed the run's folder")
	}
	if e := checked.Checks.Expectations[1]; e.Scenario != "p=2" || e.Low != 3.6 || e.High != 4.4 {
		t.Errorf("got %+v", e)
	}
}

func TestAVariantOfAScenarioIsThatScenario(t *testing.T) {
	s := newRig(t, checkedModel).study
	v, err := s.Variant(Changes{Params: s.Scenarios[1].Params, Seed: new(uint64(7))})
	if err != nil || len(v.Scenarios) != 1 || v.Seed != 7 || v.Scenarios[0].Identity != s.Scenarios[1].Identity {
		t.Errorf("got %+v, %v", v, err)
	}
}
