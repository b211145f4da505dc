package outputanalysis

import (
	"math"
	"slices"
	"sort"
)

// exactValues is how many values a Distribution keeps as they are.
const exactValues = 1 << 16

// Distribution gives percentiles and a histogram of any number of values, in
// one pass and a few megabytes. The zero value is empty.
//
// Up to 65,536 values it is exact. Beyond that it counts values in cells whose
// width is 1/256 of their distance from the median, so a percentile is off by
// less than that, and is exact where the values are few and distinct.
type Distribution struct {
	values []float64

	centre float64
	// A page holds the cells of one sign and exponent of value - centre.
	pages []*[cellsPerPage]cell

	// sorted caches the cells in order, until the next Add.
	sorted []rankedCell
}

const (
	cellBits     = 8
	cellsPerPage = 1 << cellBits
	pageCount    = 1 << 12
)

// A cell's values are taken to be evenly spaced from low to high.
type cell struct {
	count     uint64
	low, high float64
}

type rankedCell struct {
	cell
	before uint64
}

// Add includes x, which must be finite.
func (d *Distribution) Add(x float64) {
	d.sorted = nil
	if d.pages == nil && len(d.values) < exactValues {
		d.values = append(d.values, x)
		return
	}
	if d.pages == nil {
		slices.Sort(d.values)
		d.centre, d.pages = d.values[len(d.values)/2], make([]*[cellsPerPage]cell, pageCount)
		for _, v := range d.values {
			d.count(v)
		}
		d.values = nil
	}
	d.count(x)
}

func (d *Distribution) count(x float64) {
	// With the sign bit flipped, and all bits of a negative number, the bits sort as the numbers do.
	key := math.Float64bits(x - d.centre)
	key ^= uint64(int64(key)>>63) | 1<<63
	page := &d.pages[key>>52]
	if *page == nil {
		*page = new([cellsPerPage]cell)
	}
	c := &(*page)[key>>(52-cellBits)%cellsPerPage]
	if c.count == 0 || x < c.low {
		c.low = x
	}
	if c.count == 0 || x > c.high {
		c.high = x
	}
	c.count++
}

// cells lists the cells that hold values, in order, and counts the values.
func (d *Distribution) cells() (cells []rankedCell, n uint64) {
	if d.sorted == nil {
		list := func(c cell) {
			if c.count > 0 {
				d.sorted = append(d.sorted, rankedCell{c, n})
				n += c.count
			}
		}
		slices.Sort(d.values)
		for _, x := range d.values {
			list(cell{1, x, x})
		}
		for _, page := range d.pages {
			for i := 0; page != nil && i < cellsPerPage; i++ {
				list(page[i])
			}
		}
	}
	if len(d.sorted) == 0 {
		return nil, 0
	}
	last := d.sorted[len(d.sorted)-1]
	return d.sorted, last.before + last.count
}

// ranked is the value with the given number of values before it.
func ranked(cells []rankedCell, rank uint64) float64 {
	c := cells[sort.Search(len(cells), func(i int) bool { return cells[i].before > rank })-1]
	if rank-c.before == c.count-1 {
		return c.high
	}
	return c.low + (c.high-c.low)*float64(rank-c.before)/float64(c.count-1)
}

// Percentile interpolates between the two nearest values, as R and NumPy do by
// default. It takes 0 to 100, and gives NaN if there are no values.
func (d *Distribution) Percentile(percent float64) float64 {
	cells, n := d.cells()
	if n == 0 {
		return math.NaN()
	}
	whole, part := math.Modf(float64(n-1) * min(max(percent, 0), 100) / 100)
	below, above := ranked(cells, uint64(whole)), ranked(cells, min(uint64(whole)+1, n-1))
	return below + float64(part*(above-below))
}

// Histogram counts the values in bins of equal width from the smallest to the
// largest; a bin includes its lower end, and the last its upper end too. There
// are √n bins, at most maxBins, and one if all values are equal.
func (d *Distribution) Histogram(maxBins int) (low, high float64, counts []uint64) {
	cells, n := d.cells()
	if n == 0 {
		return math.NaN(), math.NaN(), nil
	}
	low, high = cells[0].low, cells[len(cells)-1].high
	if low == high {
		return low, high, []uint64{n}
	}
	counts = make([]uint64, min(maxBins, int(math.Ceil(math.Sqrt(float64(n))))))
	var counted uint64
	for i := range len(counts) - 1 {
		edge := low + (high-low)*float64(i+1)/float64(len(counts))
		below := uint64(sort.Search(int(n), func(rank int) bool { return ranked(cells, uint64(rank)) >= edge }))
		counts[i], counted = below-counted, below
	}
	counts[len(counts)-1] = n - counted
	return low, high, counts
}
