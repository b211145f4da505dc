package queue

import "github.com/simrep/simrep/engine/models/network"

const (
	// turnedAway is the start of a job that finds the queue full.
	turnedAway = -1
	// maxRecursionCapacity bounds the memory of servers.starts.
	maxRecursionCapacity = 1 << 20
)

// servers are the state of the Kiefer-Wolfowitz recursion: when each is next free.
type servers struct {
	count, capacity int
	// free is a heap. It has only as many servers as have been busy at once.
	free []float64
	// emptyAt is the last departure of all jobs so far.
	emptyAt float64
	// starts is a ring with those of the latest jobs, one for each place to wait
	// in. Starts never go back, so all places are taken if the oldest is yet to come.
	starts []float64
	oldest int
}

func (s *servers) reset() {
	s.free, s.starts, s.oldest, s.emptyAt = append(s.free[:0], 0), s.starts[:0], 0, 0
}

// admitAll sets the start of each job, and returns how many were turned away.
func (s *servers) admitAll(arrival, service, start []float64) (blocked int) {
	if s.count == 1 && s.capacity == 0 {
		s.free[0] = lindley(s.free[0], arrival, service, start)
		s.emptyAt = s.free[0]
		return 0
	}
	for i, a := range arrival {
		if start[i] = s.admit(a, service[i]); start[i] == turnedAway {
			blocked++
		}
	}
	return blocked
}

// lindley sets the starts at one server that is next free at the given time, and
// returns when it is free again.
func lindley(free float64, arrival, service, start []float64) float64 {
	service, start = service[:len(arrival)], start[:len(arrival)]
	for i, a := range arrival {
		free = max(free, a)
		start[i] = free
		free += service[i]
	}
	return free
}

// admit returns a job's start, or turnedAway.
func (s *servers) admit(arrival, service float64) float64 {
	if s.count == network.Infinite && s.capacity == 0 {
		s.emptyAt = max(s.emptyAt, arrival+service)
		return arrival
	}
	servers, places := s.count, 0
	if s.capacity > 0 {
		servers = min(servers, s.capacity)
		places = s.capacity - servers
	}
	if len(s.free) < servers && s.free[0] > arrival {
		s.addServer()
	}
	start := max(arrival, s.free[0])
	if s.capacity > 0 && !s.findPlace(arrival, start, places) {
		return turnedAway
	}
	s.occupy(start + service)
	s.emptyAt = max(s.emptyAt, start+service)
	return start
}

func (s *servers) findPlace(arrival, start float64, places int) bool {
	switch {
	case places == 0:
		return start == arrival
	case len(s.starts) < places:
		s.starts = append(s.starts, start)
	case s.starts[s.oldest] > arrival:
		return false
	default:
		s.starts[s.oldest] = start
		if s.oldest++; s.oldest == places {
			s.oldest = 0
		}
	}
	return true
}

// addServer puts one that has always been free on top of the heap.
func (s *servers) addServer() {
	s.free = append(s.free, 0)
	for i := len(s.free) - 1; i > 0; i = (i - 1) / 2 {
		s.free[i] = s.free[(i-1)/2]
	}
	s.free[0] = 0
}

// occupy makes the first free server busy until the given time. It carries the
// later time down with min and max, since branches on random times mispredict.
func (s *servers) occupy(until float64) {
	h, i := s.free, 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) {
			child += count(h[child+1] < h[child])
		}
		h[i], until = min(until, h[child]), max(until, h[child])
		i = child
	}
	h[i] = until
}

// count compiles to no branch.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
