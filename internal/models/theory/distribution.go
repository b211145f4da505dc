package theory

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/simrep/simrep/internal/models/network"
)

// A tail gives the chance that a quantity is above a value.
type tail func(x float64) float64

// percentile inverts the tail of a continuous quantity of about the given size, which may have an atom at 0.
func (t tail) percentile(percent, size float64) float64 {
	beyond := 1 - percent/100
	low, high := 0.0, size
	for t(high) > beyond {
		low, high = high, 2*high
	}
	for range 60 {
		if middle := (low + high) / 2; t(middle) > beyond {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// countTail is the tail of a law on 0, 1, ..., whose last state goes on geometrically at a ratio, which may be 0.
func countTail(law []float64, ratio float64) tail {
	return func(x float64) float64 {
		first, last := max(math.Floor(x)+1, 0), len(law)-1
		if first > float64(last) {
			return law[last] * math.Pow(ratio, first-float64(last))
		}
		sum := 0.0
		for _, p := range law[int(first):] {
			sum += p
		}
		return sum
	}
}

func poissonTail(mean float64) tail {
	return func(x float64) float64 { return distuv.Poisson{Lambda: mean}.Survival(math.Floor(x)) }
}

// addFIFOTails gives an M/M/c/K station that serves in order of arrival the tails of its wait and response.
func (s *steady) addFIFOTails(rate, meanService float64, servers, capacity int) {
	service, drain := 1/meanService, float64(servers)/meanService
	if capacity == 0 {
		// A job that waits does so for an exponential time.
		pWait, decay := s.pWait, drain-rate
		s.waitTail = func(t float64) float64 { return pWait * math.Exp(-decay*t) }
		s.responseTail = func(t float64) float64 {
			both := (1 + service*t) * math.Exp(-service*t)
			if math.Abs(decay-service) > 1e-6*service {
				both = (decay*math.Exp(-service*t) - service*math.Exp(-decay*t)) / (decay - service)
			}
			return (1-pWait)*math.Exp(-service*t) + pWait*both
		}
		return
	}
	const mostTerms = 10_000
	if capacity > mostTerms {
		return
	}
	// departures is the tail of the time that a job needs to see all but so many of those that it finds leave.
	law, admitted := s.law, 1-s.pBlock
	departures := func(but int) tail {
		return func(t float64) (sum float64) {
			for found := but + 1; found < capacity; found++ {
				sum += law[found] / admitted * distuv.Gamma{Alpha: float64(found - but), Beta: drain}.Survival(t)
			}
			return sum
		}
	}
	s.waitTail = departures(servers - 1)
	if servers == 1 {
		s.responseTail = departures(-1)
	}
}

// spell writes a threshold as it stands in a metric's name, to 12 digits.
func spell(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 11, 64), 64) // its own output parses
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// addDurations adds the percentiles of a duration, and the shares of jobs beyond its thresholds.
func (p *Prediction) addDurations(prefix, name string, t tail, size float64, d network.Distributions) {
	if t == nil {
		return
	}
	for _, x := range d.Exceeds[name] {
		p.add(prefix+name+".over"+spell(x), t(x), 1)
	}
	for _, percent := range d.Percentiles {
		if percent > 0 && percent < 100 {
			p.add(prefix+name+".p"+spell(percent), t.percentile(percent, size), size)
		}
	}
}

// addCounts adds the shares of time with just so many jobs, below top, and with more than each threshold.
func (p *Prediction) addCounts(prefix, name string, t tail, top int, d network.Distributions) {
	if t == nil {
		return
	}
	for _, x := range d.Exceeds[name] {
		p.add(prefix+name+".over"+spell(x), t(x), 1)
	}
	atLeast := 1.0
	for n := range top {
		more := t(float64(n))
		p.add(prefix+name+".eq"+strconv.Itoa(n), max(atLeast-more, 0), 1)
		atLeast = more
	}
}

// addDistributions adds what a study asks of a station beyond its means.
func (p *Prediction) addDistributions(prefix string, station *network.Station, s steady, d network.Distributions) {
	p.addDurations(prefix, "wait", s.waitTail, s.response(), d)
	p.addDurations(prefix, "response", s.responseTail, s.response(), d)
	p.addCounts(prefix, "in_system", s.presentTail, d.InSystem, d)
	if s.presentTail != nil && station.Servers != network.Infinite {
		waiting := func(x float64) float64 { return s.presentTail(x + float64(station.Servers)) }
		p.addCounts(prefix, "queue_length", waiting, d.QueueLength, d)
	}
}
