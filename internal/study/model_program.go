package study

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/simrep/simrep/internal/batch"
)

const (
	// maxProgramStreams bounds a request, which carries a state for each.
	maxProgramStreams = 4096
	maxProgramCPUs    = 4096
)

func init() { models["program"] = readProgram }

// Program is a user's own model, run as a process. It is the same in every scenario.
type Program struct {
	// OneShot is set for a `command`, which is started for each replication and
	// has placeholders in Run, Env and Output.
	OneShot bool
	// Run and Build are a program and its arguments. Build may be empty.
	Run, Build []string
	Env        map[string]string
	// Files names the input files that make up the program's folder.
	Files    []string
	Requires []Requirement
	// Keep holds patterns of files to bring back.
	Keep []string
	// CPUs is the number of slots that one process takes.
	CPUs int
	// Timeout bounds one replication; 0 is no bound.
	Timeout time.Duration
	// Output is the pattern of the file that holds a command's results. If it is empty, they are printed.
	Output string
	// Reported maps each declared metric to the name that the model gives it.
	// It is nil if the study declares none, and then all that is reported counts.
	Reported map[string]string
	// Templates names the files of a command in which placeholders are filled in.
	Templates []string
	// IgnoresSeed is set for a command that is given nothing which depends on the study's seed.
	IgnoresSeed bool
	// SeedMax is the largest {seed}, or 0 if the study sets none.
	SeedMax uint64
	// Restart is the most replications that one process of a `program` runs; 0 is no bound.
	Restart uint64
	// MixedEnvironments lets a run's values come from workers whose environments differ.
	MixedEnvironments bool

	skips bool
}

// Skips reports whether a replication that fails has missing values, and does not end the run. p may be nil.
func (p *Program) Skips() bool { return p != nil && p.skips }

var programKeys = []string{"run", "build", "files", "requires", "env", "cpus", "timeout", "keep", "metrics",
	"typed_params", "seed_max", "on_failure", "mixed_environments"}

func readProgram(n *node, m *Model) {
	n.keys(slices.Concat(programKeys, ownProgramKeys)...)
	readProcess(n, m, false)
	m.Streams = readProgramStreams(n.or("streams", 1))
	m.Unit = "observations"
	if n.has("length") {
		m.Length = n.get("length").positive()
	}
}

// readProcess reads the keys that `program` and `command` share.
func readProcess(n *node, m *Model, oneShot bool) {
	if baseline := n.r.study.Model(); baseline.Program != nil {
		m.Program, m.Metrics = baseline.Program, baseline.Metrics
		return
	}
	p := &Program{
		OneShot: oneShot, Run: readArguments(n.get("run")), CPUs: int(n.or("cpus", 1).count(1, maxProgramCPUs)),
	}
	m.Program = p
	if n.has("build") {
		p.Build = readArguments(n.get("build"))
	}
	if n.has("timeout") {
		p.Timeout = n.get("timeout").duration()
	}
	if n.has("output") {
		p.Output = readOutput(n.get("output"))
	}
	if n.has("metrics") {
		m.Metrics, p.Reported = readReported(n.get("metrics"))
	}
	if n.has("seed_max") {
		p.SeedMax = n.get("seed_max").count(2, maxExact)
	}
	p.MixedEnvironments = n.has("mixed_environments") && n.get("mixed_environments").boolean()
	if n.has("restart") {
		p.Restart = n.get("restart").count(1, batch.MaxReplications)
	}
	if n.has("on_failure") {
		p.skips = n.get("on_failure").choice("way to take a failure", "stop", "skip") == "skip"
	}
	if p.skips && n.r.study.Steady.Method != Replications {
		n.get("on_failure").fail("a long run has no other replications to go on with. Remove this key")
	}
	p.Env = readEnvironment(n.get("env"))
	for _, item := range n.get("keep").items() {
		p.Keep = append(p.Keep, item.pattern())
	}
	if !n.r.failed() {
		readProgramFiles(n, p)
		p.Requires = readRequirements(n.get("requires"))
	}
}

// items reads an optional list, for which one item may stand alone.
func (n *node) items() []*node {
	switch n.kind {
	case kindAbsent, kindNull:
		return nil
	case kindScalar:
		n.replace([]string{n.raw})
	}
	return n.list()
}

// argument reads text that is passed to a process.
func (n *node) argument() string {
	// Without quotes, YAML takes a placeholder for a map.
	if n.isMap() && len(n.children) == 1 && n.children[0].kind == kindNull {
		n.replace("{" + n.children[0].key + "}")
	}
	if strings.ContainsRune(n.text(), 0) {
		n.fail("holds a NUL character, which no process can be given. Remove it")
	}
	return n.raw
}

func readArguments(n *node) []string {
	if n.kind == kindScalar {
		n.replace(n.splitWords())
	}
	var arguments []string
	if n.expect(kindList, "a program and its arguments, as [python3, model.py]") {
		for _, item := range n.children {
			arguments = append(arguments, item.argument())
		}
	}
	if len(arguments) == 0 || arguments[0] == "" {
		n.fail("names no program. Write it as [python3, model.py]")
		return []string{""}
	}
	return arguments
}

// splitWords cuts a command line at the blanks outside quotes. A backslash is
// an ordinary character, as it is in a Windows path.
func (n *node) splitWords() []string {
	words := []string{}
	var word strings.Builder
	var quote rune
	started := false
	for _, c := range n.raw + " " {
		switch {
		case c == quote:
			quote = 0
		case quote != 0:
			word.WriteRune(c)
		case c == '"' || c == '\'':
			quote, started = c, true
		case strings.ContainsRune("|&;<>", c):
			n.fail("%q needs a shell, and none is used. Put it in quotes, or write [sh, -c, \"...\"]", c)
		case !strings.ContainsRune(" \t\n", c):
			word.WriteRune(c)
			started = true
		case started:
			words, started = append(words, word.String()), false
			word.Reset()
		}
	}
	if quote != 0 {
		n.fail("has a %c that is never closed. Write the arguments as a list, as [python3, model.py]", quote)
	}
	return words
}

func readEnvironment(n *node) map[string]string {
	if !n.present() {
		return nil
	}
	env := map[string]string{}
	for _, entry := range n.entries() {
		if strings.ContainsAny(entry.key, "=\x00") {
			entry.fail("%q cannot name a variable. Write it as NAME: value", entry.key)
		}
		env[entry.key] = entry.argument()
	}
	n.known = slices.Sorted(maps.Keys(env))
	return env
}

// readReported reads `metrics`: a list of names, or a map from each to the model's own name for it.
func readReported(n *node) (metrics []string, reported map[string]string) {
	items := n.children
	if !n.isMap() {
		items = n.items()
	}
	reported = map[string]string{}
	for _, item := range items {
		name := item.key
		if !n.isMap() {
			name = item.text()
		}
		item.checkName(name)
		if reported[name] != "" {
			item.fail("%q is listed twice. Remove one", name)
		}
		if ReservedMetric(name) {
			item.fail("%q is a column that simrep writes itself. Give the metric another name", name)
		}
		reported[name] = item.text()
		if item.raw == "" {
			item.fail("is empty. Give the name under which the model reports this metric")
		}
		if OccurrencePattern.MatchString(item.raw) {
			n.r.needsNumerics2()
		}
		metrics = append(metrics, name)
	}
	if len(metrics) == 0 || len(metrics) > batch.MaxColumns {
		n.fail("lists %d metrics. List from 1 to %d, or remove the key to take all that the model reports",
			len(metrics), batch.MaxColumns)
	}
	return metrics, reported
}

// OccurrencePattern matches a name under `metrics` that chooses among the values which an output has for it.
var OccurrencePattern = regexp.MustCompile(`^(.+)#([1-9]\d*|last)$`)

// fitSeeds ends a run before its seeds do.
func fitSeeds(root *node) {
	s := root.r.study
	p := s.Model().Program
	switch {
	case p == nil || p.SeedMax == 0 || s.Stop.Max <= p.SeedMax:
	case s.Stop.Min > p.SeedMax-p.SeedMax%s.Stride():
		root.get("stop").fail("asks for %d replications, and `seed_max` leaves seeds for %d. Ask for fewer",
			s.Stop.Min, p.SeedMax)
	default:
		most := root.get("stop").get("max")
		most.replace(p.SeedMax - p.SeedMax%s.Stride())
		s.Stop.Max = most.replications(2)
	}
}

// removeValueless takes out the keys of a model that change no value, so that a run which needs them keeps its work.
func (n *node) removeValueless(p *Program) {
	n.remove("restart")
	if !p.Skips() {
		n.remove("timeout")
	}
}

// ReservedMetric reports whether a name is taken by a column that identifies the replication.
func ReservedMetric(name string) bool { return name == "scenario" || name == "replication" }

// readProgramStreams reads a number of streams, or their names.
func readProgramStreams(n *node) []string {
	var names []string
	if !n.isList() {
		for i := range n.count(1, maxProgramStreams) {
			names = append(names, fmt.Sprintf("stream %d", i))
		}
		return names
	}
	if len(n.children) == 0 || len(n.children) > maxProgramStreams {
		n.fail("lists %d streams. List from 1 to %d, or give their number", len(n.children), maxProgramStreams)
	}
	for _, item := range n.children {
		item.checkName(item.text())
		names = append(names, item.raw)
	}
	return names
}
