package main

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const (
	// The goal is for runs of over ten seconds.
	shortestRun = 10.0
	aimedRun    = 13.0
	slots       = 2
)

var computedField = regexp.MustCompile(`"computed": ?(\d+)`)

// overshootRow measures the work that is done past the stopping point, with short and with long replications.
func overshootRow(b *bench) (figures []figure, err error) {
	for _, c := range []struct {
		what        string
		jobs, pilot int
	}{{"10,000 jobs", 10_000, 20_000}, {"a million jobs", 1e6, 300}} {
		s, err := b.longRun(c.jobs, c.pilot)
		if err != nil {
			return figures, err
		}
		scenario, err := s.scenario()
		field := computedField.FindStringSubmatch(s.log)
		if err != nil || field == nil {
			return figures, errors.Join(err, fmt.Errorf("the worker logged no count in %q", s.log))
		}
		computed, _ := strconv.ParseFloat(field[1], 64) // the pattern lets only digits through
		used := float64(scenario.Replications)
		figures = append(figures,
			figure{what: "replications of " + c.what + ": seconds to the stop", value: s.seconds},
			figure{
				what: "replications of " + c.what + ": % computed past it", value: 100 * (computed - used) / used,
				most: 3 + 100*slots/used,
			})
	}
	return figures, nil
}

// longRun runs a queue to a target that it takes this machine over shortestRun
// to meet. A short run of fixed count tells the variance and the speed.
func (b *bench) longRun(jobs, pilot int) (sample, error) {
	fixed := queueStudy(jobs, pilot)
	s, err := b.study(fixed, slots)()
	if err != nil {
		return s, err
	}
	scenario, err := s.scenario()
	if err != nil {
		return s, err
	}
	model, _, _ := strings.Cut(fixed, "stop:")
	halfWidth := float64(scenario.Metrics["response"].HalfWidth)
	for err == nil && s.seconds <= shortestRun {
		halfWidth *= math.Sqrt(s.seconds / aimedRun)
		study := fmt.Sprintf("%sstop: {max: 1e9, targets: {response: {absolute: %g}}}\n", model, halfWidth)
		s, err = b.study(study, slots, "--log-level", "info")()
	}
	return s, err
}
