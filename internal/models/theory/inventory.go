package theory

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/simrep/simrep/internal/models/inventory"
	"github.com/simrep/simrep/rngstreams/variate"
)

const (
	// maxLevels bounds a period's demand, the lag and the distance from s to S, and maxTerms their products.
	maxLevels = 100_000
	maxTerms  = 5e7
)

// predictInventory gives the steady state of an (s, S) policy. All its metrics are known if demands are whole
// numbers and the lag is a constant, which must be 0 with lost sales.
func predictInventory(c inventory.Config) *Prediction {
	if c.Demand.Recorded() || c.Lag != nil && c.Lag.Recorded() || c.LostSales && c.Lag != nil {
		return nil
	}
	d, lag := c.Demand.Dist, 0.0
	if c.Lag != nil {
		lag = c.Lag.Mean()
	}
	if !(d.Mean() > 0) || math.IsInf(d.Variance()+lag, 0) {
		return nil
	}
	p := &Prediction{Name: "renewal theory", Steady: true, Relaxation: 2 * (c.Cycle() + lag), Visits: 1}
	if c.Demand.Random() {
		p.flat = []string{"to"}
	}
	span := c.OrderUpTo - c.ReorderBelow
	if law := wholeDemands(d); law != nil && (c.Lag == nil || !c.Lag.Random()) && span+lag < maxLevels {
		if size := float64(len(law)); (span+(lag+2)*(lag+2)*size)*size <= maxTerms {
			p.addStock(c, law, lag)
			return p
		}
	}
	if isExponential(&c.Demand) {
		p.add("setups", 1/(1+span/d.Mean()), 1)
	}
	if !c.LostSales {
		p.add("order", d.Mean(), d.Mean())
	}
	if len(p.Means) == 0 {
		return nil
	}
	return p
}

// wholeDemands returns the chances of 0, 1, 2, ..., or nil if other values occur.
func wholeDemands(d variate.Dist) (law []float64) {
	below := 0.0
	for k := 0.0; below < 1-1e-13; k++ {
		if k == maxLevels || d.CDF(k-1e-9) != below {
			return nil
		}
		upTo := d.CDF(k)
		law, below = append(law, upTo-below), upTo
	}
	return law
}

// addStock follows the position that a review leaves. From one lag later, for one
// period, the level is that position less all that has been demanded since.
func (p *Prediction) addStock(c inventory.Config, law []float64, lag float64) {
	// below[j] is the mean number of a cycle's reviews that leave the position j below S.
	below := make([]float64, int(c.OrderUpTo-c.ReorderBelow)+1)
	below[0] = 1
	for j := range below {
		for k := 1; k <= min(j, len(law)-1); k++ {
			below[j] += law[k] * below[j-k]
		}
		below[j] /= 1 - law[0]
	}
	setups := 1 / floats.Sum(below)
	floats.Scale(setups, below)
	whole, part := math.Modf(lag)
	for range int(whole) {
		below = sumOf(below, law)
	}
	var s stock
	s.add(c.OrderUpTo, below, law, part, 1)
	s.add(c.OrderUpTo, sumOf(below, law), law, 0, part)

	demand := c.Demand.Mean()
	order, shortage := demand, s.backlog
	if c.LostSales {
		order, shortage = s.met, demand-s.met
	}
	cost := c.Costs.Item*order + c.Costs.Setup*setups + c.Costs.Holding*s.onHand + c.Costs.Shortage*shortage
	p.add("cost", cost, cost)
	p.add("order", order, demand)
	p.add("setups", setups, setups)
	p.add("holding", s.onHand, s.onHand+shortage)
	p.add("shortage", shortage, s.onHand+shortage)
	p.add("fill_rate", s.met/demand, 1)
}

// sumOf returns the law of the sum of two independent counts.
func sumOf(a, b []float64) []float64 {
	sum := make([]float64, len(a)+len(b)-1)
	for i, weight := range a {
		for j, other := range b {
			sum[i+j] += weight * other
		}
	}
	return sum
}

// stock holds expected integrals over a period.
type stock struct{ onHand, backlog, met float64 }

// add takes in a part of a period that opens at a random distance below top.
func (s *stock) add(top float64, below, demand []float64, from, to float64) {
	for j, chance := range below {
		for rate, weight := range demand {
			first, last := top-float64(j)-float64(rate)*from, top-float64(j)-float64(rate)*to
			high, low := max(first, 0), max(last, 0)
			onHand := high * (to - from)
			if rate > 0 {
				onHand = (high*high - low*low) / float64(2*rate)
			}
			s.onHand += chance * weight * onHand
			s.backlog += chance * weight * max(onHand-(first+last)/2*(to-from), 0)
			s.met += chance * weight * (high - low)
		}
	}
}
