package study

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// parseJSON turns JSON into a tree, keeping the order of keys.
func (r *reader) parseJSON(data []byte) (*node, error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	line, counted := 1, int64(0)
	next := func() (json.Token, error) {
		t, err := decoder.Token()
		line += bytes.Count(data[counted:decoder.InputOffset()], []byte("\n"))
		counted = decoder.InputOffset()
		return t, err
	}
	var build func(n *node, depth int) error
	build = func(n *node, depth int) error {
		t, err := next()
		n.line = line
		if err != nil {
			return r.errorAt(line, "this is not valid JSON (%v)", err)
		}
		if depth > maxDepth {
			return r.errorAt(line, "%s", tooDeep)
		}
		switch t {
		case nil:
			n.kind = kindNull
			return nil
		case json.Delim('{'):
			n.kind = kindMap
		case json.Delim('['):
			n.kind = kindList
		default:
			_, n.quoted = t.(string)
			n.kind, n.raw = kindScalar, fmt.Sprint(t)
			return nil
		}
		seen := map[string]*node{}
		for decoder.More() {
			child := &node{r: r, parent: n}
			if n.isMap() {
				key, _ := next() // an error shows again at the value
				child.key, child.line = strings.TrimSpace(fmt.Sprint(key)), line
				n.adopt(child, seen)
			} else {
				n.children = append(n.children, child)
			}
			if err := build(child, depth+1); err != nil {
				return err
			}
		}
		_, err = next()
		return err
	}
	root := &node{r: r}
	if err := build(root, 0); err != nil {
		return nil, err
	}
	return root, r.err
}

func (r *reader) treeOf(value any) (*node, error) {
	data, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	return r.parseJSON(data)
}

// appendJSON writes the node as it is recorded. Two files that differ only in
// layout, order of keys, spelling of numbers or stated defaults give the same bytes.
func (n *node) appendJSON(out []byte) []byte {
	switch n.kind {
	case kindScalar:
		if n.canonical != nil {
			return appendValue(out, n.canonical)
		}
		return appendValue(out, n.raw)
	case kindList, kindMap:
		brackets := map[nodeKind]string{kindList: "[]", kindMap: "{}"}[n.kind]
		children := slices.Clone(n.children)
		slices.SortStableFunc(children, func(a, b *node) int {
			return slices.Index(n.known, a.key) - slices.Index(n.known, b.key)
		})
		out = append(out, brackets[0])
		for i, child := range children {
			if i > 0 {
				out = append(out, ',')
			}
			if n.isMap() {
				out = append(appendValue(out, child.key), ':')
			}
			out = child.appendJSON(out)
		}
		return append(out, brackets[1])
	}
	return append(out, "null"...)
}

func appendValue(out []byte, value any) []byte {
	buffer := bytes.NewBuffer(out)
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		panic(err) // only text, finite numbers and plain data come here
	}
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n"))
}
