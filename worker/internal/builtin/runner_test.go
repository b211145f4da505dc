package builtin

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func mm1(t testing.TB, jobs int, extra string) *study.Study {
	t.Helper()
	s, err := study.Parse("mm1.yaml", fmt.Appendf(nil, `
model:
  queue:
    arrival: {dist: exponential, rate: 1}
    service: {dist: exponential, rate: 1.25}
    jobs: %d
stop: {replications: 2}
%s`, jobs, extra), study.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// collect runs a range and checks that its batches are sound and consecutive.
func collect(t *testing.T, r *Runner, task *pb.Task, first, count uint64) []*pb.Batch {
	t.Helper()
	if task.Scenario == "" {
		task.Scenario = study.DefaultScenario
	}
	var batches []*pb.Batch
	next := first
	err := r.Run(t.Context(), task, first, count, func(b *pb.Batch) error {
		if err := batch.Check(b); err != nil || b.First != next || proto.Size(b) > batch.MaxBytes {
			t.Errorf("batch at %d of %d bytes, want one at %d: %v", b.First, proto.Size(b), next, err)
		}
		batches, next = append(batches, b), batch.End(b)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if batches[len(batches)-1].Failure == "" && next != first+count {
		t.Fatalf("the batches end at %d, want %d", next, first+count)
	}
	return batches
}

func column(batches []*pb.Batch, metric string) []float64 {
	var values []float64
	for _, b := range batches {
		values = append(values, batch.Values(b, metric)...)
	}
	return values
}

func TestPublishedValues(t *testing.T) {
	got := column(collect(t, New(mm1(t, 100, ""), nil), &pb.Task{}, 0, 497), "response")
	var sum float64
	means := make([]float64, len(got))
	for i, v := range got {
		sum += v
		means[i] = sum / float64(i+1)
	}
	for _, c := range []struct{ got, want, within float64 }{
		{got[0], 3.0921729882334, 1e-12}, {got[1], 2.5732316513215, 1e-12},
		{means[19], 3.4707077108, 1e-10}, {means[79], 3.4876096741, 1e-10}, {means[496], 3.3367682972, 1e-10},
	} {
		if math.Abs(c.got-c.want) > c.within {
			t.Errorf("got %.14f, want %v", c.got, c.want)
		}
	}
}

func TestValuesDoNotDependOnRangesOrHistory(t *testing.T) {
	s := mm1(t, 5, "params: {unused: 1}\nscenarios: {unused: [1, 2]}")
	whole := collect(t, New(s, nil), &pb.Task{Scenario: "unused=1"}, 0, 20_000)
	if len(whole) < 3 {
		t.Fatalf("%d batches: the range is too small to be cut", len(whole))
	}
	want := column(whole, "response")
	r := New(s, nil)
	for _, first := range []uint64{19_990, 3, 7000, 4} {
		collect(t, r, &pb.Task{Scenario: "unused=2", Lane: 5, Warmup: 3, Antithetic: true}, 0, 2)
		for i, v := range column(collect(t, r, &pb.Task{Scenario: "unused=1"}, first, 10), "response") {
			if v != want[int(first)+i] {
				t.Fatalf("replication %d is %v, was %v", int(first)+i, v, want[int(first)+i])
			}
		}
	}
}

func TestAntitheticPairsMirrorOneSubstream(t *testing.T) {
	r := New(mm1(t, 1, ""), nil)
	plain := column(collect(t, r, &pb.Task{}, 0, 3), "service")
	paired := column(collect(t, r, &pb.Task{Antithetic: true}, 1, 5), "service")
	for k, service := range plain {
		if k > 0 && paired[2*k-1] != service {
			t.Errorf("replication %d is %v, want substream %d's %v", 2*k, paired[2*k-1], k, service)
		}
		if sum := math.Exp(-1.25*service) + math.Exp(-1.25*paired[2*k]); math.Abs(sum-1) > 1e-12 {
			t.Errorf("the uniforms of pair %d sum to %v", k, sum)
		}
	}
}

func TestOverrunFailsOnlyWhenDrawsAreUsed(t *testing.T) {
	const generator = "generator: {name: minstd, spacing: 100}"
	if b := collect(t, New(mm1(t, 100, generator), nil), &pb.Task{}, 0, 2); b[0].Failure != "" {
		t.Errorf("100 jobs fit in 100 draws, but: %s", b[0].Failure)
	}
	b := collect(t, New(mm1(t, 101, generator), nil), &pb.Task{}, 1, 2)
	if len(b) != 1 || !strings.Contains(b[0].Failure, "100") {
		t.Errorf("got %v, want one failure that gives the spacing", b)
	}
}

// faulty panics in its third replication, and warns in the others.
type faulty struct{ calls int }

func (*faulty) Metrics() []string { return []string{"x"} }

func (f *faulty) Replicate(r *engine.Replication) error {
	f.calls++
	if f.calls == 3 {
		panic("broken \xff")
	}
	for i := range 2 * maxNotes {
		r.Warn("odd", strings.Repeat("é", maxMessage+i))
	}
	return nil
}

func TestPanicIsAFailureAfterTheFinishedWork(t *testing.T) {
	s := mm1(t, 1, "")
	s.Model().New = func(study.Files) (engine.Model, error) { return &faulty{}, nil }
	b := collect(t, New(s, nil), &pb.Task{}, 10, 5)
	last := b[len(b)-1]
	if last.First != 12 || !strings.Contains(last.Failure, "broken") || len(b[0].Notes) == 0 {
		t.Fatalf("got %v", b)
	}
	for _, b := range b {
		if _, err := proto.Marshal(b); err != nil {
			t.Error(err)
		}
	}
}

func TestSeriesShrinkToFitABatch(t *testing.T) {
	s := mm1(t, 100_000, "")
	request := &pb.SeriesRequest{Metrics: append([]string{"absent"}, s.Model().Metrics...), Bins: 100_000}
	b := collect(t, New(s, nil), &pb.Task{Series: request}, 0, 2)
	if len(b) != 2 || len(b[1].Series) != 9 || len(b[1].Series[0].Sums) < 2000 {
		t.Errorf("got %d batches with %d series", len(b), len(b[0].Series))
	}
}

// canceller ends a context at the first draw.
type canceller struct{ cancel func() }

func (c canceller) Draw(string, float64) { c.cancel() }
func (c canceller) Event(engine.Event)   {}

func TestCancellationEndsALongReplicationAndIsNoFailure(t *testing.T) {
	r := New(mm1(t, 100, ""), nil)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	task := &pb.Task{Scenario: study.DefaultScenario, Length: 1e12}
	err := r.Trace(ctx, task, 0, canceller{cancel}, func(b *pb.Batch) error { return fmt.Errorf("emitted %v", b) })
	if !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if got := column(collect(t, r, &pb.Task{}, 0, 1), "response"); math.Abs(got[0]-3.0921729882334) > 1e-12 {
		t.Errorf("after a cancellation the runner gives %v", got)
	}
}

func BenchmarkOneJobReplications(b *testing.B) {
	r := New(mm1(b, 1, ""), nil)
	b.ReportAllocs()
	if err := r.Run(b.Context(), &pb.Task{Scenario: study.DefaultScenario}, 0, uint64(b.N), func(*pb.Batch) error {
		return nil
	}); err != nil {
		b.Fatal(err)
	}
}
