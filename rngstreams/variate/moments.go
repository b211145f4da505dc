package variate

import (
	"math"
)

// integrate finds the moments of a truncated distribution from the inner CDF.
func (d *truncated) integrate() (mean, variance float64) {
	centre := d.search(0.5)
	top := min(d.search(1), d.high)
	var first, second float64
	if math.IsInf(d.high, 1) && (math.IsInf(d.inner.Variance(), 1) || top-centre > 1000*(d.search(0.99)-centre)) {
		// A heavy tail still counts where the CDF has no digits left: take the lower part from the whole.
		off := d.inner.Mean() - centre
		first, second = off, d.inner.Variance()+float64(off*off)
		if math.IsInf(first, 0) {
			return first, second
		}
		cutFirst, cutSecond := partialMoments(d.inner, d.lowest(), before(d.low), centre)
		first, second = first-cutFirst, second-cutSecond
	} else {
		first, second = partialMoments(d.inner, max(before(d.low), d.lowest()), top, centre)
	}
	first /= d.mass()
	variance = max(second/d.mass()-float64(first*first), 0)
	if math.IsNaN(variance) {
		variance = math.Inf(1) // both terms overflowed
	}
	return d.clamp(centre + first), variance
}

// search returns the least x whose CDF is at least p.
func (d *truncated) search(p float64) float64 {
	return bisect(func(x float64) bool { return d.CDF(x) >= p })
}

// lowest returns a point below which the inner distribution has no weight to speak of. No lower tail here is heavy.
func (d *truncated) lowest() float64 {
	return before(bisect(func(x float64) bool { return d.inner.CDF(x) > 1e-30 }))
}

// bisect returns the least finite x for which a rising condition holds.
func bisect(holds func(x float64) bool) float64 {
	// Sign and magnitude become one integer that orders as the numbers do.
	number := func(key int64) float64 {
		return math.Copysign(math.Float64frombits(uint64(max(key, -key))), float64(key))
	}
	high := int64(math.Float64bits(math.MaxFloat64))
	for low := -high; low < high; {
		if middle := low>>1 + high>>1 + low&high&1; holds(number(middle)) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return number(high)
}

// partialMoments returns the expectations of X - centre and its square over from < X ≤ to.
func partialMoments(d Dist, from, to, centre float64) (first, second float64) {
	if from >= to {
		return 0, 0
	}
	switch d.(type) {
	case Geometric, poisson, binomial, negativeBinomial:
		// Steps would mislead the quadrature. Spreading each count over a unit adds 1/12 to its
		// square and nothing else.
		spread := func(x float64) float64 {
			k := math.Floor(x + 0.5)
			below := d.CDF(k - 1)
			return below + float64((x+0.5-k)*(d.CDF(k)-below))
		}
		first, second = integrateCDF(spread, math.Floor(from)+0.5, math.Floor(to)+0.5, centre)
		return first, second - (d.CDF(to)-d.CDF(from))/12
	}
	return integrateCDF(d.CDF, from, to, centre)
}

func integrateCDF(cdf func(float64) float64, from, to, centre float64) (first, second float64) {
	whole := panel{from, to, cdf(from), cdf(to)}
	q := quadrature{cdf: cdf, centre: centre, mass: whole.mass()}
	// The spread of the middle of the range sets the scale of what counts as an error.
	quantile := func(p float64) float64 {
		return bisect(func(x float64) bool { return cdf(x) >= whole.atFrom+float64(p*q.mass) })
	}
	spread := quantile(0.999) - quantile(0.001)
	// A CDF with many steps, or with noise in its last digits, would take too long at the finest tolerance.
	for q.noise = 1e-14; ; q.noise *= 100 {
		q.tolerance, q.budget, q.first, q.second = 10*q.noise*q.mass*spread, maxPanels, 0, 0
		q.add(whole, cdf(whole.middle()))
		if q.budget > 0 || q.noise > 1 {
			return q.first, q.second
		}
	}
}

// panel is an interval with the CDF at its ends.
type panel struct{ from, to, atFrom, atTo float64 }

func (p panel) mass() float64 { return p.atTo - p.atFrom }

func (p panel) middle() float64 { return float64(p.from/2) + float64(p.to/2) }

// moments returns the panel's moments about its middle, for the parabola through three values of the CDF.
func (p panel) moments(atMiddle float64) (first, second float64) {
	width := p.to - p.from
	return width * (p.atTo - atMiddle - (atMiddle - p.atFrom)) / 3, p.mass() * width * width / 12
}

// The fewest and the most panels of one integration.
const minPanels, maxPanels = 256, 50_000

// quadrature is adaptive Simpson integration against a CDF.
type quadrature struct {
	cdf          func(float64) float64
	centre, mass float64
	// A panel is split while its roughness is above noise, and that times its width above tolerance.
	noise, tolerance float64
	budget           int
	first, second    float64
}

func (q *quadrature) add(p panel, atMiddle float64) {
	q.budget--
	if p.mass() <= 0 {
		return
	}
	middle := p.middle()
	first, second := p.moments(atMiddle)
	if q.budget > 0 && p.from < middle && middle < p.to {
		left, right := panel{p.from, middle, p.atFrom, atMiddle}, panel{middle, p.to, atMiddle, p.atTo}
		atLeft, atRight := q.cdf(left.middle()), q.cdf(right.middle())
		// The fourth difference of the five values measures how far they are from a cubic.
		roughness := math.Abs(p.atFrom + p.atTo - float64(4*(atLeft+atRight)) + float64(6*atMiddle))
		if p.mass() > q.mass/minPanels || roughness > q.noise && roughness*(p.to-p.from) > q.tolerance {
			q.add(left, atLeft)
			q.add(right, atRight)
			return
		}
	}
	off := middle - q.centre
	q.first += first + float64(off*p.mass())
	q.second += second + float64(2*off*first) + float64(off*p.mass()*off)
}
