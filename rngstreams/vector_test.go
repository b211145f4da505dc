package rngstreams

import (
	"fmt"
	"slices"
	"testing"

	"github.com/simrep/simrep/internal/portable/simd"
	"pgregory.net/rapid"
)

// sameOnEveryLevel fills blocks of the given sizes with each level's code, and compares with single scalar steps.
func sameOnEveryLevel[S comparable, J any](t rapid.TB, r recurrence[S, J], start S, sizes []int) {
	simd.Each(func(level simd.Level) {
		fast, slow := start, start
		for _, n := range sizes {
			// One more than is filled, to catch a write past the end.
			got, want := make([]float64, n+1), make([]float64, n+1)
			r.fill(&fast, got[:n])
			for i := range n {
				r.fill(&slow, want[i:i+1])
			}
			if !slices.Equal(got, want) || fast != slow {
				t.Fatalf("with %v, a block of %d from %v differs from single steps", level, n, start)
			}
		}
	})
}

func TestVectorCodeGivesTheScalarBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sizes := rapid.SliceOfN(rapid.IntRange(0, 700), 1, 6).Draw(t, "sizes")
		var m mrgState
		for i := range 3 {
			m.x[i] = rapid.Uint64Range(0, mrgM1-1).Draw(t, "x")
			m.y[i] = rapid.Uint64Range(0, mrgM2-1).Draw(t, "y")
		}
		sameOnEveryLevel(t, mrg{}, m, sizes)
		w := rapid.SliceOfN(rapid.Uint64(), 4, 4).Draw(t, "pcg")
		sameOnEveryLevel(t, pcg{}, pcgState{uint128{w[0], w[1]}, uint128{w[2], w[3] | 1}}, sizes)
	})
}

// The vector reduction could go wrong only where a residue is 0 or m-1, which
// chance would not hit: run the generator backwards from such values, so that
// they turn up at every place in a block.
func TestVectorCodeAtExtremeResidues(t *testing.T) {
	l, err := New(Config{}, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	back := power(mrg{}, mrg{}.step(), l.period.Sub(l.period, bigUint(1)))
	for other := uint64(1); other < 1<<32-1<<15; other += 1 << 29 {
		for _, last := range [][2]uint64{{0, 0}, {0, mrgM2 - 1}, {mrgM1 - 1, 0}, {mrgM1 - 1, mrgM2 - 1}, {7, 7}} {
			s := mrgState{[3]uint64{other, other + 1, last[0]}, [3]uint64{other + 2, other, last[1]}}
			for range 128 {
				mrg{}.apply(&back, &s)
				sameOnEveryLevel(t, mrg{}, s, []int{128})
			}
		}
	}
}

func BenchmarkFill(b *testing.B) {
	for _, name := range []string{"mrg32k3a", "pcg64dxsm"} {
		simd.Each(func(level simd.Level) {
			b.Run(fmt.Sprint(name, "/", level), func(b *testing.B) {
				l, err := New(Config{Name: name}, 0, 1)
				if err != nil {
					b.Fatal(err)
				}
				s, block := l.Stream(0), make([]float64, 512)
				for i := 0; i < b.N; i += len(block) {
					s.Fill(block)
				}
			})
		})
	}
}
