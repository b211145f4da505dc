package study

import (
	"reflect"
	"strings"
	"testing"
)

func studyWithGenerator(head string) (*Study, error) {
	return Parse("s.yaml", []byte(head+`
model:
  montecarlo:
    inputs: {x: {dist: uniform, min: 0, max: 1}, y: {dist: uniform, min: 0, max: 1}}
    outputs: {z: x + y}
stop: {targets: {z: 1%}}`), Overrides{})
}

func TestGeneratorForms(t *testing.T) {
	for head, want := range map[string]string{
		"name: default":     "12345 12345 12345 12345 12345 12345",
		"generator: MINSTD": "1",
		"generator: {name: lehmer, spacing: 1e3}\nseed: 77":                                         "77",
		"generator: drand48\nseed: 0":                                                               "13070",
		"generator: {name: minstd, state: 5}":                                                       "5",
		"generator: {name: lcg, a: 6364136223846793005, c: 1, m: 2^64}\nseed: 18446744073709551615": "18446744073709551615",
		"generator: {name: pcg64dxsm, state: [170141183460469231731687303715884105729, 0x11]}":      "170141183460469231731687303715884105729 17",
	} {
		s, err := studyWithGenerator(head)
		if err != nil {
			t.Errorf("%s: %v", head, err)
			continue
		}
		if got := strings.Join(s.Layout.Describe().BaseState, " "); got != want {
			t.Errorf("%s: base state %s, want %s", head, got, want)
		}
		if again, err := Decode(s.Proto()); err != nil ||
			!reflect.DeepEqual(again.Layout.Describe(), s.Layout.Describe()) || again.Hash() != s.Hash() {
			t.Errorf("%s is recorded as %s, which reads differently (%v)", head, s.Proto().Json, err)
		}
	}
}

func TestLongFormWithOnlyANameIsTheShortForm(t *testing.T) {
	short, err1 := studyWithGenerator("generator: pcg64dxsm")
	long, err2 := studyWithGenerator("generator: {name: pcg64dxsm}")
	if err1 != nil || err2 != nil || short.Hash() != long.Hash() {
		t.Errorf("they differ (%v, %v)", err1, err2)
	}
}

func TestBadGenerators(t *testing.T) {
	for head, want := range map[string]string{
		"generator: mrg32k3":                             `s.yaml:1: generator: unknown generator "mrg32k3". Did you mean "mrg32k3a"?`,
		"generator: lcg":                                 "needs its constants",
		"generator: {name: lcg, a: 3}":                   "generator.m: is missing",
		"generator: {name: lcg, a: 3, m: 2^65}":          "from 2 to 2^64",
		"generator: {name: lcg, a: 40, m: 31}":           "generator.a: the multiplier a must be from 1",
		"generator: {name: minstd, a: 3}":                "generator.a: minstd has its own constants",
		"generator: {name: minstd, spacing: 0}":          "generator.spacing: is 0",
		"generator:\n  name: minstd\n  spacing: 2e9":     "s.yaml:3: generator.spacing: a substream of 2000000000 draws does not fit",
		"generator: {name: mrg32k3a, spacing: 10}":       "generator.spacing: the substreams of mrg32k3a have a fixed length",
		"generator: {name: mrg32k3a, state: []}":         "generator.state: the state of mrg32k3a is 6 numbers, not 0",
		"generator: {name: minstd, state: [5]}\nseed: 2": "beside a state it has no effect",
		"generator: minstd\nseed: 0":                     "s.yaml:2: seed: from seed 0, minstd sticks",
		"seed: 2^32":                                     "seed: seed 4294967296 is too large",
		"seed: -1":                                       "seed: is -1",
	} {
		if _, err := studyWithGenerator(head); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", head, err, want)
		}
	}
}

func TestPeriodWarnings(t *testing.T) {
	for head, want := range map[string][]string{
		"generator: mrg32k3a": nil,
		// 2 streams · 1,000 · 100,000 of 2^31 - 2.
		"generator: minstd": {"take up 9.31% of that"},
		"generator: {name: lehmer, stream_spacing: 8367782, spacing: 100}": {"take up 0.00931%"},
		"generator: {name: minstd, stream_spacing: 1073741823}":            {"take up", "mirrored copies"},
	} {
		s, err := studyWithGenerator(head)
		if err != nil {
			t.Fatal(err)
		}
		got := s.PeriodWarnings(1000)
		for i := range max(len(got), len(want)) {
			if len(got) != len(want) || !strings.Contains(got[i].Message, want[i]) {
				t.Errorf("%s: got %v, want %q", head, got, want)
			}
		}
	}
}
