// Package formula evaluates the expressions of a study file. expr-lang parses
// them, but its virtual machine boxes every value and calls math.Pow, so the
// tree is compiled here to closures over float64 that give the same bits on
// every CPU. All numbers are floats; true is 1, and any number but 0 is true.
package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/simrep/simrep/internal/ui/suggest"
)

// MaxLength bounds an expression, in bytes.
const MaxLength = 10_000

// A Func evaluates an expression at the given values of its variables.
type Func func(variables []float64) float64

// Compile compiles an expression over variables, whose values come at each
// call, and constants, which are float64, bool or string. A string can only be
// compared with another.
func Compile(source string, variables []string, constants map[string]any) (Func, error) {
	tree, err := parse(source)
	if err != nil {
		return nil, err
	}
	return CompileTree(tree, variables, constants)
}

type compiler struct {
	variables []string
	constants map[string]any
	err       error
}

func (c *compiler) fail(format string, args ...any) Func {
	if c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
	return constant(math.NaN())
}

func constant(x float64) Func { return func([]float64) float64 { return x } }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (c *compiler) compile(node ast.Node) Func {
	switch n := node.(type) {
	case *ast.IntegerNode:
		return constant(float64(n.Value))
	case *ast.FloatNode:
		return constant(n.Value)
	case *ast.BoolNode:
		return constant(truth(n.Value))
	case *ast.IdentifierNode:
		return c.name(n.Value)
	case *ast.UnaryNode:
		return c.unary(n)
	case *ast.BinaryNode:
		return c.binary(n)
	case *ast.ConditionalNode:
		test, yes, no := c.compile(n.Cond), c.compile(n.Exp1), c.compile(n.Exp2)
		return func(v []float64) float64 {
			if test(v) != 0 {
				return yes(v)
			}
			return no(v)
		}
	case *ast.BuiltinNode:
		return c.call(n.Name, n.Arguments)
	case *ast.CallNode:
		return c.call(n.Callee.String(), n.Arguments)
	}
	return c.fail("%s is not a number; use arithmetic, comparisons, `test ? a : b` and functions", node)
}

func (c *compiler) name(name string) Func {
	if i := slices.Index(c.variables, name); i >= 0 {
		return func(v []float64) float64 { return v[i] }
	}
	switch value := c.constants[name].(type) {
	case float64:
		return constant(value)
	case bool:
		return constant(truth(value))
	case string:
		return c.fail("%s is the text %q, not a number", name, value)
	case nil:
	default:
		return c.fail("%s is %.40v, which an expression cannot use", name, value)
	}
	if name == "pi" {
		return constant(math.Pi)
	}
	known := append(slices.Sorted(maps.Keys(c.constants)), c.variables...)
	if len(known) == 0 {
		return c.fail("unknown name %q. Declare it under `params`, or write a number", name)
	}
	return c.fail("unknown name %q. %s", name, suggest.Nearest(name, known))
}

func (c *compiler) text(node ast.Node) (string, bool) {
	switch n := node.(type) {
	case *ast.StringNode:
		return n.Value, true
	case *ast.IdentifierNode:
		s, ok := c.constants[n.Value].(string)
		return s, ok && !slices.Contains(c.variables, n.Value)
	}
	return "", false
}
