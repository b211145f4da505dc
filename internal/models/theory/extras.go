package theory

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/network"
)

// predictExtras covers a queue with one class of Poisson arrivals and just one of
// patience, batches, breakdowns and shortest-first service.
func predictExtras(c *network.Config) *Prediction {
	source, s := &c.Sources[0], &c.Stations[0]
	extras := 0
	for _, used := range []bool{
		s.Patience != nil, source.Batch != nil, s.Breakdowns != nil, s.Discipline == network.ShortestFirst,
	} {
		if used {
			extras++
		}
	}
	if len(c.Classes) > 1 || extras != 1 || !isExponential(&source.Gaps) || len(source.Rates)+len(s.Shifts) > 0 {
		return nil
	}
	rate := 1 / source.Gaps.Mean()
	v, ok := newVisitor(c.Classes[0], rate, s.Service)
	if !ok || v.heavy || v.mean == 0 || s.Servers > maxStates {
		return nil
	}
	p := &Prediction{Steady: true, flat: []string{"at", "to"}}
	switch {
	case s.Patience != nil:
		ok = p.addImpatient(s, v)
	case s.Servers > 1 || s.Capacity > 0 || c.Loads()[0] >= 1-1e-9:
		return nil
	case source.Batch != nil:
		ok = p.addBatches(s, v, source.Batch)
		rate *= source.Batch.Mean()
	case s.Breakdowns != nil:
		ok = p.addBreakdowns(s, v)
	default:
		ok = p.addShortestFirst(s, v)
	}
	if !ok {
		return nil
	}
	p.Relaxation += float64(c.InitialJobs()) * v.mean / math.Max(1-c.Loads()[0], 0.1)
	p.Visits = rate
	if !c.Timed() {
		p.Relaxation, p.Visits = p.Relaxation*rate, 1
	}
	return p
}

// addImpatient solves M/M/c/K+M, which is Erlang's A, from its birth and death equations.
func (p *Prediction) addImpatient(s *network.Station, v visitor) bool {
	if !v.exponential || !isExponential(s.Patience) || s.Discipline != network.FIFO {
		return false
	}
	const negligible = 50 // as a logarithm
	givingUp, allBusy := 1/s.Patience.Mean(), float64(s.Servers)/v.mean
	law, top := []float64{0}, 0.0
	for n := 1; (s.Capacity == 0 || n <= s.Capacity) && law[n-1] > top-negligible; n++ {
		if n > maxStates {
			return false
		}
		leaving := float64(min(n, s.Servers))/v.mean + float64(max(n-s.Servers, 0))*givingUp
		law = append(law, law[n-1]+math.Log(v.rate/leaving))
		top = max(top, law[n])
	}
	total := floats.LogSumExp(law)
	var busy, waiting, delayed, lost, servedWait, stages float64
	for n := range law {
		share, ahead := math.Exp(law[n]-total), float64(n-s.Servers)
		busy += share * float64(min(n, s.Servers))
		waiting += share * max(ahead, 0)
		switch {
		case n > 0 && n == s.Capacity:
			lost = share
		case ahead >= 0:
			// A job that is served has outlasted one exponential stage for each job ahead, and one more.
			last := allBusy + (ahead+1)*givingUp
			stages += 1 / last
			delayed += share
			servedWait += share * allBusy / last * stages
		}
	}
	throughput := busy / v.mean
	wait := servedWait * v.rate / throughput
	p.Name = fmt.Sprintf("M/M/%d with impatience (Erlang A)", s.Servers)
	p.add("response", wait+v.mean, wait+v.mean)
	p.add("wait", wait, wait+v.mean)
	p.add("service", v.mean, v.mean)
	p.add("p_wait", delayed/(1-lost), 1)
	p.add("p_block", lost, 1)
	p.add("p_abandon", waiting*givingUp/v.rate, 1)
	p.add("throughput", throughput, throughput)
	p.add("queue_length", waiting, busy+waiting)
	p.add("in_system", busy+waiting, busy+waiting)
	p.add("utilization", busy/float64(s.Servers), 1)
	p.Relaxation = 2 * (v.mean + s.Patience.Mean())
	if v.rate < allBusy {
		p.Relaxation = min(p.Relaxation, relaxationTime(s, v.stream, 0))
	}
	return true
}

// addSingleServer adds the means that follow from a lone server's jobs and their response.
// The server's work comes in lumps, which set how long it takes to forget its start.
func (p *Prediction) addSingleServer(s *network.Station, jobs, lumps stream, response float64) {
	wait := response - jobs.mean
	p.add("response", response, response)
	p.add("wait", wait, response)
	p.add("service", jobs.mean, response)
	p.add("p_block", 0, 1)
	p.add("throughput", jobs.rate, jobs.rate)
	p.add("queue_length", jobs.rate*wait, jobs.rate*response)
	p.add("in_system", jobs.rate*response, jobs.rate*response)
	p.add("utilization", jobs.load(), jobs.load())
	p.Relaxation += relaxationTime(s, lumps, 0) + response
}

// addBatches solves M/G/1 with batches, by taking each for one long job.
func (p *Prediction) addBatches(s *network.Station, v visitor, batch *engine.Source) bool {
	size, ok := newVisitor(network.Class{}, v.rate, batch)
	if !ok || size.heavy || interleaves(s) {
		return false
	}
	pairs := size.square - size.mean
	whole := stream{rate: v.rate, mean: size.mean * v.mean, square: size.mean*v.square + pairs*v.mean*v.mean}
	jobs := v.stream
	jobs.rate *= size.mean
	p.Name = "M/G/1 with batches"
	p.addSingleServer(s, jobs, whole, pollaczekKhinchine(whole).wait()+v.mean*(pairs/size.mean/2+1))
	p.add("p_wait", 1-(1-whole.load())*(1-batch.Dist.CDF(0))/size.mean, 1)
	return true
}

// addBreakdowns solves M/G/1 with Poisson failures, by stretching each service by the repairs within it.
func (p *Prediction) addBreakdowns(s *network.Station, v visitor) bool {
	repair, ok := newVisitor(network.Class{}, 1/s.Breakdowns.Up.Mean(), &s.Breakdowns.Repair)
	if !ok || repair.heavy || !isExponential(&s.Breakdowns.Up) || interleaves(s) {
		return false
	}
	stretch := 1 + repair.load()
	stretched := stream{
		rate: v.rate, mean: v.mean * stretch, square: v.square*stretch*stretch + v.mean*repair.rate*repair.square,
	}
	p.Name = "M/G/1 with breakdowns"
	p.addSingleServer(s, v.stream, stretched,
		pollaczekKhinchine(stretched).wait()+repair.residual()/stretch+stretched.mean)
	p.add("availability", 1/stretch, 1)
	p.Relaxation += repair.square / max(repair.mean, 1e-300)
	return true
}

// addShortestFirst solves M/M/1 by Phipps's integral, or with preemption by Schrage and Miller's.
func (p *Prediction) addShortestFirst(s *network.Station, v visitor) bool {
	const longest, nodes = 50, 1000 // in mean services
	load := v.load()
	response := quad.Fixed(func(x float64) float64 {
		density := math.Exp(-x)
		shorter := load * (1 - (1+x)*density) // the load of the jobs that are shorter than x
		slack := 1 - shorter
		if s.Preemptive {
			return density * (shorter/(slack*slack) + 1/slack)
		}
		return density * (load/(slack*slack) + x)
	}, 0, longest, nodes, nil, 0)
	p.Name = "M/M/1 with the shortest job first"
	p.addSingleServer(s, v.stream, v.stream, response*v.mean)
	if !s.Preemptive {
		p.add("p_wait", load, 1)
	}
	return v.exponential
}
