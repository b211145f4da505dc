package engine

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/rngstreams"
	"github.com/simrep/simrep/rngstreams/variate"
)

const (
	// maxBlock is the most values that an input draws at a time.
	maxBlock = 1024
	// minBlock is the fewest that it draws once the expected ones are used up.
	minBlock = 8
	// roomToReadAhead is the shortest substream in which an input draws any values that the model may never
	// take. In a shorter one they could cause an overrun, unless each is known to take just one uniform.
	roomToReadAhead = 1 << 36
)

// A Source describes a random or recorded quantity. It is read-only, so models
// may share one.
type Source struct {
	// Name labels the quantity in traces and errors, such as "arrival".
	Name string
	// Dist is drawn from stream number Stream. If Dist is nil, Values are
	// replayed in order.
	Dist   variate.Dist
	Stream int
	Values []float64
	// Origin says where Values came from, such as a file name.
	Origin string
	// Shared must be set if anything else draws from the same stream. Values are
	// then drawn one at a time, which is slower.
	Shared bool
}

// Recorded reports whether the source replays Values.
func (s Source) Recorded() bool { return s.Dist == nil }

// Random reports whether the source draws random numbers. If not, its stream
// need not exist.
func (s Source) Random() bool {
	_, constant := s.Dist.(variate.Constant)
	return !constant && !s.Recorded()
}

// Mean returns the distribution's mean, or that of the recorded values.
func (s Source) Mean() float64 {
	if !s.Recorded() {
		return s.Dist.Mean()
	}
	var sum float64
	for _, v := range s.Values {
		sum += v
	}
	return sum / float64(len(s.Values))
}

// An Input hands a model the values of a [Source], which it draws in blocks for
// speed. The values do not depend on how they are taken. When recorded values
// run out, the replication fails.
type Input struct {
	block []float64
	next  int // the first value of block that has not been taken

	source   Source
	rep      *Replication
	stream   *rngstreams.Stream
	buffer   []float64
	before   int64   // values taken before block
	expected int64   // values in all
	measured float64 // values expected after the warm-up
	single   bool    // draw one value at a time
	// These are facts of the source, which is too large to copy in each replication.
	random, invertible bool

	tally inputTally
}

// NewInput returns an input that is ready for [Input.Start].
func NewInput(s Source) *Input {
	_, invertible := s.Dist.(variate.Invertible)
	return &Input{source: s, random: s.Random(), invertible: invertible && s.Random()}
}

// Start rewinds the input for a replication. The model says about how many
// values it will take during the warm-up and after it, or 0 if it cannot tell.
// Neither number may depend on a draw.
func (in *Input) Start(r *Replication, warmup, measured int64) {
	in.block, in.next, in.before = nil, 0, 0
	in.rep, in.expected, in.measured = r, warmup+measured, float64(max(measured, 1))
	in.single = r.Tracer != nil
	if in.random {
		in.stream = r.Streams[in.source.Stream]
		in.single = in.single || in.source.Shared || !in.invertible && in.stream.Remaining() < roomToReadAhead
	}
	in.tally = inputTally{wanted: slices.Contains(r.watched, in.source.Name)}
	r.inputs = append(r.inputs, in)
}

// Next returns the next value.
func (in *Input) Next() float64 {
	if in.next == len(in.block) {
		in.refill()
	}
	in.next++
	return in.block[in.next-1]
}

// Peek returns at least one of the next values without taking any. The slice is
// read-only and is valid until the values in it have been taken.
func (in *Input) Peek() []float64 {
	if in.next == len(in.block) {
		in.refill()
	}
	return in.block[in.next:]
}

// Skip takes the first n of the values that Peek returned.
func (in *Input) Skip(n int) { in.next += n }

// Taken returns how many values have been taken since Start.
func (in *Input) Taken() int64 { return in.before + int64(in.next) }

// Exhausted reports whether the source is recorded and has no value left.
func (in *Input) Exhausted() bool {
	return in.source.Dist == nil && in.Taken() == int64(len(in.source.Values))
}

func (in *Input) refill() {
	in.rep.Poll()
	if in.Exhausted() {
		in.rep.Fail(in.ranOut())
	}
	in.tally.add(in.block, in.before)
	in.before += int64(len(in.block))
	in.next = 0

	n := in.blockSize()
	if in.source.Dist == nil {
		rest := in.source.Values[in.before:]
		in.block = rest[:min(n, len(rest))]
	} else {
		if len(in.buffer) < n {
			in.buffer = make([]float64, min(2*n, maxBlock))
		}
		in.block = in.buffer[:n]
		variate.Fill(in.source.Dist, in.stream, in.block)
		if in.stream != nil && in.stream.Err() != nil {
			in.rep.Fail(in.stream.Err())
		}
	}
	if t := in.rep.Tracer; t != nil {
		t.Draw(in.source.Name, in.block[0])
	}
}

func (in *Input) ranOut() error {
	remedy := "shorten the run, leave its length out to end with the trace"
	if in.rep.Length > 0 {
		remedy = "pilots and long runs outlast the model's own length. " +
			"Give `warmup` as a number and a fixed count under `stop`"
	}
	return fmt.Errorf("the %s trace %s ran out after its %d values: %s, or resample the trace with `dist: empirical`",
		in.source.Name, in.source.Origin, len(in.source.Values), remedy)
}

// blockSize covers the expected values exactly, and then grows with the excess,
// so that few values are drawn in vain.
func (in *Input) blockSize() int {
	if in.single {
		return 1
	}
	left := in.expected - in.before
	if left <= 0 {
		left = minBlock - left
	}
	left = min(left, maxBlock)
	if in.invertible {
		return int(max(min(uint64(left), in.stream.Remaining()), 1))
	}
	return int(left)
}
