package seeds

import (
	"fmt"
	"testing"
)

func TestSeedsAreInRangeAndNeverChange(t *testing.T) {
	seen := map[uint64]bool{}
	for _, from := range [][2]uint64{{0, 0}, {1, 0}, {0, 1}} {
		sequence := New(from[0], from[1], 0)
		for index := range uint64(20_000) {
			seed := sequence.At(index)
			if seed < 1 || seed > 1<<31-2 || seen[seed] {
				t.Fatalf("seed and lane %v, replication %d: %d is out of range or taken", from, index, seed)
			}
			seen[seed] = true
		}
	}
	// These come from the same definition written in Python, and may never change.
	if got := fmt.Sprint(New(0, 0, 0).At(0), New(0, 0, 1<<32).At(1),
		New(7, 3, 0).At(Max-1)); got != "519887431 740523256 181468020" {
		t.Errorf("the seeds are %s", got)
	}
}

func TestBoundedSeedsUseEachValueOnce(t *testing.T) {
	for _, most := range []uint64{2, 3, 255, 256, 1000, 32767, 65535} {
		sequence, other := New(0, 0, most), New(1, 0, most)
		seen, equal := make([]bool, most+1), 0
		for index := range most {
			seed := sequence.At(index)
			if seed < 1 || seed > most || seen[seed] {
				t.Fatalf("up to %d, replication %d has seed %d, which is out of range or taken", most, index, seed)
			}
			seen[seed] = true
			if other.At(index) == seed {
				equal++
			}
		}
		// Two random permutations agree in a Poisson number of places, with mean 1.
		if equal > 8 {
			t.Errorf("up to %d, two study seeds give the same seed to %d replications", most, equal)
		}
	}
}
