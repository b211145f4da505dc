package program

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/seeds"
	"github.com/simrep/simrep/internal/testkit/testenv"
	"github.com/simrep/simrep/internal/testkit/testmodel"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestEachProcessGetsAFreshFolder(t *testing.T) {
	files := map[string]string{"data.txt": "intact", "lib/a.txt": "a", "private.txt": "not listed"}
	s, local := load(t,
		`model: {command: {run: [SELF, test-command, scribbles, "{replication}"], files: [data.txt, lib]}}`, files)
	got := run(t, openIn(t, t.TempDir(), s, local), task(), 0, 2)
	for index := range uint64(2) {
		if _, seen, _ := strings.Cut(got.log(index), "[stderr]\n"); seen != "data.txt=intact lib= lib/a.txt=a " {
			t.Errorf("replication %d saw %s", index, seen)
		}
	}
	if original := must(os.ReadFile(must(local("data.txt")))); string(original) != "intact" {
		t.Errorf("the user's file now holds %q", original)
	}
}

func TestOutputFile(t *testing.T) {
	model := `model: {command: {run: [SELF, test-command, scribbles, "{replication}"], output: %q}}`
	got := run(t, open(t, fmt.Sprintf(model, "out/*.json"), nil), task(), 4, 2)
	if values := fmt.Sprint(got.values("from_file")); values != "[4 5]" || len(got[0].Columns) != 1 {
		t.Errorf("from_file is %s, in %v", values, got[0])
	}
	run(t, open(t, fmt.Sprintf(model, "r{replication}.csv"), nil), task(), 4, 2).
		wantFailure(t, 4, "did not write r4.csv; it wrote data.txt, out/result.json")
}

func TestACommandIsToldWhyItsLinesAreNotRead(t *testing.T) {
	for script, want := range map[string]string{"echo x 3,5": `prints x as "3,5"`, "echo x 3.5 >&2": "only on stderr"} {
		r := open(t, fmt.Sprintf("model: {command: {run: [%q, -c, %q]}}", testenv.Need(t, "sh"), script), nil)
		wantParts(t, run(t, r, task(), 0, 1).notes()[0].Message, want)
	}
}

func TestKeptFilesBelongToTheirReplication(t *testing.T) {
	kinds(t, "scribbles", func(t *testing.T, model func(string) string) {
		r := open(t, model("keep: [out, '*.none']"), nil)
		r.opts.Keep = func(path string) (*pb.File, error) {
			content, err := os.ReadFile(path)
			return &pb.File{Sha256: string(content)}, err
		}
		var kept []string
		for _, b := range run(t, r, task(), 500, 2) {
			for _, k := range b.Kept {
				kept = append(kept, fmt.Sprint(k.Replication, " ", k.File.Name, k.File.Sha256))
			}
		}
		if got := strings.Join(kept,
			", "); got != `500 out/result.json{"from_file": 500}, 501 out/result.json{"from_file": 501}` {
			t.Errorf("kept: %s", got)
		}
	})
}

func TestEnvironment(t *testing.T) {
	t.Setenv("SIMREP_CERTS", "/etc/simrep")
	t.Setenv("OMP_NUM_THREADS", "64")
	t.Setenv("INHERITED", "yes")
	log := run(t, open(t, `model: {program: {run: [SELF, test-program, environment], cpus: 3,
  env: {MKL_NUM_THREADS: 1, SHOW: SIMREP_CERTS OMP_NUM_THREADS MKL_NUM_THREADS INHERITED PYTHONHASHSEED}}}`, nil),
		task(), 0, 1).log(0)
	wantParts(t, log, "OMP_NUM_THREADS=3\n", "MKL_NUM_THREADS=1\n", "INHERITED=yes\n", "PYTHONHASHSEED=0\n")
	if strings.Contains(log, "SIMREP_CERTS=") {
		t.Errorf("the model sees the worker's settings:\n%s", log)
	}
}

func TestTemporaryFilesGoWithTheFolder(t *testing.T) {
	const model = "import simrep, tempfile\nprint(tempfile.mkdtemp(), end='')\nsimrep.serve(lambda rep: {})"
	s, files := load(t, fmt.Sprintf("model: {program: {run: [%q, m.py]}}", testmodel.Python(t)),
		map[string]string{"m.py": model})
	// The SDK must be found though the folder's name would split a search path.
	r := openIn(t, filepath.Join(t.TempDir(), "a"+string(filepath.ListSeparator)+"b"), s, files)
	left := run(t, r, task(), 0, 1).log(0)
	if _, err := os.Stat(left); err != nil {
		t.Fatal(err)
	}
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(left); err == nil {
		t.Errorf("%s is still there", left)
	}
}

func TestBuildRunsOnceForAllSlots(t *testing.T) {
	notes, dir := t.TempDir(), t.TempDir()
	s, files := load(t,
		fmt.Sprintf(
			`model: {program: {build: [SELF, test-command, builds, 0], run: [SELF, test-program, scribbles], env: {NOTES: %q}}}`, notes), nil)
	for range 2 {
		wantParts(t, run(t, openIn(t, dir, s, files), task(), 0, 1).log(0), "built.txt=product")
	}
	if builds := must(os.ReadDir(notes)); len(builds) != 1 {
		t.Errorf("%d builds", len(builds))
	}
	broken := open(t, `model: {program: {build: [SELF, test-command, crashes, 17], run: [./model]}}`, nil)
	for index := range uint64(2) {
		run(t, broken, task(), index, 1).wantFailure(t, index, "the build (", "exited with status 3", "out of cheese")
	}
}

func TestRequirementIsCheckedOnTheWorker(t *testing.T) {
	shared := t.TempDir()
	writeFiles(t, shared, map[string]string{"lib/core.so": "version 1"})
	r := open(t, fmt.Sprintf("model: {program: {run: [SELF, test-program, good], requires: %q}}", shared), nil)
	writeFiles(t, shared, map[string]string{"lib/core.so": "version 2"})
	wantParts(t, fmt.Sprint(r.Run(t.Context(), task(), 0, 1, nil)), "requires "+filepath.Clean(shared),
		"install the same version")
	writeFiles(t, shared, map[string]string{"lib/core.so": "version 1", "lib/__pycache__/a.pyc": ""})
	run(t, r, task(), 0, 1).wantUniforms(t, r, 1)
}

func TestPlaceholders(t *testing.T) {
	r := open(t, `seed: 2
params: {load: 0.8, n: 1e6, name: "a b; $(c) {run}"}
warmup: 5
model: {command: {run: [SELF, test-command, echoes, {replication}, "{run}", "{seed}", "{warmup}", "--load={load},{n}", "{name}", "{{load}} ${HOME} {print $1}"]}}`, nil)
	warm := task()
	warm.Warmup = 5
	wantParts(t, run(t, r, warm, 3, 1).log(3), fmt.Sprintf(
		"3|8589934596|%d|5|--load=0.8,1000000|a b; $(c) {run}|{load} ${HOME} {print $1}", seeds.New(2, 0, 0).At(3)))
}
