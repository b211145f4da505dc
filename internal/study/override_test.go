package study

import (
	"strings"
	"testing"
)

func TestKeysFromACallEqualTheSameKeysInTheFile(t *testing.T) {
	const model = "model: {program: {run: [sim]}}\n"
	for name, c := range map[string]struct{ file, keys, whole string }{
		"a count replaces targets": {
			model + "stop: {targets: {x: 1%}, confidence: 0.9}", `{"replications": 5}`,
			model + "stop: {replications: 5, confidence: 0.9}",
		},
		"targets replace a count": {
			model + "stop: {replications: 5}", `{"stop": {"targets": {"x": "1%"}}, "max": 50}`,
			model + "stop: {targets: {x: 1%}, max: 50}",
		},
		"one param, and a key of the program": {
			model + "params: {a: 1, b: 2}", `{"params": {"b": 3}, "streams": 2, "replications": 5}`,
			"model: {program: {run: [sim], streams: 2}}\nparams: {a: 1, b: 3}\nstop: {replications: 5}",
		},
		"the rows of a data frame": {
			model, `{"scenarios": [{"name": "low", "a": 1}, {"a": 2}], "replications": 5}`,
			model + "params: {a: null}\nscenarios: [{name: low, params: {a: 1}}, {params: {a: 2}}]\n" +
				"stop: {replications: 5}",
		},
	} {
		got, err := Parse("s.yaml", []byte(c.file), Overrides{Keys: []byte(c.keys)})
		if err != nil {
			t.Fatal(name, err)
		}
		want, err := Parse("s.yaml", []byte(c.whole), Overrides{})
		if err != nil {
			t.Fatal(name, err)
		}
		if got.Hash() != want.Hash() {
			t.Errorf("%s gives\n%s\nwant\n%s", name, got.recorded, want.recorded)
		}
	}
}

func TestKeysFromACallThatWouldChangeNothingAreRefused(t *testing.T) {
	const file = "params: {a: 1}\nscenarios: {a: [1, 2]}\nmodel: {montecarlo: {outputs: {y: a}}}"
	for keys, want := range map[string]string{
		`{"params": {"a": 3}}`: "every scenario sets it",
		`{"params": {"b": 3}}`: "no such param",
		`{"timeout": "1s"}`:    "is a key of a `program`",
	} {
		_, err := Parse("s.yaml", []byte(file), Overrides{Keys: []byte(keys)})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", keys, err)
		}
	}
}
