package theory

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
	"github.com/simrep/simrep/rngstreams/variate"
)

// heavyTail is the ratio of a service's 1-in-10⁹ quantile to its mean above
// which waits are too wild for a short simulation to find their mean.
const heavyTail = 300

// visitor is a stream with what else the formulas ask of its service.
type visitor struct {
	stream
	exponential, heavy bool
}

// predictOpen covers one station with Poisson arrivals, and open networks of product form.
func predictOpen(c *network.Config, prefix func(station string) string) *Prediction {
	visitors, inflow, ok := openFlows(c)
	if !ok {
		return nil
	}
	// Only without feedback are a lone station's arrivals a Poisson process.
	alone := len(c.Stations) == 1 && math.Abs(pooled(visitors[0]).rate-inflow) <= 1e-12*inflow
	p := &Prediction{Name: "an open product-form (Jackson) network", Steady: true, flat: []string{"at", "to"}}
	var present, lost, relaxation float64
	for i := range c.Stations {
		station, all := &c.Stations[i], pooled(visitors[i])
		if all.rate == 0 {
			continue
		}
		name, s, ok := p.solve(station, visitors[i], alone, prefix(station.Name))
		if !ok {
			return nil
		}
		if alone {
			p.Name = name
		}
		p.addStation(prefix(station.Name), station, s)
		p.addDistributions(prefix(station.Name), station, s, c.Distributions)
		if len(c.Classes) > 1 {
			p.addClasses(prefix(station.Name), station, s, visitors[i], c.Distributions)
		}
		present, lost, p.Visits = present+s.present(), lost+all.rate*s.pBlock, p.Visits+all.rate
		relaxation = max(relaxation, relaxationTime(station, all, c.InitialJobs()))
	}
	if p.Visits == 0 {
		return nil
	}
	response := present / (inflow - lost)
	if prefix("") != "" {
		p.add("response", response, response)
		p.add("throughput", inflow-lost, inflow)
		p.add("in_system", present, present)
		p.add("p_block", lost/inflow, 1)
	}
	p.Relaxation = relaxation + response
	if !c.Timed() {
		p.Relaxation, p.Visits = p.Relaxation*inflow, p.Visits/inflow
	}
	return p
}

// solve picks the formula for a station, if there is one, and adds the means by class that it gives.
func (p *Prediction) solve(
	s *network.Station, visitors []visitor, alone bool, prefix string,
) (name string, result steady, ok bool) {
	all := pooled(visitors)
	memoryless := !slices.ContainsFunc(visitors, func(v visitor) bool {
		return !v.exponential || v.mean != visitors[0].mean
	})
	law, size := "G", fmt.Sprint(s.Servers)
	if memoryless {
		law = "M"
	}
	if s.Capacity > 0 {
		size += fmt.Sprint("/", s.Capacity)
	}
	// The formula for general services holds only under these disciplines, so its name says which.
	if !memoryless && s.Discipline == network.ProcessorSharing {
		size += " with processor sharing"
	} else if !memoryless && s.Discipline == network.LIFO && s.Preemptive {
		size += " with preemptive LIFO"
	}
	ranked := s.Discipline == network.Priority && len(visitors) > 1
	switch {
	case len(s.Shifts) > 0, s.Capacity > 0 && (!alone || ranked && s.Preemptive), s.Capacity > maxStates, all.mean == 0:
		return "", steady{}, false
	case s.Servers == network.Infinite && s.Capacity == 0:
		return "M/" + law + "/∞", steady{
			throughput: all.rate, busy: all.load(), presentTail: poissonTail(all.load()),
		}, true
	case s.Capacity == 0 && (s.Servers > maxStates || all.load() >= float64(s.Servers)*(1-1e-9)):
		return "", steady{}, false
	case ranked && alone && s.Servers == 1 && s.Capacity == 0:
		return "M/" + law + "/1 with priorities (Cobham)", p.addPriorities(prefix, s, visitors), tame(visitors)
	case insensitive(s), memoryless && (alone || !ranked):
		result = markovian(all.rate, all.mean, s.Servers, s.Capacity)
		if memoryless && s.Discipline == network.FIFO {
			result.addFIFOTails(all.rate, all.mean, s.Servers, s.Capacity)
		}
		return "M/" + law + "/" + size, result, true
	case alone && s.Servers == 1 && s.Capacity == 0 && !s.Preemptive:
		return "M/G/1 (Pollaczek-Khinchine)", pollaczekKhinchine(all), tame(visitors)
	}
	return "", steady{}, false
}

// insensitive reports a station whose steady state depends on its services through their mean alone.
func insensitive(s *network.Station) bool {
	return s.Discipline == network.ProcessorSharing || s.Servers == network.Infinite ||
		s.Capacity > 0 && s.Capacity <= s.Servers ||
		s.Discipline == network.LIFO && s.Preemptive && s.Servers == 1
}

func tame(visitors []visitor) bool {
	return !slices.ContainsFunc(visitors, func(v visitor) bool { return v.heavy })
}

func (p *Prediction) addPriorities(prefix string, s *network.Station, visitors []visitor) steady {
	all := pooled(visitors)
	result := steady{throughput: all.rate, busy: all.load(), pWait: all.load()}
	for _, v := range visitors {
		response := cobham(streamsOf(visitors), v.stream, s.Preemptive)
		result.waiting += v.rate * (response - v.mean)
		p.add(prefix+v.name+".response", response, response)
		p.add(prefix+v.name+".wait", response-v.mean, response)
	}
	return result
}

// addClasses adds the means of each class at a station, but for the times that depend on its priority.
func (p *Prediction) addClasses(
	prefix string, station *network.Station, s steady, visitors []visitor, d network.Distributions,
) {
	all := pooled(visitors)
	for _, v := range visitors {
		own := prefix + v.name + "."
		p.add(own+"service", v.mean, v.mean)
		p.add(own+"throughput", v.rate*(1-s.pBlock), v.rate)
		p.add(own+"p_block", s.pBlock, 1)
		if !interleaves(station) {
			p.add(own+"p_wait", s.pWait, 1)
		}
		if station.Discipline == network.Priority && len(visitors) > 1 {
			continue
		}
		wait := s.wait()
		if interleaves(station) {
			wait *= v.mean / all.mean
		}
		p.add(own+"wait", wait, wait+v.mean)
		p.add(own+"response", wait+v.mean, wait+v.mean)
		p.addDurations(own, "wait", s.waitTail, s.response(), d)
		p.addDurations(own, "response", s.responseTail, s.response(), d)
	}
}

// interleaves reports a station at which a job may wait after its service has begun.
func interleaves(s *network.Station) bool {
	return s.Discipline == network.ProcessorSharing || s.Preemptive
}

// addStation adds a station's means.
func (p *Prediction) addStation(prefix string, station *network.Station, s steady) {
	p.add(prefix+"response", s.response(), s.response())
	p.add(prefix+"wait", s.wait(), s.response())
	p.add(prefix+"service", s.busy/s.throughput, s.response())
	p.add(prefix+"queue_length", s.waiting, s.present())
	if !interleaves(station) {
		p.add(prefix+"p_wait", s.pWait, 1)
	}
	p.add(prefix+"p_block", s.pBlock, 1)
	p.add(prefix+"throughput", s.throughput, s.throughput)
	p.add(prefix+"in_system", s.present(), s.present())
	if station.Servers != network.Infinite {
		p.add(prefix+"utilization", s.busy/float64(station.Servers), s.busy/float64(station.Servers))
	}
}

// relaxationTime is the heavy-traffic estimate for a queue, with the time to
// work off the initial jobs, cut short by its capacity.
func relaxationTime(s *network.Station, all stream, initial int) float64 {
	variability := all.square / (all.mean * all.mean)
	if s.Servers == network.Infinite {
		return all.mean * variability
	}
	gap := 1 - all.load()/float64(s.Servers)
	services := 1/(gap*gap) + float64(initial)/max(math.Abs(gap), 1e-9)
	if room := float64(s.Capacity); room > 0 {
		services = min(services+room, room*room)
	}
	return all.mean * variability * (1 + services/float64(s.Servers))
}

func streamsOf(visitors []visitor) []stream {
	streams := make([]stream, len(visitors))
	for i, v := range visitors {
		streams[i] = v.stream
	}
	return streams
}

func pooled(visitors []visitor) stream { return merged(streamsOf(visitors)) }

// openFlows returns who comes to each station, and the rate into the network,
// if all arrivals are Poisson and all routing is at random.
func openFlows(c *network.Config) (visitors [][]visitor, inflow float64, ok bool) {
	visitors = make([][]visitor, len(c.Stations))
	for class := range c.Classes {
		if c.Reference(class) != network.Exit {
			return nil, 0, false
		}
		outside := make([]float64, len(c.Stations))
		for _, s := range c.Sources {
			if s.Class != class {
				continue
			}
			if !isExponential(&s.Gaps) || len(s.Rates) > 0 || s.To.Policy != network.Random {
				return nil, 0, false
			}
			inflow += 1 / s.Gaps.Mean()
			split(&s.To, func(to int, share float64) { outside[to] += share / s.Gaps.Mean() })
		}
		rates, ok := trafficRates(c, class, outside, network.Exit)
		if !ok {
			return nil, 0, false
		}
		for i, rate := range rates {
			if rate == 0 {
				continue
			}
			v, ok := newVisitor(c.Classes[class], rate, c.Stations[i].ServiceOf(class))
			if !ok {
				return nil, 0, false
			}
			visitors[i] = append(visitors[i], v)
		}
	}
	return visitors, inflow, true
}

func newVisitor(class network.Class, rate float64, service *engine.Source) (visitor, bool) {
	if service == nil || service.Recorded() {
		return visitor{}, false
	}
	d := service.Dist
	v := visitor{
		stream{class.Name, class.Priority, rate, d.Mean(), d.Variance() + d.Mean()*d.Mean()}, isExponential(service),
		false,
	}
	v.heavy = d.CDF(heavyTail*v.mean) < 1-1e-9
	return v, v.square < math.Inf(1)
}

func isExponential(s *engine.Source) bool {
	_, ok := s.Dist.(variate.Exponential)
	return ok
}

func split(r *network.Route, visit func(to int, share float64)) {
	for i, to := range r.Targets {
		if to != network.Exit && r.Probabilities[i] > 0 {
			visit(to, r.Probabilities[i])
		}
	}
}

// trafficRates solves λ = γ + Pᵀλ for one class, with no flow into the station cut.
func trafficRates(c *network.Config, class int, outside []float64, cut int) ([]float64, bool) {
	n := len(c.Stations)
	a, reached := mat.NewDense(n, n, nil), make([]bool, n)
	var todo []int
	for i, rate := range outside {
		a.Set(i, i, 1)
		if rate > 0 {
			reached[i], todo = true, append(todo, i)
		}
	}
	for ; len(todo) > 0; todo = todo[1:] {
		from := todo[0]
		route := c.Stations[from].RouteOf(class)
		if route == nil || route.Policy != network.Random {
			return nil, false
		}
		split(route, func(to int, share float64) {
			if to != cut {
				a.Set(to, from, a.At(to, from)-share)
			}
			if !reached[to] {
				reached[to], todo = true, append(todo, to)
			}
		})
	}
	rates := make([]float64, n)
	if mat.NewVecDense(n, rates).SolveVec(a, mat.NewVecDense(n, outside)) != nil {
		return nil, false
	}
	for i := range rates {
		if !reached[i] {
			rates[i] = 0
		}
	}
	return rates, true
}
