package variate

import "github.com/simrep/simrep/rngstreams"

// maxBlock is the most draws that a Sampler makes ahead of need.
const maxBlock = 256

// Sampler draws from one distribution and one stream, in blocks. It gives the
// values that Draw would, at a fraction of the cost. It must be the stream's
// only user, and be Reset whenever the stream is moved.
type Sampler struct {
	// block[next:] is drawn and not yet handed out.
	block []float64
	next  int
	// made counts the draws since Reset, and habit those used before it: a guess at the size to make.
	made, habit uint64

	dist   Dist
	stream *rngstreams.Stream
	// Draws are made ahead only if it is known how many uniforms they take, so
	// that unused ones never run past the substream.
	invertible Invertible
	blockwise  blockwise
	constant   bool
	storage    [maxBlock]float64
}

// NewSampler returns a sampler of d on s.
func NewSampler(d Dist, s *rngstreams.Stream) *Sampler {
	p := &Sampler{dist: d, stream: s}
	p.invertible, _ = d.(Invertible)
	p.blockwise, _ = d.(blockwise)
	if c, ok := d.(Constant); ok {
		p.constant = true
		Fill(c, s, p.storage[:])
	}
	return p
}

// Reset forgets the draws made ahead. Call it with each Seek of the stream.
func (p *Sampler) Reset() {
	p.habit = p.made - uint64(len(p.block)-p.next)
	p.block, p.next, p.made = nil, 0, 0
}

// Next returns the next draw.
func (p *Sampler) Next() float64 {
	if p.next == len(p.block) {
		p.refill()
	}
	p.next++
	return p.block[p.next-1]
}

// Fill sets dst to the next len(dst) draws, making none ahead.
func (p *Sampler) Fill(dst []float64) {
	if p.next < len(p.block) {
		n := copy(dst, p.block[p.next:])
		p.next += n
		dst = dst[n:]
	}
	p.draw(dst)
}

func (p *Sampler) refill() {
	p.next = 0
	if p.constant {
		p.block = p.storage[:]
		return
	}
	n := uint64(1)
	if p.invertible != nil {
		n = max(1, min(p.blockSize(), p.stream.Remaining()))
	}
	p.block = p.storage[:n]
	p.draw(p.block)
}

// blockSize aims at as many draws as the last replication used, and from there grows with the excess.
func (p *Sampler) blockSize() uint64 {
	n := max(p.habit, p.made) - min(p.habit, p.made)
	if p.made+n > 2 {
		n = n&^7 + 8
	}
	return min(n, maxBlock)
}

func (p *Sampler) draw(dst []float64) {
	p.made += uint64(len(dst))
	if p.blockwise == nil {
		Fill(p.dist, p.stream, dst)
		return
	}
	p.stream.Fill(dst)
	p.blockwise.quantiles(dst)
}
