package main

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"strings"

	"github.com/goccy/go-yaml"
)

//go:embed keys.yaml
var keysText []byte

const usualMost = 2.5

// A keyGroup is a plain study, and changes to it.
type keyGroup struct {
	Name, Unit string
	Units      float64
	Study      map[string]any
	Cases      []keyCase
}

// A keyCase replaces keys of the model and of the study. A null takes one out.
type keyCase struct {
	Model, Study map[string]any
	// Name stands in for keys that are too long to show.
	Name string
	// Most is the multiple of the plain study's time that the case's further work explains, if that is over usualMost.
	Most float64
}

func changed(keys, changes map[string]any) map[string]any {
	keys = maps.Clone(keys)
	maps.Copy(keys, changes)
	maps.DeleteFunc(keys, func(_ string, value any) bool { return value == nil })
	return keys
}

func (g keyGroup) text(c keyCase) string {
	study := changed(g.Study, c.Study)
	for kind, model := range study["model"].(map[string]any) {
		study["model"] = map[string]any{kind: changed(model.(map[string]any), c.Model)}
	}
	text, _ := json.Marshal(study) // it came from YAML with text for keys
	return string(text)
}

func (c keyCase) String() string {
	if c.Name != "" {
		return c.Name
	}
	text, _ := yaml.MarshalWithOptions(changed(changed(map[string]any{}, c.Model), c.Study), yaml.Flow(true))
	return strings.TrimSuffix(strings.TrimPrefix(string(text), "{"), "}\n")
}

func keyGroups() (groups []keyGroup, err error) {
	err = yaml.UnmarshalWithOptions(keysText, &groups, yaml.DisallowUnknownField())
	return groups, err
}

// upToItsLimit lets a trial's run end at `stop.max`, as one with a target that is out of reach does on purpose.
func upToItsLimit(take trial) trial {
	const exitAtLimit = 3
	return func() (sample, error) {
		s, err := take()
		if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == exitAtLimit {
			return s, nil
		}
		return s, err
	}
}

// keysRow times each key against its plain study, by CPU time less that of a study with nothing to do.
func keysRow(b *bench) (figures []figure, err error) {
	groups, err := keyGroups()
	if err != nil {
		return nil, err
	}
	for _, g := range groups {
		trials := []trial{b.study(queueStudy(1, 2), 1), b.study(g.text(keyCase{}), 1)}
		var cases []keyCase
		for _, c := range g.Cases {
			if strings.Contains(g.Name+": "+c.String(), b.keys) {
				cases, trials = append(cases, c), append(trials, upToItsLimit(b.study(g.text(c), 1)))
			}
		}
		if cases == nil {
			continue
		}
		s, err := medians(min(b.rounds, 3), trials...)
		if err != nil {
			return figures, err
		}
		cost := func(i int) float64 { return s[i].cpuSeconds - s[0].cpuSeconds }
		figures = append(figures, figure{
			what: fmt.Sprintf("%s, ns for each %s", g.Name, g.Unit), value: 1e9 * cost(1) / g.Units,
		})
		for i, c := range cases {
			figures = append(figures, figure{
				what: "  " + c.String(), value: cost(i+2) / cost(1), most: max(c.Most, usualMost),
			})
		}
	}
	return figures, nil
}
