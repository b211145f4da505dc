package ranges

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestASetAgreesWithFlags(t *testing.T) {
	const size = 40
	rapid.Check(t, func(t *rapid.T) {
		var (
			set Set
			in  [size + 1]bool
		)
		for range rapid.IntRange(0, 10).Draw(t, "adds") {
			first := rapid.Uint64Range(0, size-5).Draw(t, "first")
			end := first + rapid.Uint64Range(0, 5).Draw(t, "count")
			set.Add(first, end)
			for i := first; i < end; i++ {
				in[i] = true
			}
		}
		for from := range uint64(size) {
			want := Range{from, math.MaxUint64}
			for in[want.First] {
				want.First++
			}
			for i := uint64(size); i > want.First; i-- {
				if in[i] {
					want.End = i
				}
			}
			if got := set.Gap(from); got != want || set.Covers(from, from+1) != in[from] {
				t.Fatalf("%v: the gap from %d is %v, want %v", set, from, got, want)
			}
		}
	})
}
