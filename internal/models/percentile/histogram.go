package percentile

import (
	"encoding/binary"
	"math"
	"slices"
)

const (
	// A histogram cuts each power of two into 2^binBits bins, each centred on a
	// number with that many bits. Zero and small whole numbers are such centres.
	binBits  = 10
	binShift = 52 - binBits
	// maxBin is the last whose upper end is finite.
	maxBin = 0x7ff<<binBits - 1
	// MaxHistogramBytes bounds all the histograms of one replication together.
	MaxHistogramBytes = 128 << 10
	// maxBinJobs keeps the total of a histogram far from overflow.
	maxBinJobs = 1 << 44
)

// A Histogram is the durations of one replication, such as its waits, on bins that all replications share.
type Histogram struct {
	Metric string
	// Bins is what AppendHistogram wrote.
	Bins []byte
}

// Pooled says that a metric is a percentile of the histograms of another.
type Pooled struct {
	Metric, Of string
	// Level is a fraction, such as 0.95.
	Level float64
}

// A Bin is a range of durations within 0.05% of its centre.
type Bin uint32

func binOf(x float64) Bin {
	return Bin(min((uint64(max(int64(math.Float64bits(x)), 0))+1<<(binShift-1))>>binShift, maxBin))
}

// Centre is the value that stands for the bin.
func (b Bin) Centre() float64 { return math.Float64frombits(uint64(b) << binShift) }

// Ends returns the bin's range. That of zero is zero alone.
func (b Bin) Ends() (low, high float64) {
	if b == 0 {
		return 0, 0
	}
	centre, half := uint64(b)<<binShift, uint64(1)<<(binShift-1)
	return math.Float64frombits(centre - half), math.Float64frombits(centre + half)
}

// Count is the number of jobs in a bin.
type Count struct {
	Bin  Bin
	Jobs uint64
}

// AppendHistogram encodes the sample in at most limit bytes, which must be 32 or more. Each bin that has
// jobs, in rising order, is a varint of twice its distance from the one before, plus one if a varint of
// its jobs follows. If none follows, it has one job.
func (s *Sample) AppendHistogram(out []byte, limit int) []byte {
	s.counts = s.appendCounts(s.counts[:0])
	start := len(out)
	for shift := 1; ; shift++ {
		out = appendEncoded(out[:start], s.counts)
		if len(out)-start <= limit {
			return out
		}
		s.counts = thin(s.counts, shift)
	}
}

func (s *Sample) appendCounts(counts []Count) []Count {
	add := func(bin Bin, jobs int64) {
		if last := len(counts) - 1; last >= 0 && counts[last].Bin == bin {
			counts[last].Jobs += uint64(jobs)
		} else if jobs > 0 {
			counts = append(counts, Count{bin, uint64(jobs)})
		}
	}
	if s.counted == 0 {
		return s.appendKeptCounts(counts)
	}
	add(0, s.zeros)
	for exponent, o := range s.octaves {
		for i := 0; o != nil && i < len(o); i++ {
			add(binOf(math.Float64frombits(uint64(exponent<<cellBits|i)<<cellShift)), o[i])
		}
	}
	return counts
}

func appendEncoded(out []byte, counts []Count) []byte {
	var last Bin
	for _, c := range counts {
		step := uint64(c.Bin-last) << 1
		if c.Jobs == 1 {
			out = binary.AppendUvarint(out, step)
		} else {
			out = binary.AppendUvarint(binary.AppendUvarint(out, step|1), c.Jobs)
		}
		last = c.Bin
	}
	return out
}

// thin moves all the jobs of each 2^shift neighbouring bins to the bin of one of them, picked by a hash.
// As if picked at random, that leaves the pooled histogram unbiased, and the interval allows for the noise.
func thin(counts []Count, shift int) []Count {
	hash := uint64(shift)
	for _, c := range counts {
		hash = mix(hash + uint64(c.Bin) + c.Jobs<<32)
	}
	thinned := counts[:0]
	for len(counts) > 0 {
		size := slices.IndexFunc(counts, func(c Count) bool { return c.Bin>>shift != counts[0].Bin>>shift })
		if size < 0 {
			size = len(counts)
		}
		var jobs uint64
		for _, c := range counts[:size] {
			jobs += c.Jobs
		}
		hash = mix(hash + 1)
		chosen := 0
		for pick := hash % jobs; pick >= counts[chosen].Jobs; chosen++ {
			pick -= counts[chosen].Jobs
		}
		thinned, counts = append(thinned, Count{counts[chosen].Bin, jobs}), counts[size:]
	}
	return thinned
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// AppendDecoded reads what AppendHistogram wrote, up to the first byte that it could not have written.
func AppendDecoded(counts []Count, data []byte) []Count {
	var bin uint64
	for len(data) > 0 {
		step, size := binary.Uvarint(data)
		jobs, more := uint64(1), 0
		if size > 0 && step&1 == 1 {
			jobs, more = binary.Uvarint(data[size:])
		}
		bin += step >> 1
		if size <= 0 || jobs == 0 || jobs > maxBinJobs || bin > maxBin {
			break
		}
		counts, data = append(counts, Count{Bin(bin), jobs}), data[size+more:]
	}
	return counts
}
