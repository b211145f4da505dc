package study

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/ui/suggest"
	"github.com/simrep/simrep/rngstreams"
)

// DefaultScenario names the one scenario of a study that lists none.
const DefaultScenario = "default"

// Params maps names to float64, string or bool values.
type Params map[string]any

// Scenario is the model at one setting of the params.
type Scenario struct {
	Name string
	// Params has every param of the study.
	Params Params
	Model  Model
	// Warmup is the fixed warm-up, in the model's unit.
	Warmup   float64
	Controls []Control

	// Identity, in hex, depends on the params alone, so that it outlasts a
	// change of the scenario's name or place.
	Identity string
	// Lane is where production replications draw from, and PilotLane where pilots do.
	Lane, PilotLane uint64
}

// FormatParam spells a param's value as it stands in names and command lines.
func FormatParam(value any) string {
	x, ok := value.(float64)
	if !ok {
		return fmt.Sprint(value)
	}
	if plain := strconv.FormatFloat(x, 'f', -1, 64); len(plain) <= 24 {
		return plain
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

var paramName = regexp.MustCompile(`^[\pL_][\pL\pN_]*$`)

func readParams(root *node, assignments []string) Params {
	n := root.or("params", map[string]any{})
	if n.kind == kindNull {
		n.replace(map[string]any{})
	}
	params := Params{}
	for _, entry := range n.entries() {
		if !paramName.MatchString(entry.key) {
			entry.fail("%q cannot be used in an expression. Name a param with letters, digits and _, "+
				"starting with a letter", entry.key)
		}
		if entry.isList() {
			entry.fail("a param has one value. To try several, list them under `scenarios`, as `scenarios: "+
				"{%s: [1, 2]}`", entry.key)
		}
		params[entry.key] = readParam(entry)
	}
	if len(params) > maxParams {
		n.fail("there are %d params; the limit is %d. Pass tables to the model in a file", len(params), maxParams)
		return params
	}
	n.known = slices.Sorted(maps.Keys(params))
	for _, assignment := range assignments {
		name, value, ok := strings.Cut(assignment, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if _, known := params[name]; !ok || value == "" {
			n.r.failFlag("--set %q: write it as PARAM=VALUE", assignment)
		} else if !known {
			n.r.failFlag("--set %s: %s has no param %q. %s", assignment, n.r.source, name, paramHint(name, params))
		} else {
			entry := n.get(name)
			_, wasText := params[name].(string)
			entry.raw, entry.quoted = value, wasText && entry.quoted
			params[name] = readParam(entry)
		}
	}
	return params
}

func readParam(n *node) any {
	value := n.literal()
	if _, isText := value.(string); isText && !n.quoted {
		if x, ok := parsePercent(n.raw); ok {
			n.canonical = x
			return x
		}
		if commaPattern.MatchString(n.raw) {
			n.fail("%q is ambiguous. Write a number with a decimal point and no commas, or put text in quotes", n.raw)
		}
	}
	return value
}

func (r *reader) failFlag(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

func paramHint(name string, params Params) string {
	if len(params) == 0 {
		return "Declare it under `params` first."
	}
	return suggest.Nearest(name, slices.Sorted(maps.Keys(params)))
}

func readScenarios(root *node, assignments []string) {
	s, n := root.r.study, root.get("scenarios")
	varied := map[string]int{} // how many scenarios set each param
	switch {
	case n.isList() && len(n.children) > 0:
		s.Scenarios = readScenarioList(n, varied)
	case n.isMap() && len(n.children) > 0:
		s.Scenarios = readGrid(n, varied)
	case n.kind == kindScalar:
		n.fail("expected a grid, as {c: [1, 2]}, or a list of {name, params}")
	default:
		root.remove("scenarios")
		s.Scenarios = []*Scenario{{Name: DefaultScenario, Params: s.Params}}
	}
	for _, assignment := range assignments {
		name, _, _ := strings.Cut(assignment, "=")
		name = strings.TrimSpace(name)
		if varied[name] == len(s.Scenarios) {
			n.r.failFlag("--set %s would have no effect, since every scenario sets %s. Edit `scenarios` instead",
				assignment, name)
		}
	}
	names, twins := map[string]bool{}, map[string]int{}
	for _, c := range s.Scenarios {
		n.checkName(c.Name)
		if names[c.Name] {
			n.fail("two scenarios are named %q. Remove or rename one", c.Name)
		}
		names[c.Name] = true
		// Scenarios with equal params are still two sequences of results.
		params := string(appendValue(nil, c.Params))
		c.Identity = hashOf([]byte(params), []byte(strconv.Itoa(twins[params])))
		twins[params]++
	}
}

// setParam reads one param of a scenario, and returns its part of a default name.
func setParam(params Params, name string, value *node) string {
	if _, declared := params[name]; !declared {
		value.fail("unknown param %q. %s", name, paramHint(name, value.r.study.Params))
	}
	params[name] = readParam(value)
	return name + "=" + FormatParam(params[name])
}

func readScenarioList(n *node, varied map[string]int) []*Scenario {
	if len(n.children) > maxScenarios {
		n.fail("there are %d scenarios; the limit is %d. Split the study", len(n.children), maxScenarios)
		return nil
	}
	var scenarios []*Scenario
	for _, item := range n.children {
		c := &Scenario{Params: maps.Clone(n.r.study.Params)}
		for _, entry := range item.children {
			if _, isParam := c.Params[entry.key]; isParam && item.isMap() && entry.key != "name" &&
				entry.key != "params" {
				entry.fail("is a param, and belongs under this scenario's `params`. Write {params: {%s: ...}}",
					entry.key)
			}
		}
		var parts []string
		for _, entry := range item.keys("name", "params").or("params", map[string]any{}).entries() {
			parts = append(parts, setParam(c.Params, entry.key, entry))
			varied[entry.key]++
		}
		if len(parts) == 0 {
			parts = []string{DefaultScenario}
		}
		c.Name = item.or("name", strings.Join(parts, ",")).text()
		scenarios = append(scenarios, c)
	}
	return scenarios
}

// readGrid makes every combination, with the last param changing fastest.
func readGrid(n *node, varied map[string]int) []*Scenario {
	scenarios := []*Scenario{{Params: n.r.study.Params}}
	for _, axis := range n.entries() {
		values := []*node{axis}
		if axis.kind != kindScalar {
			values = axis.list()
		}
		if size := len(scenarios) * len(values); size == 0 {
			axis.fail("has no values. List some, as [1, 2, 3]")
		} else if size > maxScenarios {
			axis.fail("the grid has at least %d scenarios; the limit is %d. Use fewer values, or split the study", size,
				maxScenarios)
		}
		if n.r.failed() {
			return nil
		}
		var crossed []*Scenario
		for _, c := range scenarios {
			for _, value := range values {
				params := maps.Clone(c.Params)
				name := c.Name + "," + setParam(params, axis.key, value)
				crossed = append(crossed, &Scenario{Name: strings.TrimPrefix(name, ","), Params: params})
			}
		}
		scenarios = crossed
	}
	for _, axis := range n.children {
		varied[axis.key] = len(scenarios)
	}
	return scenarios
}

// assignLanes gives each scenario the lanes that it draws from. They follow
// from the params, so the order of scenarios does not matter.
func assignLanes(root *node) {
	s, n := root.r.study, root.get("common_random_numbers")
	if !s.Layout.HasLanes() {
		if !s.CommonRandomNumbers {
			n.fail("%s is too small to give each scenario numbers of its own. Use mrg32k3a or pcg64dxsm, "+
				"or remove this key", s.Layout.Name())
		}
		return
	}
	owners := map[uint64]string{}
	lane := func(purpose string, c *Scenario) uint64 {
		bits, _ := strconv.ParseUint(hashOf([]byte(purpose), appendValue(nil, c.Params))[:16], 16, 64)
		lane := 1 + bits%(rngstreams.MaxLanes-1)
		// Pilots enter no estimate, so they may share numbers with each other.
		if owner, taken := owners[lane]; taken && (purpose == "production" || owner != "") {
			root.get("scenarios").fail("%q and %q would draw the same numbers, although common_random_numbers is "+
				"false. Give each a different value of some param, even an unused one such as `id`", owner, c.Name)
		}
		owners[lane] = ""
		if purpose == "production" {
			owners[lane] = c.Name
		}
		return lane
	}
	for _, c := range s.Scenarios {
		c.PilotLane = lane("pilot", c)
		if !s.CommonRandomNumbers {
			c.Lane = lane("production", c)
		}
	}
}
