// Package check verifies a model before a long run: that it is repeatable,
// continuous and robust, and agrees with theory and with what its author knows.
//
// Its samples are runs on a coordinator, and are read by the estimators that a result shows.
// Whatever rests on chance is a claim about an estimate. All claims are screened on
// one sample; those in doubt are judged on a fresh, larger one, at a level that
// is divided among all claims, so a sound model fails in under 1% of seeds.
package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport/client"
)

// Status is the verdict of one finding.
type Status string

// The verdicts. Only Fail makes the check fail.
const (
	Pass Status = "pass"
	Skip Status = "skip"
	Warn Status = "warn"
	Fail Status = "fail"
)

// A Finding is the outcome of one part of the check.
type Finding struct {
	// Check is "study", "pilot" or one of study.CheckNames.
	Check  string `json:"check"`
	Status Status `json:"status"`
	// Scenario is empty if the study has only one, or the finding is about all.
	Scenario string `json:"scenario,omitempty"`
	Message  string `json:"message"`
}

// Report is all that the check found.
type Report struct {
	Passed bool `json:"passed"`
	// Replications is the size of the samples that screen the claims, and Tests the number of those.
	Replications uint64    `json:"replications"`
	Tests        int       `json:"tests"`
	Findings     []Finding `json:"findings"`
}

// Options say how to run a check.
type Options struct {
	// Client leads to the coordinator whose workers compute the samples. The check leaves its runs there.
	Client *client.Client
	// Workers is the number of slots that are known to be there.
	Workers int
	// Replications overrides the study's size of a sample, unless it is 0.
	Replications uint64
	// Progress, if not nil, is told the name of each part as it starts.
	Progress func(part string)
}

const (
	// maxScenarios bounds the scenarios that are simulated of the check's own accord.
	maxScenarios = 8
	// maxWatched bounds the metrics that are watched when the study names none.
	maxWatched = 20
)

// checker is the state of one check.
type checker struct {
	ctx     context.Context
	study   *study.Study
	options Options
	report  Report

	// chosen are the scenarios that are simulated; the baseline is first.
	chosen   []*study.Scenario
	subjects map[string]*subject // by scenario
	watched  []string
	// pace is the time that a replication of the baseline takes.
	pace   time.Duration
	groups []*group

	// runs counts those on the coordinator, and clusterSlots is the number of slots that it last told of.
	runs, clusterSlots atomic.Uint32
}

// Run checks a study that was loaded from a file. An error means that the check
// could not be carried out; a *BadInput is one that lies in the study's files.
func Run(ctx context.Context, s *study.Study, options Options) (*Report, error) {
	c := &checker{
		ctx: ctx, study: s, options: options, subjects: map[string]*subject{},
		chosen: spread(s.Scenarios, maxScenarios),
	}
	measured, err := c.readMeasurements()
	if err != nil {
		return nil, &BadInput{err}
	}
	c.describeStudy()
	if c.wanted("load") {
		c.checkLoad()
	}
	part := "pilot"
	err = c.simulate(&part, measured)
	if failure, ok := errors.AsType[*modelFailure](err); ok {
		c.add(part, Fail, failure.scenario, "%s", failure)
	} else if err != nil {
		return nil, err
	}
	order := append([]string{"study", "load", "pilot"}, study.CheckNames[1:]...)
	slices.SortStableFunc(c.report.Findings, func(a, b Finding) int {
		return cmp.Compare(slices.Index(order, a.Check), slices.Index(order, b.Check))
	})
	c.report.Passed = !slices.ContainsFunc(c.report.Findings, func(f Finding) bool { return f.Status == Fail })
	return &c.report, nil
}

// BadInput is a fault in a file of measurements.
type BadInput struct{ error }

// simulate runs the parts that need replications, and keeps the name of the current one in part.
func (c *checker) simulate(part *string, measured measurements) error {
	c.announce(*part)
	if err := c.pilot(); err != nil {
		return err
	}
	for _, step := range []struct {
		name string
		run  func() error
	}{
		{"determinism", c.checkDeterminism}, {"seed", c.checkSeed}, {"continuity", c.checkContinuity},
		{"extremes", c.checkExtremes},
		{"consistency", c.checkConsistency}, {"theory", c.checkTheory}, {"expect", func() error {
			return c.checkExpectations(measured)
		}},
	} {
		*part = step.name
		if !c.wanted(step.name) {
			continue
		}
		c.announce(step.name)
		if err := step.run(); err != nil {
			return err
		}
	}
	return c.judge(part)
}

func (c *checker) wanted(part string) bool {
	if slices.Contains(c.study.Checks.Skip, part) {
		c.add(part, Skip, "", "the study skips this")
		return false
	}
	return true
}

func (c *checker) announce(part string) {
	if c.options.Progress != nil {
		c.options.Progress(part)
	}
}

func (c *checker) add(part string, status Status, scenario, format string, args ...any) {
	if len(c.study.Scenarios) == 1 {
		scenario = ""
	}
	c.report.Findings = append(c.report.Findings, Finding{part, status, scenario, fmt.Sprintf(format, args...)})
}

// spread picks at most n items at even steps, the first and the last among them.
func spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = items[i*(len(items)-1)/(n-1)]
	}
	return picked
}
