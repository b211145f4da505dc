package engine_test

import (
	"math"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/testkit/enginetest"
	"github.com/simrep/simrep/rngstreams"
	"github.com/simrep/simrep/rngstreams/variate"
)

func TestValuesDoNotDependOnHowTheyAreTaken(t *testing.T) {
	const n = 3000
	for _, dist := range []variate.Dist{enginetest.Must(variate.NewExponential(2)),
		enginetest.Must(variate.NewGamma(0.5, 1))} {
		in := engine.NewInput(engine.Source{Dist: dist})
		for _, expected := range []int64{0, 1, 77, n, 1e9} {
			twin := enginetest.Replication(1, 3).Streams[0]
			enginetest.Run(t, script(func(r *engine.Replication) {
				for in.Start(r, 0, expected); in.Taken() < n; {
					values := []float64{in.Next()}
					if in.Taken()%7 == 0 {
						block := in.Peek()
						values = append(values, block[:len(block)/2]...)
						in.Skip(len(block) / 2)
					}
					for _, v := range values {
						if want := dist.Draw(twin); v != want {
							t.Fatalf("expecting %d values: got %v, want %v", expected, v, want)
						}
					}
				}
			}), enginetest.Replication(1, 3))
		}
	}
}

func TestReadingAheadNeverOverrunsAShortSubstream(t *testing.T) {
	const spacing = 500
	layout := enginetest.Must(rngstreams.New(rngstreams.Config{Name: "minstd", Spacing: spacing}, 1, 1))
	for uniforms, dist := range map[int]variate.Dist{
		1: enginetest.Must(variate.NewExponential(2)), 2: enginetest.Must(variate.NewErlang(2, 1)),
	} {
		in := engine.NewInput(engine.Source{Dist: dist})
		for _, taken := range []int{1, spacing / uniforms, spacing/uniforms + 1} {
			r := &engine.Replication{Streams: []*rngstreams.Stream{layout.Stream(0)}}
			err := r.Run(t.Context(), script(func(r *engine.Replication) {
				in.Start(r, 0, 1e6)
				for range taken {
					in.Next()
				}
			}))
			if overran := taken*uniforms > spacing; overran != (err != nil) || overran != (r.Streams[0].Err() != nil) {
				t.Errorf("%d values of %d uniforms each, from %d: %v", taken, uniforms, spacing, err)
			}
		}
	}
}

func TestTraceThatRunsOutIsAnError(t *testing.T) {
	in := engine.NewInput(*enginetest.Recorded(4, 5))
	var sum float64
	err := new(engine.Replication).Run(t.Context(), script(func(r *engine.Replication) {
		for in.Start(r, 0, 10); ; {
			sum += in.Next()
		}
	}))
	if sum != 9 || err == nil || !strings.Contains(err.Error(), "values.csv ran out after its 2 values") {
		t.Errorf("took %v in all, then: %v", sum, err)
	}
	err = (&engine.Replication{Length: 10}).Run(t.Context(), script(func(r *engine.Replication) {
		for in.Start(r, 0, 10); ; {
			in.Next()
		}
	}))
	if err == nil || !strings.Contains(err.Error(), "pilots and long runs") {
		t.Errorf("in a stretched run: %v", err)
	}
}

func TestInputMeanLeavesOutTheWarmup(t *testing.T) {
	in := engine.NewInput(*enginetest.Recorded(100, 100, 1, 2, 6, 100))
	m := engine.WithInputMeans(script(func(r *engine.Replication) {
		in.Start(r, 2, 3)
		for i := range 5 {
			if i == 2 {
				r.EndWarmup()
			}
			in.Next()
		}
	}), []string{"recorded"})
	enginetest.Expect(t, enginetest.Run(t, m, new(engine.Replication)),
		map[string]float64{"input.recorded": 3, "x": math.NaN()})
}

// The plain mean of the gaps that first pass 2 is about 1.3, not 1.
func TestInputMeanIsUnbiasedWhenTheCountIsRandom(t *testing.T) {
	in := engine.NewInput(*enginetest.Exponential(1, 0))
	m := engine.WithInputMeans(script(func(r *engine.Replication) {
		in.Start(r, 0, 2)
		for clock := 0.0; clock < 2; {
			clock += in.Next()
		}
	}), []string{"exponential"})
	enginetest.ExpectMeans(t, m, enginetest.Replication(1, 0), 20_000, map[string]float64{"input.exponential": 1})
}

func TestBinEndDoesNotOverflow(t *testing.T) {
	if got := engine.BinEnd(2, 4, 1<<62); got != 3<<60 {
		t.Errorf("got %d", got)
	}
}
