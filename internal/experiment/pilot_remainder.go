package experiment

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A warm-up that must be lengthened is made to suit designCount replications, or designGrowth times as many,
// and so on. Tightening a target then seldom changes it, and the stored replications stay of use.
const (
	designCount  = 16384
	designGrowth = 16
)

// memoriesInRound is how often a round must hold a mode's memory, which a shorter one understates.
const memoriesInRound = 48

// A remainder is what a long pilot's round showed of one metric's transient, in the model's unit.
type remainder struct {
	// offsets are the stretches whose means clearly differ from the end's, in order.
	offsets []outputanalysis.Offset
	// drift carries on from the last of them, at the slowest rate that is credible. likelyDrift has
	// the likeliest rate, and is zero if nothing shows one.
	drift, likelyDrift decay
	// mode supposes that the slowest mode starts a standard deviation from its mean, which may not be so.
	mode decay
	// doubted is where the last stretch ends of which more replications may show whether it differs.
	doubted float64
}

func newRemainder(panel *outputanalysis.Panel, length float64) remainder {
	mode := panel.SlowestMode()
	r := remainder{mode: decay{noise: mode.StdDev, fade: float64(mode.Fade * length)}}
	offsets, last := panel.Offsets(), -1
	for i := range offsets {
		o := &offsets[i]
		o.From, o.To = float64(o.From*length), float64(o.To*length)
		switch {
		case o.Clear:
			r.offsets, last = append(r.offsets, *o), i
		case last >= 0 && last == i-1 && o.To <= r.mode.fade && o.Size/r.offsets[len(r.offsets)-1].Size > 0.5:
			last = i // an offset that lasts, within the model's memory, is that of the slow mode
		}
		if o.Likely && !o.Sure {
			r.doubted = o.To
		}
	}
	if last >= 0 {
		r.extrapolate(offsets[:last+1])
	}
	return r
}

// extrapolate fits an exponential to the last stretch and the one before it, which is half as
// long. The model's memory is the better measure of the rate, if the stretch lasts about as long.
func (r *remainder) extrapolate(offsets []outputanalysis.Offset) {
	o, memory := offsets[len(offsets)-1], r.mode.fade
	var before outputanalysis.Offset
	if len(offsets) > 1 {
		before = offsets[len(offsets)-2]
	}
	fitted := func(errors float64) decay {
		d := decay{sinks: (o.From + o.To) / 2, noise: math.Abs(o.Size), fade: (1 + errors) * o.To}
		earlier := float64(before.Size*math.Copysign(1, o.Size)) - float64(errors*before.StdErr)
		if ratio := earlier / (d.noise + float64(errors*o.StdErr)); ratio > 1 {
			d.fade = min(math.Ln2*o.From/portable.Log(ratio), d.fade)
		}
		switch {
		case memory > 4*o.To:
		case memory > o.To/4:
			d.fade = memory
		default:
			d.fade = max(d.fade, memory)
		}
		return d
	}
	r.drift = fitted(1)
	if before.Clear || memory > o.To/4 {
		r.likelyDrift = fitted(0)
	}
}

// seen is the bias of a mean over a length after a warm-up, as far as the offsets themselves show it.
func (r remainder) seen(warmup, length float64) (bias float64) {
	for _, o := range r.offsets {
		if o.From >= warmup {
			// The edge that belongs at the warm-up is rounded up to a whole bin.
			if bias == 0 && o.From < 2*warmup {
				o.From = warmup
			}
			bias += float64(o.Size * max(min(o.To, warmup+length)-o.From, 0) / length)
		}
	}
	return bias
}

// enough is the warm-up after which the bias of a mean over a length is as small as is allowed.
func (d decay) enough(length, allowed float64) float64 {
	excess := d.bias(0, length) / overstatement / allowed
	if !(excess > 1) || allowed == 0 {
		return 0
	}
	return d.sinks + float64(d.fade*portable.Log(excess))
}

// examine keeps what the complete round shows.
func (p *longPilot) examine(length float64) {
	p.found, p.looked = map[string]remainder{}, length
	if p.round != nil {
		p.forecast(length)
	}
	for _, metric := range p.panelled() {
		p.found[metric] = newRemainder(p.panels[metric], length)
	}
}

// wanted is the warm-up that the findings call for if production takes so many replications.
func (p *longPilot) wanted(count float64) (warmup float64) {
	length := p.first.measuredLength()
	for metric, r := range p.found {
		allowed := p.allowed(metric, count)
		warmup = max(warmup, r.mode.enough(length, allowed), r.drift.enough(length, allowed),
			p.first.fading(metric).enough(length, allowed))
	}
	return warmup
}

// allowed is the bias that does no harm. A queue's transient fades faster than
// its decay says, but a program's may not, and may start further out.
func (p *longPilot) allowed(metric string, count float64) float64 {
	bias := outputanalysis.SmallBias * p.spreads[metric] / math.Sqrt(count)
	if p.scenario.Model.Program != nil {
		return bias / (2 * overstatement)
	}
	return bias
}

// tooShort reports whether a longer round is needed to measure what the last one found.
func (p *longPilot) tooShort() bool {
	for metric, r := range p.found {
		slower := decay{noise: r.mode.noise, fade: 2 * r.mode.fade}
		// A fixed warm-up is only to be judged, which needs no fine measure of a far shorter memory.
		matters := p.study.Steady.AutoWarmup || slower.fade > p.proposed
		if matters && r.mode.fade*memoriesInRound > p.looked &&
			slower.enough(p.first.measuredLength(), p.allowed(metric, p.count)) > p.proposed {
			return true
		}
	}
	return p.suspicious() && p.wanted(p.count) > p.looked/2
}

// refuted reports whether a fixed warm-up is sure to be warned of, so that no more need be known.
func (p *longPilot) refuted() bool {
	const margin = 3
	for metric, spread := range p.spreads {
		wide := stats.Interval{HalfWidth: margin * spread / math.Sqrt(p.count)}
		if !p.study.Steady.AutoWarmup && slices.Contains(p.aimed, metric) && p.bias(metric, wide) != nil {
			return true
		}
	}
	return false
}

// tooFew reports whether more replications may show an offset that outlasts the warm-up.
func (p *longPilot) tooFew() bool {
	for _, r := range p.found {
		if r.doubted > p.proposed || r.doubted > r.drift.sinks && p.suspicious() ||
			r.doubted > 0 && r.drift.fade < r.mode.fade && r.mode.fade > p.proposed {
			return true
		}
	}
	return false
}

// suspicious reports whether the first pilot's warm-up looks too short.
func (p *longPilot) suspicious() bool { return p.wanted(p.count) > p.proposed }

// lengthened is the warm-up to use instead. It is the proposed one if the transient has outlasted
// the last round, since a far longer one would then cost much and still promise nothing.
func (p *longPilot) lengthened() float64 {
	if p.wanted(p.count) > p.looked {
		return p.proposed
	}
	count := float64(designCount)
	for count < 2*p.count {
		count *= designGrowth
	}
	return p.roundUp(max(p.wanted(count), p.proposed))
}

func (p *longPilot) bias(metric string, interval stats.Interval) *pb.Warning {
	unit, length := p.scenario.Model.Unit, p.first.measuredLength()
	r, ok := p.found[metric]
	if p.chosen != p.proposed {
		return p.unsettled(metric, r, interval)
	}
	if w := p.first.bias(metric, interval); w != nil {
		return w
	}
	if !ok {
		return p.standIn(metric)
	}
	if bias := r.seen(p.chosen, length); math.Abs(bias) > outputanalysis.SmallBias*interval.HalfWidth {
		return &pb.Warning{Code: warning.InitialBias, Message: fmt.Sprintf(
			"%s is still biased by the start after a warm-up of %s: pilot replications of %s put its bias at %+.2g "+
				"or more, against a half-width of %.2g. More replications do not shrink a bias; %s", metric,
			spell(p.chosen, unit), spell(p.looked, unit), bias, interval.HalfWidth, p.remedy())}
	}
	return p.unsettled(metric, r, interval)
}

// unsettled warns of the part of a transient that is inferred and not seen. Only one
// that is well above the limit counts, since the rate at which it fades is uncertain.
func (p *longPilot) unsettled(metric string, r remainder, interval stats.Interval) *pb.Warning {
	const doubt = 2
	unit, length := p.scenario.Model.Unit, p.first.measuredLength()
	bias := r.likelyDrift.bias(p.chosen, length)
	if p.study.Steady.AutoWarmup && p.chosen == p.proposed {
		bias = max(bias, r.mode.bias(p.chosen, length)/doubt)
	}
	bias /= overstatement
	if !(bias > doubt*outputanalysis.SmallBias*interval.HalfWidth) || interval.HalfWidth == 0 {
		return nil
	}
	return &pb.Warning{Code: warning.InitialBias, Message: fmt.Sprintf(
		"%s is probably still biased by the start after a warm-up of %s: it changes so slowly in pilot replications "+
			"of %s that its bias may be %.1g, against a half-width of %.2g. More replications do not shrink a bias; %s",
		metric, spell(p.chosen, unit), spell(p.looked, unit), bias, interval.HalfWidth, p.remedy())}
}

// standIn speaks for a metric that has no series, by those that were watched in its place.
func (p *longPilot) standIn(metric string) *pb.Warning {
	for _, other := range slices.Sorted(maps.Keys(p.found)) {
		halfWidth := p.spreads[other] / math.Sqrt(p.count)
		if math.Abs(p.found[other].seen(p.chosen, p.first.measuredLength())) > halfWidth {
			return &pb.Warning{Code: warning.InitialBias, Message: fmt.Sprintf(
				"%s is probably still biased by the start after a warm-up of %s, since pilot replications show that "+
					"%s is. More replications do not shrink a bias; %s", metric, spell(p.chosen, p.scenario.Model.Unit),
				other, p.remedy())}
		}
	}
	return nil
}

func (p *longPilot) remedy() string {
	warmup := study.FormatParam(p.roundUp(max(p.wanted(max(p.count, designCount)), 2*p.chosen)))
	if p.study.Steady.AutoWarmup {
		return fmt.Sprintf("start the model nearer its steady state, or set `warmup: %s` or more", warmup)
	}
	return fmt.Sprintf("set `warmup: auto`, or at least %s", warmup)
}
