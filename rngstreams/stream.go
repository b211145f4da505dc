package rngstreams

import (
	"fmt"
	"math"
)

// maxAhead is the most uniforms that Float64 computes ahead of need.
const maxAhead = 128

// Stream is one source of randomness, placed at one of its substreams. It is
// not safe for concurrent use.
type Stream struct {
	// ahead[next:] is computed and not yet handed out.
	ahead []float64
	next  int
	// computed counts the uniforms computed in this substream, and length is how many it has.
	computed, length uint64
	// habit is how many draws the last substream gave: a guess at the next block's size.
	habit      uint64
	antithetic bool
	cursor     cursor

	layout      *Layout
	index       int
	replication uint64
	misplaced   error
	storage     [maxAhead]float64
}

// Stream returns a new Stream for stream i, placed at replication 0 of lane 0.
// It panics unless 0 ≤ i < l.Streams().
func (l *Layout) Stream(i int) *Stream {
	if i < 0 || i >= l.streams {
		panic(fmt.Sprintf("rngstreams: stream %d of a layout with %s", i, count(l.streams, "stream")))
	}
	s := &Stream{layout: l, index: i, cursor: l.open(i), length: math.MaxUint64}
	if l.spacing.IsUint64() {
		s.length = l.spacing.Uint64()
	}
	return s
}

// Seek moves to the start of a substream. Going to the same replication or the
// next costs at most one multiplication, and any other O(log replication). If
// the layout has no such substream, Err says so until the next Seek.
func (s *Stream) Seek(lane, replication uint64) {
	s.habit = s.Drawn()
	s.ahead, s.next, s.computed = s.storage[:0], 0, 0
	s.replication, s.misplaced = replication, nil
	if lane != 0 || replication >= s.layout.replications {
		s.misplaced = s.layout.check(lane, replication)
		if s.misplaced != nil {
			return
		}
	}
	s.cursor.seek(lane, replication)
}

// SetAntithetic chooses whether later draws are 1-u instead of u. The choice outlasts Seek.
func (s *Stream) SetAntithetic(on bool) {
	if on == s.antithetic {
		return
	}
	s.antithetic = on
	if s.next < len(s.ahead) {
		s.replay(s.Drawn())
	}
}

// replay drops what was computed ahead by taking the first n steps again.
// Mirroring it in place would not do: 1-(1-u) is not always u.
func (s *Stream) replay(n uint64) {
	s.cursor.rewind()
	for left := n; left > 0; left -= min(left, maxAhead) {
		s.cursor.fill(s.storage[:min(left, maxAhead)])
	}
	s.ahead, s.next, s.computed = s.storage[:0], 0, n
}

// Float64 returns the next uniform. It is always strictly between 0 and 1, and so is 1-u.
func (s *Stream) Float64() float64 {
	if s.next == len(s.ahead) {
		s.refill()
	}
	s.next++
	return s.ahead[s.next-1]
}

// refill stays out of line so that Float64 can be inlined.
//
//go:noinline
func (s *Stream) refill() {
	s.ahead, s.next = s.storage[:min(max(s.habit, s.computed, 1), maxAhead)], 0
	s.compute(s.ahead)
}

// Fill sets dst to the next len(dst) uniforms: the same as Float64 gives, faster.
func (s *Stream) Fill(dst []float64) {
	if s.next < len(s.ahead) {
		n := copy(dst, s.ahead[s.next:])
		s.next += n
		dst = dst[n:]
	}
	s.compute(dst)
}

func (s *Stream) compute(dst []float64) {
	s.cursor.fill(dst)
	s.computed += uint64(len(dst))
	if s.antithetic {
		for i, u := range dst {
			dst[i] = 1 - u
		}
	}
}

// Drawn returns the number of uniforms drawn since the last Seek.
func (s *Stream) Drawn() uint64 { return s.computed - uint64(len(s.ahead)-s.next) }

// Remaining returns how many more uniforms the substream holds, or nearly 2^64 if it is longer than that.
func (s *Stream) Remaining() uint64 { return s.length - min(s.Drawn(), s.length) }

// State returns the generator's state at the start of the substream, in decimal.
func (s *Stream) State() []string { return s.cursor.words() }

// Err reports whether the draws since the last Seek were not this
// replication's own: the substream does not exist, or was drawn past its end.
// Draws go on regardless, so one check at the end of a replication is enough.
func (s *Stream) Err() error {
	if s.misplaced == nil && s.computed <= s.length {
		return nil
	}
	return s.fault()
}

func (s *Stream) fault() error {
	if s.misplaced != nil || s.Drawn() <= s.length {
		return s.misplaced
	}
	remedy := "make the replications shorter, or use the generator " + Default
	if s.layout.small {
		remedy = "raise the generator's spacing, " + remedy
	}
	return fmt.Errorf("replication %d drew %d numbers from stream %d, "+
		"but a substream of %s holds %d and the rest belong to the next replication; %s",
		s.replication, s.Drawn(), s.index, s.layout.Name(), s.length, remedy)
}
