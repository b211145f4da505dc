package experiment

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/markov"
	"github.com/simrep/simrep/internal/outputanalysis"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// The first round of a long pilot is 4, 16 or 64 times as long as what came before. If its budget
	// allows more than that, its count doubles from longCount up to maxLongCount.
	longGrowth     = 4
	maxFirstGrowth = 64
	longCount      = 20
	maxLongCount   = 320
	// A round with an offset in doubt doubles its count up to doubtCount.
	doubtCount = 80
	// The budget is a share of the effort that production is expected to take. It is larger for a program,
	// of which nothing else is known.
	builtInShare, programShare = 0.06, 0.25
	// So many jobs or observations are always within the budget, in each of up to cheapScenarios scenarios.
	cheapWork      = 1e6
	cheapScenarios = 8
	// Rounds that find something slow go on growing, up to these multiples of what came before the long pilot.
	maxAutoGrowth, maxFixedGrowth = 256, 64
)

// A longPilot follows a search or a probe, and looks for what those are too short to show: a mean that goes
// on moving, or a slow mode under fast noise. It takes their word unless it finds that their warm-up is too
// short for the precision of the run. Then it lengthens an automatic warm-up, and warns of a fixed one.
type longPilot struct {
	survey
	first firstPilot
	// panels hold the present round, which may be the first pilot's.
	panels   map[string]*outputanalysis.Panel
	panelsOf string // the key of its task

	begun bool
	// proposed is the first pilot's warm-up, and base the length that it looked at.
	proposed, base float64
	// count is the forecast of production's replications.
	count   float64
	spreads map[string]float64
	// found is what the last complete round, of a length of looked, showed.
	found  map[string]remainder
	looked float64
	chosen float64
}

// A firstPilot is one that a long pilot can follow.
type firstPilot interface {
	pilot
	// measuredLength is that of a production replication.
	measuredLength() float64
	// fading returns the tail of a metric's transient, if the warm-up may be lengthened for it.
	fading(metric string) decay
}

func newLongPilot(first firstPilot, v survey) *longPilot {
	p := &longPilot{survey: v, first: first, spreads: map[string]float64{}}
	if first.quota() == nil {
		p.begin()
	}
	return p
}

func (p *longPilot) quota() *pb.Quota {
	if !p.begun {
		return p.first.quota()
	}
	return p.round
}

func (p *longPilot) add(b *pb.Batch) {
	task := p.quota().Task
	if task.Key != p.panelsOf {
		p.panels, p.panelsOf = map[string]*outputanalysis.Panel{}, task.Key
	}
	for _, s := range b.Series {
		if p.panels[s.Metric] == nil {
			p.panels[s.Metric] = &outputanalysis.Panel{}
			if p.begun {
				p.panels[s.Metric].Anchor = p.proposed / task.Length
			}
		}
		p.panels[s.Metric].Add(p.wholePeriods(seriesOf(s)))
	}
	if p.begun {
		p.survey.add(b)
	} else {
		p.first.add(b)
	}
}

func (p *longPilot) review() error {
	if !p.begun {
		err := p.first.review()
		if err == nil && p.first.quota() == nil {
			p.begin()
		}
		return err
	}
	length := p.length()
	if length < p.round.Task.Length/2 {
		p.giveUp() // the program ignores the length in its request
		return nil
	}
	p.examine(length)
	if p.suspicious() && p.study.Steady.AutoWarmup {
		p.record()
	}
	p.goOn(0, 0)
	return nil
}

// begin takes over from the first pilot.
func (p *longPilot) begin() {
	p.begun, p.proposed = true, p.first.warmup()
	p.chosen, p.base = p.proposed, p.proposed+p.first.measuredLength()
	length := p.first.evidence().GetLength()
	p.forecast(length)
	switch {
	case p.study.Steady.AutoWarmup:
		p.base = length
		p.examine(length)
	case len(p.spreads) == 0 && p.period() == 0:
		p.giveUp() // there is no series to look at
		return
	}
	p.goOn(p.plan(length))
}

// panelled lists the metrics that a panel can judge: those aimed at, and the ones that stand in for them.
func (p *longPilot) panelled() []string {
	var usable []string
	for metric, panel := range p.panels {
		if panel.Replications() >= 2 && !math.IsNaN(panel.Mean()) {
			usable = append(usable, metric)
		}
	}
	return p.preferAsked(usable)
}

// forecast notes each metric's spread in production, and the count at which that will end.
func (p *longPilot) forecast(length float64) {
	stop, metrics := p.study.Stop, p.panelled()
	z := stats.StudentT(stop.Confidence, math.Inf(1))
	p.count = max(float64(stop.Min), usualCount)
	for _, metric := range metrics {
		panel := p.panels[metric]
		// A round that is too short misses slow variation, and one whose bins are too long misses fast.
		p.spreads[metric] = max(p.spreads[metric], z*panel.StdDev(p.first.measuredLength()/length))
		for _, t := range stop.Targets {
			// A target with no series is taken to ask as much, relatively, of those that stand in for it.
			standsIn := t.Relative > 0 && !slices.Contains(metrics, t.Metric)
			ratio := p.spreads[metric] / t.Goal(panel.Mean())
			if (t.Metric == metric || standsIn) && ratio*ratio > p.count {
				p.count = ratio * ratio
			}
		}
	}
	p.count = min(p.count, float64(stop.Max))
}

// plan returns the round that the budget pays for, which may be none. The last round had the given length.
func (p *longPilot) plan(last float64) (length float64, count uint64) {
	least := longCount * longGrowth * p.base
	share, cheap := builtInShare, cheapWork/max(float64(len(p.study.Scenarios))/cheapScenarios, 1)/p.workPerLength(last)
	usual := p.study.Steady.AutoWarmup || p.count >= usualCount
	switch {
	case p.scenario.Model.Program != nil && usual:
		share, cheap = programShare, min(2*cheap, least)
	case p.scenario.Model.Program != nil:
		share, cheap = programShare, 0
	case last == 0 && usual:
		cheap = least // no other pilot has run
	}
	times := max(cheap, share*p.count*(p.proposed+p.first.measuredLength())) / least
	if !(times >= 1) {
		return 0, 0
	}
	growth := float64(longGrowth)
	for ; times >= longGrowth && growth < maxFirstGrowth; times /= longGrowth {
		growth *= longGrowth
	}
	for count = longCount; times >= 2 && count < maxLongCount; times /= 2 {
		count *= 2
	}
	return growth * p.base, count
}

// workPerLength is the number of jobs or the like in a unit of length. A first metric is a mean over those.
func (p *longPilot) workPerLength(length float64) float64 {
	m := p.scenario.Model
	if chain, ok := m.Config.(markov.Config); ok {
		return chain.TopRate()
	}
	if m.Unit != "time" {
		return 1
	}
	if panel := p.panels[m.Metrics[0]]; panel != nil && panel.Replications() > 0 {
		return panel.Weight() / length
	}
	return math.Inf(1)
}

// goOn starts the planned round, or a longer one if the last was short against what it found, or else concludes.
func (p *longPilot) goOn(planned float64, count uint64) {
	limit := p.base * maxFixedGrowth
	if p.study.Steady.AutoWarmup {
		limit = p.base * maxAutoGrowth
	}
	switch next := longGrowth * p.looked; {
	case p.refuted():
		p.giveUp()
	case planned > 0:
		p.start(p.whole(planned), count)
	case p.tooShort() && next <= limit:
		p.start(next, longCount)
	case p.round != nil && p.round.Count < doubtCount && p.tooFew():
		p.extend(2 * p.round.Count)
	default:
		p.giveUp()
	}
}

// giveUp concludes from the last complete round. A long pilot runs longer than the study
// asked for, so a failure in it, such as the end of a trace, is none of the study's.
func (p *longPilot) giveUp() bool {
	if !p.begun {
		p.begun = p.first.giveUp()
		p.chosen = p.first.warmup()
		return p.begun
	}
	if p.study.Steady.AutoWarmup && p.suspicious() {
		p.chosen = p.lengthened()
	}
	p.finish()
	p.panels = nil
	return true
}

func (p *longPilot) obstacle() string {
	if !p.begun {
		return p.first.obstacle()
	}
	return fmt.Sprintf("pilot replications of %s are looking for slow changes",
		spell(p.round.Task.Length, p.scenario.Model.Unit))
}

func (p *longPilot) warmup() float64 { return p.chosen }

// evidence is the first pilot's, unless the long pilot has overruled it.
func (p *longPilot) evidence() *pb.Pilot {
	if p.shown != nil && p.chosen != p.proposed {
		return p.shown
	}
	return p.first.evidence()
}
