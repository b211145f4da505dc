package lease

import "time"

// maxElapsed keeps a worker's word about time from overflowing a duration.
const maxElapsed = 365 * 24 * time.Hour

// pace estimates how long replications take, from the latest results.
type pace struct {
	seconds, count float64
	// longest is about the longest that a lease has lately gone between two results.
	longest   time.Duration
	delivered uint64
}

func (p *pace) add(count uint32, elapsed time.Duration) {
	p.seconds = p.seconds/2 + elapsed.Seconds()
	p.count = p.count/2 + float64(count)
	p.longest = max(elapsed, p.longest-p.longest/32)
	p.delivered += uint64(count)
}

func (p *pace) known() bool { return p.delivered > 0 }

// within returns how many replications fit in d, which may be none.
func (p *pace) within(d time.Duration) uint64 {
	if !p.known() {
		return 0
	}
	return uint64(d.Seconds() * p.count / p.seconds)
}

// expect returns the seconds that count replications should take, or 0 if that is unknown.
func (p *pace) expect(count uint32) float64 {
	if !p.known() {
		return 0
	}
	return float64(count) * p.seconds / p.count
}

// speed compares the time that a worker's latest results took with the time expected of them.
type speed struct{ expected, actual float64 }

func (s *speed) add(expected float64, actual time.Duration) {
	if expected > 0 {
		s.expected, s.actual = s.expected*3/4+expected, s.actual*3/4+actual.Seconds()
	}
}

// fit cuts a lease down for a worker that is less than half as fast as expected.
func (s *speed) fit(count uint64) uint64 {
	if s.actual <= 2*s.expected {
		return count
	}
	return max(uint64(float64(count)*s.expected/s.actual), 1)
}

const (
	// A rate is taken over at least this time and this many replications.
	rateWindow = 2 * time.Second
	rateCount  = 10
)

// rate measures replications per second over a sliding window.
type rate struct {
	older, old reading
	count      uint64
}

type reading struct {
	at    time.Time
	count uint64
}

func (r *rate) start(now time.Time, count uint64) {
	*r = rate{older: reading{now, count}, old: reading{now, count}, count: count}
}

func (r *rate) add(now time.Time, count uint64) {
	r.count = count
	if now.Sub(r.old.at) >= rateWindow && count-r.old.count >= rateCount {
		r.older, r.old = r.old, reading{now, count}
	}
}

func (r *rate) at(now time.Time) float64 {
	if !now.After(r.older.at) {
		return 0
	}
	return float64(r.count-r.older.count) / now.Sub(r.older.at).Seconds()
}
