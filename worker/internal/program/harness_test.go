package program

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/goleak"
	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/testkit/testmodel"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/sdk"
)

func TestMain(m *testing.M) {
	testmodel.Main()
	if len(os.Args) == 2 && os.Args[1] == "go-probe" {
		sdk.Serve(newGoProbe)
		return
	}
	if len(os.Args) == 2 && os.Args[1] == "go-rich" {
		sdk.Serve(newRichGoModel)
		return
	}
	// The race detector otherwise sleeps for a second whenever a model exits.
	if err := os.Setenv("GORACE", "atexit_sleep_ms=0"); err != nil {
		panic(err)
	}
	goleak.VerifyTestMain(m)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func writeFiles(t testing.TB, dir string, files map[string]string) {
	t.Helper()
	for name, content := range files {
		place := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(place), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(place, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

// load reads a study as a worker gets it. SELF in its text stands for this binary.
func load(t testing.TB, text string, files map[string]string) (*study.Study, study.Files) {
	t.Helper()
	dir := t.TempDir()
	writeFiles(t, dir, files)
	text = strings.ReplaceAll(text, "SELF", fmt.Sprintf("%q", must(os.Executable()))) + "\nstop: {replications: 10}"
	s, err := study.Parse(filepath.Join(dir, "study.yaml"), []byte(text), study.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	return must(study.Decode(s.Proto())), s.LocalFiles()
}

func open(t testing.TB, text string, files map[string]string) *Runner {
	t.Helper()
	s, local := load(t, text, files)
	return openIn(t, t.TempDir(), s, local)
}

func openIn(t testing.TB, dir string, s *study.Study, files study.Files) *Runner {
	r := New(s, files, Options{Dir: dir})
	t.Cleanup(func() {
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	})
	return r
}

// kinds runs a test once with the habit as a program and once as a command.
func kinds(t *testing.T, habit string, test func(t *testing.T, model func(keys string) string)) {
	for kind, args := range map[string]string{"program": "", "command": `, "{replication}"`} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			test(t, func(keys string) string {
				return fmt.Sprintf("model: {%s: {run: [SELF, test-%[1]s, %s%s], %s}}", kind, habit, args, keys)
			})
		})
	}
}

// results are the batches of one call of Run.
type results []*pb.Batch

func task() *pb.Task {
	return &pb.Task{Scenario: study.DefaultScenario, Phase: pb.Phase_PHASE_PRODUCTION}
}

func run(t testing.TB, r *Runner, task *pb.Task, first, count uint64) (got results) {
	t.Helper()
	next := first
	err := r.Run(t.Context(), task, first, count, func(b *pb.Batch) error {
		if size := len(must(proto.Marshal(b))); b.First != next || size > batch.MaxBytes {
			t.Errorf("a batch of %d bytes starts at %d; want one at %d", size, b.First, next)
		}
		got, next = append(got, b), batch.End(b)
		return batch.Check(b)
	})
	if err != nil {
		t.Fatal(err)
	}
	if got.failure() == nil && next != first+count {
		t.Fatalf("the batches end at %d, want %d", next, first+count)
	}
	return got
}

func (rs results) failure() *pb.Batch {
	if final := rs[len(rs)-1]; final.Failure != "" {
		return final
	}
	return nil
}

// values returns a metric's values up to any failure.
func (rs results) values(metric string) (values []float64) {
	for _, b := range rs {
		for i := 0; i < int(b.Count) && b.Failure == ""; i++ {
			values = append(values, batch.At(batch.Values(b, metric), i))
		}
	}
	return values
}

func (rs results) log(index uint64) string {
	for _, b := range rs {
		for _, l := range b.Logs {
			if l.Replication == index {
				return string(l.Text)
			}
		}
	}
	return ""
}

func (rs results) notes() (notes []*pb.Note) {
	for _, b := range rs {
		notes = append(notes, b.Notes...)
	}
	return notes
}

func (rs results) wantFailure(t testing.TB, index uint64, parts ...string) {
	t.Helper()
	f := rs.failure()
	if f == nil || f.First != index {
		t.Fatalf("the run ends with %v; want a failure at %d", rs[len(rs)-1], index)
	}
	wantParts(t, f.Failure, parts...)
}

func wantParts(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.2000s", part, text)
		}
	}
}

// wantUniforms checks that x is the first uniform of each of n substreams.
func (rs results) wantUniforms(t testing.TB, r *Runner, n int) {
	t.Helper()
	values, stream := rs.values("x"), r.study.Layout.Stream(0)
	if len(values) != n {
		t.Fatalf("%d values, want %d; the last batch is %v", len(values), n, rs[len(rs)-1])
	}
	for i, x := range values {
		index := rs[0].First + uint64(i)
		stream.Seek(0, index)
		if want := stream.Float64(); x != want {
			t.Errorf("replication %d gave %v, want %v", index, x, want)
		}
	}
}

// findings lists the facts and notes of some replications, on one line.
func (rs results) findings() string {
	var parts []string
	for _, b := range rs {
		for _, f := range b.Facts {
			parts = append(parts, strings.TrimSpace(fmt.Sprint(f.Kind, " ", f.Subject, " ", f.Value)))
		}
		for _, n := range b.Notes {
			parts = append(parts, n.Code+": "+n.Message)
		}
		if b.Failure != "" {
			parts = append(parts, b.Failure)
		}
	}
	return strings.Join(parts, "; ")
}
