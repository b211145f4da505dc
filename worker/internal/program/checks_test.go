//go:build unix

package program

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
	"github.com/simrep/simrep/internal/testkit/testmodel"
)

// wantFindings runs each act of a model in testdata, and matches all that it gives with a pattern.
func wantFindings(t *testing.T, interpreter, file, generator string, acts map[string]string) {
	names := slices.Sorted(maps.Keys(acts))
	r := open(t, fmt.Sprintf("generator: %s\nparams: {act: x}\nscenarios: {act: [%s]}\n"+
		"model: {program: {run: [%q, %s], streams: 2}}", generator, strings.Join(names, ", "), interpreter, file),
		map[string]string{file: string(must(os.ReadFile("testdata/" + file)))})
	for _, name := range names {
		if got := run(t, r, act(name), 3, 1).findings(); !regexp.MustCompile("^" + acts[name] + "$").MatchString(got) {
			t.Errorf("%s gives\n%s\nwant\n%s", name, got, acts[name])
		}
	}
}

func TestPythonSaysHowItsNumbersWereUsed(t *testing.T) {
	t.Parallel()
	const copied = `shared-stream: Two copies of stream 0 .* after a deep copy or pickle at habits.py:\d+\..*`
	const forked = `shared-stream: Two copies of stream 0 .* after a fork at habits.py:16\..*`
	wantFindings(t, testmodel.Python(t, "numpy"), "habits.py", "pcg64dxsm", map[string]string{
		"stream": "", "seed": "KIND_USED_SEED", "index": "KIND_NO_STREAMS", "globals": "KIND_USED_GLOBALS",
		"own-seed": "KIND_USED_SEED",
		"fixed":    `KIND_NO_STREAMS; reseeded: .*: random.seed at habits.py:52\..*`,
		"aliased":  `KIND_NO_STREAMS; reseeded: .*: random.seed at habits.py:53\..*`,
		"late":     `KIND_USED_GLOBALS; KIND_SEEDED numpy.random.seed at habits.py:55 42`,
		"deepcopy": copied, "pickle": copied, "pool": "shared-stream: .*", "fork": forked, "fork-late": forked,
		"fork-globals": `KIND_USED_GLOBALS; shared-stream: Two copies of the global generator of numpy.random .*`,
		"one-copy":     "", "unused-copy": "", "fork-apart": "", "fork-idle": "", "pool-derived": "",
	})
}

func TestRSaysHowItsNumbersWereUsed(t *testing.T) {
	t.Parallel()
	rscript := testenv.Need(t, "Rscript")
	acts := map[string]string{
		"stream": "", "seed": "KIND_USED_SEED", "normal": "", "fork-idle": "", "fork-seeded": "KIND_USED_SEED",
		"index":     `KIND_NO_STREAMS; reseeded: .*: set.seed at habits.R:11\..*`,
		"package":   `KIND_NO_STREAMS; reseeded: .*: set.seed in stats::simulate, called from habits.R:12\..*`,
		"late":      `KIND_SEEDED set.seed at habits.R:13 7`,
		"kind":      `KIND_NO_STREAMS; reseeded: The model calls RNGkind at habits.R:14\..*`,
		"substream": `shared-stream: The model calls nextRNGSubStream at habits.R:16, .* the next replication\..*`,
		"fork":      `shared-stream: .* forked in parallel::mclapply, called from habits.R:19, .*`,
	}
	if exec.Command(rscript, "-e", `find.package("future.apply")`).Run() == nil {
		acts["future"] = `shared-stream: .* in future.apply::future_lapply, called from habits.R:17, .*`
		acts["future-seeded"] = "KIND_USED_SEED"
	} else {
		defer testenv.Lacking(t, "the R package future.apply")
	}
	wantFindings(t, rscript, "habits.R", "mrg32k3a", acts)
}

func TestRSaysThatAKindSetBeforeServingIsLost(t *testing.T) {
	t.Parallel()
	r := open(t, fmt.Sprintf("model: {program: {run: [%q, m.R]}}", testenv.Need(t, "Rscript")), map[string]string{
		"m.R": "source('simrep.R')\nRNGkind(normal.kind = 'Ahrens-Dieter')\nsimrep_serve(function(rep) c(x = rnorm(1)))",
	})
	wantParts(t, run(t, r, task(), 0, 1).findings(), `rng-kind: The script sets normal.kind = "Ahrens-Dieter"`)
}

func TestSlowNumPyIsMentionedOnce(t *testing.T) {
	t.Parallel()
	r := open(t, fmt.Sprintf("params: {act: many}\nmodel: {program: {run: [%q, m.py]}}", testmodel.Python(t, "numpy")),
		map[string]string{"m.py": string(must(os.ReadFile("testdata/habits.py")))})
	var said []string
	r.opts.Warn = func(message string) { said = append(said, message) }
	if run(t, r, task(), 0, 1); len(said) > 0 {
		t.Fatalf("after 30,000 draws it says %q", said)
	}
	if run(t, r, task(), 1, 2); len(said) != 1 || !strings.Contains(said[0], "`generator: pcg64dxsm`") {
		t.Errorf("after 90,000 draws it says %q", said)
	}
}
