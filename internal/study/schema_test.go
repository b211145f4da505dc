package study

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/simrep/simrep/internal/study/schema"
	"github.com/simrep/simrep/internal/testkit/testenv"
	"github.com/simrep/simrep/rngstreams"
)

// everyMap lists studies that between them have each kind of map, the distributions aside.
var everyMap = []string{`
warmup: 10
revisions: {steady_state: 2}
stop: {replications: 2}
model: {queue: {arrival: 1, service: 0.5, jobs: 10}}
`, `
generator: {name: lcg, a: 16807, m: 2^31-1}
params: {c: 1}
scenarios: [{name: one}, {params: {c: 2}}]
select: {metric: wait, goal: min, indifference: 0.1, subject_to: {wait: {at_most: 1, tolerance: 0.1}}}
stop: {targets: {wait: 5%}}
model:
  queue:
    classes:
      a: {arrival: {rates: [{from: 0, rate: 1}]}, service: {dist: normal, mean: 0.1, sd: 1, truncate: {min: 0}}}
    servers: [{from: 0, count: c}]
    breakdowns: {up: 9, repair: 1}
    distribution: {in_system: 3}
    exceeds: {wait: 1}
    observe: {every: 5}
    until: 10
`, `
stop: {replications: 2}
model:
  network:
    sources: {in: {arrival: 9, to: {round_robin: [a, b]}}}
    stations:
      a: {service: 1, breakdowns: {up: 9, repair: 1}, to: {policy: random, among: [b, exit]}}
      b: {service: 1, discipline: priority, servers: [{from: 0, count: 1}], classes: {in: {service: 2}}}
    classes: {in: {priority: 1}}
    observe: {every: 5}
    distribution: {in_system: 3}
    exceeds: {wait: 1}
    until: 10
`,
	"model: {inventory: {reorder_below: 1, order_up_to: 9, demand: {trace: data.txt}, observe: {every: 1}}}",
	"model: {montecarlo: {outputs: {x: 1}}}",
	`
scenarios: [{name: a}, {name: b}]
model: {montecarlo: {outputs: {x: 1, y: 2}}}
expect: {x: {value: 1, tolerance: 5%}, y: [{measured: data.txt}]}
check: {equivalent: [{scenarios: [a, b]}]}
`,
	"model: {markov: {transitions: {a: {a: 1}}, steps: 1}}",
	"{model: {program: {run: [sim]}}, stop: {replications: 2}}",
	"{model: {command: {run: [sim, '{run}']}}, stop: {replications: 2}}",
}

func compileSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(schema.JSON()))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("study.json", document); err != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("study.json")
}

func validateYAML(s *jsonschema.Schema, text []byte) error {
	asJSON, err := yaml.YAMLToJSON(text)
	if err != nil {
		return err
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
	if err != nil {
		return err
	}
	return s.Validate(value)
}

// alternatives follows references and choices to the schemas that describe a value.
func alternatives(s *jsonschema.Schema) (all []*jsonschema.Schema) {
	switch {
	case s == nil:
		return nil
	case s.Ref != nil:
		return alternatives(s.Ref)
	case s.AnyOf == nil:
		return []*jsonschema.Schema{s}
	}
	for _, choice := range s.AnyOf {
		all = append(all, alternatives(choice)...)
	}
	return all
}

// below returns the schemas of a map's value, or of a list's item.
func below(s *jsonschema.Schema, key string) []*jsonschema.Schema {
	if property := s.Properties[key]; property != nil {
		return alternatives(property)
	}
	items, _ := s.Items.(*jsonschema.Schema)
	values, _ := s.AdditionalProperties.(*jsonschema.Schema)
	return append(alternatives(items), alternatives(values)...)
}

// closedMaps collects every schema that lists the keys of a map.
func closedMaps(s *jsonschema.Schema, found map[*jsonschema.Schema]bool) {
	if found[s] {
		return
	}
	if s.Properties != nil {
		found[s] = true
	}
	for _, key := range append(slices.Collect(maps.Keys(s.Properties)), "") {
		for _, child := range below(s, key) {
			closedMaps(child, found)
		}
	}
}

func hasKeys(s *jsonschema.Schema, keys []string) bool {
	return slices.Equal(slices.Sorted(maps.Keys(s.Properties)), slices.Sorted(slices.Values(keys)))
}

// matchKeys compares the keys that the reader declared for each map with the schema's.
func matchKeys(t *testing.T, n *node, schemas []*jsonschema.Schema, unmatched map[*jsonschema.Schema]bool) {
	t.Helper()
	matched := n.known == nil
	for _, s := range schemas {
		if s.Properties != nil && hasKeys(s, n.known) {
			delete(unmatched, s)
			matched = true
		}
		// The keys of params and the like are the user's own.
		matched = matched || s.Properties == nil && s.Types != nil && slices.Contains(s.Types.ToStrings(), "object")
	}
	if !matched {
		t.Errorf("internal/study/schema/study.yaml must give %q exactly the keys %v", n.path(), n.known)
	}
	for _, child := range n.children {
		var next []*jsonschema.Schema
		for _, s := range schemas {
			next = append(next, below(s, child.key)...)
		}
		matchKeys(t, child, next, unmatched)
	}
}

func TestSchemaHasTheReadersKeys(t *testing.T) {
	s, dir := compileSchema(t), t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "data.txt"), []byte("1\n2\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	unmatched := map[*jsonschema.Schema]bool{}
	closedMaps(s, unmatched)
	all := slices.Collect(maps.Keys(unmatched))
	for _, text := range everyMap {
		r := &reader{source: "study.yaml", inputs: inputFiles{dir: dir, paths: map[string]string{}}}
		root, err := r.parse(text)
		if err != nil {
			t.Fatal(err)
		}
		root.or("name", "study")
		read, err := r.read(root, Overrides{})
		if err != nil {
			t.Fatal(err)
		}
		for _, form := range [][]byte{[]byte(text), read.recorded} {
			if err := validateYAML(s, form); err != nil {
				t.Errorf("%s\n%v", form, err)
			}
		}
		// taken out before the keys are checked
		root.known = slices.Concat(root.known, []string{"$schema", "simultaneous"})
		matchKeys(t, root, []*jsonschema.Schema{s}, unmatched)
	}
	for name, row := range distributions {
		describes := func(s *jsonschema.Schema, _ bool) bool {
			return hasKeys(s, row.keys()) && *s.Properties["dist"].Const == name
		}
		maps.DeleteFunc(unmatched, describes)
		if !slices.ContainsFunc(all, func(s *jsonschema.Schema) bool { return describes(s, true) }) {
			t.Errorf("internal/study/schema/study.yaml must give %s exactly the keys %v", name, row.keys())
		}
	}
	for s := range unmatched {
		t.Errorf("the reader has no map with the keys of %s, or everyMap lacks it", s.Location)
	}
}

func TestSchemaNamesTheGenerators(t *testing.T) {
	var names []string
	for _, name := range compileSchema(t).Properties["generator"].AnyOf[0].Enum.Values {
		names = append(names, name.(string))
	}
	slices.Sort(names)
	if !slices.Equal(names, slices.Sorted(slices.Values(rngstreams.Names()))) {
		t.Errorf("the schema has %v", names)
	}
}

func TestSchemaAcceptsTheExamples(t *testing.T) {
	s, examples, studies := compileSchema(t), os.DirFS(filepath.Join(testenv.Root(t), "examples")), 0
	err := fs.WalkDir(examples, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".yaml" {
			return err
		}
		text, err := fs.ReadFile(examples, path)
		if invalid := validateYAML(s, text); invalid != nil {
			t.Errorf("%s: %v", path, invalid)
		}
		studies++
		return err
	})
	if err != nil || studies == 0 {
		t.Fatalf("%d studies, %v", studies, err)
	}
}

func TestSchemaRefusesSlips(t *testing.T) {
	s := compileSchema(t)
	for _, text := range []string{
		"stop: {replications: 5}",
		"model: {queue: {sever: 1}}",
		"model: {queue: {service: {dist: exponentail, mean: 1}}}",
		"model: {queue: {service: {dist: uniform, mean: 1}}}",
		"{model: {queue: {}}, stop: {targets: {wait: 0.05}}}",
	} {
		if validateYAML(s, []byte(text)) == nil {
			t.Errorf("%s is accepted", text)
		}
	}
}
