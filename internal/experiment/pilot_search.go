package experiment

import (
	"errors"
	"fmt"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	searchBins = 500
	// A round has searchCount replications, doubled up to maxSearchCount while
	// the warm-up from half of them differs from that of all by more than stableWithin.
	searchCount    = 20
	maxSearchCount = 80
	stableWithin   = 1.5
	// Each round is searchGrowth times as long as the one before.
	searchGrowth    = 4
	maxSearchRounds = 6
	// Steady growth in this many rounds ends the search sooner.
	growingRounds = 4
	// shortestSearch is the first round's least length, where that is a count.
	shortestSearch = 1000
	// longRunShare is the part of a long run's first length that stands for the measured length.
	longRunShare = 32
)

// A search is the pilot of `warmup: auto`. It makes its replications longer
// until every watched metric has settled in one round or another, and more
// until that finding is stable. It never looks at the width of a target.
type search struct {
	survey
	// measured is the length of a production replication, and the least warm-up.
	measured float64
	rounds   int
	growing  int // rounds in a row with steady growth

	// halfway holds the margins when half of the round's replications were in.
	halfway map[string]float64
	found   map[string]finding
	chosen  float64
}

type finding struct {
	decay
	margin float64
}

func newSearch(s *study.Study, c *study.Scenario) *search {
	p := &search{survey: newSurvey(s, c, searchBins), found: map[string]finding{}}
	p.setMeasured(c.Model.Length)
	length := 2 * p.measured
	if length > 0 && c.Model.Unit != "time" {
		length = max(length, shortestSearch)
	}
	p.startRound(length)
	return p
}

func (p *search) setMeasured(length float64) {
	p.measured = length
	if p.study.Steady.Method != study.Replications {
		p.measured = roundUp(length/longRunShare, p.scenario.Model.Unit)
	}
}

func (p *search) startRound(length float64) {
	p.rounds++
	p.halfway = nil
	if p.scenario.Model.Deterministic {
		p.start(length, 1)
	} else {
		p.start(length, searchCount)
	}
}

// add cuts a batch at the halfway mark, which must not depend on how results were batched.
func (p *search) add(b *pb.Batch) {
	half := p.round.Count / 2
	if p.round.Count == searchCount && b.First < half && b.First+uint64(b.Count) >= half {
		p.survey.add(batch.Slice(b, b.First, half))
		p.markHalfway()
		b = batch.Slice(b, half, p.round.Count)
	}
	p.survey.add(b)
}

func (p *search) markHalfway() {
	p.halfway = map[string]float64{}
	for _, metric := range p.watched() {
		p.halfway[metric] = p.ensembles[metric].Settling().Margin()
	}
}

func (p *search) review() error {
	watched, length := p.watched(), p.length()
	if len(watched) == 0 {
		return errors.New("`warmup: auto` needs a metric's time series, and the pilot replications returned none. " +
			"Have the model return a `series`, or give the warm-up as a number")
	}
	if p.measured == 0 {
		p.setMeasured(length)
	}
	p.record()
	if overloaded(p.scenario) {
		return refuseOverload(p.describe(p.shown.Curves[0].Metric))
	}
	// All that a program of fixed length can give is more replications.
	fixed := length < p.round.Task.Length/2
	unsettled, unstable := p.judge(watched, length, fixed)
	switch {
	case (unstable || unsettled != "" && fixed) && p.round.Count > 1 && p.round.Count < maxSearchCount:
		p.markHalfway()
		p.extend(2 * p.round.Count)
	case unsettled == "":
		p.choose(watched)
	case fixed:
		return fmt.Errorf("%s has not settled by the end of the program's series, "+
			"and the program ignores the `length` in its request. %s. Have it run for `length` observations, "+
			"or make its own run longer", unsettled, p.describe(unsettled))
	default:
		return p.lengthen(unsettled, length)
	}
	return nil
}

// judge notes each metric that settles in this round. It names the first that
// never has, and if there is none, says whether a finding is still unstable.
func (p *search) judge(watched []string, length float64, fixed bool) (unsettled string, unstable bool) {
	for _, metric := range watched {
		s := p.ensembles[metric].Settling()
		if s.Ended && (s.Forgetful || fixed) {
			p.found[metric] = finding{decayOf(s, length), float64(s.Margin() * length)}
			now, before := max(s.Margin()*length, p.measured), max(p.halfway[metric]*length, p.measured)
			unstable = unstable || max(now, before) > stableWithin*min(now, before)
		} else if _, earlier := p.found[metric]; !earlier && unsettled == "" {
			unsettled = metric
		}
	}
	return unsettled, unstable && unsettled == ""
}

func (p *search) choose(watched []string) {
	margin := 0.0
	for _, metric := range watched {
		margin = max(margin, p.found[metric].margin)
	}
	p.chosen = max(roundUp(margin, p.scenario.Model.Unit), p.measured)
	if p.period() > 0 {
		p.chosen = p.roundUp(max(margin, p.measured))
	}
	p.finish()
}

func (p *search) lengthen(unsettled string, length float64) error {
	if _, growing := quarters(p.ensembles[unsettled].Sum); growing {
		p.growing++
	} else {
		p.growing = 0
	}
	// A long run's pilot starts short, and so gets further rounds.
	spare := 0
	if p.study.Steady.Method != study.Replications {
		spare = 2
	}
	if p.rounds >= maxSearchRounds+spare || p.growing >= growingRounds+spare {
		return noSteadyState{fmt.Errorf("%s never settles in %d ever longer pilots, "+
			"so no warm-up reaches a steady state. %s. If the system is overloaded, "+
			"give it more capacity or study a finite run with `warmup: 0`; if it is only slow to settle, "+
			"give the model a far greater length", unsettled, p.rounds,
			p.describe(unsettled))}
	}
	p.startRound(searchGrowth * length)
	return nil
}

// describe gives the evidence on one metric, as a sentence without its full stop.
func (p *search) describe(metric string) string {
	means, _ := quarters(p.ensembles[metric].Sum)
	return fmt.Sprintf("Over %d pilot replications of %s, the mean of %s in the four quarters was %s",
		p.round.Count, spell(p.length(), p.scenario.Model.Unit), metric, means)
}

func (p *search) obstacle() string {
	if p.round.Task.Length == 0 {
		return "pilot replications are looking for the end of the warm-up"
	}
	return fmt.Sprintf("pilot replications of %s are looking for the end of the warm-up",
		spell(p.round.Task.Length, p.scenario.Model.Unit))
}

func (p *search) giveUp() bool { return false }

func (p *search) measuredLength() float64 { return p.measured }

func (p *search) fading(metric string) decay { return p.found[metric].decay }

func (p *search) warmup() float64 { return p.chosen }

func (p *search) bias(metric string, interval stats.Interval) *pb.Warning {
	return p.found[metric].warning(metric, p.scenario.Model.Unit, p.chosen, p.measured, interval)
}
