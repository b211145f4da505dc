package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/simrep/simrep/internal/result"
)

// longestCommand ends a command that hangs.
const longestCommand = 3 * time.Minute

type bench struct {
	ctx            context.Context
	simrep, python string
	dir            string // scratch
	rounds         int
	byCPU          bool
	keys           string
}

// A sample is one run of a command, from its start to its exit.
type sample struct {
	seconds, cpuSeconds float64
	megabytes           float64 // peak resident
	output, log         string
}

// A trial takes one sample.
type trial func() (sample, error)

// medians takes the trials in turn, round after round, so that a slow spell of
// the machine falls on all alike. It returns each trial's median sample.
func medians(rounds int, trials ...trial) ([]sample, error) {
	taken := make([][]sample, len(trials))
	for range max(rounds, 1) {
		for i, take := range trials {
			s, err := take()
			if err != nil {
				return nil, err
			}
			taken[i] = append(taken[i], s)
		}
	}
	middle := make([]sample, len(trials))
	for i, samples := range taken {
		middle[i] = samples[0]
		middle[i].seconds = median(samples, func(s sample) float64 { return s.seconds })
		middle[i].cpuSeconds = median(samples, func(s sample) float64 { return s.cpuSeconds })
		middle[i].megabytes = median(samples, func(s sample) float64 { return s.megabytes })
	}
	return middle, nil
}

func median(samples []sample, of func(sample) float64) float64 {
	var values []float64
	for _, s := range samples {
		values = append(values, of(s))
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// cost is the time that work on one core is charged with.
func (b *bench) cost(s sample) float64 {
	if b.byCPU {
		return s.cpuSeconds
	}
	return s.seconds
}

// execute runs a command. One that exits with a failure gives both its sample and the error.
func (b *bench) execute(program string, args ...string) (sample, error) {
	ctx, cancel := context.WithTimeout(b.ctx, longestCommand)
	defer cancel()
	var output, log strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout, cmd.Stderr = &output, &log
	start := time.Now()
	err := cmd.Run()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", cmd, err, log.String())
	}
	if cmd.ProcessState == nil {
		return sample{}, err
	}
	return sample{
		seconds:    time.Since(start).Seconds(),
		cpuSeconds: (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(),
		megabytes:  peakBytes(cmd.ProcessState) / 1e6, output: output.String(), log: log.String(),
	}, err
}

// study is the trial of `simrep run` on a study's text, each time into a fresh folder.
func (b *bench) study(text string, workers int, flags ...string) trial {
	return func() (sample, error) {
		path, out := filepath.Join(b.dir, "study.yaml"), filepath.Join(b.dir, "run")
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			return sample{}, err
		}
		s, err := b.execute(b.simrep,
			append([]string{"run", path, "--json", "--out", out, "--workers", fmt.Sprint(workers)}, flags...)...)
		return s, errors.Join(err, os.RemoveAll(out))
	}
}

// scenario returns the first scenario of the result that `simrep run --json` printed.
func (s sample) scenario() (result.Scenario, error) {
	var r result.Result
	if err := json.Unmarshal([]byte(s.output), &r); err != nil || len(r.Scenarios) == 0 {
		return result.Scenario{}, fmt.Errorf("no result in %q", s.output)
	}
	return r.Scenarios[0], nil
}

// field returns a number that a yardstick printed after its name, or NaN.
func (s sample) field(name string) float64 {
	x := math.NaN()
	if _, rest, found := strings.Cut(s.output, name+" "); found {
		_, _ = fmt.Sscan(rest, &x) // what is not a number stays NaN
	}
	return x
}

// expecting fails a trial whose mean response is far from theory: it has not done the work.
func expecting(response float64, take trial) trial { return averaging("response", response, 0.2, take) }

// averaging fails a trial whose mean of a metric is off by more than a share of the true one.
func averaging(metric string, mean, share float64, take trial) trial {
	return func() (sample, error) {
		s, err := take()
		if err != nil {
			return s, err
		}
		got := s.field(metric)
		if scenario, err := s.scenario(); err == nil {
			got = float64(scenario.Metrics[metric].Mean)
		}
		if !(math.Abs(got/mean-1) < share) {
			return s, fmt.Errorf("the mean %s is %g, and should be near %g", metric, got, mean)
		}
		return s, nil
	}
}
