package result

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/experiment"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// madeUpRun is a run of a program in which scenario c has counts[c] replications
// of value(c, i, metric), read in batches of up to size.
func madeUpRun(
	t *testing.T, counts []uint64, size uint64, metrics []string, value func(c int, i uint64, metric string) float64,
	keys ...string,
) Run {
	t.Helper()
	ids := make([]int, len(counts))
	for i := range ids {
		ids[i] = i
	}
	grid, _ := json.Marshal(ids)
	s, err := study.Parse("s.yaml",
		fmt.Appendf(nil,
			"params: {id: 0}\nmodel: {program: {run: [none]}}\nscenarios: {id: %s}\nstop: {targets: {x: 1%%}}\n%s",
			grid, strings.Join(keys, "\n")), study.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	run := Run{Study: s, Outcome: &pb.Outcome{Status: pb.Status_STATUS_LIMIT}}
	for i, c := range s.Scenarios {
		task := experiment.NewTask(s, c, pb.Phase_PHASE_PRODUCTION, 0, 0, nil)
		run.Outcome.Scenarios = append(run.Outcome.Scenarios,
			&pb.ScenarioOutcome{Quota: &pb.Quota{Task: task, Count: counts[i]}})
	}
	run.Read = func(task *pb.Task, first, count uint64, visit func(*pb.Batch) error) error {
		c := slices.Index(s.Scenarios, s.Scenario(task.Scenario))
		// Whole batches are handed over, so some replications lie outside the range.
		for at := first - first%size; at < first+count; at += size {
			b := &pb.Batch{First: at, Count: uint32(size)}
			for _, metric := range metrics {
				column := &pb.Column{Name: metric}
				for i := range size {
					column.Values = append(column.Values, value(c, at+i, metric))
				}
				b.Columns = append(b.Columns, column)
			}
			if err := visit(b); err != nil {
				return err
			}
		}
		return nil
	}
	return run
}

func noise(c int, i uint64, _ string) float64 { return rand.New(rand.NewPCG(uint64(c), i)).Float64() }

func summarized(t *testing.T, run Run) *Summary {
	t.Helper()
	summary, err := Summarize(run, nil)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestNothingPastTheStopOrInTheBatchingShows(t *testing.T) {
	value := func(c int, i uint64, metric string) float64 {
		switch {
		case metric == "late" && i < 100, metric == "gaps" && i == 3:
			return batch.Absent()
		case metric == "gaps" && (i == 17 || i >= 100):
			return math.NaN()
		}
		return noise(c, i, metric)
	}
	var first []byte
	for _, size := range []uint64{1, 7, 1000} {
		summary := summarized(t, madeUpRun(t, []uint64{100}, size, []string{"x", "late", "gaps"}, value))
		r := summary.Result
		if !slices.Equal(r.Metrics, []string{"gaps", "x"}) || r.Scenarios[0].Metrics["gaps"].N != 98 ||
			r.Scenarios[0].Metrics["gaps"].Missing != 2 {
			t.Errorf("metrics %v: %+v", r.Metrics, r.Scenarios[0].Metrics)
		}
		if len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0].Message, "2 of 100 replications (3, 17)") {
			t.Errorf("warnings: %v", r.Warnings)
		}
		text, _ := json.Marshal(summary)
		if first == nil {
			first = text
		} else if !reflect.DeepEqual(text, first) {
			t.Errorf("batches of %d give another summary", size)
		}
	}
}

func TestComparisonsPairTheReplicationsThatBothHave(t *testing.T) {
	counts := []uint64{50, 30, 80}
	for c, got := range summarized(t, madeUpRun(t, counts, 7, []string{"x"}, noise)).Result.Comparisons {
		var differences []float64
		for i := range min(counts[0], counts[c+1]) {
			differences = append(differences, noise(c+1, i, "")-noise(0, i, ""))
		}
		mean, stddev := stat.MeanStdDev(differences, nil)
		if got.N != uint64(len(differences)) || math.Abs(float64(got.Mean)-mean) > 1e-14 ||
			math.Abs(float64(got.Stddev)-stddev) > 1e-14 {
			t.Errorf("got %+v, want n = %d, mean %v, stddev %v", got, len(differences), mean, stddev)
		}
	}
}

func TestLostResultsAreAnError(t *testing.T) {
	run := madeUpRun(t, []uint64{10}, 1, []string{"x"}, noise)
	whole := run.Read
	run.Read = func(task *pb.Task, first, count uint64, visit func(*pb.Batch) error) error {
		return whole(task, first, count-1, visit)
	}
	if _, err := Summarize(run, nil); err == nil || !strings.Contains(err.Error(), "replication 9") {
		t.Errorf("got %v", err)
	}
}

func TestVerifyNamesTheBlockOfOneChangedBit(t *testing.T) {
	counts := []uint64{1000, 280}
	recorded := summarized(t, madeUpRun(t, counts, 64, []string{"x"}, noise)).Manifest
	if v := Verify(recorded, recorded); len(v.Differences) > 0 || len(recorded.Blocks) != maxBlocks {
		t.Fatalf("%d blocks, and differences from itself: %v", len(recorded.Blocks), v.Differences)
	}
	again := summarized(t, madeUpRun(t, counts, 64, []string{"x"}, func(c int, i uint64, metric string) float64 {
		if c == 1 && i == 45 {
			return math.Nextafter(noise(c, i, metric), 2)
		}
		return noise(c, i, metric)
	})).Manifest
	if v := Verify(recorded, again); !v.ValuesDiffer ||
		!strings.Contains(v.Differences[0], `replications 40 to 59 of scenario "id=1"`) {
		t.Errorf("got %v", v)
	}
}

func TestWhatEveryScenarioWarnsOfIsSaidOnce(t *testing.T) {
	var warnings []Warning
	for i := range 30 {
		warnings = append(warnings, Warning{"shared", "the same", fmt.Sprint(i), ""},
			Warning{"own", fmt.Sprint(i), fmt.Sprint(i), ""})
	}
	got := condense(warnings, 30)
	if len(got) != 22 || got[0] != (Warning{Code: "shared", Message: "the same"}) ||
		!strings.HasPrefix(got[21].Message, "10 more") {
		t.Errorf("got %v", got)
	}
}

func TestIdenticalValuesAreSaidUnderEveryMethod(t *testing.T) {
	said := func(keys string, value func(int, uint64, string) float64) bool {
		return strings.Contains(fmt.Sprint(summarized(t,
			madeUpRun(t, []uint64{8}, 8, []string{"x"}, value, keys)).Result.Warnings), "identical values")
	}
	for _, keys := range []string{"", "antithetic: true", "method: batch-means\nruns: 8"} {
		if !said(keys, func(int, uint64, string) float64 { return 3 }) {
			t.Errorf("%q: no warning", keys)
		}
		if said(keys, func(_ int, i uint64, _ string) float64 { return float64(i % 2) }) {
			t.Errorf("%q: a warning of values that differ", keys)
		}
	}
}

func TestFaultyControlsAreSaid(t *testing.T) {
	value := func(c int, i uint64, metric string) float64 {
		if metric == "gaps" && i == 3 {
			return math.NaN()
		}
		return noise(c, i, "")
	}
	for controls, want := range map[string]string{
		"{u: 0.5}":    "",
		"{u: 0.8}":    "far from the 0.8",
		"{gaps: 0.5}": "x, or one of its controls, has no value in 1 of 200",
	} {
		name, _, _ := strings.Cut(controls[1:], ":")
		warnings := summarized(t,
			madeUpRun(t, []uint64{200}, 64, []string{"x", name}, value, "control_variates: "+controls)).Result.Warnings
		if !strings.Contains(fmt.Sprint(warnings), want) || want == "" && len(warnings) > 0 {
			t.Errorf("%s: %v", controls, warnings)
		}
	}
}
