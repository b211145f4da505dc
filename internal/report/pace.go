package report

import "time"

// A pace measures how fast long runs are simulated. They report only at the end
// of each round, so it keeps the first and the latest of those moments.
type pace struct{ first, latest milestone }

type milestone struct {
	length float64
	at     time.Duration
}

func (p *pace) observe(length float64, at time.Duration) {
	switch {
	case length == p.latest.length:
	case p.first.length == 0 || length < p.latest.length:
		// What came before holds the pilots, or was done before the display began.
		p.first = milestone{length, at}
		p.latest = p.first
	default:
		p.latest = milestone{length, at}
	}
}

// secondsLeft forecasts the time until a total length is reached. It is 0 if nothing tells yet, or
// if that time has passed.
func (p *pace) secondsLeft(total float64, now time.Duration) float64 {
	from := p.first
	if from == p.latest {
		from = milestone{}
	}
	if p.latest.length <= from.length {
		return 0
	}
	perLength := (p.latest.at - from.at).Seconds() / (p.latest.length - from.length)
	return max(0, (total-p.latest.length)*perLength-(now-p.latest.at).Seconds())
}
