package stats

import (
	"math"

	"github.com/simrep/simrep/internal/portable"
)

// Target is the half-width that an interval must reach. When both widths are
// set, either suffices.
type Target struct {
	// Relative is a fraction of |mean|, such as 0.05; 0 means none.
	Relative float64
	// Absolute is in the metric's own unit; 0 means none.
	Absolute float64
	// Range, if known, lets a metric that has hardly varied meet Absolute.
	Range Range
}

// Goal is the widest acceptable half-width at the given mean.
func (t Target) Goal(mean float64) float64 {
	if relative := float64(t.Relative * math.Abs(mean)); relative > t.Absolute {
		return relative
	}
	return t.Absolute
}

// Range holds every value that a metric can take. The zero value is an unknown range.
type Range struct {
	Low, High float64
}

// Known reports whether the range is finite and more than a point.
func (r Range) Known() bool {
	return r.Low < r.High && !math.IsInf(r.High-r.Low, 0)
}

// holds reports whether the range is known and the sample bears it out.
func (r Range) holds(m *Moments) bool {
	return r.Known() && m.n > 0 && r.Low <= m.min && m.max <= r.High
}

// widened allows for the rounding errors of a long sum, such as a utilization of 1.0000000000000047.
func (r Range) widened() Range {
	const rounding = 1e-9
	margin := float64(rounding * (r.High - r.Low))
	return Range{r.Low - margin, r.High + margin}
}

// chernoff is the Chernoff-Hoeffding bound for a mean of values in [0, 1]: a
// true mean q is ruled out when n·KL(p, q) reaches ln(1/α) for its side.
type chernoff struct {
	p        float64 // the sample mean
	evidence float64 // ln(1/α)
}

// newChernoff takes oneSided = ln(1/α). A mean at an end of the range can err
// to one side only; any other splits α between the two.
func newChernoff(r Range, mean, oneSided float64) chernoff {
	p := min(max((mean-r.Low)/(r.High-r.Low), 0), 1)
	if p == 0 || p == 1 {
		return chernoff{p, oneSided}
	}
	return chernoff{p, oneSided + math.Ln2}
}

// needed is the count at which all means at a distance of width or more are ruled out.
func (c chernoff) needed(width float64) float64 {
	return c.evidence / min(divergence(c.p, width), divergence(1-c.p, width))
}

// surelyNeedsMore is a test of needed(width) > n that takes no logarithm,
// from KL(p, q) ≤ (q-p)²/(q(1-q)).
func (c chernoff) surelyNeedsMore(width, n float64) bool {
	q := min(c.p, 1-c.p) + width
	return n*width*width < c.evidence*q*(1-q)
}

// halfWidth inverts needed by bisection.
func (c chernoff) halfWidth(n float64) float64 {
	low, high := 0.0, 1.0
	for range 80 {
		if middle := float64((low + high) / 2); c.needed(middle) <= n {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// divergence is KL(p, p+step) between two Bernoulli laws, for step > 0.
func divergence(p, step float64) float64 {
	if p+step >= 1 {
		return math.Inf(1)
	}
	sum := float64((p - 1) * portable.Log1p(-step/(1-p)))
	if p > 0 {
		sum -= float64(p * portable.Log1p(step/p))
	}
	return max(sum, 0)
}
