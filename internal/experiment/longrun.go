package experiment

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/suggest"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// The runs of a round share longRunBins bins, and each has at least fewestLongRunBins.
	longRunBins       = 1024
	fewestLongRunBins = 64
	// seriesBudget is the number of bins, over all metrics, that fit in one batch beside its columns.
	seriesBudget = batch.MaxBytes * 3 / 4 / 16

	// A round is from twice to maxGrowth times as long as the one before, and
	// blindGrowth times without a forecast. Powers of two let a tighter target reuse the rounds.
	maxGrowth   = 16
	blindGrowth = 4
	// maxLongRun is the longest length that a float64 counts exactly.
	maxLongRun = 1 << 53

	// A run is given up when it has shown steady growth, or no regeneration, in
	// every round over this factor of length.
	hopelessGrowth = 256
)

// A longRun is the stage that takes the place of independent replications.
// Each round starts the same runs again and takes them further.
type longRun struct {
	study    *study.Study
	scenario *study.Scenario
	warmup   float64
	// own is the model's own length. A program's is known after the first round.
	own float64

	round      *pb.Quota
	estimators *study.Estimators // of the round
	// hopelessSince is the length from which every round looked hopeless, or 0.
	hopelessSince float64

	// These describe the last complete round.
	last     *pb.Quota
	length   float64
	verdicts []estimate.Verdict // one for each target
	batches  []uint64
	warnings []*pb.Warning

	// simulated is the total length of the rounds that are over.
	simulated float64

	status pb.Status
	reason string
}

func newLongRun(s *study.Study, c *study.Scenario, warmup float64) *longRun {
	l := &longRun{study: s, scenario: c, warmup: warmup, own: c.Model.Length}
	l.start(l.firstLength())
	return l
}

// firstLength is the model's own, doubled until the runs together outlast many automatic warm-ups.
// A shorter run may stay in one slow mode throughout, and would then look precise.
func (l *longRun) firstLength() float64 {
	const warmups = 16
	s, length := l.study, l.own
	if s.Revisions[study.WarmupMethod] < 2 || len(s.Stop.Targets) == 0 {
		return length
	}
	runs := float64(s.Steady.Runs)
	for length > 0 && length*runs < warmups*l.warmup && 2*length*runs <= l.own*float64(s.Stop.Max) {
		length *= 2
	}
	return length
}

func (l *longRun) start(length float64) {
	runs := l.study.Steady.Runs
	request := &pb.SeriesRequest{Bins: longRunBins,
		Regenerative: l.study.Steady.Method == outputanalysis.RegenerativeMethod}
	if l.scenario.Model.Program == nil {
		request.Metrics = l.metrics()
	}
	for request.Bins > fewestLongRunBins &&
		(uint64(request.Bins/2)*runs >= longRunBins || int(request.Bins)*len(request.Metrics) > seriesBudget) {
		request.Bins /= 2
	}
	l.round = &pb.Quota{Task: NewTask(l.study, l.scenario, pb.Phase_PHASE_PRODUCTION, l.warmup, length, request),
		Count: runs}
	l.estimators = l.study.Estimators(l.scenario, length)
}

// metrics are those of a built-in model whose series are wanted: all, or the targets and as many others as fit.
func (l *longRun) metrics() []string {
	const room = seriesBudget / (2 * fewestLongRunBins)
	all, targets := l.scenario.Model.Metrics, l.study.Stop.Targets
	if len(all) <= room {
		return all
	}
	others := room - len(targets)
	return slices.DeleteFunc(slices.Clone(all), func(metric string) bool {
		if slices.ContainsFunc(targets, func(t study.Target) bool { return t.Metric == metric }) {
			return false
		}
		others--
		return others < 0
	})
}

func (l *longRun) quota() *pb.Quota { return l.round }

func (l *longRun) add(b *pb.Batch) {
	for run := b.First; run < batch.End(b); run++ {
		l.estimators.Row.Move(b, run)
		l.estimators.LongRuns.Add()
	}
}

func (l *longRun) review() error {
	s, unit := l.study, l.scenario.Model.Unit
	if err := l.measure(); err != nil {
		return err
	}
	open := l.judge()
	if overloaded(l.scenario) {
		return refuseOverload(l.describe(open))
	}
	next := max(l.last.Task.Length, l.own) * l.growth()
	longest := min(l.own*math.Floor(float64(s.Stop.Max)/float64(s.Steady.Runs)), maxLongRun)
	switch {
	case len(s.Stop.Targets) == 0:
		l.end(pb.Status_STATUS_COMPLETED, fmt.Sprintf("The fixed length of %s is done.", spell(l.length, unit)))
	case open < 0:
		l.end(pb.Status_STATUS_CONVERGED, fmt.Sprintf("The targets are met at a length of %s.", spell(l.length, unit)))
	case l.hopeless(open):
		return fmt.Errorf("%s never settles, or the system never regenerates: %s. %s. If the system is overloaded, "+
			"give it more capacity; otherwise try another `method`, or a far greater length",
			s.Stop.Targets[open].Metric, l.verdicts[open].Guard, l.describe(open))
	case max(l.length, l.last.Task.Length) >= longest:
		l.end(pb.Status_STATUS_LIMIT,
			fmt.Sprintf("The limit of %d times the model's length (`max`) came first, at %s: %s.%s",
				s.Stop.Max, spell(l.length, unit), l.openTarget(), l.forecast()))
	default:
		l.start(min(next, longest))
	}
	return nil
}

// measure takes the complete round as the answer so far, and checks that it has what the method needs.
func (l *longRun) measure() error {
	l.last, l.length = l.round, l.estimators.Length()
	l.simulated += float64((l.warmup + l.length) * float64(l.round.Count))
	if l.own == 0 {
		l.own = l.length
	}
	method, series := l.study.Steady.Method, l.estimators.LongRuns.Series
	for _, t := range l.study.Stop.Targets {
		if len(series[t.Metric]) == 0 && (method != outputanalysis.RegenerativeMethod || len(series) > 0) {
			remedy := "Have it return one, or use independent replications"
			if len(series) > 0 {
				remedy = suggest.Nearest(t.Metric, slices.Sorted(maps.Keys(series))) +
					" Or use independent replications"
			}
			return fmt.Errorf("`method: %s` needs to follow %s within a run, "+
				"and the model returned no `series` for it. %s", method, t.Metric, remedy)
		}
	}
	switch asked := l.round.Task.Length; {
	case l.length == 0:
		return fmt.Errorf(
			"`method: %s` needs a run of known length that returns a `series`. Use independent replications", method)
	case l.length < asked*3/4:
		return fmt.Errorf("the program was asked for a `length` of %s and returned %s, so its run cannot grow. "+
			"Have it run for `length` observations, or use independent replications", study.FormatParam(asked),
			study.FormatParam(l.length))
	}
	return nil
}

// judge assesses every target, and returns the index of the first that is not met, or -1.
func (l *longRun) judge() (open int) {
	s := l.study
	l.verdicts, l.batches, l.warnings = nil, nil, nil
	for _, t := range s.Stop.Targets {
		e := l.estimators.Of(t.Metric)
		v := e.Judge(l.estimators.Rule(t))
		l.verdicts, l.batches = append(l.verdicts, v), append(l.batches, e.N())
		for _, w := range v.Warnings {
			l.warnings = append(l.warnings, &pb.Warning{
				Code: w.Code, Message: t.Metric + " " + w.Message, Scenario: l.scenario.Name,
			})
		}
	}
	return l.firstOpen()
}

func (l *longRun) firstOpen() int {
	return slices.IndexFunc(l.verdicts, func(v estimate.Verdict) bool { return !v.Met })
}

// growth is the power of two by which the next round is longer.
func (l *longRun) growth() float64 {
	growth := 2.0
	for _, v := range l.verdicts {
		wanted := v.Growth
		if !v.Met && wanted == 0 {
			wanted = blindGrowth
		}
		for growth < min(wanted, maxGrowth) {
			growth *= 2
		}
	}
	return growth
}

func (l *longRun) ensemble(target int) (sum outputanalysis.Series) {
	for _, run := range l.estimators.LongRuns.Series[l.study.Stop.Targets[target].Metric] {
		sum.Add(run)
	}
	return sum
}

func (l *longRun) hopeless(target int) bool {
	_, growing := quarters(l.ensemble(target))
	switch barren := l.study.Steady.Method == outputanalysis.RegenerativeMethod &&
		l.batches[target] <= 2*l.study.Steady.Runs; {
	case !growing && !barren:
		l.hopelessSince = 0
	case l.hopelessSince == 0:
		l.hopelessSince = l.length
	}
	return l.hopelessSince > 0 && l.length >= hopelessGrowth*max(l.hopelessSince, shortestSearch)
}

// describe gives the evidence on a target, or on the first if none is open, as a sentence without its full stop.
func (l *longRun) describe(target int) string {
	length := spell(l.length, l.scenario.Model.Unit)
	if len(l.verdicts) == 0 {
		return "Its means over " + length + " depend on that length"
	}
	target = max(target, 0)
	if l.study.Steady.Method == outputanalysis.RegenerativeMethod {
		return fmt.Sprintf("In %s, the number of stretches between regeneration points was %d", length,
			l.batches[target])
	}
	means, _ := quarters(l.ensemble(target))
	return fmt.Sprintf("Over %s, the mean of %s in the four quarters was %s", length,
		l.study.Stop.Targets[target].Metric, means)
}

func (l *longRun) end(status pb.Status, reason string) {
	l.status, l.reason, l.round, l.estimators = status, reason, nil, nil
}

func (l *longRun) openTarget() string {
	open := l.firstOpen()
	return fmt.Sprintf("for %s, %s", l.study.Stop.Targets[open].Metric, l.verdicts[open].Guard)
}

// neededGrowth forecasts how many times as long as the last round the run must be.
func (l *longRun) neededGrowth() (growth float64, known bool) {
	for _, v := range l.verdicts {
		if !v.Met && v.Growth == 0 {
			return 0, false
		}
		growth = max(growth, v.Growth)
	}
	return growth, true
}

// forecast is a sentence, after a space, on the length that would meet the targets, or "".
func (l *longRun) forecast() string {
	growth, known := l.neededGrowth()
	if !known {
		return ""
	}
	unit := l.scenario.Model.Unit
	return fmt.Sprintf(" It would take about %s.", spell(roundUp(growth*l.length, unit), unit))
}

// toCome is the length that the rounds still to end are expected to simulate, or NaN if there is no telling.
func (l *longRun) toCome() float64 {
	if l.round == nil {
		return 0
	}
	growth, known := l.neededGrowth()
	if l.last == nil || !known {
		return math.NaN()
	}
	length, final := l.round.Task.Length, growth*l.length
	total := l.warmup + length
	for length < final {
		length = float64(length * min(math.Ldexp(1, math.Ilogb(final/length)+1), maxGrowth))
		total += l.warmup + length
	}
	return float64(total * float64(l.round.Count))
}

func (l *longRun) obstacle() string {
	if l.firstOpen() < 0 {
		return "the long run is under way"
	}
	return fmt.Sprintf("the run is growing to %s, since %s", spell(l.round.Task.Length, l.scenario.Model.Unit),
		l.openTarget())
}

// verdict is the scenario's status and reason, once the stage is over.
func (l *longRun) verdict() (pb.Status, string) { return l.status, l.reason }

// answer is the last complete round, or nil before there is one.
func (l *longRun) answer() *pb.Quota { return l.last }

// progress is the state of the targets after the last complete round.
func (l *longRun) progress() []*pb.TargetProgress {
	var targets []*pb.TargetProgress
	for i, v := range l.verdicts {
		targets = append(targets, &pb.TargetProgress{
			Scenario: l.scenario.Name, Metric: l.study.Stop.Targets[i].Metric, N: l.batches[i],
			Mean: v.Interval.Mean, HalfWidth: v.Interval.HalfWidth, Goal: v.Goal, Met: v.Met,
		})
	}
	return targets
}
