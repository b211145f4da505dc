package program

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/testkit/testmodel"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestChatterIsLoggedAndBounded(t *testing.T) {
	kinds(t, "chatters", func(t *testing.T, model func(string) string) {
		r := open(t, model(""), nil)
		got := run(t, r, task(), 16, 3)
		got.wantUniforms(t, r, 3)
		for index := uint64(16); index < 19; index++ {
			log := got.log(index)
			wantParts(t, log, fmt.Sprint("starting ", index), fmt.Sprint("[stderr]\nnote ", index), `50% "done" {`)
			if strings.Count(log, "note ") != 1 || len(log) > 17<<10 {
				t.Errorf("the log of %d has %d bytes, or another's words: %.200q", index, len(log), log)
			}
		}
		wantParts(t, got.log(17), "bytes left out")
		late := run(t, r, task(), loggedReplications, 2)
		late.wantUniforms(t, r, 2)
		if late.log(loggedReplications) != "" {
			t.Error("a late replication kept its log")
		}
	})
}

func TestFailureIsRetriedOnTheSameSubstream(t *testing.T) {
	killed := map[bool]string{true: "exited with status 1", false: "was killed (signal 9)"}[runtime.GOOS == "windows"]
	for _, c := range []struct {
		kind, habit string
		index       uint64
		want        []string
	}{
		{"program", "throws", 17, []string{"division by zero", "line 3 of the model"}},
		{"program", "crashes", 17, []string{"exited with status 3", "out of cheese"}},
		{"program", "killed", 1017, []string{killed, "using much memory"}}, // with requests queued behind it
		{"command", "crashes", 17, []string{"exited with status 3", "out of cheese"}},
	} {
		t.Run(c.kind+" "+c.habit, func(t *testing.T) {
			t.Parallel()
			notes := t.TempDir()
			r := open(t, fmt.Sprintf(
				`model: {%s: {run: [SELF, test-%[1]s, %s, "{replication}"], env: {NOTES: %q, STRIKE: %d}}}`,
				c.kind, c.habit, notes, c.index), nil)
			got := run(t, r, task(), c.index-2, 5000)
			got.wantUniforms(t, r, 2)
			got.wantFailure(t, c.index, append(c.want, "tried 3 times")...)
			wantParts(t, got.log(c.index), c.want[1])

			stream := r.study.Layout.Stream(0)
			stream.Seek(0, c.index)
			if attempts := must(os.ReadFile(filepath.Join(notes, "attempts"))); string(attempts) != strings.Repeat(
				fmt.Sprintln(stream.Float64()), 3) {
				t.Errorf("the attempts drew:\n%s", attempts)
			}
			run(t, r, task(), c.index+1, 1).wantUniforms(t, r, 1)
		})
	}
}

func TestPassingFailureIsSaidAloud(t *testing.T) {
	kinds(t, "stumbles", func(t *testing.T, model func(string) string) {
		r := open(t, model(fmt.Sprintf("env: {NOTES: %q}", t.TempDir())), nil)
		got := run(t, r, task(), 16, 3)
		got.wantUniforms(t, r, 3)
		if notes := got.notes(); len(notes) != 1 || notes[0].Code != "retried" || notes[0].Replication != 17 {
			t.Errorf("the notes are %v", notes)
		}
	})
}

func TestTimeoutIsNotACrash(t *testing.T) {
	kinds(t, "hangs", func(t *testing.T, model func(string) string) {
		got := run(t, open(t, model("timeout: 50ms"), nil), task(), 17, 2)
		got.wantFailure(t, 17, "timeout: ", "within 50ms", "tried 2 times")
		if message := got.failure().Failure; strings.Contains(message, "signal") || strings.Contains(message, "crash") {
			t.Errorf("the message speaks of a crash: %s", message)
		}
	})
}

func TestATimeoutAtTheStartSuggestsFlushing(t *testing.T) {
	r := open(t, "model: {program: {run: [SELF, test-program, flat], timeout: 50ms}}", nil)
	run(t, r, task(), 0, 1).wantFailure(t, 0, "flushes each answer")
}

func TestTimeoutEndsDescendants(t *testing.T) {
	kinds(t, "hangs", func(t *testing.T, model func(string) string) {
		witness, notes := testmodel.NewWitness(t), t.TempDir()
		// On a busy machine a timeout can come before the model has started all it means to.
		for seconds := 1; ; seconds *= 2 {
			r := open(t, model(fmt.Sprintf("timeout: %ds, env: {WITNESS: %q, NOTES: %q}", seconds, witness.Address(),
				notes)), nil)
			got := run(t, r, task(), 17, 1)
			got.wantFailure(t, 17, "timeout: ")
			if strings.Contains(got.log(17), "called") {
				got.wantFailure(t, 17, "waiting for a licence")
				break
			}
		}
		witness.Await(1 + testmodel.Descendants)
		witness.AwaitEnd()
	})
}

func TestCancellingEndsDescendantsAndTheRunnerRecovers(t *testing.T) {
	kinds(t, "hangs", func(t *testing.T, model func(string) string) {
		witness := testmodel.NewWitness(t)
		r := open(t, model(fmt.Sprintf("env: {WITNESS: %q}", witness.Address())), nil)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		emitted, ended := make(chan *pb.Batch, 1), make(chan error, 1)
		go func() {
			ended <- r.Run(ctx, task(), 16, 5, func(b *pb.Batch) error { emitted <- b; return nil })
		}()
		witness.Await(1 + testmodel.Descendants)
		results{<-emitted}.wantUniforms(t, r, 1) // finished work does not wait for a hung replication
		cancel()
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Errorf("Run returned %v", err)
		}
		witness.AwaitEnd()
		run(t, r, task(), 18, 1).wantUniforms(t, r, 1)
	})
}

func TestChildrenDoNotOutliveTheModel(t *testing.T) {
	kinds(t, "leaves-children", func(t *testing.T, model func(string) string) {
		witness, dir := testmodel.NewWitness(t), t.TempDir()
		s, files := load(t, model(fmt.Sprintf("env: {WITNESS: %q}", witness.Address())), nil)
		r := openIn(t, dir, s, files)
		run(t, r, task(), 17, 1).wantUniforms(t, r, 1)
		witness.Await(testmodel.Descendants)
		if err := r.Close(); err != nil {
			t.Fatal(err)
		}
		witness.AwaitEnd()
		if left := must(os.ReadDir(dir)); len(left) > 0 {
			t.Errorf("%v is left behind", left)
		}
	})
}

func TestMissingValues(t *testing.T) {
	kinds(t, "gaps", func(t *testing.T, model func(string) string) {
		r := open(t, model(""), nil)
		got := run(t, r, task(), 3, 8)
		got.wantUniforms(t, r, 8)
		var kinds []string
		for _, y := range got.values("y") {
			kinds = append(kinds, map[bool]string{true: "absent", false: fmt.Sprint(y)}[batch.IsAbsent(y)])
		}
		if text := strings.Join(kinds, " "); text != "NaN 2 NaN 2 NaN NaN absent 2" {
			t.Errorf("y is %s", text)
		}
	})
}

func TestBrokenProtocolFailsAtOnce(t *testing.T) {
	for habit, want := range map[string]string{
		"skips":        "answered for replication 18 when 17 was due",
		"text":         `metric "x" is not a number`,
		"no-protocol":  "write `command` in place of `program`",
		"lacks-import": "status 3 (tried 3 times with the same random numbers)\nThe end of its stderr:\n  ModuleNotFoundError: No module named 'simpy'\nInstall that package",
	} {
		t.Run(habit, func(t *testing.T) {
			t.Parallel()
			run(t, open(t, "model: {program: {run: [SELF, test-program, "+habit+"]}}", nil), task(), 17,
				1).wantFailure(t, 17, want)
		})
	}
}

func TestAnAnswerOfTheWrongShapeIsPointedOut(t *testing.T) {
	t.Parallel()
	r := open(t, "model: {program: {run: [SELF, test-program, flat]}}", nil)
	ctx, cancel := context.WithCancel(t.Context())
	var warning string
	r.opts.Warn = func(message string) { warning = message; cancel() }
	if err := r.Run(ctx, task(), 0, 1, func(*pb.Batch) error { return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("the run ended with %v", err)
	}
	wantParts(t, warning, `printed {"replication": 0, "x": 0.5}, which is not an answer`)
}

func TestInvisibleCausesAreNamed(t *testing.T) {
	for stderr, want := range map[string]string{
		"Error: unexpected input in \"\ufeff\"\nExecution halted": "byte-order mark",
		"m.sh: 2: \r: not found":                                  "Windows line ends",
		"m.sh: 1: set: Illegal option -\r\n":                      "Windows line ends",
		`m.sh: line 2: $'\r': command not found`:                  "Windows line ends",
	} {
		wantParts(t, crashed("it failed").with(transcript{stderr: []byte(stderr)}).batch(0, "").Failure, want)
	}
}

func TestUnstartableProgramIsTheMachinesFault(t *testing.T) {
	cases := map[string]string{"no-such-interpreter": "not on this machine's PATH"}
	if runtime.GOOS != "windows" {
		cases["./lost"] = `its interpreter "/no/such/python" is not on this machine`
		cases["./crlf"] = "Windows line end"
		cases["./bare"] = "without a #! line"
	}
	files := map[string]string{"lost": "#!/no/such/python\n", "crlf": "#!/bin/sh\r\n", "bare": "echo x 1\n"}
	for program, want := range cases {
		err := open(t, "model: {program: {run: ["+program+"]}}", files).Run(t.Context(), task(), 0, 1, nil)
		wantParts(t, fmt.Sprint(err), "cannot start "+program, want)
	}
}

func TestFreshProcessShowsKeptState(t *testing.T) {
	r := open(t, "model: {program: {run: [SELF, test-program, remembers]}}", nil)
	var fresh []uint64
	var got results
	emit := func(b *pb.Batch) error {
		got = append(got, b)
		if r.Fresh(b.First) {
			fresh = append(fresh, b.First)
		}
		return nil
	}
	if err := errors.Join(r.Run(t.Context(), task(), 0, 3, emit), r.Run(t.Context(), task(), 0, 1, emit),
		r.RunFresh(t.Context(), task(), 2, emit)); err != nil {
		t.Fatal(err)
	}
	if x := got.values("x"); fmt.Sprint(fresh) != "[0 2]" || math.Abs(x[2]-x[4]-1) > 1e-15 {
		t.Errorf("first in their process: %v; values: %v", fresh, x)
	}
}

func TestEmitErrorEndsTheCallOnly(t *testing.T) {
	r := open(t, "model: {program: {run: [SELF, test-program, good]}}", nil)
	full := errors.New("full")
	if err := r.Run(t.Context(), task(), 1000, 1e9, func(*pb.Batch) error { return full }); !errors.Is(err, full) {
		t.Errorf("Run returned %v", err)
	}
	run(t, r, task(), 150, 300).wantUniforms(t, r, 300)
}
