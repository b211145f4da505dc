// Package montecarlo evaluates functions of random inputs.
package montecarlo

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/warning"
)

// Config describes a Monte Carlo experiment.
type Config struct {
	// Inputs are each drawn once a sample.
	Inputs  []engine.Source
	Outputs []Output
	// Samples is the number of samples that one replication averages.
	Samples int64
}

// An Output is a metric.
type Output struct {
	Name string
	// Value is given a sample's inputs and then its earlier outputs, in order.
	// A NaN in any sample makes the replication's value missing; an infinity fails it.
	Value func(variables []float64) float64
	// Block is Value for many samples at once, with the same bits. It may give one value that stands for all.
	// It belongs to one model, and its result must last until its next call.
	Block func(variables [][]float64) []float64
}

type model struct {
	Config
	metrics   []string
	inputs    []*engine.Input
	variables []float64
	// blocks holds the variables of many samples, and constants the values of the outputs that never change.
	blocks, constants [][]float64
}

// New returns the model.
func New(c Config) (engine.Model, error) {
	if len(c.Outputs) == 0 || c.Samples < 1 {
		return nil, errors.New("montecarlo: there must be at least one output and one sample")
	}
	m := &model{Config: c, variables: make([]float64, len(c.Inputs)+len(c.Outputs))}
	m.blocks, m.constants = make([][]float64, len(m.variables)), make([][]float64, len(c.Outputs))
	for _, source := range c.Inputs {
		m.inputs = append(m.inputs, engine.NewInput(source))
	}
	for _, output := range c.Outputs {
		m.metrics = append(m.metrics, output.Name)
	}
	return m, nil
}

func (m *model) Metrics() []string { return m.metrics }

func (m *model) Replicate(r *engine.Replication) error {
	for _, in := range m.inputs {
		in.Start(r, 0, m.Samples)
	}
	sums := r.Values[:len(m.Outputs)]
	clear(sums)
	for done := int64(0); done < m.Samples; {
		n := 1
		if m.Samples >= minBlock && r.Tracer == nil {
			n = m.nextBlock(m.Samples - done)
		}
		if n < minBlock || !m.addBlock(r, n) {
			for i := range int64(n) {
				m.addSample(r, done+i)
			}
		}
		done += int64(n)
		if done%1024 < int64(n) {
			r.Poll()
		}
	}
	for i := range sums {
		sums[i] /= float64(m.Samples)
	}
	return nil
}

func (m *model) addSample(r *engine.Replication, sample int64) {
	for i, in := range m.inputs {
		m.variables[i] = in.Next()
	}
	sums, outputs := r.Values, m.variables[len(m.inputs):]
	for i := range m.Outputs {
		v := m.Outputs[i].Value(m.variables)
		if v-v != 0 { // NaN or infinite
			m.notFinite(r, i, v, sums[i])
		}
		outputs[i] = v
		sums[i] += v
	}
	if r.Tracer != nil {
		m.trace(r.Tracer, sample)
	}
}

func (m *model) notFinite(r *engine.Replication, output int, v, sum float64) {
	name := m.Outputs[output].Name
	if math.IsNaN(v) {
		if !math.IsNaN(sum) {
			r.Warn(warning.UndefinedOutput,
				fmt.Sprintf("the output %q is undefined for some inputs (as 0/0 or the log of a negative number is), "+
					"so its value is missing", name))
		}
		return
	}
	const shown = 8
	var at []string
	for i, source := range m.Inputs[:min(len(m.Inputs), shown)] {
		at = append(at, fmt.Sprintf(", %s = %v", source.Name, m.variables[i]))
	}
	r.Fail(fmt.Errorf("the output %q is %v%s; guard against division by 0 and overflow, as in `x > 0 ? 1/x : 0`", name,
		v, strings.Replace(strings.Join(at, ""), ",", " at", 1)))
}

// trace reports a sample as an event whose time is its number.
func (m *model) trace(tracer engine.Tracer, sample int64) {
	state := make([]engine.Variable, len(m.Outputs))
	for i, name := range m.metrics {
		state[i] = engine.Variable{Name: name, Value: m.variables[len(m.inputs)+i]}
	}
	tracer.Event(engine.Event{Time: float64(sample + 1), Kind: "sample", State: state})
}
