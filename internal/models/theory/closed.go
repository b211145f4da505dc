package theory

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/simrep/simrep/internal/models/network"
)

// maxConvolution bounds stations × population², which the work grows with.
const maxConvolution = 2e7

// predictClosed solves a closed product-form network of one class by Buzen's
// convolution, in logarithms. Mean value analysis would lose its digits at
// stations with several servers.
func predictClosed(c *network.Config) *Prediction {
	jobs, reference := c.InitialJobs(), c.Reference(0)
	if len(c.Classes) != 1 || reference == network.Exit ||
		float64(len(c.Stations))*float64(jobs)*float64(jobs) > maxConvolution {
		return nil
	}
	start := make([]float64, len(c.Stations))
	start[reference] = 1
	visits, ok := trafficRates(c, 0, start, reference)
	if !ok {
		return nil
	}
	weights, variability := make([][]float64, len(c.Stations)), 1.0
	for i := range c.Stations {
		s := &c.Stations[i]
		v, ok := newVisitor(c.Classes[0], visits[i], s.ServiceOf(0))
		if !ok || v.load() == 0 || len(s.Shifts) > 0 || s.Capacity > 0 || !v.exponential && !insensitive(s) {
			return nil
		}
		weights[i], variability = make([]float64, jobs+1), max(variability, v.square/(v.mean*v.mean)/2)
		for n := 1; n <= jobs; n++ {
			weights[i][n] = weights[i][n-1] + math.Log(v.load()/float64(min(n, s.Servers)))
		}
	}
	others, whole := convolveAllBut(weights)
	cycles := math.Exp(whole[jobs-1] - whole[jobs])
	p := &Prediction{Name: "a closed product-form network", Steady: true, flat: []string{"at", "to"},
		Visits: cycles * floats.Sum(visits)}
	response, queued := float64(jobs)/cycles, 1.0
	for i := range c.Stations {
		station, s := &c.Stations[i], steady{throughput: cycles * visits[i]}
		law := make([]float64, jobs+1)
		for n := range law {
			share := math.Exp(weights[i][n] + others[i][jobs-n] - whole[jobs])
			law[n] = share
			if n >= station.Servers && n < jobs {
				// An arrival finds the network as it would be with one job fewer.
				s.pWait += math.Exp(weights[i][n] + others[i][jobs-1-n] - whole[jobs-1])
			}
			s.busy += share * float64(min(n, station.Servers))
			s.waiting += share * float64(max(n-station.Servers, 0))
		}
		s.presentTail = countTail(law, 0)
		p.addStation(station.Name+".", station, s)
		p.addDistributions(station.Name+".", station, s, c.Distributions)
		queued += s.waiting
		if i == reference && station.Servers == network.Infinite {
			response -= s.response()
		}
	}
	p.add("in_system", float64(jobs), float64(jobs))
	p.add("throughput", cycles, cycles)
	p.add("response", response, float64(jobs)/cycles)
	p.Relaxation = variability * (float64(jobs) + queued*queued) / cycles
	return p
}

// convolveAllBut returns the convolution of all sequences but each in turn, and of all.
func convolveAllBut(sequences [][]float64) (others [][]float64, whole []float64) {
	unit := make([]float64, len(sequences[0]))
	for n := 1; n < len(unit); n++ {
		unit[n] = math.Inf(-1)
	}
	others, whole = make([][]float64, len(sequences)), unit
	for i, s := range sequences {
		others[i], whole = whole, convolve(whole, s)
	}
	for i, after := len(sequences)-1, unit; i >= 0; i-- {
		others[i], after = convolve(others[i], after), convolve(after, sequences[i])
	}
	return others, whole
}

// convolve works on logarithms.
func convolve(a, b []float64) []float64 {
	result, terms := make([]float64, len(a)), make([]float64, len(a))
	for n := range result {
		for k := range n + 1 {
			terms[k] = a[k] + b[n-k]
		}
		result[n] = floats.LogSumExp(terms[:n+1])
	}
	return result
}
