package analyze

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/datafile"
)

func analyzeText(text string, opts Options) (*Report, error) {
	t, err := datafile.Parse([]byte(text), datafile.Options{Name: "f.csv", Flags: true})
	if err != nil {
		return nil, err
	}
	opts.Confidence, opts.Target = 0.95, stats.Target{Relative: 0.05}
	r, err := Table(t, opts)
	if err == nil {
		_, err = json.Marshal(r)
	}
	if err == nil {
		err = r.Print(io.Discard)
	}
	return r, err
}

func mustAnalyze(t *testing.T, text string, opts Options) *Report {
	t.Helper()
	r, err := analyzeText(text, opts)
	if err != nil {
		t.Fatalf("%.200q: %v", text, err)
	}
	return r
}

func (r *Report) codes() (codes []string) {
	for _, w := range r.Warnings {
		codes = append(codes, w.Code)
	}
	return codes
}

// ar1 writes columns of x ← 10 + φ(x - 10) + noise.
func ar1(seed uint64, phi, start float64, rows, columns int) string {
	random := rand.New(rand.NewPCG(seed, 0))
	x := slices.Repeat([]float64{start}, columns)
	var text strings.Builder
	for range rows {
		for i := range x {
			x[i] = 10 + phi*(x[i]-10) + random.NormFloat64()
			fmt.Fprintf(&text, "%.4f ", x[i])
		}
		text.WriteString("\n")
	}
	return text.String()
}

// Every file holds the replicate means 2, 4, 6 and 12, for which R's t.test gives 6 ± 6.874869.
func TestEveryLayoutGivesTheSameInterval(t *testing.T) {
	for text, as := range map[string]string{
		"2\n12\n4\n6\n":                                      Series,
		"job,wait\n1,2\n2,12\n3,4\n4,6\n":                    Series,
		",wait\n0,2\n1,12\n2,4\n3,6\n":                       Series,
		"Run;Wait\n1;2,0\n2;12,0\n3;4,0\n4;6,0\n":            Means,
		"rep1,rep2,rep3,rep4\n1,12,3,6\n3,,5,\n":             Replications,
		"t run_1 run_2 run_3 run_4\n0 1 9 4 6\n5 3 15 4 6\n": Replications,
		"rep1,rep2,rep3,rep4,\n1,12,3,6,\n3,,5,,\n":          Replications,
		"2 12 4 6\n": Replications,
		"replication,wait\n1,1\n1,3\n2,12\n3,4\n4,5\n4,7\n": Replications,
	} {
		r := mustAnalyze(t, text, Options{})
		if m := r.Metrics[0]; len(r.Metrics) != 1 || m.As != as || m.Mean != 6 ||
			math.Abs(float64(m.HalfWidth)-6.874869) > 1e-6 || m.Values != 4 || m.Missing != 0 {
			t.Errorf("%q: %d metrics, the first read as %s: %+v", text, len(r.Metrics), m.As, m.Interval)
		}
	}
}

func TestScenariosAndMetricsStayApart(t *testing.T) {
	r := mustAnalyze(t, "scenario,replication,p50,p95\nc=1,0,1,10\nc=1,1,3,\nc=1,2,5,30\nc=2,0,7,70\nc=2,1,9,90\n",
		Options{})
	var got []string
	for _, m := range r.Metrics {
		got = append(got, fmt.Sprint(m.Group, " ", m.Name, " ", m.Mean, " ", m.Missing))
	}
	if want := []string{"c=1 p50 3 0", "c=1 p95 20 1", "c=2 p50 8 0", "c=2 p95 80 0"}; !slices.Equal(got, want) ||
		!slices.Contains(r.codes(), "missing") {
		t.Errorf("%q, with warnings %v", got, r.Warnings)
	}
	if r := mustAnalyze(t, "p50,p95\n1,10\n3,30\n", Options{}); len(r.Metrics) != 2 {
		t.Errorf("percentiles were taken for replications: %+v", r.Metrics)
	}
}

func TestARowOfMeansIsOneSample(t *testing.T) {
	if r := mustAnalyze(t, "2 12 4 6\n", Options{As: Means}); len(r.Metrics) != 1 ||
		math.Abs(float64(r.Metrics[0].HalfWidth)-6.874869) > 1e-6 {
		t.Errorf("%+v", r.Metrics)
	}
}

func TestRepeatedSeedsOfASweepAreExplained(t *testing.T) {
	const sweep = "seed,load,wait\n1,0.5,1\n2,0.5,3\n1,0.8,5\n2,0.8,9\n"
	if r := mustAnalyze(t, sweep, Options{}); !strings.Contains(fmt.Sprint(r.Warnings), "--by load") {
		t.Errorf("notes: %q", r.Notes)
	}
	if r := mustAnalyze(t, sweep, Options{By: []string{"load"}}); slices.Contains(r.codes(), "doubtful-table") ||
		len(r.Metrics) != 2 ||
		r.Metrics[1].Mean != 7 {
		t.Errorf("%+v", r)
	}
}

// The second series' transient is 6, and truncation misses it.
func TestTruncationOfTheTextbookSeries(t *testing.T) {
	for series, want := range map[string]int{"1 2 3 4 5 6 7 8 9 10 11 10 9 10 11 10 9": 9,
		"11 4 2 6 5 7 10 9 10 9 10 9 10": 1} {
		if got := mustAnalyze(t, strings.ReplaceAll(series, " ", "\n"),
			Options{}).Metrics[0].Transient[0]; got.Method != "truncation" || got.Deletion != want {
			t.Errorf("%s: %s deletes %d, want %d", series, got.Method, got.Deletion, want)
		}
	}
}

func TestLevelsAreAveragedOverTime(t *testing.T) {
	if m := mustAnalyze(t, "clock,length\n0,2\n1,1\n4,\n", Options{Time: "clock"}).Metrics[0]; m.Mean != 1.25 ||
		m.Missing != 0 {
		t.Errorf("%+v", m)
	}
}

func TestAutocorrelationIsSaidAndAllowedFor(t *testing.T) {
	r := mustAnalyze(t, ar1(1, 0.9, 10, 20_000, 1), Options{})
	// The standard error is 1/((1-φ)√n), which is 4.4 times what the values alone suggest.
	if m := r.Metrics[0]; !slices.Equal(r.codes(), []string{"autocorrelated"}) || m.Method != "batch-means" ||
		math.Abs(float64(m.StdErr)/0.0707-1) > 0.3 {
		t.Errorf("%+v, with warnings %v", m.Interval, r.Warnings)
	}
	alarms := 0
	for seed := range uint64(100) {
		alarms += len(mustAnalyze(t, ar1(seed, 0, 10, 100, 1), Options{}).Warnings)
	}
	if alarms > 4 {
		t.Errorf("%d warnings in 100 files of independent values", alarms)
	}
}

func TestForecast(t *testing.T) {
	// With a mean of 10 and a variance of 25·100/99, ±0.5 takes t²·101 values, and t(389) = 1.9661.
	m := mustAnalyze(t, strings.Repeat("5\n5\n15\n15\n", 25), Options{As: Means}).Metrics[0]
	if m.Target.Met || m.Target.Needed != 391 || m.Target.More != 291 {
		t.Errorf("%+v", m.Target)
	}
}

func TestATransientIsSaidAndDeletedOnRequest(t *testing.T) {
	for _, columns := range []int{1, 20} {
		text := ar1(2, 0.8, 500, 2000, columns)
		if r := mustAnalyze(t, text, Options{}); !slices.Contains(r.codes(), "initial-bias") ||
			r.Metrics[0].Warmup != 0 || len(r.Metrics[0].Transient) != 5 {
			t.Errorf("%d columns: warnings %v", columns, r.Warnings)
		}
		r := mustAnalyze(t, text, Options{Warmup: Auto})
		if m := r.Metrics[0]; slices.Contains(r.codes(), "initial-bias") || m.Warmup < 20 ||
			math.Abs(float64(m.Mean)-10) > 0.35 {
			t.Errorf("%d columns: %+v after deleting %d, with warnings %v", columns, m.Interval, m.Warmup, r.Warnings)
		}
	}
	if m := mustAnalyze(t, "9\n1\n3\n7\n", Options{Warmup: 1, Tail: 1}).Metrics[0]; m.Mean != 2 {
		t.Errorf("without both ends the mean is %v", m.Mean)
	}
}

func TestDegenerateFilesGetAWarning(t *testing.T) {
	for text, want := range map[string]string{"5\n": "too-few", strings.Repeat("0\n", 200): "constant-metric",
		"a,b\n1,\n2,\n": "too-few", "1\n-1\n0\n": "covers-zero"} {
		if r := mustAnalyze(t, text, Options{}); !slices.Contains(r.codes(), want) {
			t.Errorf("%.20q: warnings %v", text, r.Warnings)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		text string
		opts Options
		want string
	}{
		{"wait\n1\n2\noops\n3\n", Options{}, "f.csv:4"},
		{"wait\n1\n1e300\n", Options{}, "f.csv:3"},
		{"name\nann\nbob\n", Options{}, "f.csv:"},
		{"wait\n1\n2\n", Options{Columns: []string{"wiat"}}, `"wait"`},
		{"wait\n1\n2\n", Options{Warmup: 2}, "leave none of the 2"},
		{"wait\n1\n2\n", Options{Warmup: Auto}, "too short"},
		{"wait\n1\n2\n", Options{As: Replications}, "--as means"},
		{"run,wait\n1,1\n2,2\n", Options{Warmup: 1}, "are for a series"},
		{"t,x\n0,1\n5,2\n3,1\n", Options{Time: "t"}, "f.csv:4"},
	} {
		if _, err := analyzeText(c.text, c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q with %+v: %v, want %q", c.text, c.opts, err, c.want)
		}
	}
}
