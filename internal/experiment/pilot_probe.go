package experiment

import (
	"fmt"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	probeBins = 200
	// A probe starts with a quarter of the production count, within these limits, and doubles up to maxProbeCount.
	leastProbeCount = 4
	firstProbeCount = 16
	maxProbeCount   = 4096
	// It may spend these shares of the effort that production is expected to
	// take: the larger while the warm-up looks too short.
	probeShare, suspiciousShare = 0.25, 2
	// probeConfidence allows for the many spans and looks that are tested.
	probeConfidence = 0.999
	// longestWindow, in warm-ups, keeps the start visible in a very long replication.
	longestWindow = 1000
	// usualCount is about the least that a run with targets takes.
	usualCount = 64
)

// A probe is the pilot of a study with a fixed warm-up. It changes no estimate,
// and only looks for a transient that outlasts the warm-up. Each replication
// runs through the warm-up and two windows, and spans from the start of the
// first window are compared with the second, replication by replication.
type probe struct {
	survey
	// measured is the length of a production replication.
	measured  float64
	contrasts map[string]*contrast
	leftovers map[string]leftover
}

// A contrast holds one metric's paired differences, for spans of 1, 2, 4, ... bins.
type contrast struct {
	spans []stats.Moments
	// late is the mean of the second window, a stand-in for a production value.
	late stats.Moments
}

// A leftover is what a probe learnt of one metric.
type leftover struct {
	// bias is set if a span differs beyond doubt.
	bias float64
	// enough is a warm-up that outlasts all that the probe saw.
	enough float64
	// tail is set if the start stands out from the noise.
	tail decay
}

func newProbe(s *study.Study, c *study.Scenario) *probe {
	p := &probe{survey: newSurvey(s, c, probeBins), measured: c.Model.Length, leftovers: map[string]leftover{}}
	if p.measured == 0 {
		p.start(0, 1) // shows a program's length, and whether it has a series
	} else {
		p.begin()
	}
	return p
}

func (p *probe) begin() {
	count := uint64(firstProbeCount)
	if fixed := p.study.Stop.Replications; fixed > 0 {
		count = min(max(fixed/4, leastProbeCount), firstProbeCount)
	}
	warmup := p.scenario.Warmup
	window := min(max(p.measured, warmup*3/4), longestWindow*warmup)
	p.contrasts = map[string]*contrast{}
	p.start(p.whole(warmup+float64(2*window)), count)
}

// windows gives the first bin after the warm-up, and the bins in a window.
func (p *probe) windows(bins int, length float64) (first, window int) {
	first = int(math.Ceil(min(p.scenario.Warmup/length, 1) * float64(bins)))
	return first, (bins - first) / 2
}

func (p *probe) add(b *pb.Batch) {
	p.survey.add(b)
	if p.contrasts == nil {
		return
	}
	for _, each := range b.Series {
		s, length := seriesOf(each), p.round.Task.Length
		if p.scenario.Model.Program != nil {
			_, length = s.Totals()
		}
		first, window := p.windows(s.Len(), length)
		late := s.Slice(s.Len()-window, s.Len()).Mean()
		if math.IsNaN(late) {
			continue
		}
		c := p.contrasts[each.Metric]
		if c == nil {
			c = &contrast{}
			p.contrasts[each.Metric] = c
		}
		c.late.Add(late)
		for i := 0; 1<<i < 2*window; i++ {
			if i == len(c.spans) {
				c.spans = append(c.spans, stats.Moments{})
			}
			if early := s.Slice(first, first+min(1<<i, window)).Mean(); !math.IsNaN(early) {
				c.spans[i].Add(early - late)
			}
		}
	}
}

func (p *probe) review() error {
	watched := p.watched()
	switch {
	case len(watched) == 0:
		p.finish()
		return nil
	case p.contrasts == nil:
		p.measured = p.length()
		p.begin()
		return nil
	}
	p.record()
	wanted := slices.ContainsFunc(watched, func(metric string) bool { return slices.Contains(p.aimed, metric) })
	more := false
	for _, metric := range watched {
		if !wanted || slices.Contains(p.aimed, metric) {
			more = p.examine(metric) || more
		}
	}
	if more && p.round.Count < maxProbeCount {
		p.extend(2 * p.round.Count)
	} else {
		p.giveUp()
	}
	return nil
}

// giveUp ends the probe with what it has. A probe runs longer than the study
// asked for, so a failure in it, such as the end of a trace, is none of the study's.
func (p *probe) giveUp() bool {
	p.finish()
	p.contrasts = nil
	return true
}

// examine notes what is left of a metric's transient, and reports whether more replications are worth their cost.
func (p *probe) examine(metric string) bool {
	c, length, warmup := p.contrasts[metric], p.length(), p.scenario.Warmup
	if c == nil {
		return false
	}
	s := p.ensembles[metric].Settling()
	left := leftover{bias: p.clearBias(c, p.ensembles[metric].Sum.Len(), length),
		enough: max(s.Margin()*length, 2*warmup)}
	tail := decayOf(s, length)
	if s.Visible > 0 {
		left.tail = tail
	}
	if !s.Ended {
		left.enough = max(left.enough, 2*length)
	}
	p.leftovers[metric] = left

	count, halfWidth := p.production(metric, &c.late)
	// A few replications miss the slowest of the transients, hence the factor of two.
	harmless := s.Ended && s.Forgetful && warmup >= max(s.Deletion, 2*s.Visible)*length &&
		tail.bias(warmup, p.measured) <= outputanalysis.SmallBias*halfWidth
	if harmless || math.Abs(left.bias) > outputanalysis.SmallBias*halfWidth {
		return false
	}
	share := probeShare
	if !s.Ended || warmup < (float64(2*s.Deletion)+s.Memory)*length {
		share = suspiciousShare
	}
	return 2*float64(p.round.Count)*length <= share*count*(warmup+p.measured)
}

// clearBias is 0 unless some span differs beyond doubt. Then it is the largest
// bias of a production value among the spans that differ at the usual level.
func (p *probe) clearBias(c *contrast, bins int, length float64) float64 {
	_, window := p.windows(bins, length)
	bias, certain := 0.0, false
	for i := range c.spans {
		// A few skewed values can look certain, and are given fewer degrees of freedom.
		e, g := c.spans[i].Estimate(), c.spans[i].Skewness()
		e.DF = max(e.DF/(1+float64(g*g)), min(e.DF, 3))
		differs := func(confidence float64) bool { return math.Abs(e.Mean) > e.Interval(confidence).HalfWidth }
		span := float64(min(1<<i, window)) * length / float64(bins)
		if b := e.Mean * min(span/p.measured, 1); differs(0.95) && math.Abs(b) > math.Abs(bias) {
			bias = b
		}
		certain = certain || differs(probeConfidence)
	}
	if !certain {
		return 0
	}
	return bias
}

// production forecasts the count and the half-width at which production will end.
func (p *probe) production(metric string, values *stats.Moments) (count, halfWidth float64) {
	stop := p.study.Stop
	spread := stats.StudentT(stop.Confidence, math.Inf(1)) * values.StdDev()
	count = max(float64(stop.Min), usualCount)
	for _, t := range stop.Targets {
		if ratio := spread / t.Goal(values.Mean()); t.Metric == metric && ratio*ratio > count {
			count = ratio * ratio
		}
	}
	count = min(count, float64(stop.Max))
	return count, spread / math.Sqrt(count)
}

func (p *probe) obstacle() string {
	return "pilot replications are checking that the warm-up is long enough"
}

func (p *probe) measuredLength() float64 { return p.measured }

func (p *probe) fading(string) decay { return decay{} }

func (p *probe) warmup() float64 { return p.scenario.Warmup }

func (p *probe) bias(metric string, interval stats.Interval) *pb.Warning {
	left, unit, warmup := p.leftovers[metric], p.scenario.Model.Unit, p.scenario.Warmup
	excess := math.Abs(left.bias) / (outputanalysis.SmallBias * interval.HalfWidth)
	if !(excess > 1) {
		return left.tail.warning(metric, unit, warmup, p.measured, interval)
	}
	remedy := fmt.Sprintf("set `warmup: auto`, or at least %s", study.FormatParam(roundUp(left.enough, unit)))
	// A longer replication dilutes the transient, of which the spans may have shown only a part.
	if dilution := max(2*excess,
		left.tail.bias(warmup, p.measured)/(outputanalysis.SmallBias*interval.HalfWidth)); interval.HalfWidth > 0 {
		remedy += ", or measure " + spell(roundUp(p.measured*dilution, unit), unit) + " or more in each replication"
	}
	return &pb.Warning{Code: warning.InitialBias, Message: fmt.Sprintf(
		"%s is still biased by the start after a warm-up of %s: %d pilot replications put its bias at about %+.2g, "+
			"against a half-width of %.2g. More replications do not shrink a bias; %s", metric, spell(warmup, unit),
		p.shown.Replications, left.bias, interval.HalfWidth, remedy)}
}
