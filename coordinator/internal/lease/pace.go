package lease

import "time"

// maxElapsed keeps a worker's word about time from overflowing a duration.
const maxElapsed = 365 * 24 * time.Hour

// longRunResults is enough to remember a slow replication until the next, where those take much of the time.
const longRunResults = 512

// pace estimates how long replications take, from the latest results.
type pace struct {
	seconds, count float64
	// longest is about the longest that a lease has lately gone between two results.
	longest time.Duration
	// typical follows the median time of a replication, which rare slow ones do not move.
	typical float64
	// longRun is the mean time of a replication over the last longRunResults or so, which they do move.
	longRun   struct{ seconds, count float64 }
	delivered uint64
}

// add takes a result. If several slots computed it, longest is the most that one of them took.
func (p *pace) add(count uint32, elapsed, longest time.Duration) {
	p.seconds = p.seconds/2 + elapsed.Seconds()
	p.count = p.count/2 + float64(count)
	p.longest = max(longest, p.longest-p.longest/32)
	each := elapsed.Seconds() / float64(count)
	if p.known() {
		each = min(max(each, p.typical/1.25), p.typical*1.25)
	}
	p.typical = each
	p.delivered += uint64(count)
}

func (p *pace) known() bool { return p.delivered > 0 }

// addToLongRun takes a result that does not include a program's start.
func (p *pace) addToLongRun(count uint32, elapsed time.Duration) {
	const keep = 1 - 1.0/longRunResults
	p.longRun.seconds = p.longRun.seconds*keep + elapsed.Seconds()
	p.longRun.count = p.longRun.count*keep + float64(count)
}

// usual returns how long most replications take, or 0 if that is unknown.
func (p *pace) usual() time.Duration { return time.Duration(p.typical * float64(time.Second)) }

// within returns how many replications fit in d, which may be none.
func (p *pace) within(d time.Duration) uint64 {
	if !p.known() {
		return 0
	}
	perSecond := p.count / p.seconds
	if p.longRun.count > 0 {
		perSecond = min(perSecond, p.longRun.count/p.longRun.seconds)
	}
	return uint64(d.Seconds() * perSecond)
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
