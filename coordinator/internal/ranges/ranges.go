// Package ranges holds sets of replication indices.
package ranges

import (
	"math"
	"slices"
	"sort"
)

// Range is the indices First .. End-1.
type Range struct{ First, End uint64 }

// Set is sorted ranges that neither overlap nor touch. The zero value is empty.
type Set []Range

// after returns the position of the first range that ends after index.
func (s Set) after(index uint64) int {
	return sort.Search(len(s), func(i int) bool { return s[i].End > index })
}

// Add puts first .. end-1 into the set.
func (s *Set) Add(first, end uint64) {
	if first >= end {
		return
	}
	set := *s
	lo := sort.Search(len(set), func(i int) bool { return set[i].End >= first })
	hi := sort.Search(len(set), func(i int) bool { return set[i].First > end })
	if lo < hi {
		first, end = min(first, set[lo].First), max(end, set[hi-1].End)
	}
	*s = slices.Replace(set, lo, hi, Range{first, end})
}

// Gap returns the first stretch at or after from that is not in the set. The last one ends at math.MaxUint64.
func (s Set) Gap(from uint64) Range {
	i := s.after(from)
	if i < len(s) && s[i].First <= from {
		from = s[i].End
		i++
	}
	if i < len(s) {
		return Range{from, s[i].First}
	}
	return Range{from, math.MaxUint64}
}

// Covers reports whether all of first .. end-1 is in the set.
func (s Set) Covers(first, end uint64) bool { return s.Gap(first).First >= end }
