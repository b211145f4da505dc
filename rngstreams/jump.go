package rngstreams

import (
	"math/big"
	"math/bits"
	"strconv"
)

// recurrence is a linear generator with states S. A J moves a state some fixed
// number of steps ahead.
type recurrence[S, J any] interface {
	// step returns the jump of one step.
	step() J
	// compose returns the jump that makes both a and b.
	compose(a, b *J) J
	apply(j *J, s *S)
	// fill takes len(dst) steps and writes the uniform of each.
	fill(s *S, dst []float64)
	words(s *S) []string
}

// power returns j repeated n ≥ 1 times, in O(log n).
func power[S, J any](r recurrence[S, J], j J, n *big.Int) J {
	result := j
	for bit := n.BitLen() - 2; bit >= 0; bit-- {
		result = r.compose(&result, &result)
		if n.Bit(bit) == 1 {
			result = r.compose(&result, &j)
		}
	}
	return result
}

// ladder holds the jumps of 1, 2, 4, ... strides.
type ladder[S, J any] struct {
	recurrence recurrence[S, J]
	rungs      []J
}

// newLadder returns a ladder for fewer than limit strides.
func newLadder[S, J any](r recurrence[S, J], stride *big.Int, limit uint64) ladder[S, J] {
	if limit < 2 {
		return ladder[S, J]{}
	}
	rungs := []J{power(r, r.step(), stride)}
	for i := 1; i < bits.Len64(limit-1); i++ {
		rungs = append(rungs, r.compose(&rungs[i-1], &rungs[i-1]))
	}
	return ladder[S, J]{r, rungs}
}

// climb moves s ahead by n strides.
func (l *ladder[S, J]) climb(s *S, n uint64) {
	for ; n != 0; n &= n - 1 {
		l.recurrence.apply(&l.rungs[bits.TrailingZeros64(n)], s)
	}
}

// cursor is a position in one stream, whatever the generator.
type cursor interface {
	seek(lane, replication uint64)
	// rewind returns to the start of the substream.
	rewind()
	fill(dst []float64)
	// words returns the state at the start of the substream.
	words() []string
}

// atlas holds the jumps that lead to any substream of a layout.
type atlas[S, J any] struct {
	recurrence[S, J]
	base                         S
	seed                         uint64
	seeds, streams, replications ladder[S, J]
	// enterLane turns the base state into that of a lane other than 0.
	enterLane func(s *S, lane uint64)
}

// install completes a layout whose strides are set.
func install[S, J any](l *Layout, r recurrence[S, J], base S, enterLane func(*S, uint64)) {
	a := &atlas[S, J]{
		recurrence: r, base: base, enterLane: enterLane,
		streams:      newLadder(r, l.streamStride, uint64(max(l.streams, 1))),
		replications: newLadder(r, l.spacing, l.replications),
	}
	if l.seedStride != nil {
		a.seed, a.seeds = l.seed, newLadder(r, l.seedStride, l.seed+1)
	}
	l.base = r.words(&base)
	l.open = func(stream int) cursor {
		p := &position[S, J]{atlas: a, stream: uint64(stream)}
		p.enter(0)
		return p
	}
}

type position[S, J any] struct {
	atlas                     *atlas[S, J]
	stream, lane, replication uint64
	// The states at replication 0 of the lane, at the start of this substream, and now.
	origin, start, now S
}

func (p *position[S, J]) enter(lane uint64) {
	a := p.atlas
	p.origin = a.base
	if lane != 0 {
		a.enterLane(&p.origin, lane)
	}
	a.seeds.climb(&p.origin, a.seed)
	a.streams.climb(&p.origin, p.stream)
	p.lane, p.replication, p.start, p.now = lane, 0, p.origin, p.origin
}

// seek jumps from the present substream when it can, so the next one costs a single multiplication.
func (p *position[S, J]) seek(lane, replication uint64) {
	if lane != p.lane {
		p.enter(lane)
	} else if replication < p.replication {
		p.replication, p.start = 0, p.origin
	}
	p.atlas.replications.climb(&p.start, replication-p.replication)
	p.replication, p.now = replication, p.start
}

func (p *position[S, J]) rewind() { p.now = p.start }

func (p *position[S, J]) fill(dst []float64) { p.atlas.fill(&p.now, dst) }

func (p *position[S, J]) words() []string { return p.atlas.words(&p.start) }

func decimals[W uint32 | uint64](words ...W) []string {
	texts := make([]string, len(words))
	for i, w := range words {
		texts[i] = strconv.FormatUint(uint64(w), 10)
	}
	return texts
}

// splitMix is Steele, Lea and Flood's SplitMix64, which spreads one number over a larger state.
type splitMix uint64

func (s *splitMix) next() uint64 {
	*s += 0x9e3779b97f4a7c15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
