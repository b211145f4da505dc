package study

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

func traceModel(keys string) string {
	return "model: {montecarlo: {inputs: {x: {trace: f.csv, " + keys + "}}, outputs: {x: x}}}"
}

func TestQueueOfLeemisAndPark(t *testing.T) {
	path := testenv.Reference(t, "ssq1.dat")
	r := newRig(t,
		fmt.Sprintf(
			"model: {queue: {arrival: {trace: %q, column: 1, times: absolute}, service: {trace: %q, column: 2}}}", path,
			path))
	r.wantValues(map[string]float64{"wait": 18.593993, "response": 25.718844}, 5e-7)
}

func TestFormsOfATraceGiveTheSameQueue(t *testing.T) {
	for _, c := range []struct{ content, arrival, service string }{
		{"arrival,service\n5,2\n6,4\n9,3\n12,1\n", "column: arrival, times: absolute", "column: service"},
		{"5,2\n6,4\n9,3\n12,1\n", "column: 1, times: absolute", "column: 2"},
		{"5 120\n1 240\n3 180\n3 60\n", "column: 1", "column: 2, scale: 1/60"},
		{"t;s\n1005;2,0\n1006;4,0\n1009;3,0\n1012;1,0\n", "column: T, times: absolute, origin: 1000", "column: S"},
		{"t,s\n03/04/2026 9:05,0:02:00\n03/04/2026 9:06,0:04:00\n03/04/2026 9:09,0:03:00\n03/04/2026 9:12,0:01:00\n",
			"column: t, times: absolute, origin: '9:00', unit: minutes, date_order: dmy", "column: s, unit: minutes"},
	} {
		r := newRig(t, fmt.Sprintf("model: {queue: {arrival: {trace: f.csv, %s}, service: {trace: f.csv, %s}}}",
			c.arrival, c.service), "f.csv", c.content)
		r.wantValues(map[string]float64{
			"wait": 1.25, "p_wait": 0.75, "utilization": 10. / 15, "queue_length": 5. / 15,
		}, 1e-14)
		if !r.study.Model().Deterministic {
			t.Errorf("%q: a replayed trace is not known to be deterministic", c.content)
		}
	}
}

func TestResampledTraces(t *testing.T) {
	for keys, mean := range map[string]float64{
		"dist: empirical":                             4,
		"dist: empirical, interpolate: true":          3.5,
		"dist: empirical, scale: 2, shift: 1":         9,
		"dist: empirical, truncate: {max: 5}":         1.5,
		"dist: empirical, times: absolute, origin: 0": 3,
	} {
		r := newRig(t, traceModel(keys), "f.csv", "1\n2\n9\n")
		r.wantMeans(5000, map[string]float64{"x": mean})
		// A control variate needs the mean where there is no file.
		if known := r.study.Model().Inputs[0].Mean; known != mean && !strings.Contains(keys, "truncate") {
			t.Errorf("%s: the recorded mean is %v, want %v", keys, known, mean)
		}
	}
}

func TestBadTracesAreRefusedBeforeAnythingRuns(t *testing.T) {
	demand := func(keys string) string {
		return "model: {inventory: {reorder_below: 1, order_up_to: 2, periods: 1, demand: {trace: f.csv, " + keys +
			"}}}"
	}
	wantRefusals(t, map[string]string{
		traceModel("column: back, times: absolute"):                       `f.csv:4: column "back": time runs backwards, from 7 to 6`,
		demand("column: minus"):                                           `f.csv:4: column "minus": -1 is negative`,
		demand("column: back, shift: -10"):                                "takes a value to -4",
		traceModel("column: gap"):                                         `f.csv:2: column "gap": the cell is empty`,
		traceModel("column: day"):                                         "`times: absolute`",
		traceModel("column: day, times: absolute"):                        "`date_order: dmy` or `date_order: mdy`",
		traceModel("column: back, unit: minutes"):                         "`unit` is for dates",
		traceModel("column: back, origin: 1"):                             "applies only to absolute times",
		traceModel("column: back, times: absolute, origin: 8"):            "lies before time 0",
		traceModel("column: back, dist: normal"):                          "only `empirical`",
		traceModel("column: back, decimal: x"):                            "decimal: the decimal mark",
		traceModel("column: back, dist: empirical, truncate: {min: 100}"): "leaves none",
		traceModel("colum: back"):                                         `Did you mean "column"`,
		traceModel("column: 9"):                                           "there is no column 9",
		strings.Replace(traceModel("column: 1"), "f.csv", "g.csv", 1):     "g.csv",
	}, "f.csv", "back,minus,gap,day\n7,1,,03/04/2026\n\n6,-1,2,03/04/2026\n")
}

func TestAFileOutsideTheStudysFolderKeepsItsNameInErrors(t *testing.T) {
	path := filepath.Join(t.TempDir(), "calls.csv")
	if err := os.WriteFile(path, []byte("1\n-2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	wantRefusals(t, map[string]string{fmt.Sprintf("model: {queue: {arrival: 1, service: {trace: %q}}}",
		path): "service: calls.csv:2:"})
}

func TestWhatATraceAssumesIsSaid(t *testing.T) {
	r := newRig(t, traceModel("times: absolute"), "f.csv", "Desk four\nwhen\n2026-03-04 09:00\n2026-03-04 09:01\n")
	r.wantValues(map[string]float64{"x": 30}, 0)
	if w := r.study.Model().Warnings; len(w) != 2 || w[0].Code != "trace-title" || w[1].Code != "trace-unit" {
		t.Errorf("got the warnings %v", w)
	}
	r = newRig(t, traceModel("times: absolute"), "f.csv", "46085.375\n46085.5\n")
	if w := r.study.Model().Warnings; len(w) != 1 || w[0].Code != "trace-origin" {
		t.Errorf("serial dates gave the warnings %v", w)
	}
	for keys, want := range map[string]string{"": "trace-rising", ", times: gaps": "", ", times: absolute": ""} {
		r = newRig(t, "model: {queue: {service: 0.5, arrival: {trace: f.csv"+keys+"}}}", "f.csv",
			"1\n2\n3\n3\n5\n6\n8\n9\n11\n12\n14\n")
		if w := r.study.Model().Warnings; len(w) != min(len(want), 1) || len(w) > 0 && w[0].Code != want {
			t.Errorf("rising values with %q gave the warnings %v", keys, w)
		}
	}
}

func TestASummaryInTheFileIsNotTrusted(t *testing.T) {
	newRig(t, traceModel("summary: {values: 1, mean: 1}"), "f.csv", "1\n2\n9\n").wantValues(map[string]float64{"x": 4},
		0)
}

func TestATraceIsReadOnce(t *testing.T) {
	s, err := loadBeside(t, traceModel("column: once"), "f.csv", "once\n1\n")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.Model().New(func(string) (string, error) { return "no such file", nil }); err != nil {
		t.Errorf("the file was read again: %v", err)
	}
}

func TestTheCacheDropsWhatWasUsedLongestAgo(t *testing.T) {
	cache := traceCache{limit: 250_000}
	spec := func(i int) traceSpec { return traceSpec{column: columnRef{Number: i}} }
	cache.put(spec(1), traceContent{rows: 100_000})
	cache.put(spec(2), traceContent{rows: 100_000})
	cache.get(spec(1))
	cache.put(spec(3), traceContent{rows: 100_000})
	if _, kept := cache.get(spec(2)); kept || len(cache.entries) != 2 {
		t.Errorf("the cache holds %v", cache.entries)
	}
	cache.put(spec(4), traceContent{rows: 1e6})
	if len(cache.entries) != 1 || cache.entries[0].spec != spec(4) {
		t.Errorf("after a trace above the limit the cache holds %v", cache.entries)
	}
}

func TestGapsAddUpToTheRecordedTimes(t *testing.T) {
	times := make([]float64, 10_000)
	for i := range times {
		times[i] = float64(100+i-i%3) / 10
	}
	gaps, clock := slices.Clone(times), 0.0
	toGaps(gaps)
	for i, gap := range gaps {
		clock += gap
		if clock != times[i] {
			t.Fatalf("time %d is %v, want %v", i, clock, times[i])
		}
	}
}

// BenchmarkTraceLoad loads a queue whose arrivals and services are two columns
// of one file: it hashes, decodes, checks and parses the file, and builds the model.
func BenchmarkTraceLoad(b *testing.B) {
	for _, rows := range []int{1e6, 1e7} {
		b.Run(fmt.Sprint("rows=", rows), func(b *testing.B) {
			dir := b.TempDir()
			writeJobs(b, filepath.Join(dir, "f.csv"), rows)
			for b.Loop() {
				traces.entries = nil
				s, err := Parse(filepath.Join(dir, "study.yaml"),
					[]byte("model: {queue: {arrival: {trace: f.csv, column: arrival, times: absolute}, service: {trace: f.csv, column: service}}}"), Overrides{})
				if err == nil {
					_, err = s.Model().New(s.LocalFiles())
				}
				if err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N), "s/load")
		})
	}
}

func writeJobs(b *testing.B, path string, rows int) {
	f, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	w := bufio.NewWriter(f)
	line := []byte("arrival,service\n")
	for i := range rows {
		line = append(strconv.AppendFloat(line, float64(1237*i)/1000, 'f', 3, 64), ',')
		line = append(strconv.AppendFloat(line, float64(i*7919%2000)/1000, 'f', 3, 64), '\n')
		_, _ = w.Write(line) // Flush reports the error
		line = line[:0]
	}
	if err := errors.Join(w.Flush(), f.Close()); err != nil {
		b.Fatal(err)
	}
}
