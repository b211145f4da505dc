package outputanalysis

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/portable"
)

const (
	// The confidences of an offset. Even the middle one allows for the many stretches and rounds that are tested.
	likelyOffset, clearOffset, sureOffset = 0.97, 0.9995, 0.999999
	// A covariance counts from this many standard errors.
	clearCovariance = 3
	// fewestPanelBatches is the least number of batches in a replication from which covariances are taken.
	fewestPanelBatches = 7
)

// A Panel gathers one metric's series over independent replications of one length, to find what is too
// slow or too faint for MSER-5: a mean that goes on moving, and a long memory under much fast noise.
// Lengths are fractions of a replication's. The zero value is empty.
type Panel struct {
	// Anchor is a point at which one stretch ends and the next begins. Set it before the first Add.
	Anchor float64

	sum Series
	// edges are the bins at which stretches begin, and the end. stretches holds each replication cut there.
	edges     []int
	stretches []Series
	// scales holds what is known of batches of 1, 2, 4, ... bins.
	scales []scale
}

// A scale sums products of the deviations of a replication's batches from its own mean.
type scale struct {
	squares, batches float64
	// These are for batches that are neighbours, and for those that have one between them.
	next, nextButOne products
}

type products struct{ sum, squares, count float64 }

func (p *products) add(x float64) {
	p.sum += x
	p.squares += float64(x * x)
	p.count++
}

// clear takes the standard error from the products themselves, so that it holds for heavy tails too.
func (p products) clear() bool { return p.sum > clearCovariance*math.Sqrt(p.squares) }

// Replications counts those that were taken.
func (p *Panel) Replications() int { return len(p.stretches) }

// Add includes a replication, unless it has too few bins, or not as many as the first.
func (p *Panel) Add(s Series) {
	if s.Len() < fewestPanelBatches || p.edges != nil && s.Len() != p.sum.Len() {
		return
	}
	if p.edges == nil {
		p.edges = doublingEdges(s.Len(), p.Anchor)
	} else {
		p.addDeviations(s)
	}
	var cut Series
	for i, from := range p.edges[:len(p.edges)-1] {
		sum, weight := s.Slice(from, p.edges[i+1]).Totals()
		cut.Sums, cut.Weights = append(cut.Sums, sum), append(cut.Weights, weight)
	}
	p.stretches = append(p.stretches, cut)
	p.sum.Add(s)
}

// doublingEdges cuts the first half into stretches that double in length, and the second half into two.
func doublingEdges(bins int, anchor float64) []int {
	half := bins / 2
	edges, at := []int{0, half, half + (bins-half)/2, bins}, int(math.Ceil(min(anchor, 0.5)*float64(bins)))
	if at == 0 {
		at = half
	}
	for edge := at; edge > 0; edge /= 2 {
		edges = append(edges, min(edge, half))
	}
	for edge := 2 * at; 3*edge <= 2*half; edge *= 2 {
		edges = append(edges, edge)
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

// addDeviations takes from a replication the mean of those before it, as Helmert's contrasts
// do. That removes what all have in common, such as the transient or a daily pattern.
func (p *Panel) addDeviations(s Series) {
	earlier := float64(len(p.stretches))
	shrink := math.Sqrt(earlier / (earlier + 1))
	d := Series{make([]float64, s.Len()), s.Weights}
	for i := range d.Sums {
		if p.sum.Weights[i] > 0 {
			d.Sums[i] = float64((s.Sums[i] - float64(p.sum.Sums[i]/p.sum.Weights[i]*s.Weights[i])) * shrink)
		}
	}
	for level := 0; s.Len()>>level >= fewestPanelBatches; level++ {
		if level == len(p.scales) {
			p.scales = append(p.scales, scale{})
		}
		p.scales[level].add(batchesOf(d, 1<<level))
	}
}

// add measures from the replication's own mean, so that what sets it apart for good is no memory.
func (c *scale) add(batches Series) {
	own, count := batches.Mean(), float64(batches.Len())
	if math.IsNaN(own) {
		return
	}
	deviations, squares := make([]float64, batches.Len()), 0.0
	for i := range deviations {
		deviations[i] = batches.Sums[i] - float64(own*batches.Weights[i])
		squares += float64(deviations[i] * deviations[i])
	}
	c.squares, c.batches = c.squares+squares, c.batches+count-1
	// The deviations of independent batches from their own mean have this much negative covariance.
	lost := squares / (count * (count - 1))
	for i := 2; i < len(deviations); i++ {
		c.next.add(float64(deviations[i]*deviations[i-1]) + lost)
		c.nextButOne.add(float64(deviations[i]*deviations[i-2]) + lost)
	}
}

// Mean is that of the second half.
func (p *Panel) Mean() float64 { return p.sum.Slice(p.sum.Len()/2, p.sum.Len()).Mean() }

// Weight is the mean total weight of a replication.
func (p *Panel) Weight() float64 {
	_, weight := p.sum.Totals()
	return weight / float64(len(p.stretches))
}

// batchWeight is the mean weight of a batch of a scale.
func (p *Panel) batchWeight(level int) float64 {
	return p.Weight() * float64(int(1)<<level) / float64(p.sum.Len())
}

// StdDev is about that of the mean over a length. It is NaN until there are two replications.
func (p *Panel) StdDev(length float64) float64 {
	if len(p.scales) == 0 {
		return math.NaN()
	}
	bins, level := float64(length*float64(p.sum.Len())), 0
	for level+1 < len(p.scales) && float64(int(2)<<level) <= bins {
		level++
	}
	c := p.scales[level]
	return math.Sqrt(c.squares/c.batches/max(bins/float64(int(1)<<level), 1)) / p.batchWeight(level)
}

// A Mode is a part of a metric's variation that is forgotten exponentially.
type Mode struct {
	// Fade is the length in which its correlation falls by a factor of e.
	Fade   float64
	StdDev float64
}

// SlowestMode looks at the longest batches that are clearly correlated with the next but one. Faster noise
// adds nothing to that covariance, nor to that of neighbours, so their ratio gives the rate of the mode alone.
func (p *Panel) SlowestMode() Mode {
	// A mode that is slower than this many batches would have shown in longer ones, if there are any.
	const slowest = 4
	var mode Mode
	peak := 0.0
	for level, c := range p.scales {
		size, weight := float64(int(1)<<level), p.batchWeight(level)
		variance := c.squares / c.batches
		// Where the variance of a sum has begun to fall, what is left is a cycle that cancels itself.
		peak = max(peak, variance/size)
		if variance/size < peak/2 || !(math.Sqrt(variance) > roundingNoise*math.Abs(p.Mean())*weight) {
			break
		}
		if c.next.clear() && c.nextButOne.clear() {
			rate := max(portable.Log(c.next.sum/c.nextButOne.sum), 1.0/slowest)
			shared := min(c.next.sum/c.next.count*portable.Exp(rate), variance)
			mode = Mode{Fade: size / rate / float64(p.sum.Len()), StdDev: math.Sqrt(shared) / weight}
		}
	}
	return mode
}

// An Offset is how far the mean of a stretch lies from that of the end of the replications.
type Offset struct {
	From, To     float64
	Size, StdErr float64
	// These say, each more firmly, that chance is no explanation.
	Likely, Clear, Sure bool
}

// Offsets compares each stretch of the first half with the second half, and the third quarter with the fourth.
func (p *Panel) Offsets() []Offset {
	if len(p.stretches) < 3 {
		return nil
	}
	count, bins := len(p.edges)-1, float64(p.sum.Len())
	offsets := make([]Offset, count-1)
	for i := range offsets {
		e, skewness := p.contrast(i, max(i+1, count-2))
		// A few skewed values can look certain, and are given fewer degrees of freedom.
		e.DF = max(e.DF/(1+float64(skewness*skewness)), min(e.DF, 3))
		if pattern := p.pattern(p.edges[i+1] - p.edges[i]); pattern > 2*e.StdErr {
			e.StdErr = pattern
		}
		differs := func(confidence float64) bool {
			return math.Abs(e.Mean) > max(e.Interval(confidence).HalfWidth, roundingNoise*math.Abs(p.Mean()))
		}
		offsets[i] = Offset{
			From: float64(p.edges[i]) / bins, To: float64(p.edges[i+1]) / bins, Size: e.Mean, StdErr: e.StdErr,
			Clear: differs(clearOffset), Likely: differs(likelyOffset), Sure: differs(sureOffset),
		}
		// A transient does not come out of nothing, so it shows in the stretch before too.
		if o := &offsets[i]; i > 0 && !o.Sure && !(offsets[i-1].Size/o.Size > 0.4) {
			o.Clear, o.Likely = false, o.Clear
		}
	}
	return offsets
}

// contrast estimates the pooled mean of one stretch less that of all from a later one on, by pairs.
func (p *Panel) contrast(stretch, later int) (e stats.Estimate, skewness float64) {
	var early, late Series
	for _, s := range p.stretches {
		sum, weight := s.Slice(later, s.Len()).Totals()
		late.Sums, late.Weights = append(late.Sums, sum), append(late.Weights, weight)
		early.Sums, early.Weights = append(early.Sums, s.Sums[stretch]), append(early.Weights, s.Weights[stretch])
	}
	var differences stats.Moments
	a, b := linearized(early), linearized(late)
	for i := range a {
		differences.Add(a[i] - b[i])
	}
	return differences.Estimate(), differences.Skewness()
}

// linearized gives each bin the value whose plain mean has the error of the ratio of the totals.
func linearized(s Series) []float64 {
	sum, weight := s.Totals()
	mean, values := ratio(sum, weight), make([]float64, s.Len())
	for i := range values {
		values[i] = mean + (s.Sums[i]-float64(mean*s.Weights[i]))*float64(s.Len())/weight
	}
	return values
}

// pattern is how far stretches of so many bins stray from a straight line in the second half of
// the ensemble. A daily cycle, or a trace that all replications share, is no transient.
func (p *Panel) pattern(bins int) float64 {
	late := p.sum.Slice(p.sum.Len()/2, p.sum.Len())
	size := max(min(bins, late.Len()/8), 1)
	means := batchesOf(late, size).Means()
	var joint, spread float64
	centre, level := float64(float64(len(means)-1)/2), summarize(means).Mean()
	for i, y := range means {
		if x := float64(i) - centre; !math.IsNaN(y) {
			joint += float64(x * (y - level))
			spread += float64(x * x)
		}
	}
	for i := range means {
		means[i] -= float64(joint / spread * (float64(i) - centre))
	}
	return summarize(means).StdDev() * math.Sqrt(float64(size)/float64(bins))
}
