package study

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

const ownProgram = "\nmodel: {program: {run: [sim]}}"

// loadTwice loads a study, and checks that a worker gets the same one from its recorded form.
func loadTwice(t *testing.T, content string, files ...string) *Study {
	t.Helper()
	s, err := loadBeside(t, content, files...)
	if err != nil {
		t.Fatalf("%.300s\n%v", content, err)
	}
	again, err := Decode(s.Proto())
	if err != nil || again.Hash() != s.Hash() || spellScenarios(again) != spellScenarios(s) {
		t.Fatalf("the study changed when it was recorded (%v):\n%.500s", err, s.recorded)
	}
	return s
}

func spellScenarios(s *Study) string {
	var parts []string
	for _, c := range s.Scenarios {
		parts = append(parts, c.Name+" "+string(appendValue(nil, c.Given())))
	}
	return strings.Join(parts, "; ")
}

func TestParamsReachTheModelAsWritten(t *testing.T) {
	const typed = "\nmodel: {program: {run: [sim], typed_params: true}}"
	for content, want := range map[string]string{
		"params: {a: 100.0, b: 1e3, c: [2.0, 2]}" + ownProgram: `default {"a":100,"b":1000,"c":[2,2]}`,
		"params: {a: 100.0, b: 1e3, c: [2.0, 2]}" + typed:      `default {"a":100.0,"b":1000.0,"c":[2.0,2]}`,
		"params: {a: 9007199254740993, b: -18446744073709551617, c: 1e20}" + ownProgram: `default ` +
			`{"a":9007199254740993,"b":-18446744073709551617,"c":100000000000000000000}`,
		"params: {m: {z: 5%, a: ~}, a.b-c: null}" + ownProgram: `default {"a.b-c":null,"m":{"z":0.05,"a":null}}`,
		"params: {r: 0}\nscenarios: {r: [[1, 2], null, {k: v}]}" + ownProgram: `r=[1,2] {"r":[1,2]}; ` +
			`r=null {"r":null}; r={"k":"v"} {"r":{"k":"v"}}`,
		"params: {x: 0}\nscenarios: {x: {from: 0.1, to: 0.35, step: 0.1}}" + ownProgram: `x=0.1 {"x":0.1}; ` +
			`x=0.2 {"x":0.2}; x=0.3 {"x":0.3}`,
		"params: {x: 0}\nscenarios: {x: {from: 2, to: 1}}" + typed:              `x=2 {"x":2}; x=1 {"x":1}`,
		"params: {x: 0}\nscenarios: {x: {from: 1, to: 1.5, step: 0.5}}" + typed: `x=1 {"x":1.0}; x=1.5 {"x":1.5}`,
	} {
		s := loadTwice(t, content)
		if got := spellScenarios(s); got != want {
			t.Errorf("%s\ngives %s\nwant  %s", content, got, want)
		}
		var read Params
		written := appendValue(nil, s.Scenarios[0].Params)
		if err := json.Unmarshal(written, &read); err != nil || fmt.Sprint(read) != fmt.Sprint(s.Scenarios[0].Params) {
			t.Errorf("%s reads back as %v, %v", written, read, err)
		}
	}
	whole := loadTwice(t, "params: {x: 0}\nscenarios: {x: [1]}"+typed)
	if float := loadTwice(t, "params: {x: 0}\nscenarios: {x: [1.0]}"+typed); whole.Scenarios[0].Identity ==
		float.Scenarios[0].Identity {
		t.Error("1 and 1.0 would share their stored values")
	}
}

func TestSetTakesListsAndNull(t *testing.T) {
	s, err := Parse("study.yaml",
		[]byte("params: {a: [1], b: 2, c: text, d: null}\nstop: {replications: 1}"+ownProgram),
		Overrides{Set: []string{"a=[3, {k: 4}]", "b=null", "c=[5]", "d=6"}})
	if err != nil {
		t.Fatal(err)
	}
	if got := spellScenarios(s); got != `default {"a":[3,{"k":4}],"b":null,"c":"[5]","d":6}` {
		t.Error(got)
	}
}

func TestSuspectParams(t *testing.T) {
	suspect := []string{
		"01234", "0.1*3", "1/3", "2*y", "sqrt(2)", "0.2..0.3", "1 to 5", "0:0.1:1", "range(5)", ".inf", "0x1F", "None",
		"[1, 2, ..., 5]", "[1,5, 2,25]", "[0,5; 1,5]", "[[1, 007]]",
	}
	sound := []string{
		"0", "0.5", "1e-3", "'01234'", "'0.1*3'", "fifo", "y", "off", "2024-01-05", "18-25", "08:30", "1.2.3", "M/M/1",
		"data/a.csv", "../b", "first-fit", "[1,2,3]", "[1, 2, 3]", "[1,2,3, 4]", "[1,2,\n 3,4]", "[[1,2], [3,4]]",
		"[0.5,1, 2]",
	}
	for i, value := range append(suspect, sound...) {
		s := loadTwice(t, "params: {x: 1, y: 2}\nscenarios:\n x: "+strings.ReplaceAll(value, "\n", "\n  ")+ownProgram)
		if warnings := s.Model().Warnings; (len(warnings) == 1) != (i < len(suspect)) {
			t.Errorf("%s gives the warnings %v", value, warnings)
		}
	}
}

func TestScenarioTables(t *testing.T) {
	const study = "params: {load: 0.5, rule: fifo}\nscenarios: d.csv" + ownProgram
	const both = `load=0.8,rule=lifo {"load":0.8,"rule":"lifo"}; load=0.5,rule=ps {"load":0.5,"rule":"ps"}`
	for table, want := range map[string]string{
		"load,rule\n0.8,lifo\n,ps\n":                       both,
		"\ufeffload;rule\r\n0,8;lifo\r\n0,5;ps\r\n":        both,
		"Load,RULE\n0.8,lifo\n0.5,ps\n":                    both,
		",load,rule\n0,0.8,lifo\n1,0.5,ps\n":               both,
		"name,load\nmin,10%\nmax,90%\n":                    `min {"load":0.1,"rule":"fifo"}; max {"load":0.9,"rule":"fifo"}`,
		"load\n1\n1\n":                                     `row 1 {"load":1,"rule":"fifo"}; row 2 {"load":1,"rule":"fifo"}`,
		"name,load,rule\n01,9007199254740993,\"[1, 2]\"\n": `01 {"load":9007199254740993,"rule":[1,2]}`,
	} {
		if got := spellScenarios(loadTwice(t, study, "d.csv", table)); got != want {
			t.Errorf("%q\ngives %s\nwant  %s", table, got, want)
		}
	}
	if w := loadTwice(t, study, "d.csv", "load,rule\n1,a\nauto,b\n#DIV/0!,c\n").Model().Warnings; len(w) != 1 ||
		!strings.Contains(w[0].Message, `"#DIV/0!" in row 3`) {
		t.Errorf("text among numbers gives the warnings %v", w)
	}
	if a, b := loadTwice(t, study, "d.csv", "load\n1\n2"), loadTwice(t, study, "d.csv", "load\n3\n2"); a.ValueHash !=
		b.ValueHash || a.Scenarios[1].Identity != b.Scenarios[1].Identity {
		t.Error("a change to one row loses the stored values of another")
	}
}

func TestLargestTableFits(t *testing.T) {
	var table strings.Builder
	r := rand.New(rand.NewPCG(1, 1))
	for row := range maxScenarios + 1 {
		for column := range 20 {
			if row == 0 {
				fmt.Fprintf(&table, "a_long_name_for_param_%d", column)
			} else {
				fmt.Fprint(&table, r.Float64()/1000)
			}
			table.WriteByte(",\n"[column/19])
		}
	}
	s, err := loadBeside(t, "scenarios: d.csv"+ownProgram, "d.csv", table.String())
	if err != nil {
		t.Fatal(err)
	}
	if last := s.Scenarios[maxScenarios-1]; last.Name != "row 10000" || len(last.Params) != 20 {
		t.Errorf("the last scenario is %q, with %d params", last.Name, len(last.Params))
	}
}

func TestBadParamsAndTemplates(t *testing.T) {
	const command = "\nmodel: {command: {run: [sim], templates: [t.xml]}}"
	for content, want := range map[string]string{
		"params: {x: [1, 2]}\nmodel: {montecarlo: {outputs: {y: x}}}":            "list them under `scenarios`",
		"params: {a b: 1}" + ownProgram:                                          "cannot name a param",
		"params: {x: [1]}\nwarmup: x" + ownProgram:                               "which an expression cannot use",
		"params: {x: 1}\nscenarios: {x: {from: 0, to: 1, step: 0}}" + ownProgram: "does not lead from 0 to 1",
		"params: {x: 1}\nscenarios: {x: {from: 0, to: 0.5}}" + ownProgram:        "step: is missing",
		"params: {x: 1}\nscenarios: {x: {from: 0, to: 1e300}}" + ownProgram:      "limit of 10000 scenarios",
		"params: {x: 1}\nscenarios: {x: {kind: a}}" + ownProgram:                 "into a list",
		"params: {load: 1}\nscenarios: e.csv" +
			ownProgram: `column "lod" is no param. Did you mean "load"`,
		"scenarios: d.csv" + ownProgram:                         "the cell is empty",
		"scenarios: [[a, b], [1]]" + ownProgram:                 "has 1 values, and the header 2",
		"params: {load: 1}" + command:                           "t.xml:2: unknown placeholder {lod}",
		"model: {command: {run: [sim], templates: d.csv}}":      "has no placeholder",
		"model: {command: {run: [sim, '{run}'], seed_max: 99}}": "is never given",
	} {
		_, err := loadBeside(t, content, "d.csv", "lod,c\n1,2\n,3\n", "e.csv", "lod\n1\n", "t.xml",
			"<a>{seed}\n{lod}</a>")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v\nwant  %s", content, err, want)
		}
	}
}
