package study

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func toolFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile("../datafile/testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func (s *Study) warningCodes() string {
	var codes []string
	for _, w := range s.Model().Warnings {
		codes = append(codes, w.Code)
	}
	return strings.Join(codes, " ")
}

// Every file holds arrivals at 5, 6, 9 and 12, with services of 2, 4, 3 and 1.
func TestEachJobKeepsItsOwnValues(t *testing.T) {
	for _, c := range []struct{ content, arrival, service string }{
		{toolFile(t, "jobs.swf"), "column: submit", "column: 4"},
		{"t,s\n6,4\n5,2\n12,1\n9,3\n", "column: t, sort: true", "column: s"},
		{"Date,s,Time\n2026-03-02,3,00:01\n2026-03-01,2,23:57\n2026-03-01,4,23:58\n2026-03-02,1,00:04\n",
			"column: Time, sort: true, unit: minutes, origin: '23:52'", "column: s"},
		{"Opened,s,Time\n2026-03-01,2,23:57\n2026-03-01,4,23:58\n2026-03-02,3,00:01\n2026-03-02,1,00:04\n",
			"column: Time, date: opened, unit: minutes, origin: '23:52'", "column: s"},
		{",V1,V2,V3,V4\nt,5,6,9,12\ns,2,4,3,1\n", "column: t", "column: s"},
		{"version 3\nvector 7 Net.q service:vector ETV\n7 1 5 2\n7 2 6 4\nvector 8 Net.q x ETV\n8 3 7 0\n7 4 9 3\n7 5 12 1\n",
			"column: service.time", "column: q.service"},
	} {
		r := newRig(t, "model: {queue: {arrival: {trace: ./f, times: absolute, "+c.arrival+"}, service: {trace: f, "+
			c.service+"}}}", "f", c.content)
		r.wantValues(map[string]float64{"wait": 1.25, "p_wait": 0.75, "utilization": 10. / 15}, 1e-14)
	}
}

func TestTracesFromTools(t *testing.T) {
	for _, c := range []struct {
		file, keys string
		mean       float64
		warnings   string
	}{
		{"pandas-series.csv", "scale: 1", 100, ""},
		{"pandas-series.csv", "column: 0", 100, ""},
		{"pandas-series-bare.csv", "scale: 7", 600, "doubtful-table"},
		{"pandas-described.csv", "column: wait", 100, "trace-rows"},
		{"pandas-long.csv", "column: wait", 100, ""},
		{"pandas-long.csv", "column: value", 50.175, "doubtful-table"},
		{"r-tab.txt", "column: wait", 100, ""},
		{"r-replicate.txt", "column: wait", 100, ""},
		{"behaviorspace.csv", "column: burned, scale: 11", 78, ""},
		{"jobs.swf", "column: run_time", 2.5, "trace-rows"},
		{"access.log", "column: time, times: absolute, sort: true, unit: seconds", 67. / 4, ""},
	} {
		s, err := loadBeside(t, traceModel("dist: empirical, "+c.keys), "f.csv", toolFile(t, c.file))
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(string(s.recorded), "doubtful") {
			t.Errorf("%s: a doubt is recorded, and would change the study's hashes", c.file)
		}
		if got := s.Model().Inputs[0].Mean; got < c.mean-1e-9 || got > c.mean+1e-9 || s.warningCodes() != c.warnings {
			t.Errorf("%s, %s: the mean is %v, with the warnings %q", c.file, c.keys, got, s.warningCodes())
		}
	}
	wantRefusals(t, map[string]string{
		traceModel("column: time, times: absolute"): "`sort: true`",
		traceModel("column: bytes, sort: true"):     "needs `times: absolute`",
	}, "f.csv", toolFile(t, "access.log"))
	wantRefusals(t, map[string]string{traceModel("column: value"): "mixes the values"}, "f.csv", toolFile(t, "run.vec"))
	wantRefusals(t, map[string]string{traceModel("column: 1, times: absolute, sort: true"): "midnight"},
		"f.csv", "23:50\n00:10\n")
}

// The hashes are those that the first release gave, and with them the names of its run folders.
func TestOnlyAMisreadTableChangesAStudy(t *testing.T) {
	const command = "model: {command: {run: sh, output: out.csv, metrics: "
	for _, c := range []struct {
		study, content, released string
		concerned                bool
	}{
		{traceModel("column: 2"), "Calls\nn,x\n1,5\n2,7\n", "607e6383", false},
		{traceModel("column: 1"), "0\n100\n102\n97\n99\n", "d5e1b6d1", false},
		{traceModel("column: 2"), "x y\n1 5 1\n2 7 1\n", "9b19e1a7", false},
		{traceModel("column: 2"), ",0\n0,5\n1,7\n", "f0b2fdf3", true},
		{command + "[wait]}}", "", "0fe49380", false},
		{command + "['#jobs']}}", "", "1252ac87", true},
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "f.csv"), []byte(c.content), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, revisions := range []Revisions{nil, {TablesMethod: 1}} {
			s, err := Parse(filepath.Join(dir, "s.yaml"), []byte(c.study+"\nstop: {replications: 2}"),
				Overrides{Revisions: revisions})
			if err != nil {
				t.Fatal(err)
			}
			decoded, err := Decode(s.Proto())
			if err != nil || decoded.Hash() != s.Hash() {
				t.Fatalf("%s changed when it was recorded: %v", c.study, err)
			}
			revised := c.concerned && revisions == nil
			if strings.HasPrefix(s.ValueHash, c.released) == revised || decoded.Revisions[TablesMethod] > 1 != revised {
				t.Errorf("%s on %q under %v: hash %.8s, revisions %v", c.study, c.content, revisions, s.ValueHash,
					decoded.Revisions)
			}
		}
	}
	for revisions, want := range map[string]float64{"": 6, "revisions: {tables: 1}": 4} {
		newRig(t, traceModel("column: 2")+"\n"+revisions, "f.csv", ",0\n0,5\n1,7\n").
			wantValues(map[string]float64{"x": want}, 0)
	}
}

func TestMeasurementsAreReadAsTracesAre(t *testing.T) {
	for file, remarks := range map[string]int{"r-unquoted.txt": 0, "pandas-long.csv": 0, "pandas-described.csv": 1} {
		s, err := loadBeside(t, "model: {queue: {arrival: 2, service: 1, jobs: 5}}\n"+
			"expect: {wait: {measured: {file: f, column: wait}}}", "f", toolFile(t, file))
		if err != nil {
			t.Fatal(err)
		}
		values, said, err := s.Checks.Expectations[0].Measured.Values()
		if err != nil || len(values) != 6 || values[1] != 103.25 || len(said) != remarks {
			t.Errorf("%s: got %v, %q, %v", file, values, said, err)
		}
	}
}
