package study

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/token"
)

var (
	// Word processors and web pages put no-break spaces where YAML needs plain ones.
	layoutSpace = regexp.MustCompile(`(?m)(^|[:,{\[-])[ \x{a0}\x{202f}]*[\x{a0}\x{202f}][ \x{a0}\x{202f}]*`)
	endSpace    = regexp.MustCompile(`(?m)[ \t\x{a0}]+$`)
	tabIndent   = regexp.MustCompile(`(?m)^ *\t[ \t]*[^\s#]`)
	// fenced is a study that was pasted from Markdown with its code fence.
	fenced      = regexp.MustCompile("(?s)^(\\s*)```\\w*(\\n.*\\n)```\\s*$")
	plainSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ")
)

// parse turns the text of a study file into a tree.
func (r *reader) parse(text string) (*node, error) {
	text = fenced.ReplaceAllString(text, "$1$2")
	if json.Valid([]byte(text)) {
		return r.parseJSON([]byte(text))
	}
	text = layoutSpace.ReplaceAllStringFunc(endSpace.ReplaceAllString(text, ""), plainSpaces.Replace)
	later := laterKeys{}
	file, err := r.parseYAML(text, later)
	if err != nil {
		if at := tabIndent.FindStringIndex(text); at != nil {
			return nil, r.errorAt(1+strings.Count(text[:at[0]], "\n"),
				"the line is indented with a tab, which YAML forbids. Use spaces")
		}
		return nil, err
	}
	var body ast.Node
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); doc.Body == nil || directive {
			continue
		}
		if body != nil {
			return nil, r.errorAt(lineOf(doc.Body),
				"a second document starts here. A file holds one study: remove the `---` above")
		}
		body = doc.Body
	}
	if body == nil {
		return nil, r.errorAt(1,
			"the study is empty. It needs `model` and `stop`; `simrep init` writes one to start from")
	}
	b := yamlBuilder{r: r, later: later, anchors: map[string]*node{}}
	root := &node{r: r, line: lineOf(body)}
	b.build(root, body, 0)
	return root, r.err
}

func (r *reader) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", r.source, line, fmt.Sprintf(format, args...))
}

func (r *reader) parseYAML(text string, later laterKeys) (file *ast.File, err error) {
	defer func() {
		// The parser is known to panic on some malformed input.
		if recover() != nil {
			err = r.errorAt(1, "this is not valid YAML. Check its brackets, quotes and indentation")
		}
	}()
	tokens := lexer.Tokenize(text)
	// The parser's cost is quadratic in the nesting, so that is bounded first.
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		case token.SequenceEntryType, token.MappingKeyType:
			if t.Prev == nil || t.Prev.Position.Line != t.Position.Line {
				dashes = 0
			}
			dashes++
		}
		if brackets+dashes > maxDepth {
			return nil, r.errorAt(t.Position.Line, "%s", tooDeep)
		}
	}
	file, err = later.parse(tokens)
	if syntax := yaml.Error(nil); errors.As(err, &syntax) && syntax.GetToken() != nil {
		return nil, r.errorAt(syntax.GetToken().Position.Line,
			"this is not valid YAML (%s). Check the indentation, brackets and quotes here and on the line above, "+
				"and put quotes round text that holds `: ` or starts with a sign such as * or {", syntax.GetMessage())
	} else if err != nil {
		return nil, r.errorAt(1, "this is not valid YAML (%v). Check its brackets, quotes and indentation", err)
	}
	return file, nil
}

var tooDeep = fmt.Sprintf("values are nested more than %d deep. Check for unclosed brackets", maxDepth)

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil && t.Position != nil {
		return t.Position.Line
	}
	return 0
}

func followsComma(t *token.Token) bool {
	return t != nil && t.Prev != nil && t.Prev.Type == token.CollectEntryType && strings.HasPrefix(t.Origin, t.Value)
}

// A yamlBuilder copies the parser's tree into nodes, expanding aliases within a budget.
type yamlBuilder struct {
	r       *reader
	later   laterKeys
	anchors map[string]*node
	nodes   int
	bytes   int
}

func (b *yamlBuilder) admit(n *node, depth int) bool {
	b.nodes++
	b.bytes += len(n.key) + len(n.raw)
	at := &node{r: b.r, line: n.line}
	if b.nodes > maxNodes || b.bytes > maxStudyBytes {
		at.fail("the study is too large once its aliases are expanded (the limits are %d values and %d KiB). "+
			"Nest fewer aliases",
			maxNodes, maxStudyBytes>>10)
	} else if depth > maxDepth {
		at.fail("%s", tooDeep)
	}
	return !b.r.failed()
}

func (b *yamlBuilder) build(n *node, from ast.Node, depth int) {
	if !b.admit(n, depth) {
		return
	}
	switch v := from.(type) {
	case nil, *ast.NullNode:
		n.kind = kindNull
	case *ast.MappingNode:
		b.buildMap(n, v.Values, depth)
	case *ast.MappingValueNode:
		b.buildMap(n, []*ast.MappingValueNode{v}, depth)
	case *ast.SequenceNode:
		n.kind = kindList
		for _, item := range v.Values {
			child := &node{r: b.r, parent: n, line: lineOf(item)}
			n.children = append(n.children, child)
			b.build(child, item, depth+1)
			child.unspaced = v.IsFlowStyle && followsComma(item.GetToken())
		}
	case *ast.AnchorNode:
		b.build(n, v.Value, depth)
		b.anchors[v.Name.GetToken().Value] = n
	case *ast.AliasNode:
		name := v.Value.GetToken().Value
		if anchored := b.anchors[name]; anchored != nil {
			b.copy(n, anchored, depth)
		} else {
			n.fail("no anchor &%s is complete before this alias. Define it first, or put the text in quotes", name)
		}
	case *ast.TagNode:
		if v.Start.Value != "!!str" && v.Start.Value != "!!float" && v.Start.Value != "!!int" {
			n.fail("the tag %s has no meaning in a study. Remove it, or put the text in quotes", v.Start.Value)
		}
		b.build(n, v.Value, depth)
		n.quoted = v.Start.Value == "!!str"
	case *ast.LiteralNode:
		n.kind, n.raw, n.quoted = kindScalar, strings.TrimSpace(v.Value.Value), true
	default:
		t := v.GetToken()
		n.kind, n.raw = kindScalar, t.Value
		n.quoted = t.Type == token.SingleQuoteType || t.Type == token.DoubleQuoteType
		if !n.quoted {
			n.raw = strings.TrimSpace(n.raw)
		}
	}
}

func (b *yamlBuilder) buildMap(n *node, pairs []*ast.MappingValueNode, depth int) {
	n.kind = kindMap
	seen := map[string]*node{}
	var merged []*node
	for _, pair := range b.later.whole(pairs) {
		key := &node{r: b.r, parent: n, line: lineOf(pair.Key)}
		b.build(key, pair.Key, depth+1)
		if key.kind == kindNull {
			key.raw = pair.Key.GetToken().Value
		} else if key.kind != kindScalar {
			key.fail("a key must be a plain name")
		}
		child := &node{r: b.r, parent: n, key: strings.TrimSpace(key.raw), line: key.line}
		b.build(child, pair.Value, depth+1)
		if child.kind == kindNull && strings.Count(child.key, ")") > strings.Count(child.key, "(") {
			n.fail("inside {...} a comma ends a value, so the expression that ends in %.40q is cut in two. "+
				"Put it in quotes", child.key)
		}
		switch {
		case !pair.Key.IsMergeKey():
			n.adopt(child, seen)
		case child.isList():
			merged = append(merged, child.children...)
		default:
			merged = append(merged, child)
		}
	}
	for _, source := range merged {
		for _, child := range source.entries() {
			if seen[child.key] == nil {
				child.parent = n
				n.adopt(child, seen)
			}
		}
	}
}

// adopt adds an entry to a map, refusing a key that it has already.
func (n *node) adopt(child *node, seen map[string]*node) {
	if first := seen[child.key]; first != nil {
		child.fail("duplicate key %q, already given on line %d. Keep one of them", child.key, first.line)
	}
	seen[child.key] = child
	n.children = append(n.children, child)
}

func (b *yamlBuilder) copy(n, from *node, depth int) {
	n.kind, n.raw, n.quoted = from.kind, from.raw, from.quoted
	if !b.admit(n, depth) {
		return
	}
	for _, original := range from.children {
		child := &node{r: b.r, parent: n, key: original.key, line: n.line}
		n.children = append(n.children, child)
		b.copy(child, original, depth+1)
	}
}
