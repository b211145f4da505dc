package outputanalysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine/stats"
)

func TestRegenerationByHand(t *testing.T) {
	lengths := []float64{
		0, 1, 2, 4, 5, 6, 7, 7, 5, 3, 3, 2, 1, 0, 0, 0, 1, 1, 3, 5, 4, 5, 4, 4, 2, 0, 0, 0, 1, 2, 3, 2, 0,
	}
	cycles := Cycles(Observations(lengths), 0)
	if !slices.Equal(cycles.Sums, []float64{46, 29, 8}) || !slices.Equal(cycles.Weights, []float64{13, 12, 7}) {
		t.Fatalf("cycles %+v", cycles)
	}
	if e := Regenerative([]Series{cycles}); e.Mean != 2.59375 || !near(e.StdErr, 0.615348, 1e-6) || e.DF != 2 ||
		e.Doubt == "" {
		t.Errorf("%+v", e)
	}
}

func TestLevelsAreTimeAveragesAndJobsCountOnlyWhenFinished(t *testing.T) {
	if got := Levels([]float64{0, 1, 4}, []float64{2, 1, 0}).Mean(); got != 1.25 {
		t.Errorf("the time average is %v, want 1.25", got)
	}
	if got := Observations([]float64{2, 4, math.NaN()}).Mean(); got != 3 {
		t.Errorf("the mean of the finished jobs is %v, want 3", got)
	}
}

// waits are those of an M/M/1 queue at load 0.5 with services of mean 1, from empty; their mean is 1.
func waits(random *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := 1; i < n; i++ {
		values[i] = max(values[i-1]+random.ExpFloat64()-2*random.ExpFloat64(), 0)
	}
	return values
}

func TestLongRunMethodsCover(t *testing.T) {
	const trials, n = 300, 8192
	random := rand.New(rand.NewPCG(1, 2))
	covered, doubted := map[string]int{}, 0
	for range trials {
		smooth, queue := Observations(ar1(random, 0.8, math.NaN(), n)).Regroup(256), Observations(waits(random, n))
		for name, e := range map[string]LongRun{
			"batch means, AR(1)": BatchMeans([]Series{smooth}), "spectral, AR(1)": Spectral([]Series{smooth}),
			"batch means, M/M/1":  BatchMeans([]Series{queue.Regroup(1000)}),
			"regenerative, M/M/1": Regenerative([]Series{Cycles(queue, 0)}),
		} {
			truth := 0.0
			if strings.HasSuffix(name, "M/M/1") {
				truth = 1
			}
			if e.Interval(0.95).Covers(truth) {
				covered[name]++
			}
			if e.Doubt != "" {
				doubted++
			}
		}
	}
	// 300 trials have a standard error of 4 at 95%.
	for name, count := range covered {
		if count < 273 || count > 296 {
			t.Errorf("%s covers in %d of %d", name, count, trials)
		}
	}
	if len(covered) != 4 || doubted > 4*trials/10 {
		t.Errorf("%v, with %d doubts", covered, doubted)
	}
}

func TestVarianceOfTheMeanOfAR1(t *testing.T) {
	const phi, n = 0.8, 4096
	random := rand.New(rand.NewPCG(3, 4))
	for _, method := range []string{SpectralMethod, BatchMeansMethod} {
		for _, pooled := range []int{1, 4} {
			var variance stats.Moments
			for range 200 / pooled {
				var runs []Series
				for range pooled {
					runs = append(runs, Observations(ar1(random, phi, math.NaN(), n)).Regroup(512))
				}
				variance.Add(math.Pow(Estimate(method, runs).StdErr, 2))
			}
			if want := 1 / (float64(pooled) * n * (1 - phi) * (1 - phi)); !near(variance.Mean(), want, 0.1) {
				t.Errorf("%s, %d runs: %v, want %v", method, pooled, variance.Mean(), want)
			}
		}
	}
}

// Heidelberger and Welch give 7 and 16 degrees of freedom for a parabola through 25 and 50 points.
func TestSpectralDegreesOfFreedom(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for n, want := range map[int]float64{100: 7, 1000: 16} {
		if got := Spectral([]Series{Observations(ar1(random, 0, 0, n))}).DF; math.Abs(got-want) > 0.6 {
			t.Errorf("%d values: %v, want %v", n, got, want)
		}
	}
}

func TestBatchMeansLeavesNothingOut(t *testing.T) {
	values := ar1(rand.New(rand.NewPCG(7, 8)), 0.5, 0, 1001)
	values[1000] = 1e3
	if got, want := BatchMeans([]Series{Observations(values)}).Mean, summarize(values).Mean(); !near(got, want, 1e-12) {
		t.Errorf("the mean is %v, want %v", got, want)
	}
}

func TestBatchMeansDoubtsWhatItCannotTrust(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	// The drift is a thousandth of the variance, and so hides at lag 1.
	hidden := ar1(random, 0, 0, 1<<17)
	for i := range hidden {
		hidden[i] += 0.1 * float64(i) / float64(len(hidden))
	}
	for name, values := range map[string][]float64{"random walk": ar1(random, 1, 0, 10_000), "hidden drift": hidden,
		"few": ar1(random, 0, 0, 50), "none": nil} {
		for _, method := range []string{BatchMeansMethod, SpectralMethod} {
			e := Estimate(method, []Series{Observations(values)})
			if v := e.Judge(stats.Plain1, stats.Target{Absolute: 1e9}, 0.95, 1); e.Doubt == "" || v.Met {
				t.Errorf("%s, %s: %+v", name, method, v)
			}
		}
	}
}

func TestJudgeAConstantRun(t *testing.T) {
	e := BatchMeans([]Series{Observations(slices.Repeat([]float64{0.1}, 1000))})
	if v := e.Judge(stats.Guarded1, stats.Target{Relative: 0.1}, 0.95, 1e9); v.Met ||
		e.Warnings(v)[0].Code != "constant-metric" {
		t.Errorf("%+v", v)
	}
	e = BatchMeans([]Series{Observations(make([]float64, 1000))})
	target := stats.Target{Absolute: 0.001, Range: stats.Range{Low: 0, High: 1}}
	if before, after := e.Judge(stats.Guarded1, target, 0.95, 2994), e.Judge(stats.Guarded1, target, 0.95,
		2995); before.Met || !after.Met {
		t.Errorf("%+v, then %+v", before, after)
	}
}
