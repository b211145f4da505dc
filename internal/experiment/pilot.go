package experiment

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/markov"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// maxWatched bounds the metrics whose series a pilot asks for.
	maxWatched = 32
	// A pilot's evidence has at most maxCurves curves of curvePoints points.
	maxCurves   = 8
	curvePoints = 100
)

// A pilot is the stage that studies a scenario's start-up transient.
type pilot interface {
	stage
	// warmup is the warm-up for production, once the pilot is over.
	warmup() float64
	// giveUp ends the pilot after a failed replication, unless the study cannot do without it.
	giveUp() bool
	// evidence is what the last complete round showed, or nil.
	evidence() *pb.Pilot
	// bias warns if the transient that is left is not small against a metric's final interval.
	bias(metric string, interval stats.Interval) *pb.Warning
}

// newPilot returns nil if the scenario needs no pilot. A warm-up of 0 marks a
// terminating study, whose start is part of the question.
func newPilot(s *study.Study, c *study.Scenario) pilot {
	revised, long := s.Revisions[study.WarmupMethod] > 1, newSurvey(s, c, searchBins)
	var first firstPilot
	switch {
	case s.Steady.AutoWarmup:
		first = newSearch(s, c)
	case !s.ChecksWarmup(c), revised && c.Model.Transient:
		return nil
	case long.period() > 0:
		first = unprobed{c}
	default:
		first = newProbe(s, c)
	}
	chain, isChain := c.Model.Config.(markov.Config)
	switch {
	case !revised || c.Model.Deterministic:
		return first
	case isChain && len(chain.States) <= markov.MaxSolvedStates:
		return &chainPilot{pilot: first, study: s, scenario: c, chain: chain}
	}
	return newLongPilot(first, long)
}

// A survey runs replications from the very start, on the pilot lane, and gathers their series.
type survey struct {
	study    *study.Study
	scenario *study.Scenario
	bins     uint32
	// aimed are the metrics that the study is about.
	aimed []string

	round     *pb.Quota
	ensembles map[string]*outputanalysis.Ensemble
	shown     *pb.Pilot
}

func newSurvey(s *study.Study, c *study.Scenario, bins uint32) survey {
	v := survey{study: s, scenario: c, bins: bins, aimed: c.MetricsBehind(s.Watched())}
	if len(v.aimed) == 0 {
		v.aimed = slices.Clone(c.Model.Metrics[:min(len(c.Model.Metrics), shownMetrics)])
	}
	// The order of the targets must not change a task's key.
	slices.Sort(v.aimed)
	v.aimed = slices.Compact(v.aimed)
	return v
}

// start begins a round. A length of 0 is the model's own.
func (v *survey) start(length float64, count uint64) {
	request := &pb.SeriesRequest{}
	length, request.Bins = v.inPeriods(length)
	// A program returns what it has. A built-in model's first metric stands in
	// for targets that have no series, or whose events are too rare to show one.
	if m := v.scenario.Model; m.Program == nil {
		request.Metrics = slices.Clone(v.aimed[:min(len(v.aimed), maxWatched-1)])
		if !slices.Contains(request.Metrics, m.Metrics[0]) {
			request.Metrics = append(request.Metrics, m.Metrics[0])
		}
	}
	v.round = &pb.Quota{Task: NewTask(v.study, v.scenario, pb.Phase_PHASE_PILOT, 0, length, request), Count: count}
	v.ensembles = map[string]*outputanalysis.Ensemble{}
}

// extend goes on with the round up to a higher count.
func (v *survey) extend(count uint64) { v.round = &pb.Quota{Task: v.round.Task, Count: count} }

func (v *survey) finish() { v.round, v.ensembles = nil, nil }

func (v *survey) quota() *pb.Quota { return v.round }

func (v *survey) evidence() *pb.Pilot { return v.shown }

func (v *survey) add(b *pb.Batch) {
	for _, s := range b.Series {
		if len(s.Sums) == 0 {
			continue
		}
		if v.ensembles[s.Metric] == nil {
			v.ensembles[s.Metric] = &outputanalysis.Ensemble{}
		}
		v.ensembles[s.Metric].Add(seriesOf(s))
	}
}

func seriesOf(s *pb.Series) outputanalysis.Series {
	return outputanalysis.Series{Sums: s.Sums, Weights: s.Weights}
}

// watched lists the metrics to judge by: those that were asked for and have a
// series, or else whichever others have one.
func (v *survey) watched() []string {
	var usable []string
	for metric, e := range v.ensembles {
		if !math.IsNaN(e.Sum.Mean()) {
			usable = append(usable, metric)
		}
	}
	return v.preferAsked(usable)
}

// preferAsked sorts some metrics, and keeps only those that were asked for if there are any.
func (v *survey) preferAsked(metrics []string) []string {
	slices.Sort(metrics)
	asked := slices.DeleteFunc(slices.Clone(metrics), func(metric string) bool {
		return v.scenario.Model.Program != nil && !slices.Contains(v.aimed, metric)
	})
	if len(asked) == 0 {
		return metrics
	}
	return asked
}

// length is that of the round's replications. A program's is counted, since it
// may have a length of its own or ignore the one it is given.
func (v *survey) length() float64 {
	if v.scenario.Model.Program == nil {
		return v.round.Task.Length
	}
	longest := 0.0
	for _, metric := range v.watched() {
		e := v.ensembles[metric]
		_, weight := e.Sum.Totals()
		longest = max(longest, math.Round(weight/float64(e.Replications)))
	}
	return longest
}

// record keeps the round as evidence.
func (v *survey) record() {
	v.shown = &pb.Pilot{Replications: v.round.Count, Length: v.length()}
	watched := v.watched()
	if aimed := slices.DeleteFunc(slices.Clone(watched), func(m string) bool {
		return !slices.Contains(v.aimed, m)
	}); len(aimed) > 0 {
		watched = aimed
	}
	for _, metric := range watched[:min(len(watched), maxCurves)] {
		e := v.ensembles[metric]
		v.shown.Curves = append(v.shown.Curves, &pb.PilotCurve{
			Metric: metric, Means: e.Sum.Regroup(curvePoints).Means(),
			Deletion: v.whole(e.Settling().Deletion * v.shown.Length),
		})
	}
}

// whole rounds a length to what the model's unit allows.
func (v *survey) whole(length float64) float64 {
	if v.scenario.Model.Unit == "time" {
		return length
	}
	return math.Round(length)
}

// A decay is the tail of a transient, in the model's unit. It sinks into the
// pilot's noise at some point, and is taken to fade exponentially from there.
type decay struct {
	sinks, noise, fade float64
}

func decayOf(s outputanalysis.Settling, length float64) decay {
	return decay{float64(s.Visible * length), s.Noise, float64(s.Fade * length)}
}

// bias estimates its effect on a mean over the given length after a warm-up.
func (d decay) bias(warmup, length float64) float64 {
	if d.fade == 0 {
		return 0
	}
	return d.noise * portable.Exp(-max(warmup-d.sinks, 0)/d.fade) * min(d.fade/length, 1)
}

// overstatement is about how far decay.bias overstates that of a queue.
const overstatement = 2

func (d decay) warning(metric, unit string, warmup, length float64, interval stats.Interval) *pb.Warning {
	bias := d.bias(warmup, length) / overstatement
	excess := bias / (outputanalysis.SmallBias * interval.HalfWidth)
	if !(excess > 1) || interval.HalfWidth == 0 {
		return nil
	}
	longer := max(warmup, d.sinks) + float64(d.fade*(portable.Log(excess)+3))
	return &pb.Warning{Code: warning.InitialBias, Message: fmt.Sprintf(
		"%s is probably still biased by the start after a warm-up of %s: "+
			"at the rate that the transient fades in the pilot, its bias is about %.1g, "+
			"against a half-width of %.2g. More replications do not shrink a bias; set `warmup: %s` or more",
		metric, spell(warmup, unit), bias, interval.HalfWidth, study.FormatParam(roundUp(longer, unit)))}
}

// roundUp rounds a length up to two digits, and to what its unit allows.
func roundUp(length float64, unit string) float64 {
	if length <= 0 {
		return 0
	}
	if unit != "time" && length < 100 {
		return math.Ceil(length)
	}
	up, down := 1.0, 1.0 // powers of ten, which are exact where their inverses are not
	for length/up >= 100 {
		up *= 10
	}
	for length*down < 10 {
		down *= 10
	}
	return math.Ceil(length*down/up) * up / down
}

// spell writes a length with its unit.
func spell(length float64, unit string) string {
	if unit == "time" {
		unit = "time units"
	}
	return study.FormatParam(length) + " " + unit
}

// overloaded reports whether the model itself says that it has no steady state.
func overloaded(c *study.Scenario) bool {
	return slices.ContainsFunc(c.Model.Warnings, func(w stats.Warning) bool { return w.Code == warning.Unstable })
}

// refuseOverload takes the evidence as a sentence without its full stop.
func refuseOverload(evidence string) error {
	return noSteadyState{fmt.Errorf("the system is overloaded and never settles, so it has no steady state. %s. "+
		"Give it more capacity, or study a finite run: independent replications with `warmup: 0`", evidence)}
}

// quarters gives the means of the four quarters of a series, in words, and
// whether they grow as fast as those of an overloaded queue.
func quarters(s outputanalysis.Series) (words string, growing bool) {
	q := s.Regroup(4).Means()
	if len(q) < 4 {
		return fmt.Sprintf("%.4g", s.Mean()), false
	}
	rise := func(i int) float64 { return (q[i+1] - q[i]) / (q[3] - q[0]) }
	return fmt.Sprintf("%.4g, %.4g, %.4g and %.4g", q[0], q[1], q[2], q[3]), min(rise(0), rise(1), rise(2)) > 0.2
}
