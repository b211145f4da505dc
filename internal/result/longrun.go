package result

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A longRun turns the series of a scenario's long runs into estimates.
type longRun struct {
	study    *study.Study
	scenario *study.Scenario
	task     *pb.Task
	series   map[string][]outputanalysis.Series
	// These are filled in as the metrics are estimated.
	found      []Warning
	courseless []string
}

// newLongRun returns nil for a study of independent replications.
func newLongRun(s *study.Study, c *study.Scenario, task *pb.Task) *longRun {
	if s.Steady.Method == study.Replications {
		return nil
	}
	return &longRun{study: s, scenario: c, task: task, series: map[string][]outputanalysis.Series{}}
}

func (l *longRun) add(b *pb.Batch) {
	for _, s := range b.Series {
		if len(s.Sums) > 0 {
			l.series[s.Metric] = append(l.series[s.Metric], outputanalysis.Series{Sums: s.Sums, Weights: s.Weights})
		}
	}
}

// length is the measured length of each run.
func (l *longRun) length() float64 {
	if l.scenario.Model.Program != nil {
		return outputanalysis.CountedLength(l.series)
	}
	return l.task.GetLength()
}

// metric returns a metric's estimate; plain is the one across the runs' own values.
func (l *longRun) metric(name string, plain Metric) Metric {
	s, runs := l.study, l.series[name]
	if len(runs) == 0 {
		if plain.N == 1 && len(l.series) > 0 {
			l.courseless = append(l.courseless, name)
		}
		return plain
	}
	e := outputanalysis.Estimate(s.Steady.Method, runs)
	target, aimed := targetOn(s.Stop.Targets, name)
	confidence := s.Stop.Confidence
	if aimed {
		confidence = s.TargetConfidence()
	}
	m := newMetric(e.Interval(confidence), e.StdErr*math.Sqrt(float64(e.Batches)), uint64(e.Batches))
	m.Missing = plain.Missing
	if aimed {
		goal := l.scenario.TargetOf(target)
		v := e.Judge(s.Stop.Rule, goal, confidence, s.Stretches(l.scenario, l.length()))
		m.Target = &Target{Relative: goal.Relative, Absolute: goal.Absolute, Goal: Number(v.Goal), Met: v.Met}
		if v.RangeHalfWidth > 0 {
			m.Target.Bound = new(Number(v.RangeHalfWidth))
		}
		for _, w := range e.Warnings(v) {
			l.warn(w.Code, "%s %s", name, w.Message)
		}
	}
	if aimed || len(s.Stop.Targets) == 0 {
		l.checkAssumptions(name, e, float64(m.HalfWidth))
	}
	return m
}

func (l *longRun) checkAssumptions(name string, e outputanalysis.LongRun, halfWidth float64) {
	if e.Doubt != "" {
		l.warn(warning.ShortRun, "the interval of %s is not to be trusted, since %s. Make the run longer", name,
			e.Doubt)
	}
	if bias, share := outputanalysis.LeadingBias(l.series[name]); math.Abs(bias) > outputanalysis.SmallBias*halfWidth {
		l.warn(warning.InitialBias, "%s still feels the start, which moves its mean by %+.2g against a half-width of "+
			"%.2g. Set `warmup: auto`, or at least %.0f",
			name, bias, halfWidth, math.Ceil(l.task.GetWarmup()+float64(2*share*l.length())))
	}
}

func (l *longRun) warn(code, format string, args ...any) {
	l.found = append(l.found, Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

// warnings is called after metric has been, for every metric.
func (l *longRun) warnings() []Warning {
	if len(l.courseless) == 0 {
		return l.found
	}
	which := l.courseless[0]
	if len(l.courseless) > 1 {
		which += fmt.Sprintf(" and %d more", len(l.courseless)-1)
	}
	return append(slices.Clip(l.found),
		Warning{Code: warning.NoSeries, Message: "the model gives no course within a run for " + which +
			", so one run yields a value but no interval. Pool several with `runs`"})
}
