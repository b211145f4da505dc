package study

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/engine/stats"
)

// A rig runs the model of a study file, one replication at a time.
type rig struct {
	t     testing.TB
	study *Study
	model engine.Model
	rep   engine.Replication
}

// loadBeside loads a study from a folder that also holds the given files, as name and content.
func loadBeside(t testing.TB, content string, files ...string) (*Study, error) {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if !strings.Contains(content, "stop:") {
		content += "\nstop: {replications: 1}"
	}
	return Parse(filepath.Join(dir, "study.yaml"), []byte(content), Overrides{})
}

// newRig builds the model from the recorded study, as a worker does.
func newRig(t testing.TB, content string, files ...string) *rig {
	t.Helper()
	loaded, err := loadBeside(t, content, files...)
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t: t}
	r.study, err = Decode(loaded.Proto())
	if err != nil {
		t.Fatal(err)
	}
	if r.study.Hash() != loaded.Hash() {
		t.Fatalf("the study changed when it was recorded:\n%s\n%s", loaded.recorded, r.study.recorded)
	}
	r.model, err = r.study.Model().New(loaded.LocalFiles())
	if err != nil {
		t.Fatal(err)
	}
	for i := range r.study.Layout.Streams() {
		r.rep.Streams = append(r.rep.Streams, r.study.Layout.Stream(i))
	}
	r.rep.Warmup = r.study.Scenarios[0].Warmup
	return r
}

func (r *rig) try(replication int) error {
	for _, s := range r.rep.Streams {
		s.Seek(0, uint64(replication))
	}
	return r.rep.Run(r.t.Context(), r.model)
}

func (r *rig) run(replication int) map[string]float64 {
	r.t.Helper()
	if err := r.try(replication); err != nil {
		r.t.Fatal(err)
	}
	values := map[string]float64{}
	for i, name := range r.model.Metrics() {
		values[name] = r.rep.Values[i]
	}
	return values
}

func (r *rig) wantValues(want map[string]float64, tolerance float64) {
	r.t.Helper()
	got := r.run(0)
	for name, v := range want {
		if have, ok := got[name]; !ok || !(math.Abs(have-v) <= tolerance) {
			r.t.Errorf("%s = %v, want %v", name, have, v)
		}
	}
}

// wantMeans checks that each mean lies within four standard errors, and that those are small enough to tell.
func (r *rig) wantMeans(replications int, want map[string]float64) {
	r.t.Helper()
	moments := map[string]*stats.Moments{}
	for name := range want {
		moments[name] = &stats.Moments{}
	}
	for i := range replications {
		for name, v := range r.run(i) {
			if m := moments[name]; m != nil && !math.IsNaN(v) {
				m.Add(v)
			}
		}
	}
	for name, v := range want {
		if e := moments[name].Estimate(); !(math.Abs(e.Mean-v) <= 4*e.StdErr) || e.StdErr > 0.02*v {
			r.t.Errorf("%s = %v with standard error %.2g, want %v", name, e.Mean, e.StdErr, v)
		}
	}
}

// series runs replication 0 for one metric's series, and checks that asking for it changes no value.
func (r *rig) series(metric string, bins int, regenerative bool) engine.Series {
	r.t.Helper()
	r.rep.Series, r.rep.Bins, r.rep.Regenerative = nil, 0, false
	r.run(0)
	plain := slices.Clone(r.rep.Values)
	r.rep.Series = []engine.Series{{Metric: slices.Index(r.model.Metrics(), metric)}}
	r.rep.Bins, r.rep.Regenerative = bins, regenerative
	r.run(0)
	if !slices.Equal(plain, r.rep.Values) {
		r.t.Errorf("with a series the values are %v, and without %v", r.rep.Values, plain)
	}
	return r.rep.Series[0]
}

// eventLog is a tracer that keeps the events.
type eventLog []engine.Event

func (*eventLog) Draw(string, float64) {}

func (l *eventLog) Event(e engine.Event) {
	e.State = slices.Clone(e.State)
	*l = append(*l, e)
}

// events runs replication 0 with a tracer, and checks that tracing changes no value.
func (r *rig) events() eventLog {
	r.t.Helper()
	r.run(0)
	plain := slices.Clone(r.rep.Values)
	var log eventLog
	r.rep.Tracer = &log
	defer func() { r.rep.Tracer = nil }()
	r.run(0)
	if !slices.Equal(plain, r.rep.Values) {
		r.t.Errorf("with a tracer the values are %v, and without %v", r.rep.Values, plain)
	}
	for i := 1; i < len(log); i++ {
		if log[i].Time < log[i-1].Time {
			r.t.Errorf("event %d is at %v, after one at %v", i, log[i].Time, log[i-1].Time)
		}
	}
	return log
}

func wantRefusals(t *testing.T, cases map[string]string, files ...string) {
	t.Helper()
	for content, want := range cases {
		if _, err := loadBeside(t, content, files...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v\nwant an error with %q", content, err, want)
		}
	}
}
