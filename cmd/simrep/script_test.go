package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

// TestMain puts the real main on PATH as "simrep", for scripts and for tests
// that start processes.
func TestMain(m *testing.M) {
	// The race detector otherwise sleeps for a second whenever a process exits.
	if err := os.Setenv("GORACE", "atexit_sleep_ms=0"); err != nil {
		panic(err)
	}
	testscript.Main(m, map[string]func(){"simrep": main})
}

// TestScripts runs the transcripts. Beside testscript's own commands they have
// $ROOT (the checkout) and:
//
//	exits CODE PROGRAM ARGS...       run a program and expect an exit code
//	json FILE PATH VALUE [TOLERANCE] compare a field, as in scenarios/0/metrics/wait/mean
//	jsonenv NAME FILE PATH           put a field into a variable
//	replace FILE OLD NEW             edit a file; OLD must occur
func TestScripts(t *testing.T) {
	root := testenv.Root(t)
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", root)
			env.Setenv("HOME", env.WorkDir+"/.home")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":   expectExit,
			"json":    expectField,
			"replace": replaceText,
			"jsonenv": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Setenv(args[0], field(ts, args[1], args[2]))
			},
		},
	})
}

func expectExit(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

func expectField(ts *testscript.TestScript, negated bool, args []string) {
	got, want := field(ts, args[0], args[1]), args[2]
	equal := got == want
	if len(args) > 3 {
		number := func(s string) float64 {
			x, err := strconv.ParseFloat(s, 64)
			ts.Check(err)
			return x
		}
		equal = math.Abs(number(got)-number(want)) <= number(args[3])
	}
	if equal == negated {
		ts.Fatalf("%s is %s; compared with %s", args[1], got, strings.Join(args[2:], " ± "))
	}
}

// field returns a value of a JSON file as text. The step "#" gives a length.
func field(ts *testscript.TestScript, file, path string) string {
	decoder := json.NewDecoder(strings.NewReader(ts.ReadFile(file)))
	decoder.UseNumber()
	var at any
	ts.Check(decoder.Decode(&at))
	for step := range strings.SplitSeq(path, "/") {
		found := false
		switch v := at.(type) {
		case map[string]any:
			at, found = v[step]
		case []any:
			if step == "#" {
				return strconv.Itoa(len(v))
			}
			if i, err := strconv.Atoi(step); err == nil && i < len(v) {
				at, found = v[i], true
			}
		}
		if !found {
			ts.Fatalf("%s has no %q on the way to %s", file, step, path)
		}
	}
	if at == nil {
		return "null"
	}
	return fmt.Sprint(at)
}

func replaceText(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	if !strings.Contains(text, args[1]) {
		ts.Fatalf("%s does not contain %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(text, args[1], args[2])), 0o644))
}
