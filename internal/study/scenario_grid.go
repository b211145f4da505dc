package study

import (
	"encoding/json"
	"math/big"
	"strconv"
	"strings"
)

// maxLabelBytes is the longest list or map that is spelt out in a scenario's name.
const maxLabelBytes = 40

// readGrid makes every combination, with the last param changing fastest.
func readGrid(n *node, varied map[string]int) []*Scenario {
	scenarios := []*Scenario{newScenario("", n.r.declared)}
	for _, axis := range n.entries() {
		axis.checkParam(axis.key)
		items := axis.gridValues()
		if size := len(scenarios) * len(items); size == 0 {
			axis.fail("has no values. List some, as [1, 2, 3]")
		} else if size > maxScenarios {
			axis.fail("the grid has at least %d scenarios; the limit is %d. Use fewer values, or split the study", size,
				maxScenarios)
		}
		if n.r.failed() {
			return nil
		}
		values := make([]any, len(items))
		for i, item := range items {
			values[i] = readParam(axis.key, item)
		}
		var crossed []*Scenario
		for _, c := range scenarios {
			for i, value := range values {
				next := c.setting().clone()
				next.set(axis.key, value)
				name := c.Name + "," + label(axis.key, next.params[axis.key], i)
				crossed = append(crossed, newScenario(strings.TrimPrefix(name, ","), next))
			}
		}
		scenarios = crossed
	}
	for _, axis := range n.children {
		varied[axis.key] = len(scenarios)
	}
	numberIfLong(scenarios, "scenario")
	return scenarios
}

// label returns a param's part of a default name. A long list or map goes by its place in the grid or list.
func label(name string, value any, place int) string {
	if literal, ok := value.(Literal); ok && len(literal) > maxLabelBytes {
		return name + "=#" + strconv.Itoa(place+1)
	}
	return name + "=" + FormatParam(value)
}

// numberIfLong numbers the scenarios, if any of their default names is too long.
func numberIfLong(scenarios []*Scenario, word string) {
	for _, c := range scenarios {
		if len(c.Name) > maxNameBytes {
			for i, c := range scenarios {
				c.Name = word + " " + strconv.Itoa(i+1)
			}
			return
		}
	}
}

// gridValues reads one param's values: a list of them, a range, or a single one.
func (n *node) gridValues() []*node {
	switch {
	case n.kind == kindScalar:
		return []*node{n}
	case n.isMap():
		n.expandRange()
	}
	n.suspectCommas(n.key)
	return n.list()
}

// expandRange replaces {from, to, step} with the list of its values, which it works out in exact decimals.
func (n *node) expandRange() {
	if !n.has("from") && !n.has("to") {
		n.fail("expected a list of values, or a range as {from: 0.1, to: 0.9, step: 0.1}. " +
			"Put a value that is itself a map into a list, as [{kind: fifo}]")
	}
	n.keys("from", "to", "step")
	from, to := n.get("from").decimal(), n.get("to").decimal()
	if !n.has("step") && (!from.IsInt() || !to.IsInt()) {
		n.get("step").number() // reports that it is missing
	}
	direction := 1
	if to.Cmp(from) < 0 {
		direction = -1
	}
	step := n.or("step", direction).decimal()
	if step.Sign() != direction && (step.Sign() == 0 || to.Cmp(from) != 0) {
		n.get("step").fail("is %s, which does not lead from %s to %s. Change it", n.get("step").raw,
			n.get("from").raw, n.get("to").raw)
	}
	if n.r.failed() {
		return
	}
	steps := new(big.Rat).Quo(new(big.Rat).Sub(to, from), step)
	if steps.Cmp(big.NewRat(maxScenarios, 1)) >= 0 {
		n.fail("the range has more than the limit of %d scenarios. Take a larger step, or split the study",
			maxScenarios)
		return
	}
	floats := strings.ContainsAny(n.get("from").raw+n.get("to").raw+n.get("step").raw, ".%") || !step.IsInt()
	var values []json.Number
	for i := int64(0); big.NewRat(i, 1).Cmp(steps) <= 0; i++ {
		value := new(big.Rat).Mul(step, big.NewRat(i, 1))
		value.Add(value, from)
		x, _ := value.Float64()
		text := strconv.FormatFloat(x, 'e', -1, 64)
		if value.IsInt() && !floats {
			text = value.Num().String()
		}
		values = append(values, json.Number(text))
	}
	n.replace(values)
	n.known = nil
}

// decimal reads a number as the decimal that it is written as.
func (n *node) decimal() *big.Rat {
	text := strconv.FormatFloat(n.number(), 'e', -1, 64)
	if whole, ok := hugeWhole(n.raw); ok {
		text = string(whole)
	}
	value, _ := new(big.Rat).SetString(text)
	return value
}
