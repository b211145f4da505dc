package percentile

import "slices"

const (
	// A table of all bins in the values' range beats a sort if it has at most binsPerValue for each value.
	binsPerValue = 4
	// Two digits of a radix sort cover a Bin. The sort pays from minRadixSort values on.
	digitBits    = 11
	minRadixSort = 256
)

// appendKeptCounts counts the values that are kept one by one, in rising order of bins.
func (s *Sample) appendKeptCounts(counts []Count) []Count {
	n := len(s.values)
	s.bins = slices.Grow(s.bins[:0], 2*n)[:2*n]
	bins, spare := s.bins[:n], s.bins[n:]
	// Zero is common and far from the other values, so it is kept out of their range: 0 - 1 wraps round.
	below, high := Bin(maxBin), Bin(0)
	for i, x := range s.values {
		bins[i] = binOf(x)
		below, high = min(below, bins[i]-1), max(high, bins[i])
	}
	switch {
	case below < high && int(high-below) <= binsPerValue*n:
		return s.appendTallied(counts, bins, below, high)
	case n < minRadixSort:
		slices.Sort(bins)
	default:
		sortByDigit(spare, bins, 0)
		sortByDigit(bins, spare, digitBits)
	}
	for i, bin := range bins {
		if i == 0 || bin != bins[i-1] {
			counts = append(counts, Count{Bin: bin})
		}
		counts[len(counts)-1].Jobs++
	}
	return counts
}

// appendTallied takes bins that are zero, or from below + 1 to high.
func (s *Sample) appendTallied(counts []Count, bins []Bin, below, high Bin) []Count {
	size := int(high-below) + 1
	s.tally = slices.Grow(s.tally[:0], size)[:size]
	tally := s.tally
	clear(tally)
	for _, bin := range bins {
		tally[max(bin, below)-below]++
	}
	if tally[0] > 0 {
		counts = append(counts, Count{0, uint64(tally[0])})
	}
	n := len(counts)
	counts = slices.Grow(counts, size)[:n+size]
	for i, jobs := range tally[1:] {
		counts[n] = Count{below + 1 + Bin(i), uint64(jobs)}
		n += oneIf(jobs > 0)
	}
	return counts[:n]
}

// sortByDigit is one pass of a radix sort.
func sortByDigit(to, from []Bin, shift uint) {
	var next [1 << digitBits]int32
	for _, b := range from {
		next[b>>shift%(1<<digitBits)]++
	}
	var before int32
	for digit, n := range &next {
		next[digit] = before
		before += n
	}
	for _, b := range from {
		place := &next[b>>shift%(1<<digitBits)]
		to[*place] = b
		*place++
	}
}
