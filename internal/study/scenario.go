package study

import (
	"strconv"
	"strings"
)

// DefaultScenario names the one scenario of a study that lists none.
const DefaultScenario = "default"

// Scenario is the model at one setting of the params.
type Scenario struct {
	Name string
	// Params has every param of the study.
	Params Params
	Model  Model
	// Warmup is the fixed warm-up, in the model's unit.
	Warmup    float64
	Controls  []Control
	Estimates []*Estimate

	// Identity, in hex, depends on the params alone, so that it outlasts a
	// change of the scenario's name or place.
	Identity string
	// Lane is where production replications draw from, and PilotLane where pilots do.
	Lane, PilotLane uint64
	// Resamples are set under `input_uncertainty`.
	Resamples []Resample

	floats Params // as in a setting
}

func newScenario(name string, s setting) *Scenario {
	return &Scenario{Name: name, Params: s.params, floats: s.floats}
}

func (c *Scenario) setting() setting { return setting{c.Params, c.floats} }

func readScenarios(root *node, assignments []string) {
	s, n := root.r.study, root.get("scenarios")
	varied := map[string]int{} // how many scenarios set each param
	if n.kind == kindScalar {
		n.loadTable()
	}
	switch {
	case n.isTable():
		s.Scenarios = readTable(n, varied)
	case n.isList() && len(n.children) > 0:
		s.Scenarios = readScenarioList(n, varied)
	case n.isMap() && len(n.children) > 0:
		s.Scenarios = readGrid(n, varied)
	default:
		root.remove("scenarios")
		s.Scenarios = []*Scenario{newScenario(DefaultScenario, n.r.declared)}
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
		params := string(appendValue(nil, c.Given()))
		c.Identity = hashOf([]byte(params), []byte(strconv.Itoa(twins[params])))
		twins[params]++
	}
}

func readScenarioList(n *node, varied map[string]int) []*Scenario {
	if len(n.children) > maxScenarios {
		n.fail("there are %d scenarios; the limit is %d. Split the study", len(n.children), maxScenarios)
		return nil
	}
	var scenarios []*Scenario
	for i, item := range n.children {
		c := newScenario("", n.r.declared.clone())
		for _, entry := range item.children {
			if _, isParam := c.Params[entry.key]; isParam && item.isMap() && entry.key != "name" &&
				entry.key != "params" {
				entry.fail("is a param, and belongs under this scenario's `params`. Write {params: {%s: ...}}",
					entry.key)
			}
		}
		var parts []string
		for _, entry := range item.keys("name", "params").or("params", map[string]any{}).entries() {
			entry.checkParam(entry.key)
			c.setting().set(entry.key, readParam(entry.key, entry))
			parts = append(parts, label(entry.key, c.Params[entry.key], i))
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
		lane := laneOf(purpose, appendValue(nil, c.Params))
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
