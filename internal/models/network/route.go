package network

import (
	"slices"

	"github.com/simrep/simrep/engine"
)

const (
	// scanLimit is the most targets among which counting beats bisection.
	scanLimit = 8
	// lookahead is the most random choices that a router makes at once.
	lookahead = 16
)

// A router is a Route at work.
type router struct {
	chooses bool
	// decided[:undone] are the next random choices, last first. Making several at
	// once takes their loads and compares out of the chain from event to event.
	undone  uint8
	only    *station // the target, unless it chooses
	decided [lookahead]*station

	shared   bool // other classes' routers may draw from its uniforms, so it cannot look ahead
	policy   Policy
	targets  []*station // nil is the exit
	bounds   []float64  // cumulative probabilities, without the last
	uniforms *engine.Input
	turn     int
}

// next returns the next station, or nil for the exit.
func (r *router) next() *station {
	if r.chooses {
		return r.choose()
	}
	return r.only
}

func (r *router) choose() *station {
	if r.undone == 0 {
		return r.decide()
	}
	r.undone--
	return r.decided[r.undone%lookahead]
}

func (r *router) decide() *station {
	switch r.policy {
	case RoundRobin:
		target := r.targets[r.turn]
		r.turn++
		if r.turn == len(r.targets) {
			r.turn = 0
		}
		return target
	case ShortestQueue:
		return r.shortest()
	}
	if r.shared {
		return r.target(r.uniforms.Next())
	}
	uniforms := r.uniforms.Peek()
	uniforms = uniforms[:min(len(uniforms), lookahead)]
	r.uniforms.Skip(len(uniforms))
	r.undone = uint8(len(uniforms) - 1)
	for i, u := range uniforms {
		r.decided[int(r.undone)-i] = r.target(u)
	}
	return r.decided[r.undone]
}

func (r *router) target(u float64) *station {
	if len(r.bounds) > scanLimit {
		i, _ := slices.BinarySearch(r.bounds, u)
		return r.targets[i]
	}
	i := 0
	for _, bound := range r.bounds {
		i += count(u > bound)
	}
	return r.targets[i]
}

// shortest draws a uniform only to break a tie.
func (r *router) shortest() *station {
	best, ties := r.targets[0], 0
	for _, s := range r.targets {
		if s.present < best.present {
			best, ties = s, 0
		}
		ties += count(s.present == best.present)
	}
	if ties == 1 {
		return best
	}
	pick := int(r.uniforms.Next() * float64(ties))
	for _, s := range r.targets {
		pick -= count(s.present == best.present)
		if pick < 0 {
			return s
		}
	}
	return best
}

// count compiles to no branch.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
