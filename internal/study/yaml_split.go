package study

import (
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// keysAtOnce is the most keys of one indented map that the parser is given, since its cost is quadratic in them.
const keysAtOnce = 500

// laterKeys holds the parts of long maps that were parsed apart, by the key that each part follows.
type laterKeys map[*token.Token][]*ast.MappingValueNode

// parse is parser.Parse, but cuts long maps short and keeps the rest of them in l.
func (l laterKeys) parse(tokens token.Tokens) (*ast.File, error) {
	type openMap struct {
		column, keys int
		last         *token.Token
	}
	var open []openMap
	var kept token.Tokens
	from := 0
	starts := lineStarts(tokens)
	for n, i := range starts {
		column := tokens[i].Position.Column
		for len(open) > 0 && (open[len(open)-1].column > column || endsDocument(tokens[i])) {
			open = open[:len(open)-1]
		}
		if i < from || i+1 == len(tokens) || tokens[i+1].Type != token.MappingValueType {
			continue
		}
		if len(open) == 0 || open[len(open)-1].column < column {
			open = append(open, openMap{column: column})
		}
		m := &open[len(open)-1]
		if m.keys++; m.keys <= keysAtOnce {
			m.last = tokens[i]
			continue
		}
		end := mapEnd(tokens, starts[n:])
		rest, err := l.parse(tokens[i:end:end])
		if err != nil {
			return nil, err
		}
		if body, ok := rest.Docs[0].Body.(*ast.MappingNode); ok {
			l[m.last] = body.Values
			kept, from = append(kept, tokens[from:i]...), end
		}
	}
	return parser.Parse(append(kept, tokens[from:]...), 0, parser.AllowDuplicateMapKey())
}

// whole returns a map's entries with those that were parsed apart.
func (l laterKeys) whole(pairs []*ast.MappingValueNode) (all []*ast.MappingValueNode) {
	for _, pair := range pairs {
		all = append(append(all, pair), l.whole(l[pair.Key.GetToken()])...)
	}
	return all
}

// lineStarts lists the tokens that start a line, outside brackets, comments and blocks of text.
func lineStarts(tokens token.Tokens) (starts []int) {
	brackets, line, inText := 0, 0, false
	for i, t := range tokens {
		if t.Type == token.CommentType {
			continue
		}
		if brackets == 0 && t.Position.Line > line && !inText {
			starts = append(starts, i)
		}
		if !inText {
			line = t.Position.Line
		}
		inText = t.Type == token.LiteralType || t.Type == token.FoldedType
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		}
	}
	return starts
}

// mapEnd returns the first token after the map whose keys start at the first of the lines.
func mapEnd(tokens token.Tokens, lines []int) int {
	for _, i := range lines {
		if tokens[i].Position.Column < tokens[lines[0]].Position.Column || endsDocument(tokens[i]) {
			return i
		}
	}
	return len(tokens)
}

func endsDocument(t *token.Token) bool {
	return t.Type == token.DocumentHeaderType || t.Type == token.DocumentEndType
}
