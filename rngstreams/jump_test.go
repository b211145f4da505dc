package rngstreams

import (
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func jumpEqualsStepping[S comparable, J any](t *rapid.T, r recurrence[S, J], start S) {
	stride, count := rapid.Uint64Range(1, 300).Draw(t, "stride"), rapid.Uint64Range(0, 40).Draw(t, "count")
	jumped, stepped := start, start
	l := newLadder(r, bigUint(stride), count+1)
	l.climb(&jumped, count)
	for range stride * count {
		r.fill(&stepped, make([]float64, 1))
	}
	if jumped != stepped {
		t.Fatalf("jumped to %v, stepped to %v", jumped, stepped)
	}
}

func TestJumpingEqualsStepping(t *testing.T) {
	words := func(t *rapid.T, n int) []uint64 { return rapid.SliceOfN(rapid.Uint64(), n, n).Draw(t, "state") }
	fixed := func(g congruential) func(*rapid.T) {
		return func(t *rapid.T) { jumpEqualsStepping(t, g, rapid.Uint64Range(0, g.m-1).Draw(t, "x")) }
	}
	properties := map[string]func(*rapid.T){
		"mrg32k3a": func(t *rapid.T) {
			w := words(t, 6)
			jumpEqualsStepping(t, mrg{}, mrgState{[3]uint64{w[0] % mrgM1, w[1] % mrgM1, w[2] % mrgM1},
				[3]uint64{w[3] % mrgM2, w[4] % mrgM2, w[5] % mrgM2}})
		},
		"pcg64dxsm": func(t *rapid.T) {
			w := words(t, 4)
			jumpEqualsStepping(t, pcg{}, pcgState{uint128{w[0], w[1]}, uint128{w[2], w[3] | 1}})
		},
		"minstd":  fixed(congruential{16807, 0, 1<<31 - 1}),
		"lehmer":  fixed(congruential{48271, 0, 1<<31 - 1}),
		"drand48": fixed(congruential{0x5deece66d, 11, 1 << 48}),
		"lcg": func(t *rapid.T) {
			m := rapid.Uint64Min(1).Draw(t, "m-1") + 1
			below := rapid.Uint64Range(0, m-1)
			fixed(congruential{below.Draw(t, "a"), below.Draw(t, "c"), m})(t)
		},
		"lfsr113": func(t *rapid.T) {
			jumpEqualsStepping(t, lfsr{}, lfsrState(rapid.SliceOfN(rapid.Uint32(), 4, 4).Draw(t, "state")))
		},
		"fibonacci": func(t *rapid.T) {
			jumpEqualsStepping(t, fibonacci{}, fibonacciState(rapid.SliceOfN(rapid.Uint32(), 17, 17).Draw(t, "state")))
		},
	}
	for _, name := range Names() {
		t.Run(name, rapid.MakeCheck(properties[name]))
	}
}

// returnsAfter reports whether n steps lead back to a state.
func returnsAfter[S comparable, J any](r recurrence[S, J], s S, n *big.Int) bool {
	after, jump := s, power(r, r.step(), n)
	r.apply(&jump, &after)
	return after == s
}

func hasPeriod[S comparable, J any](t *testing.T, name string, r recurrence[S, J], s S, primes ...int64) {
	period := layOut(t, Config{Name: name}, 1, 1).period
	if !returnsAfter(r, s, period) {
		t.Errorf("%s does not repeat after %d", name, period)
	}
	for _, p := range primes {
		part, rest := new(big.Int).DivMod(period, big.NewInt(p), new(big.Int))
		if rest.Sign() != 0 || returnsAfter(r, s, part) {
			t.Errorf("%s: the period is not %d times %d", name, p, part)
		}
	}
}

// A wrong shift or constant would almost surely lose the full period. For the
// small generators the primes are all those of the period.
func TestPeriods(t *testing.T) {
	hasPeriod(t, "mrg32k3a", mrg{}, mrgState{[3]uint64{1, 2, 3}, [3]uint64{4, 5, 6}}, 2, 2147483543, 2147472221)
	hasPeriod(t, "pcg64dxsm", pcg{}, pcgState{increment: uint128{0, 1}}, 2)
	hasPeriod(t, "fibonacci", fibonacci{}, fibonacciState{1}, 2, 131071)
	// One step settles the low bits, which are not part of the state.
	hasPeriod(t, "lfsr113", lfsr{}, lfsrState{12345, 12345, 12345, 12345}.next(),
		2147483647, 233, 1103, 2089, 3, 5, 29, 43, 113, 127, 31, 601, 1801)
}

func TestLanesOfMRGAreWhereDocumented(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seed, lane := rapid.Uint64Range(0, MaxSeeds-1).Draw(t, "seed"), rapid.Uint64Range(1, MaxLanes-1).Draw(t, "lane")
		stream, replication := rapid.IntRange(0, MaxStreams-1).Draw(t, "stream"),
			rapid.Uint64Range(0, MaxReplications-1).Draw(t, "replication")
		n := new(big.Int)
		for shift, count := range map[uint]uint64{76: replication, 108: lane % (1 << 19), 127: uint64(stream),
			143: seed, 175: lane >> 19} {
			n.Add(n, new(big.Int).Lsh(bigUint(count), shift))
		}
		want, jump := mrgState{[3]uint64{12345, 12345, 12345}, [3]uint64{12345, 12345, 12345}},
			power(mrg{}, mrg{}.step(), n)
		mrg{}.apply(&jump, &want)

		l, err := New(Config{}, seed, MaxStreams)
		if err != nil {
			t.Fatal(err)
		}
		s := l.Stream(stream)
		s.Seek(lane, replication)
		if !slices.Equal(s.State(), mrg{}.words(&want)) || n.Cmp(l.period) >= 0 {
			t.Fatalf("state %v, want %v after %d steps", s.State(), want, n)
		}
	})
}
