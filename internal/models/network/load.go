package network

import (
	"math"
	"slices"
)

// lossRounds bounds the rounds in which Loads thins the flow out of overloaded stations.
const lossRounds = 10

// Loads returns the work that sources offer each station of a valid network,
// per server and unit of time, from the traffic equations. Schedules count with
// their averages, and closed classes not at all. Shortest-queue routing is taken
// to share jobs out by speed, and a station to pass on all that it can serve, so
// there the figures are estimates. Their last bits may differ between machines,
// so only their comparison with 1, within a tolerance, may decide anything.
func (c *Config) Loads() []float64 {
	var loads []float64
	for _, o := range c.settledOffers() {
		loads = append(loads, o.load)
	}
	return loads
}

// Overloaded returns the stations whose queues grow without bound, given their Loads.
func (c *Config) Overloaded(loads []float64) []int {
	var stations []int
	var offers []offer
	for i, unbounded := range c.unbounded() {
		load := loads[i]
		if load >= 1-sumTolerance && c.Stations[i].hasPatience() {
			if offers == nil {
				offers = c.settledOffers()
			}
			load = offers[i].patientLoad
		}
		if unbounded && load >= 1-sumTolerance {
			stations = append(stations, i)
		}
	}
	return stations
}

func (c *Config) settledOffers() []offer {
	passes := slices.Repeat([]float64{1}, len(c.Stations))
	var offers []offer
	for range lossRounds {
		offers = c.offers(passes)
		settled := true
		for i, o := range offers {
			if share := c.passes(&c.Stations[i], o); math.Abs(passes[i]-share) > 1e-6 {
				passes[i], settled = share, false
			}
		}
		if settled {
			break
		}
	}
	return offers
}

func (c *Config) offers(passes []float64) []offer {
	offers := make([]offer, len(c.Stations))
	for class := range c.Classes {
		for i, rate := range c.flows(class, passes) {
			if !(rate > 0) {
				continue
			}
			s, o := &c.Stations[i], &offers[i]
			work := float64(rate * s.ServiceOf(class).Mean())
			o.jobs += rate
			o.work += work
			if servers := c.meanServers(s); servers != Infinite {
				o.load += work / servers
				if s.PatienceOf(class) == nil {
					o.patientLoad += work / servers
				}
			}
		}
	}
	return offers
}

// flows solves λ = γ + Pᵀλ for one class, where each station passes on the given
// share of what it is offered.
func (c *Config) flows(class int, passes []float64) []float64 {
	n := len(c.Stations)
	outside := make([]float64, n)
	for i := range c.Sources {
		if s := &c.Sources[i]; s.Class == class {
			rate := min(c.jobRate(s), 1e200)
			c.split(&s.To, class, func(to int, share float64) { outside[to] += float64(share * rate) })
		}
	}
	if slices.Max(outside) == 0 {
		return nil
	}
	comes := c.reach(class, (*Route).possible)
	shares := make([]float64, n*n)
	for i := range n {
		if comes[i] {
			c.split(c.Stations[i].RouteOf(class), class, func(to int, share float64) {
				shares[i*n+to] += float64(share * passes[i])
			})
		}
	}
	return solveTraffic(shares, outside)
}

// solveTraffic takes the stations out one by one, from the last, and sends each one's inflow straight on.
// shares[i*n+j] is the share of station i's jobs that go to j. Most are 0, and cost no arithmetic.
// It overwrites both arguments, and returns the flows in the second.
func solveTraffic(shares, rates []float64) []float64 {
	const leastExit = 1e-100 // a loop that rounding closes still shows as an overload
	n := len(rates)
	visits := make([]float64, n)
	for k := n - 1; k >= 0; k-- {
		from := shares[k*n : k*n+k]
		visits[k] = 1 / max(1-shares[k*n+k], leastExit)
		sendOn := func(to []float64, inflow float64) {
			for j, share := range from {
				to[j] += float64(inflow * visits[k] * share)
			}
		}
		sendOn(rates, rates[k])
		for i := range k {
			if share := shares[i*n+k]; share != 0 {
				sendOn(shares[i*n:], share)
			}
		}
	}
	for k := range n {
		rates[k] *= visits[k]
		for j := k + 1; j < n; j++ {
			rates[j] += float64(rates[k] * shares[k*n+j])
		}
	}
	return rates
}

// split calls visit with the long-run share of each station on a route.
func (c *Config) split(r *Route, class int, visit func(to int, share float64)) {
	weights := make([]float64, len(r.Targets))
	var total float64
	for i, t := range r.Targets {
		switch r.Policy {
		case Random:
			weights[i] = r.Probabilities[i]
		case RoundRobin:
			weights[i] = 1
		case ShortestQueue:
			s := &c.Stations[t]
			weights[i] = max(c.meanServers(s)/max(s.ServiceOf(class).Mean(), 1e-100), 1e-100)
		}
		total += weights[i]
	}
	for i, t := range r.Targets {
		if t != Exit {
			visit(t, weights[i]/total)
		}
	}
}

// meanServers counts a server by the share of the time that it is up.
func (c *Config) meanServers(s *Station) float64 {
	if len(s.Shifts) > 0 {
		return c.meanLevel(s.Shifts) * s.Breakdowns.availability()
	}
	return float64(s.Servers) * s.Breakdowns.availability()
}
