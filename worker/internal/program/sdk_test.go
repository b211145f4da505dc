package program

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/testkit/testenv"
	"github.com/simrep/simrep/internal/testkit/testmodel"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// An sdkCase is a row of the table in docs/reference/sdks.md.
type sdkCase struct {
	keys       func(t *testing.T) string
	generators []string // nil for all
	antithetic bool
}

var sdks = map[string]sdkCase{
	"python": {pythonProbe, []string{"mrg32k3a", "pcg64dxsm", "minstd", "lehmer", "drand48", "lcg"}, true},
	"go":     {func(*testing.T) string { return "run: [SELF, go-probe]" }, nil, true},
	"r": {func(t *testing.T) string {
		return fmt.Sprintf("run: [%q, probe.R]", testenv.Need(t, "Rscript"))
	}, []string{"mrg32k3a"}, false},
	"c": {func(t *testing.T) string {
		return fmt.Sprintf(
			"build: [%q, -std=c99, -Wall, -Wextra, -pedantic, -Werror, -o, probe, probe.c, -lm], run: [./probe]",
			testenv.Need(t, "cc"))
	}, []string{"mrg32k3a", "pcg64dxsm"}, true},
}

func pythonProbe(t *testing.T) string { return fmt.Sprintf("run: [%q, probe.py]", testmodel.Python(t)) }

// openProbe opens the model that each language has in testdata, with a scenario for each thing that it can do.
func openProbe(t *testing.T, keys, generator string) *Runner {
	files := map[string]string{}
	for _, name := range must(filepath.Glob("testdata/probe.*")) {
		files[filepath.Base(name)] = string(must(os.ReadFile(name)))
	}
	return open(t, fmt.Sprintf(`seed: 7
generator: %s
params: {act: probe, load: -1.25e-7, draws: 1000, text: 'a, "b" \ é}'}
scenarios: {act: [probe, throws, stream, bare, named, reseeds, copies, array, clones, views, distributions, globals]}
model: {program: {%s, streams: 2, length: 30}}`, generator, keys), files)
}

func act(name string) *pb.Task { return &pb.Task{Scenario: "act=" + name, Warmup: 12} }

// uniforms returns the first n of a substream, as rngstreams gives them.
func uniforms(r *Runner, task *pb.Task, stream int, index uint64, n int) []float64 {
	s, u := r.study.Layout.Stream(stream), make([]float64, n)
	number, mirrored := substream(task, index)
	s.SetAntithetic(mirrored)
	s.Seek(task.Lane, number)
	s.Fill(u)
	return u
}

func TestSDKsGiveOurUniformsOrRefuse(t *testing.T) {
	for language, sdk := range sdks {
		generators := []string{"mrg32k3a", "pcg64dxsm", "fibonacci"}
		if sdk.generators == nil || len(sdk.generators) > 2 {
			generators = append(generators, "minstd", "drand48", "lfsr113",
				"{name: lcg, a: 6364136223846793005, c: 1, m: 2^64}")
		}
		for _, generator := range generators {
			t.Run(language+" "+generator, func(t *testing.T) {
				t.Parallel()
				r, task := openProbe(t, sdk.keys(t), generator), act("probe")
				if sdk.generators != nil && !slices.Contains(sdk.generators, r.study.Layout.Name()) {
					run(t, r, task, 0, 1).wantFailure(t, 0, "generator", "use mrg32k3a")
					return
				}
				if r.study.Layout.HasLanes() {
					task.Lane = 1 << 33
				}
				task.Antithetic = sdk.antithetic
				got := run(t, r, task, 198, 8)
				if f := got.failure(); f != nil {
					t.Fatal(f.Failure)
				}
				for i, first := range got.values("first") {
					index := 198 + uint64(i)
					if last := got.values("last")[i]; first != uniforms(r, task, 0, index, 1)[0] ||
						last != uniforms(r, task, 1, index, 1000)[999] {
						t.Errorf("replication %d drew %v and %v", index, first, last)
					}
				}
			})
		}
	}
}

func TestSDKsCarryTheRestOfTheProtocol(t *testing.T) {
	for language, sdk := range sdks {
		t.Run(language, func(t *testing.T) {
			t.Parallel()
			r, task := openProbe(t, sdk.keys(t), "mrg32k3a"), act("probe")
			task.Series = &pb.SeriesRequest{Bins: 2}
			got := run(t, r, task, 0, 1)
			for metric, want := range map[string]float64{"load": -1.25e-7, "span": 42, "text": 1, `é "q"`: 1,
				"none": math.NaN(), "decoy": batch.Absent()} {
				if x := got.values(metric); len(x) != 1 || math.Float64bits(x[0]) != math.Float64bits(want) {
					t.Fatalf("%s is %v, want %v, in %v", metric, x, want, got[0])
				}
			}
			if s := got[0].Series; len(s) != 1 ||
				fmt.Sprint(s[0].Metric, s[0].Sums, s[0].Weights) != "first[3 7] [2 2]" {
				t.Errorf("the series are %v", s)
			}
			wantParts(t, got.log(0), "decoy")
			if x := run(t, r, task, 1<<32-1, 1).values("first"); x[0] != uniforms(r, task, 0, 1<<32-1, 1)[0] {
				t.Errorf("the last replication drew %v", x)
			}
			run(t, r, act("throws"), 3, 1).wantFailure(t, 3, "division by zero", "tried 3 times")
			if language != "go" {
				run(t, r, act("stream"), 3, 1).wantFailure(t, 3, "stream 2, but the study has `streams: 2`")
			}
			task.Antithetic = true
			if !sdk.antithetic {
				run(t, r, task, 0, 2).wantFailure(t, 1, "cannot give antithetic draws")
			}
		})
	}
}

func TestSDKsCatchAnOverrun(t *testing.T) {
	for _, language := range []string{"python", "go"} {
		t.Run(language, func(t *testing.T) {
			keys := sdks[language].keys(t)
			if f := run(t, openProbe(t, keys, "{name: lehmer, spacing: 1000}"), act("probe"), 0,
				1).failure(); f != nil {
				t.Errorf("a substream that just fits fails: %s", f.Failure)
			}
			run(t, openProbe(t, keys, "{name: lehmer, spacing: 999}"), act("probe"), 5, 1).wantFailure(t, 5,
				"drew 1000 numbers from stream 1")
		})
	}
}

func TestPythonMistakesAreExplained(t *testing.T) {
	r := openProbe(t, pythonProbe(t), "pcg64dxsm")
	run(t, r, act("bare"), 0, 1).wantFailure(t, 0, "returned float; it must return a dict")
	run(t, r, act("named"), 0, 1).wantFailure(t, 0, "stream 'services'", "numbered from 0")
	run(t, r, act("reseeds"), 0, 1).wantFailure(t, 0, "remove the call to seed()", `File "probe.py", line`)
	got := run(t, r, act("copies"), 0, 1)
	got.wantFailure(t, 0, "would repeat its numbers")
	if strings.Contains(got.failure().Failure, "_serve.py") {
		t.Errorf("the traceback shows the SDK's own frames: %s", got.failure().Failure)
	}
}

func TestPythonWithNumPy(t *testing.T) {
	keys := fmt.Sprintf("run: [%q, probe.py]", testmodel.Python(t, "numpy", "scipy"))
	for _, generator := range []string{"pcg64dxsm", "mrg32k3a"} {
		t.Run(generator, func(t *testing.T) {
			t.Parallel()
			r, task := openProbe(t, keys, generator), act("views")
			task.Antithetic = true
			for index := range uint64(2) {
				got := run(t, r, task, index, 1)
				for i, want := range uniforms(r, task, 1, index, 4) {
					if x := got.values(fmt.Sprint(i)); len(x) != 1 || x[0] != want {
						t.Fatalf("draw %d of replication %d is %v, want %v, in %v", i, index, x, want, got[0])
					}
				}
			}
			// Each mean is 3, with a standard error of at most 2/√4000 = 0.032.
			means := run(t, r, act("distributions"), 0, 1)[0]
			for _, c := range means.Columns {
				if math.Abs(c.Values[0]-3) > 4*0.032 {
					t.Errorf("the mean of %s is %v", c.Name, c.Values[0])
				}
			}
			if len(means.Columns) != 6 {
				t.Errorf("the batch is %v", means)
			}
			checkGlobals(t, r)
			if x := run(t, r, act("array"), 0, 1).values("waits.1"); x[0] != uniforms(r, act("array"), 0, 0, 2)[1] {
				t.Errorf("the second point of an array is %v", x)
			}
			if generator != "pcg64dxsm" {
				run(t, r, act("clones"), 0, 1).wantFailure(t, 0, "that needs `generator: pcg64dxsm`")
			}
		})
	}
}

func checkGlobals(t *testing.T, r *Runner) {
	task := act("globals")
	both := run(t, r, task, 0, 2)
	r.endSession(true)
	if d := batch.Compare(both[len(both)-1], run(t, r, task, 1, 1)[0]); d != nil {
		t.Errorf("a new process gives other global draws: %+v", d)
	}
	draws := slices.Sorted(slices.Values(slices.Concat(both.values("random"), both.values("numpy"))))
	if len(slices.Compact(draws)) != 4 {
		t.Errorf("global draws repeat: %v", draws)
	}
	task.Antithetic = true
	run(t, r, task, 1, 1).wantFailure(t, 1, "cannot give antithetic draws")
}
