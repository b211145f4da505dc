package rngstreams

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

func sampleConfig(name string) Config {
	if name == "lcg" {
		return Config{Name: name, A: 6364136223846793005, C: 1442695040888963407}
	}
	return Config{Name: name}
}

// However a stream is moved and drawn from, it gives what a new one gives.
func TestDrawsDependOnlyOnTheAddress(t *testing.T) {
	for _, name := range Names() {
		l := layOut(t, sampleConfig(name), 3, 2)
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			s, mirrored := l.Stream(1), false
			for range 4 {
				lane, replication := uint64(0), rapid.Uint64Range(0, 5).Draw(t, "replication")
				if l.HasLanes() {
					lane = rapid.Uint64Range(0, 2).Draw(t, "lane")
				}
				fresh, want := l.Stream(1), make([]float64, 900)
				fresh.Seek(lane, replication)
				fresh.Fill(want)
				s.Seek(lane, replication)
				for _, n := range rapid.SliceOfN(rapid.IntRange(0, 300), 0, 3).Draw(t, "sizes") {
					if n%5 == 0 {
						mirrored = !mirrored
						s.SetAntithetic(mirrored)
					}
					got := draws(s, n/2)
					got = append(got, make([]float64, n-n/2)...)
					s.Fill(got[n/2:])
					for i, u := range want[:n] {
						if mirrored && got[i] != 1-u || !mirrored && got[i] != u {
							t.Fatalf("drew %v for %v (mirrored: %v)", got[i], u, mirrored)
						}
					}
					want = want[n:]
				}
				if s.Drawn() != uint64(900-len(want)) || s.Err() != nil {
					t.Fatalf("Drawn is %d, want %d; error %v", s.Drawn(), 900-len(want), s.Err())
				}
			}
		}))
	}
}

func TestOverrunIsExact(t *testing.T) {
	s := layOut(t, Config{Name: "minstd", Spacing: 100}, 1, 2).Stream(1)
	s.Seek(0, 7)
	draws(s, 100)
	if s.Err() != nil || s.Remaining() != 0 {
		t.Fatalf("after exactly the substream: %v, %d left", s.Err(), s.Remaining())
	}
	next := s.Float64()
	if err := s.Err(); err == nil || !strings.Contains(err.Error(),
		"replication 7 drew 101 numbers from stream 1, but a substream of minstd holds 100") {
		t.Fatalf("after one more: %v", err)
	}
	s.Seek(0, 8)
	if s.Float64() != next || s.Err() != nil {
		t.Fatalf("the next substream does not begin where this one ends (%v)", s.Err())
	}
}

func TestSeekOutsideTheLayout(t *testing.T) {
	for _, c := range []struct {
		name              string
		lane, replication uint64
		want              string
	}{
		{"minstd", 0, 21474, "21475 replications do not fit in the period of minstd (2147483646 draws)"},
		{"minstd", 1, 0, "lanes"},
		{"mrg32k3a", MaxLanes, 0, "lane 17179869184 does not exist"},
		{"mrg32k3a", 0, MaxReplications, "4294967296 substreams"},
		{"mrg32k3a", 0, math.MaxUint64, "4294967296 substreams"},
	} {
		s := layOut(t, Config{Name: c.name}, 1, 1).Stream(0)
		s.Seek(c.lane, c.replication)
		if s.Err() == nil || !strings.Contains(s.Err().Error(), c.want) {
			t.Errorf("%+v: %v", c, s.Err())
		}
		s.Seek(0, 21473)
		if s.Err() != nil {
			t.Errorf("%+v: the error outlasts the next Seek: %v", c, s.Err())
		}
	}
}

func TestNoTwoSubstreamsShareANumber(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := Config{
			Name: "lcg", A: rapid.Uint64Range(2, 999).Draw(t, "a"), C: rapid.Uint64Range(0, 3).Draw(t, "c"),
			M:             rapid.Uint64Range(1000, 3000).Draw(t, "m"),
			Spacing:       rapid.Uint64Range(0, 20).Draw(t, "spacing"),
			StreamSpacing: rapid.Uint64Range(0, 60).Draw(t, "stream spacing"),
		}
		l, err := New(c, 1, rapid.IntRange(1, 4).Draw(t, "streams"))
		if err != nil {
			t.Skip()
		}
		seen := map[float64]bool{}
		for i := range l.Streams() {
			s := l.Stream(i)
			for replication := range l.Replications() {
				for s.Seek(0, replication); s.Remaining() > 0; {
					u := s.Float64()
					if seen[u] {
						t.Fatalf("stream %d, replication %d repeats %v", i, replication, u)
					}
					seen[u] = true
				}
			}
		}
	})
}

// At an exact share of the period, minstd's two streams would sum to 1 and drand48's differ by ½.
func TestDefaultStreamsAreNotTied(t *testing.T) {
	const n = 4000
	for _, name := range Names() {
		for _, streams := range []int{2, 3, 4} {
			l := layOut(t, sampleConfig(name), 1, streams)
			first := draws(l.Stream(0), n)
			for i := 1; i < streams; i++ {
				if r := stat.Correlation(first, draws(l.Stream(i), n), nil); math.Abs(r) > 4/math.Sqrt(n) {
					t.Errorf("%s: streams 0 and %d of %d have correlation %.3f", name, i, streams, r)
				}
			}
		}
	}
}

func TestUniformsAndTheirMirrorsAvoidTheEnds(t *testing.T) {
	ends := []float64{uniform32(0), uniform32(math.MaxUint32), mrgNorm, mrgM1 * float64(mrgNorm)}
	for _, m := range []uint64{2, 10, 1 << 48, 1<<53 - 1, 1 << 53, 1<<53 + 1, math.MaxUint64, 0} {
		ends = append(ends, congruential{m: m}.uniform(0), congruential{m: m}.uniform(1),
			congruential{m: m}.uniform(m-1))
	}
	for _, n := range []int{1, 64} {
		u := make([]float64, n)
		pcg{}.fill(&pcgState{increment: uint128{0, 1}}, u)
		ends = append(ends, u...)
	}
	if low, high := slices.Min(ends), slices.Max(ends); low < 0x1p-53 || high > 1-0x1p-53 {
		t.Errorf("uniforms reach %v and %v", low, high)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		config    Config
		seed      uint64
		key, want string
	}{
		{Config{Name: "mt19937"}, 0, "name", "unknown generator"},
		{Config{}, MaxSeeds, "seed", "too large"},
		{Config{Spacing: 5}, 0, "spacing", "fixed length"},
		{Config{Name: "pcg64dxsm", StreamSpacing: 5}, 0, "stream_spacing", "fixed distance"},
		{Config{Name: "minstd", A: 3}, 1, "name", "own constants"},
		{Config{State: []string{"1"}}, 0, "state", "6 numbers, not 1"},
		{Config{State: strings.Fields("0 0 0 1 1 1")}, 0, "state", "sticks"},
		{Config{State: strings.Fields("1 1 1 1 1 4294944443")}, 0, "state", "below 4294944443"},
		{Config{State: strings.Fields("1 1 -1 1 1 1")}, 0, "state", "whole number"},
		{Config{Name: "pcg64dxsm", State: []string{"1", "2"}}, 0, "state", "odd"},
		{Config{Name: "minstd"}, 0, "seed", "sticks"},
		{Config{Name: "minstd"}, 1<<31 - 1, "seed", "below 2147483647"},
		{Config{Name: "minstd", Spacing: 1 << 30}, 1, "spacing", "does not fit"},
		{Config{Name: "minstd", StreamSpacing: 1 << 31}, 1, "stream_spacing", "do not fit"},
		{Config{Name: "lcg", A: 31, M: 31}, 1, "a", "from 1 to m - 1 = 30"},
		{Config{Name: "lcg", A: 3, C: 31, M: 31}, 1, "c", "below m"},
		{Config{Name: "lcg", A: 2, M: 1 << 20}, 1, "seed", "sticks"},
		{Config{Name: "lcg", A: 2, M: 3}, 1, "name", "too short for 2 streams"},
		{Config{Name: "lfsr113", State: strings.Fields("2 8 16 127")}, 1, "state", "at least"},
		{Config{Name: "fibonacci", State: slices.Repeat([]string{"2"}, 17)}, 1, "state", "odd"},
	} {
		_, err := New(c.config, c.seed, 2)
		var bad *ConfigError
		if !errors.As(err, &bad) || bad.Key != c.key || !strings.Contains(bad.Message, c.want) {
			t.Errorf("%+v: %#v", c, err)
		}
	}
}

func TestStateResumesASubstream(t *testing.T) {
	for _, name := range Names() {
		c := sampleConfig(name)
		s := layOut(t, c, 5, 3).Stream(2)
		s.Seek(0, 11)
		c.State = s.State()
		if !slices.Equal(draws(layOut(t, c, c.DefaultSeed(), 1).Stream(0), 50), draws(s, 50)) {
			t.Errorf("%s draws other numbers from its state %v", name, c.State)
		}
	}
}

func TestReplicationsAllocateNothing(t *testing.T) {
	for _, name := range Names() {
		s, block, replication := layOut(t, sampleConfig(name), 1, 1).Stream(0), make([]float64, 200), uint64(0)
		if n := testing.AllocsPerRun(50, func() {
			replication++
			s.Seek(0, replication)
			s.Float64()
			s.Fill(block)
		}); n != 0 {
			t.Errorf("%s allocates %v times a replication", name, n)
		}
	}
}

// TestGoldenStreams pins seeding, default strides and lanes. The digests must never change.
func TestGoldenStreams(t *testing.T) {
	for name, want := range map[string]string{
		"mrg32k3a": "726dbb956cef3988", "pcg64dxsm": "84320bad59421b15", "minstd": "299e0bd1ef7d62e8",
		"lehmer":  "281bae37ca6dcab9",
		"drand48": "b7c90e7ccfdb32ea", "lcg": "9ca3ccd09e189ac0", "lfsr113": "8c0e7e36d6f554eb",
		"fibonacci": "af7329ce917014be",
	} {
		l := layOut(t, sampleConfig(name), 7, 3)
		s, lane := l.Stream(2), uint64(0)
		if l.HasLanes() {
			lane = 0x2_3456_789a
		}
		s.Seek(lane, 1000)
		sum := sha256.Sum256(fmt.Append(nil, s.State(), draws(s, 1000)))
		if got := fmt.Sprintf("%x", sum[:8]); got != want {
			t.Errorf("%s: digest %s, want %s", name, got, want)
		}
	}
}
