package queue

import "math"

// lindleyPlain sets the starts of jobs at one server that is next free at the
// given time, adds the jobs to s, and returns when the server is free again.
func lindleyPlain(free float64, arrival, service, start []float64, s *sums) float64 {
	service, start = service[:len(arrival)], start[:len(arrival)]
	for i, a := range arrival {
		free = max(free, a)
		start[i] = free
		free += service[i]
	}
	s.addAll(arrival, service, start)
	return free
}

// addAll adds jobs in order, and returns the last of their departures.
func (s *sums) addAll(arrival, service, start []float64) float64 {
	service, start = service[:len(arrival)], start[:len(arrival)]
	wait, response, work, delayed := s.wait, s.response, s.service, s.delayed
	var latest instant
	for i, a := range arrival {
		end := start[i] + service[i]
		wait += start[i] - a
		response += end - a
		work += service[i]
		delayed += int64(count(start[i] > a))
		latest = max(latest, instantOf(end))
	}
	*s = sums{wait, response, work, s.served + int64(len(arrival)), delayed}
	return latest.time()
}

// An instant is the bits of a time that is not negative. They are in the same
// order, and min and max on them take a fraction of the time that they do on floats.
type instant uint64

func instantOf(time float64) instant { return instant(math.Float64bits(time)) }
func (i instant) time() float64      { return math.Float64frombits(uint64(i)) }

// count compiles to no branch.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
