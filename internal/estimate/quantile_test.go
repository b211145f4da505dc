package estimate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/percentile"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// ranks has the values 1 to n in a random order.
func ranks(n int) table {
	x := make([]float64, n)
	for i, k := range rand.New(rand.NewPCG(0, 0)).Perm(n) {
		x[i] = float64(k + 1)
	}
	return table{"x": x}
}

func quantileOfX(level float64) func(func(string) Value) Quantity {
	return func(column func(string) Value) Quantity { return newQuantile(column("x"), level) }
}

func TestAQuantileLiesBetweenTwoOrderStatistics(t *testing.T) {
	s := ranks(1000).over(Design{}, quantileOfX(0.95)).Summary(0.95)
	if s.Low != 936 || s.High != 964 || s.HalfWidth != 14 {
		t.Errorf("got %+v", s)
	}
	near(t, "R's quantile(1:1000, 0.95)", s.Value, 950.05, 1e-9)
	// 0.95^n is under 0.025 from n = 72 on.
	if a, b := ranks(71).over(Design{}, quantileOfX(0.95)),
		ranks(72).over(Design{}, quantileOfX(0.95)); !math.IsNaN(a.Summary(0.95).Low) ||
		b.Summary(0.95).High != 72 {
		t.Errorf("got %+v and %+v", a.Summary(0.95), b.Summary(0.95))
	}
}

func TestTheRanksFollowTheBinomialLawAsNGrows(t *testing.T) {
	for _, p := range []float64{0.001, 0.05, 0.5, 0.9, 0.9999} {
		for _, tail := range []float64{0.025, 1e-6} {
			b := newBinomial(p, tail)
			for n := 1; n < 2_000_000; n += 1 + n/3 {
				k, law := float64(b.advance(n)), distuv.Binomial{N: float64(n), P: p}
				if law.CDF(k) < tail*(1-1e-5) || law.CDF(k-1) >= tail*(1+1e-5) {
					t.Fatalf("p = %g, tail = %g, n = %d: got %v", p, tail, n, k)
				}
			}
		}
	}
}

func TestAFunctionOfQuantilesTakesTheirIntervalsTogether(t *testing.T) {
	data := ranks(1000)
	s := data.over(Design{}, func(column func(string) Value) Quantity {
		return Function{
			Terms: []Quantity{newQuantile(column("x"), 0.75), newQuantile(column("x"), 0.25)},
			Of:    func(q []float64) float64 { return q[0] - q[1] },
		}
	}).Summary(0.95)
	upper, lower := data.over(Design{}, quantileOfX(0.75)).Summary(0.975),
		data.over(Design{}, quantileOfX(0.25)).Summary(0.975)
	if s.Value != 499.5 || s.Low != upper.Low-lower.High || s.High != upper.High-lower.Low {
		t.Errorf("got %+v from %+v and %+v", s, upper, lower)
	}
}

// overJobs gives a pooled percentile the jobs of each replication, in histograms of at most limit bytes.
func overJobs(d Design, level float64, limit int, replications [][]float64) Estimator {
	b, row := &pb.Batch{Count: uint32(len(replications))}, &Row{}
	for i, jobs := range replications {
		var sample percentile.Sample
		for _, x := range jobs {
			sample.Add(x)
		}
		b.Histograms = append(b.Histograms, &pb.Histogram{
			Replication: uint64(i), Metric: "x", Bins: sample.AppendHistogram(nil, limit),
		})
	}
	e := Percentile{row, percentile.Pooled{Of: "x", Level: level}}.Estimator(d)
	for i := range uint64(b.Count) {
		row.Move(b, i)
		e.Add()
	}
	return e
}

// clusters has jobs that are alike within a replication.
func clusters(seed uint64, replications, most int) (all [][]float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range replications {
		scale := 0.5 + random.ExpFloat64()
		all = append(all, draw(random.IntN(most), func() float64 { return scale * random.ExpFloat64() }))
	}
	return all
}

func TestAPooledPercentileAgreesWithWoodruffsIntervalOnTheJobsThemselves(t *testing.T) {
	const level = 0.95
	replications := clusters(1, 2000, 60)
	jobs := slices.Sorted(slices.Values(slices.Concat(replications...)))
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, jobs, nil) }
	estimate := at(level)
	for _, stride := range []int{1, 2} {
		var residuals stats.Moments
		for group := range slices.Chunk(replications, stride) {
			residual := 0.0
			for _, x := range slices.Concat(group...) {
				residual -= 1 - level
				if x > estimate {
					residual++
				}
			}
			residuals.Add(residual)
		}
		margin := residuals.Interval(0.95).HalfWidth * float64(residuals.N()) / float64(len(jobs))
		e := overJobs(Design{Antithetic: stride == 2}, level, 1<<20, replications)
		s := e.Summary(0.95)
		near(t, "estimate", s.Value/at(level), 1, 0.0005)
		near(t, "low", s.Low/at(level-margin), 1-0.0005, 0.001)
		near(t, "high", s.High/at(level+margin), 1+0.0005, 0.001)
		near(t, "guard", e.Guard().Count/stats.GuardedCount(residuals.Skewness()), 1, 0.02)
	}
}

func TestAPooledPercentileOnADurationThatManyJobsShareIsExact(t *testing.T) {
	replications := clusters(2, 500, 40)
	for _, shared := range []float64{0, 2.5} {
		var shifted [][]float64
		for _, jobs := range replications {
			shifted = append(shifted, draw(len(jobs), func() float64 {
				x := jobs[0]
				jobs = jobs[1:]
				return shared + max(x-2, 0)
			}))
		}
		e := overJobs(Design{}, 0.5, 1<<20, shifted)
		if s := e.Summary(0.95); s.Value != shared || s.HalfWidth > shared*0.0005 ||
			!e.Met(guarded(stats.Target{Relative: 0.01})) {
			t.Errorf("got %+v, want %v", s, shared)
		}
	}
}

func TestThinnedHistogramsLeaveAPooledPercentileUnbiased(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	var replications [][]float64
	for range 3000 {
		replications = append(replications, draw(200, random.ExpFloat64))
	}
	// So few bytes leave about one bin for each doubling.
	s := overJobs(Design{}, 0.9, 32, replications).Summary(0.9999)
	if truth := math.Log(10); s.Low > truth || s.High < truth || s.HalfWidth > 0.1 {
		t.Errorf("got %+v, want %v", s, truth)
	}
}
