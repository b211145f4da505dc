package main

import (
	"math"
	"slices"
	"testing"

	"github.com/simrep/simrep/internal/study"
)

func TestMediansInterleave(t *testing.T) {
	var order []float64
	from := func(times ...float64) trial {
		return func() (s sample, err error) {
			s.seconds, times = times[0], times[1:]
			order = append(order, s.seconds)
			return s, nil
		}
	}
	got, err := medians(3, from(9, 1, 2), from(10, 30, 20))
	if err != nil || got[0].seconds != 2 || got[1].seconds != 20 ||
		!slices.Equal(order, []float64{9, 10, 1, 30, 2, 20}) {
		t.Errorf("got %v, %v in the order %v", got, err, order)
	}
}

func TestGoals(t *testing.T) {
	for f, missed := range map[*figure]bool{
		{value: 4, least: 4}: false, {value: 3.9, least: 4}: true, {value: 12, most: 11}: true,
		{value: math.NaN(), most: 11}: true, {value: 0.1}: false,
	} {
		if f.missed() != missed {
			t.Errorf("%s", f)
		}
	}
}

func TestWrongAnswersAreNotTimed(t *testing.T) {
	for output, good := range map[string]bool{
		"response 10.03\n": true, "response 1\n": false, "": false,
		`{"scenarios": [{"metrics": {"response": {"mean": 9.9}}}]}`: true,
		`{"scenarios": [{"metrics": {}}]}`:                          false,
	} {
		_, err := expecting(10, func() (sample, error) { return sample{output: output}, nil })()
		if (err == nil) != good {
			t.Errorf("%q: %v", output, err)
		}
	}
}

func TestEveryKeysStudyIsSound(t *testing.T) {
	groups, err := keyGroups()
	if err != nil || len(groups) == 0 {
		t.Fatal(len(groups), err)
	}
	for _, g := range groups {
		for _, c := range g.Cases {
			if g.text(c) == g.text(keyCase{}) {
				t.Errorf("%s: %s changes nothing", g.Name, c)
			}
			if _, err := study.Parse("keys.json", []byte(g.text(c)), study.Overrides{}); err != nil {
				t.Errorf("%s: %s: %v", g.Name, c, err)
			}
		}
	}
}
