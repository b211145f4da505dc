// Package enginetest runs models in the tests of the engine and its models.
package enginetest

import (
	"context"
	"flag"
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/rngstreams"
	"github.com/simrep/simrep/rngstreams/variate"
)

// T is the part of testing.T, and of rapid.T, that is needed here.
type T interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// Must returns a value whose making cannot fail in a sound test.
func Must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// Exponential returns a source with the given mean.
func Exponential(mean float64, stream int) *engine.Source {
	return &engine.Source{Name: "exponential", Dist: Must(variate.NewExponential(mean)), Stream: stream}
}

// Constant returns a source of one value.
func Constant(value float64) *engine.Source {
	return &engine.Source{Name: "constant", Dist: Must(variate.NewConstant(value))}
}

// Recorded returns a source that replays values.
func Recorded(values ...float64) *engine.Source {
	return &engine.Source{Name: "recorded", Values: values, Origin: "values.csv"}
}

var layout = Must(rngstreams.New(rngstreams.Config{}, 0, 256))

// Replication returns the one of the given index under the default generator and seed.
func Replication(streams int, index uint64) *engine.Replication {
	r := &engine.Replication{}
	for i := range streams {
		r.Streams = append(r.Streams, layout.Stream(i))
	}
	Seek(r, index)
	return r
}

// Seek moves r to another index.
func Seek(r *engine.Replication, index uint64) {
	for _, s := range r.Streams {
		s.Seek(0, index)
	}
}

// Run computes one replication and returns its values by name.
func Run(t T, m engine.Model, r *engine.Replication) map[string]float64 {
	t.Helper()
	if err := r.Run(context.Background(), m); err != nil {
		t.Fatalf("%v", err)
	}
	values := map[string]float64{}
	for i, name := range m.Metrics() {
		values[name] = r.Values[i]
	}
	return values
}

// Close reports whether two numbers agree to a relative or absolute tolerance, or are both NaN.
func Close(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance*max(1, math.Abs(a), math.Abs(b)) || math.IsNaN(a) && math.IsNaN(b)
}

// Expect checks values against those worked out by hand.
func Expect(t T, got, want map[string]float64) {
	t.Helper()
	for name, w := range want {
		if g, ok := got[name]; !ok || !Close(g, w, 1e-12) {
			t.Errorf("%s = %v (present: %v), want %v", name, g, ok, w)
		}
	}
}

// ExpectMeans checks that the mean over n replications is within four standard
// errors of each true value, and that this is tight enough to show a 5% fault.
func ExpectMeans(t T, m engine.Model, r *engine.Replication, n int, truth map[string]float64) {
	t.Helper()
	sums, squares := make([]float64, len(m.Metrics())), make([]float64, len(m.Metrics()))
	for i := range n {
		Seek(r, uint64(i))
		if err := r.Run(context.Background(), m); err != nil {
			t.Fatalf("%v", err)
		}
		for k, v := range r.Values {
			sums[k] += v
			squares[k] += v * v
		}
	}
	for name, want := range truth {
		k := slices.Index(m.Metrics(), name)
		if k < 0 {
			t.Fatalf("no metric %s among %v", name, m.Metrics())
		}
		mean := sums[k] / float64(n)
		margin := 4*math.Sqrt(max(squares[k]/float64(n)-mean*mean, 0)/float64(n-1)) + 1e-9
		if !(math.Abs(mean-want) <= margin) || margin > 0.05*want+1e-9 {
			t.Errorf("%s = %.6g ± %.2g, want %.6g", name, mean, margin, want)
		}
	}
}

// A Log is a tracer that keeps the events.
type Log struct{ Events []engine.Event }

// Draw implements engine.Tracer.
func (*Log) Draw(string, float64) {}

// Event implements engine.Tracer.
func (l *Log) Event(e engine.Event) {
	e.State = slices.Clone(e.State)
	l.Events = append(l.Events, e)
}

// Seeded runs a package's tests with a fixed seed for its properties, which
// -rapid.seed replaces. Call it from TestMain.
func Seeded(m interface{ Run() int }) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}
