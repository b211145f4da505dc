// Package percentile finds percentiles of durations in bounded memory. The
// result does not depend on the order of the observations.
package percentile

import "math"

const (
	// MaxExact is the most observations that are kept one by one. Beyond it
	// they are counted in cells.
	MaxExact = 1 << 17

	// Each power of two is cut into 2^cellBits cells, so the relative error is
	// below 2^-cellBits.
	cellBits  = 12
	cellShift = 52 - cellBits
)

type octave [1 << cellBits]int64

// A Sample collects numbers that are not negative. The zero value is empty.
type Sample struct {
	values []float64
	// selections counts the order statistics found since a value was added, and selected is the latest.
	selections, selected int

	counted   int64 // in zeros and octaves
	zeros     int64
	octaves   *[1 << 11]*octave // by exponent
	low, high float64

	// Spare, for a histogram.
	counts []Count
	bins   []Bin
	tally  []uint32
}

// Reset empties the sample and keeps its memory.
func (s *Sample) Reset() {
	if s.counted > 0 {
		for _, o := range s.octaves {
			if o != nil {
				*o = octave{}
			}
		}
	}
	s.values, s.counted, s.zeros = s.values[:0], 0, 0
}

// Add records one observation.
func (s *Sample) Add(x float64) {
	if s.counted == 0 && len(s.values) < MaxExact {
		s.values, s.selections = append(s.values, x), 0
		return
	}
	s.AddAll([]float64{x})
}

// AddAll records observations.
func (s *Sample) AddAll(xs []float64) {
	if s.counted == 0 {
		if len(s.values)+len(xs) <= MaxExact {
			s.values, s.selections = append(s.values, xs...), 0
			return
		}
		if s.octaves == nil {
			s.octaves = new([1 << 11]*octave)
		}
		s.low, s.high = math.Inf(1), 0
		s.count(s.values)
	}
	s.count(xs)
}

// count works on the bits of the numbers, which are in the same order and quicker to compare.
func (s *Sample) count(xs []float64) {
	low, high, octaves, positive := math.Float64bits(s.low), math.Float64bits(s.high), s.octaves, 0
	for _, x := range xs {
		bits := math.Float64bits(x) &^ (1 << 63)
		low, high = min(low, bits), max(high, bits)
		o := octaves[bits>>52]
		if o == nil {
			o = new(octave)
			octaves[bits>>52] = o
		}
		one := oneIf(bits != 0)
		o[bits>>cellShift%(1<<cellBits)] += int64(one)
		positive += one
	}
	s.low, s.high = math.Float64frombits(low), math.Float64frombits(high)
	s.counted += int64(len(xs))
	s.zeros += int64(len(xs) - positive)
}

// At returns the percentile p, from 0 to 100, by linear interpolation between
// order statistics (Hyndman and Fan's type 7, the default of R and NumPy). It
// is NaN for an empty sample.
func (s *Sample) At(p float64) float64 {
	n := max(s.counted, int64(len(s.values)))
	if n == 0 {
		return math.NaN()
	}
	position := float64(n-1) * p / 100
	below := int64(position)
	a, b := s.ordered(below), s.ordered(min(below+1, n-1))
	return a + float64((position-float64(below))*(b-a))
}

// ordered returns the k-th smallest observation, from 0.
func (s *Sample) ordered(k int64) float64 {
	if s.counted == 0 {
		return s.selectKth(int(k))
	}
	if k == s.counted-1 {
		return s.high
	}
	k -= s.zeros
	if k < 0 {
		return 0
	}
	for exponent, o := range s.octaves {
		if o == nil {
			continue
		}
		for i, count := range o {
			if k < count {
				// The observations of a cell are taken to be evenly spread.
				offset := uint64((float64(k) + 0.5) / float64(count) * (1 << cellShift))
				cell := uint64(exponent)<<cellBits | uint64(i)
				return min(max(math.Float64frombits(cell<<cellShift+offset), s.low), s.high)
			}
			k -= count
		}
	}
	return s.high
}
