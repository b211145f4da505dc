package study

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/ui/suggest"
	"github.com/simrep/simrep/internal/warning"
)

// maxRunSeeds bounds the seed where {run} is used, so that it stays below ns-3's 2^51 runs.
const maxRunSeeds = 1 << 19

func init() { models["command"] = readCommand }

var (
	ownPlaceholders = []string{"replication", "run", "seed", "warmup"}
	// The first two forms are text: {{name}} is how {name} is written, and
	// ${name} belongs to a shell or to OMNeT++.
	placeholderPattern = regexp.MustCompile(`\$\{[\w.-]+\}|\{\{[\pL_][\pL\pN_.-]*\}\}|\{[\pL_][\pL\pN_.-]*\}`)
	outputFormats      = []string{".json", ".csv", ".tsv", ".sca", ".txt", ".xml"}
)

// Expand replaces each placeholder in a command's text with its value, which is told where
// the placeholder lies. A name with a hyphen or a dot is a placeholder only if it is a param.
func (p Params) Expand(text string, value func(name string, start, end int) string) string {
	var out strings.Builder
	done := 0
	for _, at := range placeholderPattern.FindAllStringIndex(text, -1) {
		match := text[at[0]:at[1]]
		name := strings.Trim(match, "{}")
		out.WriteString(text[done:at[0]])
		switch {
		case match[0] == '$', p[name] == nil && !paramName.MatchString(name):
			out.WriteString(match)
		case match[1] == '{':
			out.WriteString("{" + name + "}")
		default:
			out.WriteString(value(name, at[0], at[1]))
		}
		done = at[1]
	}
	return out.String() + text[done:]
}

func readCommand(n *node, m *Model) {
	n.keys(slices.Concat(programKeys, []string{"output", "templates"})...)
	readProcess(n, m, true)
	if m != n.r.study.Model() || n.r.failed() {
		return
	}
	used := map[string]bool{}
	for _, key := range []string{"run", "env", "output"} {
		n.get(key).walk(func(text *node) { text.checkPlaceholders(used) })
	}
	readTemplates(n.get("templates"), m.Program, used)
	m.Program.IgnoresSeed = !used["run"] && !used["seed"]
	checkCommandStudy(n, used)
	n.r.reviseOutputTable(m.Program)
	m.Warnings = commandWarnings(n.r.study, used)
}

func readOutput(n *node) string {
	name := n.pattern()
	if !slices.Contains(outputFormats, strings.ToLower(path.Ext(name))) {
		n.fail("the format of %.80q is unknown. Its name must end in one of %s", name,
			strings.Join(outputFormats, ", "))
	}
	if strings.EqualFold(path.Ext(name), ".xml") {
		n.r.needsNumerics2()
	}
	return name
}

func (n *node) checkPlaceholders(used map[string]bool) {
	n.r.params.Expand(n.raw, func(name string, _, _ int) string {
		if problem := n.r.placeholderProblem(name); problem != "" {
			n.fail("%s", problem)
		}
		used[name] = true
		return ""
	})
}

// placeholderProblem says what is wrong with a placeholder, or is empty.
func (r *reader) placeholderProblem(name string) string {
	_, isParam := r.params[name]
	switch isOwn := slices.Contains(ownPlaceholders, name); {
	case r.failed():
	case isOwn && isParam:
		return "{" + name + "} is both a param and one of simrep's own placeholders. Rename the param"
	case !isOwn && !isParam:
		known := slices.Concat(ownPlaceholders, slices.Sorted(maps.Keys(r.params)))
		return fmt.Sprintf("unknown placeholder {%s}. %s To pass the braces on, write {{%[1]s}}", name,
			suggest.Nearest(name, known))
	}
	return ""
}

// checkCommandStudy refuses what a command has no way to honour.
func checkCommandStudy(n *node, used map[string]bool) {
	s, root := n.r.study, n.parent.parent
	const remedy = "Make it a `program`, or remove this key"
	switch warmup := root.get("warmup"); {
	case s.Antithetic:
		root.get("antithetic").fail("a command draws its own random numbers, which simrep cannot mirror. %s", remedy)
	case s.Steady.AutoWarmup:
		warmup.fail("`auto` needs each replication's series, which a command cannot return. %s", remedy)
	case s.Steady.Method != Replications:
		root.get("method").fail("%s needs the series of a long run, which a command cannot return. %s", s.Steady.Method,
			remedy)
	case warmup.present() && !used["warmup"] && warmup.nonNegative() > 0:
		warmup.fail("the command is never told it. Pass it with the placeholder {warmup}, or remove this key")
	case !s.CommonRandomNumbers && (used["run"] || !used["seed"]):
		root.get("common_random_numbers").fail("only the placeholder {seed} differs between scenarios. " +
			"Use it in place of {run} or {replication}, or remove this key")
	case n.has("seed_max") && !used["seed"]:
		n.get("seed_max").fail("bounds the placeholder {seed}, which the command is never given. " +
			"Use {seed}, or remove this key")
	case used["run"] && s.Seed >= maxRunSeeds:
		root.get("seed").fail("{run} needs a seed below %d, and this is %d. "+
			"Use a smaller one, or the placeholder {seed}", maxRunSeeds, s.Seed)
	}
}

func commandWarnings(s *Study, used map[string]bool) (warnings []stats.Warning) {
	switch {
	case used["run"] || used["seed"]:
	case !used["replication"]:
		warnings = append(warnings, stats.Warning{Code: warning.UnseededCommand,
			Message: "The command is given none of {run}, {seed} and {replication}, " +
				"so its replications are either all the same or cannot be reproduced."})
	case s.Seed != s.Generator.DefaultSeed():
		warnings = append(warnings,
			stats.Warning{Code: warning.UnusedSeed,
				Message: "The seed has no effect, since the command is given neither {run} nor {seed}."})
	}
	for _, name := range slices.Sorted(maps.Keys(s.Params)) {
		varies := slices.ContainsFunc(s.Scenarios, func(c *Scenario) bool {
			return c.Params[name] != s.Scenarios[0].Params[name]
		})
		if varies && !used[name] {
			warnings = append(warnings, stats.Warning{Code: warning.UnusedParam,
				Message: "The scenarios differ in " + name + ", but the command is never given {" + name + "}."})
		}
	}
	return warnings
}
