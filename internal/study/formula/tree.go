package formula

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

func parse(source string) (ast.Node, error) {
	if len(source) > MaxLength {
		return nil, fmt.Errorf("the expression has %d characters; the limit is %d", len(source), MaxLength)
	}
	tree, err := parser.Parse(source)
	if syntax := new(file.Error); errors.As(err, &syntax) {
		return nil, fmt.Errorf("%s at character %d", syntax.Message, syntax.Column+1)
	} else if err != nil {
		return nil, err
	}
	return tree.Node, nil
}

// oddName matches texts, which are passed over, names in backticks, and names with dots.
var oddName = regexp.MustCompile(`"[^"]*"|'[^']*'|` + "`[^`]*`" + `|[\pL_][\pL\pN_]*(\.[\pL\pN_]+)+`)

// ParseWithMetrics parses an expression whose names may hold dots, as cpu.wait does, or stand in backticks.
func ParseWithMetrics(source string) (ast.Node, error) {
	names := renamer{}
	source = oddName.ReplaceAllStringFunc(source, func(name string) string {
		if name[0] == '"' || name[0] == '\'' {
			return name
		}
		// A stand-in of the same length keeps the places that errors give.
		standIn := fmt.Sprintf("$%0*d", len([]rune(name))-1, len(names))
		names[standIn] = strings.Trim(name, "`")
		return standIn
	})
	tree, err := parse(source)
	if err == nil {
		ast.Walk(&tree, names)
	}
	return tree, err
}

type renamer map[string]string

func (r renamer) Visit(node *ast.Node) {
	if id, ok := (*node).(*ast.IdentifierNode); ok {
		if name, known := r[id.Value]; known {
			id.Value = name
		}
	}
}

// CompileTree is Compile for an expression that is already parsed.
func CompileTree(tree ast.Node, variables []string, constants map[string]any) (Func, error) {
	c := compiler{variables: variables, constants: constants}
	f := c.compile(tree)
	return f, c.err
}

// Parts returns the name of the function or operator at the top of a tree, if any, and its operands.
func Parts(tree ast.Node) (name string, operands []*ast.Node) {
	var arguments []ast.Node
	switch n := tree.(type) {
	case *ast.UnaryNode:
		return n.Operator, []*ast.Node{&n.Node}
	case *ast.BinaryNode:
		return n.Operator, []*ast.Node{&n.Left, &n.Right}
	case *ast.ConditionalNode:
		return "?", []*ast.Node{&n.Cond, &n.Exp1, &n.Exp2}
	case *ast.BuiltinNode:
		name, arguments = n.Name, n.Arguments
	case *ast.CallNode:
		name, arguments = n.Callee.String(), n.Arguments
	}
	for i := range arguments {
		operands = append(operands, &arguments[i])
	}
	return name, operands
}

// Names lists the names in a tree, but for those of functions.
func Names(tree ast.Node) (names []string) {
	if id, ok := tree.(*ast.IdentifierNode); ok {
		return []string{id.Value}
	}
	_, operands := Parts(tree)
	for _, operand := range operands {
		names = append(names, Names(*operand)...)
	}
	return names
}

// IsFunction reports whether expressions can call a function of this name.
func IsFunction(name string) bool { return ofOne[name] != nil || ofTwo[name] != nil }
