package montecarlo

import (
	"math"
	"slices"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/internal/portable"
)

const (
	// maxBlock samples keep the values of a usual expression in the first cache.
	maxBlock = 512
	// Fewer than minBlock samples are quicker one by one.
	minBlock = 8
)

// nextBlock points the variables at the inputs' next values, up to a number, and returns how many that is.
func (m *model) nextBlock(most int64) int {
	n := int(min(most, maxBlock))
	for i, in := range m.inputs {
		m.blocks[i] = in.Peek()
		n = min(n, len(m.blocks[i]))
	}
	for i := range m.inputs {
		m.blocks[i] = m.blocks[i][:n]
	}
	return n
}

// addBlock takes the n samples of nextBlock at once, and sums them in their order. It takes none if an
// output is not finite, so that what is reported of that is what one sample after another gives.
func (m *model) addBlock(r *engine.Replication, n int) bool {
	outputs := m.blocks[len(m.inputs):]
	for i, output := range m.Outputs {
		values := output.Block(m.blocks)
		if !portable.Within(values, -math.MaxFloat64, math.MaxFloat64) {
			return false
		}
		if len(values) < n {
			values = m.repeated(i, values[0], n)
		}
		outputs[i] = values
	}
	for i, values := range outputs {
		sum := r.Values[i]
		for _, v := range values {
			sum += v
		}
		r.Values[i] = sum
	}
	for _, in := range m.inputs {
		in.Skip(n)
	}
	return true
}

// repeated gives the values of an output that is a constant.
func (m *model) repeated(output int, value float64, n int) []float64 {
	if m.constants[output] == nil {
		m.constants[output] = slices.Repeat([]float64{value}, maxBlock)
	}
	return m.constants[output][:n]
}
