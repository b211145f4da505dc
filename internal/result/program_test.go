package result

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/seeds"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// summarizeProgram gives a program's answer, from each replication's value and facts.
func summarizeProgram(t *testing.T, seed, n uint64, replicate func(index uint64) (float64, []*pb.Fact)) *Summary {
	t.Helper()
	s, err := study.Parse("study.yaml", []byte("{model: {program: {run: [sim]}}, stop: {replications: 9}}"),
		study.Overrides{Seed: &seed})
	if err != nil {
		t.Fatal(err)
	}
	b := &pb.Batch{Count: uint32(n), Columns: []*pb.Column{{Name: "x"}}}
	for index := range n {
		x, facts := replicate(index)
		for _, fact := range facts {
			fact.Replication = index
		}
		b.Columns[0].Values, b.Facts = append(b.Columns[0].Values, x), append(b.Facts, facts...)
	}
	summary, err := Summarize(Run{
		Study:   s,
		Outcome: &pb.Outcome{Scenarios: []*pb.ScenarioOutcome{{Quota: &pb.Quota{Task: &pb.Task{}, Count: n}}}},
		Read:    func(_ *pb.Task, _, _ uint64, visit func(*pb.Batch) error) error { return visit(b) },
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func (s *Summary) message(code string) string {
	for _, w := range s.Result.Warnings {
		if w.Code == code {
			return w.Message
		}
	}
	return ""
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func heads(r *rand.Rand, tosses int) (count float64) {
	for range tosses {
		count += float64(r.IntN(2))
	}
	return count
}

func TestValuesThatRepeatByNatureRaiseNothing(t *testing.T) {
	for name, draw := range map[string]func(*rand.Rand) float64{
		"continuous": (*rand.Rand).ExpFloat64,
		"coin":       func(r *rand.Rand) float64 { return heads(r, 1) },
		"rare":       func(r *rand.Rand) float64 { return math.Floor(r.Float64() + 0.002) },
		"count":      func(r *rand.Rand) float64 { return float64(r.IntN(5000)) },
		"share":      func(r *rand.Rand) float64 { return float64(r.IntN(997)) / 997 },
		"ratio":      func(r *rand.Rand) float64 { return float64(r.IntN(300)) / float64(300+r.IntN(90)) },
		"rounded":    func(r *rand.Rand) float64 { return math.Round(r.ExpFloat64()*1e4) / 1e4 },
		"summed":     func(r *rand.Rand) float64 { return 0.1*float64(r.IntN(100)) + 19.99*float64(r.IntN(30)) },
		"capped":     func(r *rand.Rand) float64 { return min(max(r.NormFloat64(), 0), math.Ln2) },
		"distance":   func(r *rand.Rand) float64 { return math.Hypot(heads(r, 60)-30, float64(r.IntN(40))) },
		"priced":     func(r *rand.Rand) float64 { return math.Pi*float64(r.IntN(200)) + math.E*float64(r.IntN(200)) },
		"compounded": func(r *rand.Rand) float64 { return math.Pow(1.01, math.Round(40*r.NormFloat64())) },
	} {
		for seed, n := range []uint64{12, 100, 1000, 4000} {
			r := seeded(uint64(seed))
			summary := summarizeProgram(t, uint64(seed), n, func(uint64) (float64, []*pb.Fact) { return draw(r), nil })
			if got := summary.message("repeated-values"); got != "" || summary.Manifest.RandomNumbers != "" {
				t.Errorf("%s, %d replications: %s", name, n, got)
			}
		}
	}
}

func TestTooFewSeedsAreFound(t *testing.T) {
	sequence := seeds.New(0, 0, 0)
	continuous, discrete := (*rand.Rand).ExpFloat64, func(r *rand.Rand) float64 { return heads(r, 20) }
	for _, c := range []struct {
		seed func(index, seed uint64) uint64
		draw func(*rand.Rand) float64
		want string
	}{
		{func(_, s uint64) uint64 { return s & 0x7fff }, continuous, "`seed_max: 32767`"},
		{func(_, s uint64) uint64 { return s & 0xffff }, continuous, "`seed_max: 65535`"},
		{func(_, s uint64) uint64 { return s & 0x7fff }, discrete, "`seed_max: 32767`"},
		{func(_, s uint64) uint64 { return s % 30269 }, continuous, "modulo 30269"},
		{func(_, s uint64) uint64 { return s >> 16 }, continuous, "drops the last digits"},
		{func(i, _ uint64) uint64 { return i % 256 }, continuous, "every 256 replications"},
		{func(i, _ uint64) uint64 { return i / 7 }, continuous, "from the clock"},
		{func(_, s uint64) uint64 { return seeded(s).Uint64N(10_000) }, continuous, "few different seeds"},
	} {
		summary := summarizeProgram(t, 0, 1500, func(index uint64) (float64, []*pb.Fact) {
			return c.draw(seeded(c.seed(index, sequence.At(index)))), nil
		})
		if got := summary.message("repeated-values"); !strings.Contains(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestSeedingCountsUnlessItsValueWasDrawn(t *testing.T) {
	for name, value := range map[string]func(uint64) uint64{
		"constant": func(uint64) uint64 { return 1234567 },
		"index":    func(i uint64) uint64 { return 20240101 + 1000*i },
		"small":    func(i uint64) uint64 { return seeded(i).Uint64N(1000) },
		"drawn":    func(i uint64) uint64 { return seeded(i).Uint64N(1 << 31) },
	} {
		summary := summarizeProgram(t, 0, 20, func(i uint64) (float64, []*pb.Fact) {
			return float64(i),
				[]*pb.Fact{{Kind: pb.Fact_KIND_SEEDED, Subject: "m.py:3", Value: strconv.Itoa(int(value(i)))}}
		})
		if got := summary.message("reseeded"); strings.Contains(got, "m.py:3") == (name == "drawn") {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestUnusedStreamsNeedValuesThatVaryAndNoDrawAtAll(t *testing.T) {
	for _, c := range []struct {
		step          float64
		last          pb.Fact_Kind
		warned        bool
		randomNumbers string
	}{
		{1, pb.Fact_KIND_NO_STREAMS, true, OwnNumbers},
		{0, pb.Fact_KIND_NO_STREAMS, false, OwnNumbers},
		{1, pb.Fact_KIND_USED_SEED, false, SeededNumbers},
		{1, pb.Fact_KIND_UNSPECIFIED, false, ""},
	} {
		summary := summarizeProgram(t, 0, 5, func(i uint64) (float64, []*pb.Fact) {
			if i == 4 {
				return 0, []*pb.Fact{{Kind: c.last}}
			}
			return c.step * float64(i), []*pb.Fact{{Kind: pb.Fact_KIND_NO_STREAMS}}
		})
		if got := summary.message("unused-streams"); (got != "") != c.warned ||
			summary.Manifest.RandomNumbers != c.randomNumbers {
			t.Errorf("%+v: the manifest says %q, and the warning %q", c, summary.Manifest.RandomNumbers, got)
		}
	}
}
