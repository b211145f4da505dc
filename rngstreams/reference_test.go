package rngstreams

import (
	"encoding/json"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

type referenceCase struct {
	Seed, Stream, Replication uint64
	State                     []string
	Uniforms                  []float64
}

func layOut(t testing.TB, c Config, seed uint64, streams int) *Layout {
	t.Helper()
	l, err := New(c, seed, streams)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func draws(s *Stream, n int) []float64 {
	u := make([]float64, n)
	for i := range u {
		u[i] = s.Float64()
	}
	return u
}

func (c referenceCase) check(t *testing.T, config Config) {
	t.Helper()
	s := layOut(t, config, c.Seed, int(c.Stream)+1).Stream(int(c.Stream))
	s.Seek(0, c.Replication)
	if got := draws(s, len(c.Uniforms)); !slices.Equal(got, c.Uniforms) || s.Err() != nil {
		t.Errorf("%s %+v: drew %v (%v)", config.Name, c, got, s.Err())
	}
	if c.State != nil && !slices.Equal(s.State(), c.State) {
		t.Errorf("%s %+v: state %v", config.Name, c, s.State())
	}
}

func TestAgreesWithOtherTools(t *testing.T) {
	// R 4.2.2: nextRNGStream, nextRNGSubStream, runif.
	referenceCase{0, 0, 0, nil, []float64{0.12701112204657714, 0.3185275653967945, 0.3091860155832701}}.check(t,
		Config{})
	referenceCase{
		2, 5, 999999, []string{"1135934669", "1937948807", "2949272794", "414077303", "2965288888", "160324164"},
		[]float64{0.14135716888175606, 0.29876683935138926},
	}.check(t, Config{})
	// NumPy 1.24.2: PCG64DXSM(0).advance, Generator.random.
	referenceCase{
		MaxSeeds - 1, MaxStreams - 1, MaxReplications - 1,
		[]string{"313709769271429247459510399697010435858", "87136372517582989555478159403783844777"},
		[]float64{0.9610996621241608, 0.2306636180895727},
	}.check(t, Config{Name: "pcg64dxsm"})
	// glibc: srand48(42), then draws 1 and 100,001.
	referenceCase{42, 0, 0, nil, []float64{0.7445250000610066}}.check(t, Config{Name: "drand48"})
	referenceCase{42, 0, 1, nil, []float64{0.41229148666127813}}.check(t, Config{Name: "drand48"})
	// GSL 2.7.1: taus113 with this state, then draws 1, 2 and 100,001.
	lfsr113 := Config{Name: "lfsr113", State: slices.Repeat([]string{"987654321"}, 4)}
	referenceCase{1, 0, 0, nil, []float64{0.9202779280021787, 0.27776457089930773}}.check(t, lfsr113)
	referenceCase{1, 0, 1, nil, []float64{0.12047846824862063}}.check(t, lfsr113)
	// Jain's table of seeds, and Leemis and Park's check value.
	referenceCase{1, 0, 2, []string{"1841581359"}, nil}.check(t, Config{Name: "minstd"})
	referenceCase{1, 0, 1, []string{"399268537"}, nil}.check(t, Config{Name: "lehmer", Spacing: 10000})
}

func TestReferenceFile(t *testing.T) {
	var ref struct {
		Mrg32k3a, Pcg64dxsm struct{ Cases []referenceCase }
		Drand48             struct {
			First []float64
			Later float64 `json:"draw_100001"`
		}
		Minstd struct {
			Seeds []uint64 `json:"every_100000th"`
		}
		Lehmer struct {
			Later      uint64 `json:"x_10000_from_1"`
			Spacing    uint64 `json:"stream_spacing"`
			Multiplier uint64 `json:"stream_multiplier"`
		}
	}
	data, err := os.ReadFile(testenv.Reference(t, "streams.json"))
	if err == nil {
		err = json.Unmarshal(data, &ref)
	}
	if err != nil || min(len(ref.Mrg32k3a.Cases), len(ref.Pcg64dxsm.Cases), len(ref.Drand48.First),
		len(ref.Minstd.Seeds)) == 0 {
		t.Fatalf("cases are missing: %v", err)
	}
	for _, c := range ref.Mrg32k3a.Cases {
		c.check(t, Config{Name: "mrg32k3a"})
	}
	for _, c := range ref.Pcg64dxsm.Cases {
		c.check(t, Config{Name: "pcg64dxsm"})
	}
	state := func(x uint64) []string { return []string{strconv.FormatUint(x, 10)} }
	referenceCase{42, 0, 0, nil, ref.Drand48.First}.check(t, Config{Name: "drand48"})
	referenceCase{42, 0, 1, nil, []float64{ref.Drand48.Later}}.check(t, Config{Name: "drand48"})
	for i, x := range ref.Minstd.Seeds {
		referenceCase{1, 0, uint64(i), state(x), nil}.check(t, Config{Name: "minstd"})
	}
	referenceCase{1, 0, 1, state(ref.Lehmer.Later), nil}.check(t, Config{Name: "lehmer", Spacing: 10000})
	referenceCase{1, 1, 0, state(ref.Lehmer.Multiplier), nil}.check(t,
		Config{Name: "lehmer", StreamSpacing: ref.Lehmer.Spacing})
}

func TestTextbookSequences(t *testing.T) {
	for _, c := range []struct {
		a, c, m, seed uint64
		next          []uint64
		period        string
	}{
		{3, 0, 31, 1, []uint64{3, 9, 27, 19, 26}, "30"},
		{7, 7, 10, 7, []uint64{6, 9, 0}, "4"},
		{25173, 0, 1 << 16, 1, []uint64{25173, 12345, 54509}, "16384"},
	} {
		l := layOut(t, Config{Name: "lcg", A: c.a, C: c.c, M: c.m}, c.seed, 1)
		s := l.Stream(0)
		for i, x := range c.next {
			if got, want := s.Float64(), max(float64(x), 0.5)/float64(c.m); got != want {
				t.Errorf("%+v: draw %d is %v, want %v", c, i, got, want)
			}
		}
		if got := l.Describe().Period; got != c.period {
			t.Errorf("%+v: period %s", c, got)
		}
	}
}

func TestFibonacciFollowsItsRecurrence(t *testing.T) {
	s := layOut(t, Config{Name: "fibonacci"}, 1, 1).Stream(0)
	var x []uint32
	for _, word := range s.State() {
		w, err := strconv.ParseUint(word, 10, 32)
		if err != nil {
			t.Fatal(err)
		}
		x = append(x, uint32(w))
	}
	for n := 17; n < 1000; n++ {
		x = append(x, x[n-5]+x[n-17])
		if got, want := s.Float64(), float64(x[n])/(1<<32); got != want {
			t.Fatalf("value %d is %v, want %v", n, got, want)
		}
	}
}
