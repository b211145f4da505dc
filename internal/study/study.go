// Package study reads and checks the study file, and fills in its defaults.
package study

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/datafile/charset"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/rngstreams"
)

const (
	// maxStudyBytes bounds the file, and the study as recorded, apart from a table of scenarios.
	maxStudyBytes = 384 << 10
	maxNodes      = 100_000
	maxDepth      = 40
	maxNameBytes  = 200
	maxParams     = 200
	maxScenarios  = 10_000
	// maxEstimates bounds scenarios times metrics, and with it the size of a result.
	maxEstimates = 250_000
)

// Study is a checked study. It is read-only once made.
type Study struct {
	Name      string
	Seed      uint64
	Generator rngstreams.Config
	Layout    *rngstreams.Layout

	// Params are the study's own, before a scenario changes them.
	Params Params
	// Scenarios has at least one entry. The first is the baseline.
	Scenarios []*Scenario

	Steady Steady
	Stop   Stop
	Select *Select
	Checks Checks

	CommonRandomNumbers bool
	Antithetic          bool
	// Pooled takes figures over all replications together, and not as the mean of each one's own.
	Pooled    bool
	Revisions Revisions
	// InputUncertainty asks for intervals that allow for data being a sample. SampledFiles are
	// those that a model draws from.
	InputUncertainty bool
	SampledFiles     []string
	// Numerics is the number that a worker or coordinator must have to run the study.
	Numerics uint32

	// Inputs are the files that travel with the study, sorted by name.
	Inputs []*pb.File
	// ValueHash, in hex, covers all that decides replicate values: not the
	// name, `stop`, `select` or `scenarios`.
	ValueHash string

	recorded []byte
	values   map[string]string // the recorded form of each of valueKeys
	paths    map[string]string
}

// Overrides are changes to a study from outside its file.
type Overrides struct {
	Seed *uint64
	// Set holds assignments to params, as "load=0.9".
	Set []string
	// Keys is a JSON object of [OverridableKeys], which take the place of the study's own.
	Keys []byte
	// Revisions hold for the methods whose revision the study does not state.
	Revisions Revisions
}

// Load reads a study file, and hashes the input files that it names.
func Load(path string, overrides Overrides) (*Study, error) {
	data, err := readStudyFile(path)
	if err != nil {
		return nil, err
	}
	s, err := Parse(path, data, overrides)
	if language, ok := sourceLanguages[strings.ToLower(filepath.Ext(path))]; ok && err != nil {
		return nil, fmt.Errorf("%s is source code, and a study is a YAML file that names its model. "+
			"`simrep init %s` writes a model and its study to start from", path, language)
	}
	return s, err
}

var sourceLanguages = map[string]string{".py": "python", ".r": "r", ".go": "go", ".c": "c"}

// Parse is Load for a file whose content is at hand.
func Parse(path string, data []byte, overrides Overrides) (*Study, error) {
	content, err := charset.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r := &reader{source: path, inputs: inputFiles{dir: filepath.Dir(path), paths: map[string]string{}}}
	root, err := r.parse(content)
	if err != nil {
		return nil, err
	}
	overrideKeys(root, overrides.Keys)
	root.or("name", strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	return r.read(root, overrides)
}

// Decode rebuilds a study from its recorded form, without touching a file.
func Decode(recorded *pb.Study) (*Study, error) { return decode(recorded, nil) }

func decode(recorded *pb.Study, resample *resampling) (*Study, error) {
	if n := recorded.GetNumerics(); n > version.LatestNumerics {
		return nil, fmt.Errorf("the study follows numerics %d, from a newer simrep; this one has %d. Upgrade it", n,
			version.LatestNumerics)
	}
	if len(recorded.GetJson()) > 8*(maxStudyBytes+maxTableBytes) || !json.Valid(recorded.GetJson()) {
		return nil, errors.New("the recorded study is too large or is not JSON")
	}
	r := &reader{source: "study", decoding: true, resample: resample}
	if err := r.inputs.adopt(recorded.Files); err != nil {
		return nil, err
	}
	root, err := r.parseJSON(recorded.Json)
	if err != nil {
		return nil, err
	}
	root.walk(func(n *node) { n.line = 0 }) // no user has seen these lines
	s, err := r.read(root, Overrides{})
	if err != nil {
		return nil, err
	}
	s.Numerics = max(s.Numerics, recorded.Numerics)
	return s, nil
}

// Proto returns the recorded form.
func (s *Study) Proto() *pb.Study {
	return &pb.Study{Json: s.recorded, Files: s.Inputs, Numerics: s.Numerics}
}

// Hash, in hex, covers the whole study.
func (s *Study) Hash() string { return hashOf(s.recorded, []byte(s.ValueHash)) }

// Unlike says, as a clause, why another study has a different ValueHash.
func (s *Study) Unlike(other *Study) string {
	for _, key := range append(slices.Clip(valueKeys), "revisions") {
		if s.values[key] != other.values[key] {
			return fmt.Sprintf("`%s` differs", key)
		}
	}
	return "an input file differs"
}

// Scenario returns the scenario of a name, or nil.
func (s *Study) Scenario(name string) *Scenario {
	if i := slices.IndexFunc(s.Scenarios, func(c *Scenario) bool { return c.Name == name }); i >= 0 {
		return s.Scenarios[i]
	}
	return nil
}

// Model returns the baseline's model. Its kind, and whether it is a program,
// are the same in every scenario.
func (s *Study) Model() *Model { return &s.Scenarios[0].Model }

var (
	// valueKeys are the top-level keys that decide replicate values.
	valueKeys = []string{"seed", "generator", "params", "model", "warmup", "method", "antithetic", "control_variates",
		"pooled"}
	topKeys = slices.Concat([]string{"name"}, valueKeys, []string{
		"runs", "common_random_numbers", "scenarios", "stop", "select", "expect", "check", "estimates",
		"input_uncertainty", "revisions",
	})
)

func (r *reader) read(root *node, overrides Overrides) (*Study, error) {
	s := &Study{Numerics: version.Numerics}
	r.study = s
	root.remove("$schema") // for editors
	if root.has("simultaneous") && root.get("stop").isMap() && !root.get("stop").has("simultaneous") {
		root.get("stop").or("simultaneous", root.remove("simultaneous").boolean())
	}
	root.keys(topKeys...)
	if r.failed() {
		return nil, r.err
	}
	s.Name = root.get("name").text()
	root.get("name").checkName(s.Name)
	readRevisions(root, overrides.Revisions)
	s.Params = readParams(root, overrides.Set)
	r.params = s.Params
	readGenerator(root, overrides.Seed)
	s.Antithetic = root.or("antithetic", false).boolean()
	s.CommonRandomNumbers = root.or("common_random_numbers", true).boolean()
	readScenarios(root, overrides.Set)
	readSteady(root)
	readPooled(root)
	r.eachScenario(func(c *Scenario) {
		readModel(root.get("model"), &c.Model)
		c.Model.Warnings = append(c.Model.Warnings, r.suspects.warnings()...)
		checkWarmup(root.get("warmup"), c)
		readControls(root.get("control_variates"), c)
		if len(s.Scenarios)*len(c.Model.Metrics) > maxEstimates {
			root.get("scenarios").fail(
				"%d scenarios of %d metrics each pass the limit of %d estimates. Split the study",
				len(s.Scenarios), len(c.Model.Metrics), maxEstimates)
		}
	})
	for _, step := range []func(*node){layOut, readEstimates, readSelect, readStop, checkEstimates, fitSeeds,
		checkSteady, assignLanes, readInputUncertainty, readChecks} {
		if r.failed() {
			break
		}
		step(root)
	}
	if r.failed() {
		return nil, r.err
	}
	return s, r.record(root)
}

// eachScenario reads something once for each scenario, with that scenario's params.
func (r *reader) eachScenario(read func(*Scenario)) {
	for _, c := range r.study.Scenarios {
		if r.failed() {
			break
		}
		r.params, r.model = c.Params, &c.Model
		if len(r.study.Scenarios) > 1 {
			r.scenario = c.Name
		}
		read(c)
	}
	r.params, r.model, r.scenario = r.study.Params, nil, ""
}

func (r *reader) record(root *node) error {
	s := r.study
	revisions := recordRevisions(root)
	root.noticeNewKeys("")
	s.recorded = root.appendJSON(nil)
	size, err := root.sizeWithoutTable(len(s.recorded))
	if err != nil {
		return err
	}
	if size > maxStudyBytes {
		return r.errorAt(1, "with its defaults filled in the study takes %d KiB; the limit is %d. "+
			"Move long tables into data files, or use a grid or a table of scenarios",
			size>>10, maxStudyBytes>>10)
	}
	root.get("model").get(s.Model().Kind).removeValueless(s.Model().Program)
	var parts [][]byte
	s.values = map[string]string{}
	for _, key := range valueKeys {
		if root.has(key) {
			s.values[key] = string(root.get(key).appendJSON(nil))
			parts = append(parts, []byte(key), []byte(s.values[key]))
		}
	}
	if len(revisions) > 0 {
		s.values["revisions"] = string(appendValue(nil, revisions))
		parts = append(parts, []byte("revisions"), []byte(s.values["revisions"]))
	}
	for _, name := range slices.Sorted(maps.Keys(r.inputs.files)) {
		f := r.inputs.files[name]
		s.Inputs = append(s.Inputs, f)
		parts = append(parts, []byte(f.Name), []byte(f.Sha256))
	}
	s.ValueHash, s.paths = hashOf(parts...), r.inputs.paths
	return nil
}

func hashOf(parts ...[]byte) string {
	h := sha256.New()
	for _, part := range parts {
		h.Write(fmt.Appendf(nil, "%d:", len(part)))
		h.Write(part)
	}
	return hex.EncodeToString(h.Sum(nil))
}
