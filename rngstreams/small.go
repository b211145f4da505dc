package rngstreams

import "math/big"

// DefaultSpacing is the length of a small generator's substreams, unless its period is too short for that.
const DefaultSpacing = 100_000

// divide sets the strides of a small generator and counts the replications that fit.
func (l *Layout) divide(period *big.Int) error {
	streams := int64(max(l.streams, 1))
	l.period, l.streamStride = period, bigUint(l.config.StreamSpacing)
	if l.config.StreamSpacing == 0 {
		l.streamStride = shareOut(period, streams)
	}
	// The last stream has what the others leave.
	room := new(big.Int).Mul(l.streamStride, big.NewInt(streams-1))
	room.Sub(period, room)
	switch {
	case l.streamStride.Sign() == 0:
		return refuse("name", "the period of %s is %d here, too short for %d streams; use the generator %s", l.Name(),
			period, streams, Default)
	case room.Sign() <= 0:
		return refuse("stream_spacing",
			"%d streams, %d draws apart, do not fit in the period of %s (%d); lower stream_spacing or remove it",
			streams, l.streamStride, l.Name(), period)
	case room.Cmp(l.streamStride) > 0:
		room = l.streamStride
	}
	l.spacing = bigUint(l.config.Spacing)
	if l.config.Spacing == 0 {
		l.spacing = big.NewInt(DefaultSpacing)
		if l.spacing.Cmp(room) > 0 {
			l.spacing = room
		}
	}
	fit := new(big.Int).Div(room, l.spacing)
	if fit.Sign() == 0 {
		return refuse("spacing", "a substream of %d draws does not fit: "+
			"the period of %s (%d) leaves %d for each of %s; lower spacing or use the generator %s",
			l.spacing, l.Name(), period, room, count(int(streams), "stream"), Default)
	}
	if fit.Cmp(bigUint(MaxReplications)) < 0 {
		l.replications = fit.Uint64()
	}
	return nil
}

// shareOut returns the default distance between streams: a little less than an
// equal share of the period, and coprime to it. An exact share would tie the
// streams together: half a period on, a Lehmer generator gives 1-u for every u,
// and drand48 gives u + ½.
func shareOut(period *big.Int, streams int64) *big.Int {
	if streams == 1 {
		return period
	}
	stride := new(big.Int).Mul(period, big.NewInt(9428))
	stride.Div(stride, big.NewInt(10000*streams))
	for one := big.NewInt(1); stride.Sign() > 0 && new(big.Int).GCD(nil, nil, stride, period).Cmp(one) != 0; {
		stride.Sub(stride, one)
	}
	return stride
}

// uniform32 maps a word into (0, 1); 0 becomes half a step.
func uniform32(x uint32) float64 { return float64(max(2*int64(x), 1)) * 0x1p-33 }
