package study

import (
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/models/montecarlo"
	"github.com/simrep/simrep/internal/study/formula"
)

// maxVariables bounds the inputs of a Monte Carlo model, and its outputs.
const maxVariables = 1000

func init() { models["montecarlo"] = readMonteCarlo }

func readMonteCarlo(n *node, m *Model) {
	n.keys("inputs", "outputs", "samples")
	var inputs []input
	for i, entry := range variableEntries(n.or("inputs", map[string]any{})) {
		if !paramName.MatchString(entry.key) {
			entry.fail("%q cannot be used in an expression. Name an input with letters, digits and _, "+
				"starting with a letter", entry.key)
		} else if n.r.params[entry.key] != nil {
			entry.fail("%q is also a param, so an expression could mean either. Rename one", entry.key)
		}
		inputs = append(inputs, entry.input(entry.key, i, anyValue))
		m.Streams = append(m.Streams, entry.key)
	}
	var config montecarlo.Config
	var sources []string
	variables, params := slices.Clone(m.Streams), n.r.params
	for _, entry := range variableEntries(n.get("outputs")) {
		config.Outputs = append(config.Outputs, montecarlo.Output{Name: entry.key, Value: entry.formula(variables)})
		m.Metrics, sources = append(m.Metrics, entry.key), append(sources, entry.raw)
		variables = append(variables, entry.key)
		if n.r.params[entry.key] != nil {
			variables[len(variables)-1] = "" // the name keeps meaning the param
		}
	}
	if len(config.Outputs) == 0 {
		n.get("outputs").fail("is empty. Add an expression over the inputs, as {area: x * y}")
	}
	if shortestTrace(inputs...) == nil {
		n.or("samples", 1)
	}
	config.Samples = n.countOrTrace("samples", 0, inputs...)
	m.Deterministic = !slices.ContainsFunc(inputs, func(in input) bool { return in.random })
	m.Config = config
	m.New = func(files Files) (engine.Model, error) {
		loaded := config
		loaded.Outputs = slices.Clone(config.Outputs)
		for i, source := range sources {
			block, err := formula.CompileBlock(source, variables[:len(inputs)+i], params)
			if err != nil {
				return nil, err
			}
			loaded.Outputs[i].Block = block
		}
		for _, in := range inputs {
			source, err := in.load(files)
			if err != nil {
				return nil, err
			}
			loaded.Inputs = append(loaded.Inputs, source)
		}
		return montecarlo.New(loaded)
	}
}

func variableEntries(n *node) []*node {
	entries := n.entries()
	if len(entries) > maxVariables {
		n.fail("has %d entries; the limit is %d. Write the model as a program", len(entries), maxVariables)
		return nil
	}
	return entries
}
