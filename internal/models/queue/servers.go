package queue

import "github.com/simrep/simrep/internal/models/network"

const (
	// turnedAway is the start of a job that finds the queue full.
	turnedAway = -1
	// maxRecursionCapacity bounds the memory of servers.starts.
	maxRecursionCapacity = 1 << 20
	// unlimited is the number of places to wait in where there is no capacity.
	unlimited = -1
	// fewServers is the most for which a sorted list beats a heap.
	fewServers = 16
	// never is +Inf as an instant.
	never = 0x7ff << 52
)

// servers are the state of the Kiefer-Wolfowitz recursion: when each is next free.
type servers struct {
	count, places int
	// free is a heap. It has only as many servers as have been busy at once.
	// For few servers and no capacity it has them all, in order, and then one that is never free.
	free []instant
	// emptyAt is the last departure of all jobs so far.
	emptyAt instant
	// starts is a ring with those of the latest jobs, one for each place to wait
	// in. Starts never go back, so all places are taken if the oldest is yet to come.
	starts []instant
	oldest int
}

func newServers(count, capacity int) servers {
	if capacity == 0 {
		return servers{count: count, places: unlimited}
	}
	count = min(count, capacity)
	return servers{count: count, places: capacity - count}
}

func (s *servers) reset() {
	s.free, s.starts, s.oldest, s.emptyAt = append(s.free[:0], 0), s.starts[:0], 0, 0
	if s.few() {
		s.free = append(append(s.free[:0], make([]instant, s.count)...), never)
	}
}

func (s *servers) few() bool { return s.count <= fewServers && s.places == unlimited }

// admit sets the start of each job, and returns how many were turned away. If
// none was, it adds them to totals and also returns the last of their departures.
func (s *servers) admit(arrival, service, start []float64, totals *sums) (blocked int, latest float64) {
	switch {
	case s.count == 1 && s.places == unlimited:
		latest = lindley(s.emptyAt.time(), arrival, service, start, totals)
	case s.count == network.Infinite:
		copy(start, arrival)
		latest = totals.addAll(arrival, service, start)
	case s.few():
		assignFew(s.free, arrival, service, start)
		latest = totals.addAll(arrival, service, start)
	default:
		blocked = s.assign(arrival, service, start)
		if blocked == 0 {
			latest = totals.addAll(arrival, service, start)
		}
	}
	s.emptyAt = max(s.emptyAt, instantOf(latest))
	return blocked, latest
}

// assign gives each job the server that is free first.
func (s *servers) assign(arrival, service, start []float64) (blocked int) {
	service, start = service[:len(arrival)], start[:len(arrival)]
	for i, time := range arrival {
		a := instantOf(time)
		if len(s.free) < s.count && s.free[0] > a {
			s.addServer()
		}
		begins := max(a, s.free[0])
		if s.places != unlimited && !s.findPlace(a, begins) {
			start[i] = turnedAway
			blocked++
			continue
		}
		start[i] = begins.time()
		ends := instantOf(start[i] + service[i])
		s.emptyAt = max(s.emptyAt, ends)
		occupy(s.free, ends)
	}
	return blocked
}

// assignFewPlain is assign for servers that are kept in order. It takes a step for each of
// them, but none waits for another, as each step down a heap does.
func assignFewPlain(free []instant, arrival, service, start []float64) {
	service, start = service[:len(arrival)], start[:len(arrival)]
	later := free[1:]
	for i, time := range arrival {
		begins := max(instantOf(time), free[0]).time()
		start[i] = begins
		ends := instantOf(begins + service[i])
		carried := ends
		for k, next := range later {
			free[k], carried = min(next, carried), max(next, ends)
		}
	}
}

func (s *servers) findPlace(arrival, start instant) bool {
	switch {
	case s.places == 0:
		return start == arrival
	case len(s.starts) < s.places:
		s.starts = append(s.starts, start)
	case s.starts[s.oldest] > arrival:
		return false
	default:
		s.starts[s.oldest] = start
		s.oldest++
		if s.oldest == s.places {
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
// later time down by arithmetic, since branches on random times are mispredicted.
func occupy(free []instant, until instant) {
	i := 0
	for child := 1; child < len(free); child = 2*i + 1 {
		if child+1 < len(free) {
			child += count(free[child+1] < free[child])
		}
		earlier := min(until, free[child])
		free[i], until, i = earlier, until^free[child]^earlier, child
	}
	free[i] = until
}
