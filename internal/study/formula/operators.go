package formula

import (
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/simrep/simrep/internal/portable"
	"github.com/simrep/simrep/internal/ui/suggest"
)

func (c *compiler) unary(n *ast.UnaryNode) Func {
	a := c.compile(n.Node)
	switch n.Operator {
	case "+":
		return a
	case "-":
		return func(v []float64) float64 { return -a(v) }
	}
	return func(v []float64) float64 { return truth(a(v) == 0) }
}

func (c *compiler) binary(n *ast.BinaryNode) Func {
	left, leftIsText := c.text(n.Left)
	right, rightIsText := c.text(n.Right)
	if leftIsText && rightIsText && (n.Operator == "==" || n.Operator == "!=") {
		return constant(truth((left == right) == (n.Operator == "==")))
	}
	a, b := c.compile(n.Left), c.compile(n.Right)
	switch n.Operator {
	case "+":
		return func(v []float64) float64 { return a(v) + b(v) }
	case "-":
		return func(v []float64) float64 { return a(v) - b(v) }
	case "*":
		return func(v []float64) float64 { return a(v) * b(v) }
	case "/":
		return func(v []float64) float64 { return a(v) / b(v) }
	case "%":
		return func(v []float64) float64 { return math.Mod(a(v), b(v)) }
	case "**", "^":
		return func(v []float64) float64 { return portable.Pow(a(v), b(v)) }
	case "<":
		return func(v []float64) float64 { return truth(a(v) < b(v)) }
	case "<=":
		return func(v []float64) float64 { return truth(a(v) <= b(v)) }
	case ">":
		return func(v []float64) float64 { return truth(a(v) > b(v)) }
	case ">=":
		return func(v []float64) float64 { return truth(a(v) >= b(v)) }
	case "==":
		return func(v []float64) float64 { return truth(a(v) == b(v)) }
	case "!=":
		return func(v []float64) float64 { return truth(a(v) != b(v)) }
	case "&&", "and":
		return func(v []float64) float64 { return truth(a(v) != 0 && b(v) != 0) }
	case "||", "or":
		return func(v []float64) float64 { return truth(a(v) != 0 || b(v) != 0) }
	}
	return c.fail("the operator %s does not work on numbers", n.Operator)
}

var ofOne = map[string]func(float64) float64{
	"abs": math.Abs, "floor": math.Floor, "ceil": math.Ceil, "round": math.Round, "sqrt": math.Sqrt,
	"exp": portable.Exp, "log": portable.Log, "ln": portable.Log,
	"log2": portable.Log2, "log10": portable.Log10,
	"sin": portable.Sin, "cos": portable.Cos, "tan": portable.Tan, "tanh": portable.Tanh,
	"asin": portable.Asin, "acos": portable.Acos, "atan": portable.Atan,
}

// Of these, min and max fold over any number of arguments.
var ofTwo = map[string]func(a, b float64) float64{
	"min": math.Min, "max": math.Max, "pow": portable.Pow, "atan2": portable.Atan2,
}

func (c *compiler) call(name string, arguments []ast.Node) Func {
	if f, ok := ofOne[name]; ok {
		if len(arguments) != 1 {
			return c.fail("%s takes one argument, not %d", name, len(arguments))
		}
		a := c.compile(arguments[0])
		return func(v []float64) float64 { return f(a(v)) }
	}
	f, ok := ofTwo[name]
	if !ok {
		known := slices.AppendSeq(slices.Collect(maps.Keys(ofOne)), maps.Keys(ofTwo))
		slices.Sort(known)
		return c.fail("unknown function %q. %s", name, suggest.Nearest(name, known))
	}
	if len(arguments) < 2 || name != "min" && name != "max" && len(arguments) > 2 {
		return c.fail("%s takes two arguments, not %d", name, len(arguments))
	}
	folded := c.compile(arguments[0])
	for _, argument := range arguments[1:] {
		a, b := folded, c.compile(argument)
		folded = func(v []float64) float64 { return f(a(v), b(v)) }
	}
	return folded
}
