package study

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

const cleanStudy = `name: café
params: {load: 0.8}
model:
  queue:
    arrival: {dist: exponential, rate: load}
    service: {dist: exponential, mean: 1}
    jobs: 1000
stop:
  targets:
    response: 5%
  max: 1000000
`

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanStudy) }

func parsed(t *testing.T, text string, set ...string) *Study {
	t.Helper()
	s, err := Parse("s.yaml", []byte(text), Overrides{Set: set})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestAStudyAsPeopleSaveItIsTheCleanOne(t *testing.T) {
	want := parsed(t, cleanStudy)
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(edited("\n", "\r\n"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"BOM":              "\ufeff" + cleanStudy,
		"CRLF":             edited("\n", "\r\n"),
		"UTF-16":           string(wide),
		"code page":        edited("é", "\xe9"),
		"stray spaces":     edited("\n", " \t\n", "jobs:", "jobs :  ", "5%", "5 %"),
		"no-break spaces":  edited("    ", "\u00a0 \u00a0\u00a0", "jobs: ", "jobs:\u00a0"),
		"exponent":         edited("1000000", "1e6", "1000\n", "1E3\n"),
		"underscores":      edited("1000000", "1_000_000"),
		"quoted numbers":   edited("jobs: 1000", `jobs: "1000"`),
		"document markers": "%YAML 1.2\n---\n" + cleanStudy + "...\n",
		"code fence":       "```yaml\n" + cleanStudy + "```\n",
		"stated defaults": edited("jobs:", "servers: 1.0\n    jobs:", "  max:",
			"  confidence: 95%\n  rule: Guarded\n  max:") + "seed: 0\n",
		"long target":    edited("5%", "{relative: 0.05}"),
		"merge key":      edited("{dist: exponential, mean: 1}", "{<<: {dist: exponential, mean: 7}, mean: 1}"),
		"recorded":       string(want.Proto().Json),
		"JSON with tabs": strings.ReplaceAll(string(want.Proto().Json), `,"`, ",\n\t\""),
	} {
		if got, err := Parse("s.yaml", []byte(text), Overrides{}); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if !bytes.Equal(got.Proto().Json, want.Proto().Json) || got.Hash() != want.Hash() {
			t.Errorf("%s:\n got %s\nwant %s", name, got.Proto().Json, want.Proto().Json)
		}
	}
}

func TestBadStudiesGetLineCauseAndRemedy(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 30; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	for _, c := range []struct{ text, where, want string }{
		{edited("service:", "servce:"), ":6:", `Did you mean "service"?`},
		{edited("queue:", "qeue:"), ":4:", `unknown model "qeue". Did you mean "queue"?`},
		{edited("response:", "responce:"), ":10:", `unknown metric "responce". Did you mean "response"?`},
		{edited("exponential, mean", "exponental, mean"), ":6:", `Did you mean "exponential"?`},
		{edited("rate: load", "rate: -1"), ":5:", "must be positive"},
		{edited("rate: load", "rate: load - 1"), ":5:", "comes to -0.1"},
		{edited("rate: load", "rate: laod"), ":5:", `Did you mean "load"?`},
		{edited("rate: load", "rate: 0,8"), ":5:", "decimal point"},
		{edited("jobs: 1000", "jobs: 1,000"), ":7:", "ambiguous"},
		{edited("jobs: 1000", "jobs: 10.5"), ":7:", "whole number"},
		{edited("jobs: 1000", "jobs:"), ":7:", "has no value"},
		{edited("    jobs", "  jobs"), ":7:", "indent it further"},
		{edited("    jobs", "\tjobs"), ":7:", "tab"},
		{edited("5%", "0.05"), ":10:",
			"`response: 5%` for a half-width relative to the mean, or `response: {absolute: 0.05}`"},
		{edited("5%", "{relative: 5}"), ":10:", "500% of the mean"},
		{cleanStudy + "  confidence: 150%\n", ":12:", "95% or 0.95"},
		{cleanStudy + "  confidence: 95\n", ":12:", "95% or 0.95"},
		{cleanStudy + "  max: 5\n", ":12:", `duplicate key "max", already given on line 11`},
		{cleanStudy + "  min: 2e6\n", ":12:", "above `max`"},
		{cleanStudy + "  replications: 5\n", ":12:", "beside targets"},
		{cleanStudy + "  time: 30\n", ":12:", "with a unit"},
		{cleanStudy + "  min: 11\nantithetic: true\n", ":12:", "pairs"},
		{cleanStudy + "---\nname: b\n", ":13:", "second document"},
		{cleanStudy + "scenarios: {lod: [1, 2]}\n", ":12:", `Did you mean "load"?`},
		{cleanStudy + "scenarios: {load: [0.5, -1]}\n", ":5:", `scenario "load=-1"`},
		{cleanStudy + "scenarios: {load: [0.5, 0.50]}\n", ":12:", "two scenarios are named"},
		{cleanStudy + "scenarios: [{name: a}, {name: b}]\ncommon_random_numbers: false\n", ":12:",
			"would draw the same numbers"},
		{cleanStudy + "scenarios: [{load: 0.5}, {load: 0.6}]\n", ":12:", "Write {params: {load: ...}}"},
		{cleanStudy + "select: {metric: wait, goal: min, indifference: 5%}\n", ":12:", "a percentage is ambiguous"},
		{cleanStudy + "select: {metric: wait, goal: min, indifference: 1}\n", ":12:", "2 to 2000 scenarios"},
		{"model:\n  montecarlo:\n    outputs: {y: max(u - 1, 0)}\n", ":3:", "cut in two. Put it in quotes"},
		{cleanStudy + "control_variates: [arival]\n", ":12:", `Did you mean "arrival"?`},
		{cleanStudy + "generator: minstd\n", ":11:", "period"},
		{cleanStudy[:strings.Index(cleanStudy, "stop")], ":1:", "Say when to stop"},
		{"", ":1:", "empty"},
		{"# nothing\n\n", ":1:", "empty"},
		{"- a\n", ":1:", "not a list"},
		{"a: {b: 1\n", ":1:", "not valid YAML"},
		{"a: &a [*a]\n", ":1:", "anchor"},
		{bomb, ":6:", "aliases"},
		{strings.Repeat("[", 100_000), ":1:", "nested"},
		{strings.Repeat("- ", 100_000), ":1:", "nested"},
	} {
		_, err := Parse("s.yaml", []byte(c.text), Overrides{})
		if err == nil || !strings.HasPrefix(err.Error(), "s.yaml"+c.where) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("want %s and %q, got: %v", c.where, c.want, err)
		}
	}
}

func TestValueHashCoversValuesOnly(t *testing.T) {
	base := parsed(t, cleanStudy)
	for name, text := range map[string]string{
		"name": edited("café", "other"), "target": edited("5%", "1%"),
		"scenarios": cleanStudy + "scenarios: {load: [0.5, 0.6]}\n",
	} {
		if s := parsed(t, text); s.ValueHash != base.ValueHash || s.Hash() == base.Hash() {
			t.Errorf("%s must change Hash and not ValueHash", name)
		}
	}
	for key, s := range map[string]*Study{
		"params": parsed(t, cleanStudy, "load=0.5"), "model": parsed(t, edited("1000\n", "999\n")),
		"seed": parsed(t, cleanStudy+"seed: 1\n"), "warmup": parsed(t, cleanStudy+"warmup: 5\n"),
		"generator":  parsed(t, cleanStudy+"generator: pcg64dxsm\n"),
		"antithetic": parsed(t, cleanStudy+"antithetic: true\n"),
	} {
		if s.ValueHash == base.ValueHash || !strings.Contains(s.Unlike(base), key) {
			t.Errorf("%s must change ValueHash; Unlike says %s", key, s.Unlike(base))
		}
	}
}

func TestSetChecksItsParam(t *testing.T) {
	if s := parsed(t, cleanStudy, " load = 50% "); s.Params["load"] != 0.5 {
		t.Errorf("load is %v", s.Params["load"])
	}
	for set, want := range map[string]string{"lod=1": `Did you mean "load"?`, "load": "PARAM=VALUE",
		"load=0,5": "ambiguous", "load=high": `the text "high"`} {
		if _, err := Parse("s.yaml", []byte(cleanStudy), Overrides{Set: []string{set}}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("--set %s: got %v, want %s", set, err, want)
		}
	}
}

func TestScenariosKeepTheirLanesInAnyOrder(t *testing.T) {
	text := edited("{load: 0.8}", "{load: 0.8, id: a}") + "common_random_numbers: false\n"
	grid := parsed(t, text+"scenarios: {load: [0.5, 0.6], id: [a, b]}\n")
	var names []string
	lanes := map[uint64]bool{0: true}
	for _, c := range grid.Scenarios {
		names, lanes[c.Lane], lanes[c.PilotLane] = append(names, c.Name), true, true
	}
	if want := []string{"load=0.5,id=a", "load=0.5,id=b", "load=0.6,id=a", "load=0.6,id=b"}; !slices.Equal(names,
		want) || len(lanes) != 9 {
		t.Errorf("scenarios %q in %d lanes", names, len(lanes)-1)
	}
	alone := parsed(t, text+"scenarios: [{name: x, params: {id: b, load: 0.6}}]\n").Scenarios[0]
	if last := grid.Scenarios[3]; alone.Lane != last.Lane || alone.Identity != last.Identity {
		t.Error("a scenario's lane or identity depends on its name or place")
	}
}

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{"30m": 30 * time.Minute, "1h 30min": 90 * time.Minute,
		"2 days": 48 * time.Hour, "0.5s": time.Second / 2} {
		if got := parsed(t, cleanStudy+"  time: "+text+"\n").Stop.Time; got != want {
			t.Errorf("%s is %v", text, got)
		}
	}
}

// FuzzStudy looks for a panic, and for a study that does not come back whole from its recorded form.
func FuzzStudy(f *testing.F) {
	f.Add([]byte(cleanStudy +
		"scenarios: [{name: a, params: {load: 0.5}}, {name: b}]\nselect: {metric: wait, goal: min, indifference: 1}\n"))
	examples, _ := filepath.Glob(filepath.Join(testenv.Root(f), "examples", "*.yaml"))
	for _, path := range examples {
		if data, err := os.ReadFile(path); err == nil {
			f.Add(data)
		}
	}
	path := filepath.Join(f.TempDir(), "s.yaml")
	f.Fuzz(func(t *testing.T, data []byte) {
		// A study that names files would send the fuzzer reading round this machine.
		for _, word := range []string{"program", "command", "trace", "file", `\`} {
			if bytes.Contains(data, []byte(word)) {
				t.Skip()
			}
		}
		s, err := Parse(path, data, Overrides{})
		if err != nil {
			return
		}
		again, err := Decode(s.Proto())
		if err != nil {
			t.Fatalf("%v in %s", err, s.Proto().Json)
		}
		if again.Hash() != s.Hash() {
			t.Fatalf("recorded as %s\nand then as %s", s.Proto().Json, again.Proto().Json)
		}
	})
}
