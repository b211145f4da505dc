package formula

import (
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/simrep/simrep/internal/portable"
)

// A Block evaluates an expression at many points at once, with the bits that its Func gives at each. All
// variables have the same number of values. So has the result, unless it is one value that stands for
// all. It is read-only, and is valid until the next call. A Block is not safe for concurrent use.
type Block func(variables [][]float64) []float64

// CompileBlock takes what Compile takes.
func CompileBlock(source string, variables []string, constants map[string]any) (Block, error) {
	tree, err := parse(source)
	if err != nil {
		return nil, err
	}
	c := &blockCompiler{compiler: compiler{variables: variables, constants: constants}}
	if c.compile(tree); c.err != nil {
		return nil, c.err
	}
	return c.block(tree, 0), nil
}

type blockCompiler struct {
	compiler
	// buffers hold the results of operations. An operation has the buffer of its first operand, and
	// each further operand the next one, so a result lasts until it has been used.
	buffers []*buffer
}

type buffer []float64

func (b *buffer) sized(n int) []float64 {
	if len(*b) < n {
		*b = make([]float64, n)
	}
	return (*b)[:n]
}

func (c *blockCompiler) buffer(place int) *buffer {
	for len(c.buffers) <= place {
		c.buffers = append(c.buffers, new(buffer))
	}
	return c.buffers[place]
}

func single(x float64) Block {
	value := []float64{x}
	return func([][]float64) []float64 { return value }
}

var operations = map[string]portable.Operation{
	"+": portable.Add, "-": portable.Subtract, "*": portable.Multiply, "/": portable.Divide,
	"<": portable.Less, "<=": portable.LessOrEqual, "==": portable.Equal, "!=": portable.NotEqual,
	"min": portable.Least, "max": portable.Greatest,
}

// block compiles a tree that is known to be sound, and whose result may go to the buffer at a place.
func (c *blockCompiler) block(tree ast.Node, place int) Block {
	name, parts := Parts(tree)
	if id, ok := tree.(*ast.IdentifierNode); ok {
		if i := slices.Index(c.variables, id.Value); i >= 0 {
			return func(v [][]float64) []float64 { return v[i] }
		}
	}
	if len(parts) == 0 {
		return single(c.compile(tree)(nil))
	}
	if _, isText := c.text(*parts[0]); isText {
		return single(c.compile(tree)(nil))
	}
	first := c.block(*parts[0], place)
	switch {
	case name == "?":
		return c.choose(first, c.block(*parts[1], place+1), c.block(*parts[2], place+2), place)
	case len(parts) == 1:
		return c.ofOne(name, first, place)
	}
	for _, part := range parts[1:] {
		first = c.ofTwo(name, first, c.block(*part, place+1), place)
	}
	return first
}

// choose evaluates both branches. What the one that is not taken comes to, NaN included, does no harm.
func (c *blockCompiler) choose(test, yes, no Block, place int) Block {
	out := c.buffer(place)
	return func(v [][]float64) []float64 {
		t, a, b := test(v), yes(v), no(v)
		if len(t) > 1 {
			dst := out.sized(len(t))
			portable.Choose(dst, t, a, b)
			return dst
		}
		if t[0] == 0 {
			a = b
		}
		dst := out.sized(len(a))
		copy(dst, a)
		return dst
	}
}

func (c *blockCompiler) ofOne(name string, operand Block, place int) Block {
	switch name {
	case "+":
		return operand
	case "-":
		return c.ofTwo("*", operand, single(-1), place)
	case "!", "not":
		return c.ofTwo("==", operand, single(0), place)
	}
	out, f := c.buffer(place), ofOne[name]
	return func(v [][]float64) []float64 {
		x := operand(v)
		dst := out.sized(len(x))
		copy(dst, x)
		switch {
		case name == "exp" && portable.Within(x, math.Inf(-1), math.Inf(1)):
			portable.Exps(dst)
		case (name == "log" || name == "ln") && portable.Within(x, smallestNormal, math.MaxFloat64):
			portable.Logs(dst, 1)
		case name == "log2" && portable.Within(x, smallestNormal, math.MaxFloat64):
			portable.Log2s(dst)
		case name == "log10" && portable.Within(x, smallestNormal, math.MaxFloat64):
			portable.Log10s(dst)
		case name == "abs":
			each(dst, math.Abs)
		case name == "sqrt":
			each(dst, math.Sqrt)
		case name == "floor":
			each(dst, math.Floor)
		case name == "ceil":
			each(dst, math.Ceil)
		default:
			each(dst, f)
		}
		return dst
	}
}

// each is inlined, so a function that is named in the call becomes one instruction in a loop.
func each(x []float64, f func(float64) float64) {
	for i, value := range x {
		x[i] = f(value)
	}
}

const smallestNormal = 0x1p-1022

func (c *blockCompiler) ofTwo(name string, left, right Block, place int) Block {
	var apply func(dst, a, b []float64)
	switch name {
	case ">":
		apply = func(dst, a, b []float64) { portable.Less.Apply(dst, b, a) }
	case ">=":
		apply = func(dst, a, b []float64) { portable.LessOrEqual.Apply(dst, b, a) }
	case "&&", "and":
		return c.ofTwo("*", c.truth(left, place), c.truth(right, place+1), place)
	case "||", "or":
		return c.ofTwo("max", c.truth(left, place), c.truth(right, place+1), place)
	case "%":
		apply = pairwise(remainder)
	case "**", "^", "pow":
		apply = portable.Pows
	case "atan2":
		apply = pairwise(ofTwo[name])
	default:
		operation, ok := operations[name]
		if !ok {
			panic("formula: no block form of " + name)
		}
		apply = operation.Apply
	}
	out, kept := c.buffer(place), make([]float64, 1)
	return func(v [][]float64) []float64 {
		a, b := left(v), right(v)
		if len(a) == 1 {
			// It may lie in the buffer, where the first result would replace it.
			kept[0] = a[0]
			a = kept
		}
		dst := out.sized(max(len(a), len(b)))
		apply(dst, a, b)
		return dst
	}
}

func (c *blockCompiler) truth(operand Block, place int) Block {
	return c.ofTwo("!=", operand, single(0), place)
}

func pairwise(f func(a, b float64) float64) func(dst, a, b []float64) {
	return func(dst, a, b []float64) {
		for i := range dst {
			dst[i] = f(a[min(i, len(a)-1)], b[min(i, len(b)-1)])
		}
	}
}

// remainder is math.Mod, which is slow, with a short way for positive whole numbers.
func remainder(a, b float64) float64 {
	if a >= 1 && a < 1<<53 && b >= 1 && b < 1<<53 && a == math.Trunc(a) && b == math.Trunc(b) {
		return float64(int64(a) % int64(b))
	}
	return math.Mod(a, b)
}
