package network

import (
	"math"
	"slices"
)

// maxLossStates bounds the states from which a station's losses are estimated.
const maxLossStates = 10_000

// offer is what sources send to one station.
type offer struct {
	// load is per server, and patientLoad the part of it that never gives up.
	load, patientLoad float64
	jobs, work        float64 // in a unit of time
}

func (s *Station) losesJobs() bool { return s.Capacity > 0 && !s.Blocks || s.hasPatience() }

// passes estimates the share of its jobs that a station passes on. It is at most what the servers can do.
// Finite runs of the first release take that bound for the estimate, and their warnings stay as they were.
func (c *Config) passes(s *Station, o offer) float64 {
	if s.Capacity == 0 && !s.hasPatience() {
		return 1
	}
	bound := 1 / max(o.load, 1)
	if !s.losesJobs() || !c.Steady && c.Basic() || !(o.work > 0 && o.work < math.MaxFloat64) {
		return bound
	}
	// The station is taken for M/M/c/K+M, whose states are added one by one as in Erlang's recursion.
	var givingUp float64 // the rate for each waiting job, in units of the service rate
	for class := range c.Classes {
		if patience := s.PatienceOf(class); patience != nil {
			givingUp = max(givingUp, o.work/o.jobs/max(patience.Mean(), 1e-100))
		}
	}
	servers, top, busy := c.meanServers(s), 1.0, 0.0
	for n := 1.0; n <= maxLossStates && servers > 0; n++ {
		serving := min(n, servers)
		inflow := float64(o.work * top)
		top = inflow / (inflow + serving + float64((n-serving)*givingUp))
		busy += float64(top * (serving - busy))
		if top < 1e-12 || n == float64(s.Capacity) && !s.Blocks {
			return busy / o.work
		}
	}
	return bound
}

// unbounded marks the stations at which too much work makes a queue grow without bound, there or upstream.
// It leaves out those whose inflow blocking and loss together put beyond the traffic equations.
func (c *Config) unbounded() []bool {
	marked := make([]bool, len(c.Stations))
	var blocking []int
	for i, s := range c.Stations {
		marked[i] = s.Capacity == 0
		if s.Blocks {
			blocking = append(blocking, i)
		}
	}
	if len(blocking) == 0 {
		return marked
	}
	losses := slices.ContainsFunc(c.Stations, func(s Station) bool { return s.losesJobs() }) ||
		slices.ContainsFunc(c.Sources, func(s Source) bool {
			return slices.ContainsFunc(s.To.possible(), func(t int) bool { return t != Exit && c.Stations[t].Blocks })
		})
	for i, downstream := range c.flood(blocking, func(i int) []int { return c.Stations[i].targets() }) {
		if downstream {
			marked[i] = !losses
		}
	}
	return marked
}
