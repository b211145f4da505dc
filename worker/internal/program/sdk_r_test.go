package program

import (
	"fmt"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

func openR(t *testing.T, body string) *Runner {
	t.Parallel()
	model := fmt.Sprintf("source('simrep.R')\nsimrep_serve(function(rep) { %s })\n", body)
	return open(t, fmt.Sprintf("model: {program: {run: [%q, m.R]}}", testenv.Need(t, "Rscript")),
		map[string]string{"m.R": model})
}

func TestRModelThatNeverUsesItsArgumentDrawsFromItsSubstream(t *testing.T) {
	r := openR(t, "list(x = runif(1), cpu = list(wait = 2), q = c(low = 3, high = 4))")
	got := run(t, r, task(), 0, 3)
	got.wantUniforms(t, r, 3)
	if inner := fmt.Sprint(got.values("cpu.wait"), got.values("q.high"), got.notes()); inner != "[2 2 2] [4 4 4] []" {
		t.Errorf("the inner values and the notes are %s", inner)
	}
}

func TestRModelThatReseedsIsWarned(t *testing.T) {
	r := openR(t, "if (rep$index == 1) set.seed(1); list(x = runif(1))")
	if notes := run(t, r, task(), 0, 3).notes(); len(notes) != 1 || notes[0].Replication != 1 ||
		notes[0].Code != "reseeded" {
		t.Errorf("the notes are %v", notes)
	}
}
