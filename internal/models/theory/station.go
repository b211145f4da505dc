package theory

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// maxStates bounds the servers and the capacity of a station that is solved.
const maxStates = 1_000_000

// steady is a station in its steady state.
type steady struct {
	// throughput counts the jobs that get in.
	throughput float64
	// busy and waiting are mean numbers of jobs.
	busy, waiting float64
	// pWait is the share of the jobs that get in which have to wait.
	pWait, pBlock float64
	// law holds the chances of 0, 1, ... jobs. It and the tails are nil where they are unknown.
	law                                 []float64
	presentTail, waitTail, responseTail tail
}

func (s steady) present() float64  { return s.busy + s.waiting }
func (s steady) wait() float64     { return s.waiting / s.throughput }
func (s steady) response() float64 { return s.present() / s.throughput }

// markovian solves M/M/c/K from its birth and death equations. A capacity of 0
// is no limit, and then the load must be below 1.
func markovian(rate, meanService float64, servers, capacity int) steady {
	offered, last := rate*meanService, servers
	if capacity > 0 {
		last = capacity
	}
	// Logarithms keep the weights in range with thousands of servers.
	p := make([]float64, last+1)
	for n := 1; n <= last; n++ {
		p[n] = p[n-1] + math.Log(offered/float64(min(n, servers)))
	}
	load := offered / float64(servers)
	if capacity == 0 {
		// The last state stands for the geometric tail in which all servers are busy.
		p[last] -= math.Log1p(-load)
	}
	total := floats.LogSumExp(p)
	for n := range p {
		p[n] = math.Exp(p[n] - total)
	}
	if capacity == 0 {
		return steady{
			throughput: rate, busy: offered, waiting: p[last] * load / (1 - load), pWait: p[last],
			presentTail: countTail(p, load),
		}
	}
	admitted := floats.Sum(p[:last])
	s := steady{throughput: rate * admitted, busy: offered * admitted, pBlock: p[last], law: p,
		presentTail: countTail(p, 0)}
	if servers < last {
		s.pWait = floats.Sum(p[servers:last]) / admitted
		for queued, weight := range p[servers:] {
			s.waiting += float64(queued) * weight
		}
	}
	return s
}

// A stream is the Poisson arrivals of one class at a station, with the moments of its service.
type stream struct {
	name               string
	priority           int
	rate, mean, square float64
}

// merged returns the streams as one.
func merged(streams []stream) stream {
	var all stream
	for _, s := range streams {
		all.rate += s.rate
		all.mean += s.rate * s.mean
		all.square += s.rate * s.square
	}
	if all.rate > 0 {
		all.mean, all.square = all.mean/all.rate, all.square/all.rate
	}
	return all
}

func (s stream) load() float64 { return s.rate * s.mean }

// residual is the mean work left on the job in service, as an arrival finds it.
func (s stream) residual() float64 { return s.rate * s.square / 2 }

// pollaczekKhinchine solves M/G/1.
func pollaczekKhinchine(s stream) steady {
	return steady{throughput: s.rate, busy: s.load(), waiting: s.rate * s.residual() / (1 - s.load()), pWait: s.load()}
}

// cobham returns the mean response of one of the streams at a single server with priorities.
func cobham(streams []stream, own stream, preemptive bool) float64 {
	where := func(keep func(stream) bool) stream {
		return merged(slices.DeleteFunc(slices.Clone(streams), func(s stream) bool { return !keep(s) }))
	}
	ahead := where(func(s stream) bool { return s.priority < own.priority })
	notBehind := where(func(s stream) bool { return s.priority <= own.priority })
	slack := (1 - ahead.load()) * (1 - notBehind.load())
	if preemptive {
		return own.mean/(1-ahead.load()) + notBehind.residual()/slack
	}
	return own.mean + merged(streams).residual()/slack
}
