package study

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
)

// programFolder returns a study's folder, which has a neighbour named build.
func programFolder(t *testing.T) string {
	t.Helper()
	root := t.TempDir()
	for _, name := range []string{
		"build/sim", "build/model.py", "my [study]/model.py", "my [study]/out.json", "my [study]/sim",
		"my [study]/lib/a.py", "my [study]/lib/deep/b.py", "my [study]/lib/.hidden", "my [study]/lib/__pycache__/a.pyc",
		"my [study]/runs/old/model.py", "my [study]/kept/manifest.json", "my [study]/kept/replications.csv",
	} {
		place := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(place), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(place, []byte(name),
			map[bool]os.FileMode{true: 0o777, false: 0o666}[filepath.Base(name) == "sim"]); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(root, "my [study]")
}

func parseProgram(dir, text string) (*Study, error) {
	return Parse(filepath.Join(dir, "study.yaml"), []byte(text+"\nstop: {replications: 5}"), Overrides{})
}

func TestProgramFilesAndArguments(t *testing.T) {
	dir := programFolder(t)
	for text, want := range map[string]string{
		`program: {run: [python3, model.py]}`:                                      `["python3" "model.py"] [model.py]`,
		`program: {run: "python3 'a b' \"\" c\\d", files: model.py}`:               `["python3" "a b" "" "c\\d"] [model.py]`,
		`program: {run: [x, 1.50, 007, true], files: [lib, ./model.py]}`:           `["x" "1.50" "007" "true"] [lib/a.py lib/deep/b.py model.py]`,
		`program: {run: [x], files: ["*.py", 'lib\*', model.py]}`:                  `["x"] [lib/a.py lib/deep/b.py model.py]`,
		`program: {run: [x], files: [.]}`:                                          `["x"] [lib/a.py lib/deep/b.py model.py out.json sim]`,
		`program: {run: [../build/sim], files: [../build/sim]}`:                    `["./sim"] [sim]`,
		`program: {run: [../build/sim], files: [../build]}`:                        `["./build/sim"] [build/model.py build/sim]`,
		`program: {run: [x], files: ["../build/*.py"]}`:                            `["x"] [model.py]`,
		`program: {build: [cc, model.py, -o, sim], run: [./sim], requires: [lib]}`: `["./sim"] [model.py]`,
		`command: {run: [./sim, {seed}, out.json], output: out.json}`:              `["./sim" "{seed}" "out.json"] [sim]`,
	} {
		s, err := parseProgram(dir, "params: {a: 1}\nscenarios: {a: [1, 2]}\nmodel: {"+text+"}")
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		p := s.Model().Program
		if got := fmt.Sprintf("%q %v", p.Run, p.Files); got != want {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
		for _, f := range s.Inputs {
			if runtime.GOOS != "windows" && f.Executable != strings.HasSuffix(f.Name, "sim") {
				t.Errorf("%s: the run bit of %s is wrong", text, f.Name)
			}
		}
		again, err := Decode(s.Proto())
		if err != nil || !bytes.Equal(again.recorded, s.recorded) ||
			!reflect.DeepEqual(again.Scenarios[1].Model.Program, p) {
			t.Errorf("%s is not the same once recorded: %v\n%s", text, err, s.recorded)
		}
	}
}

func TestBadPrograms(t *testing.T) {
	dir := programFolder(t)
	for text, want := range map[string]string{
		`model: {program: {files: [model.py]}}`:                                   "model.program.run: is missing",
		`model: {program: {run: []}}`:                                             "names no program",
		`model: {program: {run: "sim > out"}}`:                                    "needs a shell",
		`model: {program: {run: "sim 'a"}}`:                                       "never closed",
		`model: {program: {run: [./sim], files: [model.py]}}`:                     "./sim is not among `files`",
		`model: {program: {run: [x], files: [modle.py]}}`:                         "Paths are relative to the study file",
		`model: {program: {run: [x], files: [sim, ../build/sim]}}`:                "would both be sim",
		`model: {program: {run: [x], keep: [../out.txt]}}`:                        "not a path inside the model's folder",
		`model: {program: {run: [x], keep: /etc/passwd}}`:                         "not a path inside the model's folder",
		`model: {program: {run: [x], requires: [nowhere]}}`:                       "cannot read",
		`model: {program: {run: [x], timeout: 10}}`:                               "with a unit",
		`model: {program: {run: [x], streams: 0}}`:                                "from 1 to 4096",
		`model: {program: {run: [x], metrics: [a, a]}}`:                           "listed twice",
		`model: {program: {run: [x], metrics: [replication]}}`:                    "simrep writes itself",
		`model: {program: {run: [x], output: r.csv}}`:                             `unknown key "output"`,
		`model: {command: {run: [x], output: r.h5}}`:                              "must end in one of",
		`model: {command: {run: [x, "{sead}"]}}`:                                  `unknown placeholder {sead}. Did you mean "seed"?`,
		`model: {command: {run: [x], env: {A: "{b}"}}}`:                           "write {{b}}",
		"params: {run: 1}\nmodel: {command: {run: [x, '{run}']}}":                 "Rename the param",
		"seed: 524288\nmodel: {command: {run: [x, '{run}']}}":                     "seed below 524288",
		"antithetic: true\nmodel: {command: {run: [x, '{seed}']}}":                "cannot mirror",
		"warmup: auto\nmodel: {command: {run: [x, '{seed}']}}":                    "a command cannot return",
		"warmup: 5\nmodel: {command: {run: [x, '{seed}']}}":                       "placeholder {warmup}",
		"common_random_numbers: false\nmodel: {command: {run: [x, '{run}']}}":     "only the placeholder {seed}",
		`model: {program: {run: [x], requires: [{path: /opt/x, sha256: short}]}}`: "64 hexadecimal digits",
	} {
		if _, err := parseProgram(dir, text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s\ngives %v\nwant  %s", text, err, want)
		}
	}
}

func TestRecordedProgramCannotNameAFileOutsideItsFolder(t *testing.T) {
	s, err := parseProgram(programFolder(t), "model: {program: {run: [x], files: [model.py]}}")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"../model.py", "/model.py", "a/../../model.py", "C:model.py"} {
		recorded := s.Proto()
		recorded.Json = bytes.ReplaceAll(recorded.Json, []byte("model.py"), []byte(name))
		recorded.Files[0].Name = name
		if _, err := Decode(recorded); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

func TestCommandWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"model: {command: {run: [x, '{run}']}}":                                      "",
		"model: {command: {run: [x]}}":                                               "unseeded-command",
		"seed: 3\nmodel: {command: {run: [x], env: {N: '{replication}'}}}":           "unused-seed",
		"params: {a: 1}\nscenarios: {a: [1, 2]}\nmodel: {command: {run: 'x {run}'}}": "unused-param",
	} {
		s, err := parseProgram(t.TempDir(), text)
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for _, w := range s.Model().Warnings {
			got += w.Code
		}
		if got != want {
			t.Errorf("%s warns %q, want %q", text, got, want)
		}
	}
}
