package percentile

import (
	"math/bits"
	"slices"
)

const (
	// maxSelections is the number of order statistics beyond which one sort is quicker.
	maxSelections = 16
	// fewValues are sorted at once.
	fewValues = 16
)

// selectKth returns the k-th smallest of the values that are kept one by one. It leaves that
// value in its place, so that the next call need only look on one side of it.
func (s *Sample) selectKth(k int) float64 {
	switch {
	case s.selections > maxSelections:
	case s.selections == maxSelections:
		slices.Sort(s.values)
	case s.selections == 0:
		quickselect(s.values, k)
	case k < s.selected:
		quickselect(s.values[:s.selected], k)
	case k > s.selected:
		quickselect(s.values[s.selected+1:], k-s.selected-1)
	}
	s.selections++
	s.selected = k
	return s.values[k]
}

// quickselect puts the k-th smallest value at v[k], with none greater before it and none smaller after.
func quickselect(v []float64, k int) {
	for tries := 2 * bits.Len(uint(len(v))); len(v) > fewValues && tries > 0; tries-- {
		a, b, c := v[0], v[len(v)/2], v[len(v)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		n := partition(v, func(x float64) bool { return x < pivot })
		if n == 0 {
			// The pivot is the least value, and may be a common one, such as a wait of 0.
			n = partition(v, func(x float64) bool { return x <= pivot })
			if k < n {
				return
			}
		}
		if k < n {
			v = v[:n]
		} else {
			v, k = v[n:], k-n
		}
	}
	slices.Sort(v)
}

// partition moves the values for which first holds to the front, and counts them.
// It swaps every value, since a branch on random ones would be mispredicted.
func partition(v []float64, first func(float64) bool) (n int) {
	for i, x := range v {
		v[i], v[n] = v[n], x
		n += oneIf(first(x))
	}
	return n
}

// oneIf compiles to no branch.
func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
