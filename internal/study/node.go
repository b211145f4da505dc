package study

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/simrep/simrep/internal/ui/suggest"
)

// A reader is the state of reading one study. It keeps the first error and
// ignores the rest, so that the code for each key need not check: after an
// error, the methods of node return harmless values.
type reader struct {
	source string // names the file in errors
	err    error
	// decoding is set for a recorded study, and not for a file.
	decoding bool
	stated   Revisions
	// resample is set when a source of data is to be replaced by a bootstrap copy.
	resample *resampling

	// study is filled in as reading goes on. When the model is read it has its
	// seed, method, scenarios' params and variance reduction.
	study *Study
	// These belong to the scenario whose model is being read.
	params   Params
	model    *Model
	scenario string

	inputs inputFiles
	paramReader
}

func (r *reader) failed() bool { return r.err != nil }

type nodeKind int

const (
	kindAbsent nodeKind = iota
	kindNull
	kindScalar
	kindList
	kindMap
)

// A node is a value in the study file. Reading it also normalises it and fills
// in defaults, so that afterwards the tree is the study as the manifest records
// it. The model's tree is read once for each scenario.
type node struct {
	r      *reader
	parent *node
	key    string // under its parent; "" in a list
	line   int

	kind     nodeKind
	raw      string // a scalar as written, trimmed
	quoted   bool
	unspaced bool // it follows its list's comma with no blank between
	children []*node

	known     []string // the keys that a map may have, in their recorded order
	canonical any      // how a scalar is recorded, once it is known not to be text
}

// fail records an error at this node. Give the cause, then the remedy.
func (n *node) fail(format string, args ...any) {
	if n.r.err != nil {
		return
	}
	where := n.r.source
	if n.line > 0 {
		where += fmt.Sprintf(":%d", n.line)
	}
	if path := n.path(); path != "" {
		where += ": " + path
	}
	if n.r.scenario != "" {
		where += fmt.Sprintf(" (scenario %q)", n.r.scenario)
	}
	n.r.err = fmt.Errorf("%s: %w", where, fmt.Errorf(format, args...))
}

// check records err, if there is one, at this node.
func (n *node) check(err error) {
	if err != nil {
		n.fail("%w", err)
	}
}

func (n *node) path() string {
	if n.parent == nil {
		return ""
	}
	if n.parent.kind == kindList {
		return fmt.Sprintf("%s[%d]", n.parent.path(), slices.Index(n.parent.children, n)+1)
	}
	return strings.TrimPrefix(n.parent.path()+"."+n.key, ".")
}

func (n *node) present() bool { return n.kind != kindAbsent }
func (n *node) isMap() bool   { return n.kind == kindMap }
func (n *node) isList() bool  { return n.kind == kindList }

// is reports whether the node is the given word, in any letter case.
func (n *node) is(word string) bool {
	if n.kind != kindScalar || !strings.EqualFold(n.raw, word) {
		return false
	}
	n.canonical = word
	return true
}

// expect fails unless the node is of the given kind; what describes that kind.
func (n *node) expect(kind nodeKind, what string) bool {
	switch n.kind {
	case kind:
		return true
	case kindAbsent:
		n.fail("is missing. Add `%s:` with %s", n.key, what)
	case kindNull:
		n.fail("has no value. Give it %s, or check the indentation of the next line", what)
	case kindScalar:
		n.fail("expected %s, not %.60q", what, n.raw)
	case kindList:
		n.fail("expected %s, not a list", what)
	case kindMap:
		n.fail("expected %s, not keys and values", what)
	}
	return false
}

// keys declares the keys that a map may have, and refuses any other.
func (n *node) keys(known ...string) *node {
	if !n.expect(kindMap, "keys and values, of: "+strings.Join(known, ", ")) {
		return n
	}
	n.known = known
	for _, child := range n.children {
		if n.r.failed() || slices.Contains(known, child.key) {
			continue
		}
		remedy := suggest.Nearest(child.key, known)
		if _, numeric := parseNumber(strings.TrimSuffix(child.key, "%")); numeric && child.kind == kindNull {
			remedy = "Write numbers with a decimal point and no commas, as 0.5 or 1_000."
		} else if strings.Contains(child.key, ":") {
			remedy = "Put a space after the colon."
		}
		child.fail("unknown key %q. %s", child.key, remedy)
	}
	return n
}

// get returns the value of a key. Reading an absent one is an error.
func (n *node) get(key string) *node {
	if n.kind == kindMap {
		for _, child := range n.children {
			if child.key == key {
				return child
			}
		}
	}
	return &node{r: n.r, parent: n, key: key, line: n.line}
}

func (n *node) has(key string) bool { return n.get(key).present() }

// or returns the value of a key, after filling in its default if it is absent.
// The default is recorded for all scenarios, so it must not depend on params
// (though it may be an expression over them).
func (n *node) or(key string, fallback any) *node {
	child := n.get(key)
	if !child.present() {
		child.replace(fallback)
		if n.kind == kindMap {
			n.children = append(n.children, child)
		}
	}
	return child
}

// replace overwrites the node with a value that encoding/json can write.
func (n *node) replace(value any) {
	built, err := n.r.treeOf(value)
	if err != nil {
		n.check(err)
		return
	}
	n.kind, n.raw, n.quoted, n.children, n.canonical = built.kind, built.raw, built.quoted, built.children, nil
	for _, child := range n.children {
		child.parent = n
	}
	n.walk(func(below *node) { below.line = n.line })
}

func (n *node) walk(visit func(*node)) {
	visit(n)
	for _, child := range n.children {
		child.walk(visit)
	}
}

// remove takes a key out of a map, and returns its value.
func (n *node) remove(key string) *node {
	child := n.get(key)
	n.children = slices.DeleteFunc(n.children, func(c *node) bool { return c == child })
	return child
}

// oneOf returns which of the keys the map has. It must have exactly one.
func (n *node) oneOf(keys ...string) string {
	var given []string
	for _, key := range keys {
		if n.has(key) {
			given = append(given, key)
		}
	}
	if len(given) == 0 {
		n.fail("needs one of: %s. Add it", strings.Join(keys, ", "))
		return keys[0]
	}
	if len(given) > 1 {
		n.get(given[1]).fail("cannot stand beside `%s`. Keep one of them", given[0])
	}
	return given[0]
}

// entries returns the values of a map whose keys are the user's own names, in
// the file's order. Each name is its value's key.
func (n *node) entries() []*node {
	if n.kind == kindNull || !n.expect(kindMap, "names with their values") {
		return nil
	}
	for _, child := range n.children {
		child.checkName(child.key)
	}
	return n.children
}

func (n *node) checkName(name string) {
	switch characters := utf8.RuneCountInString(name); {
	case name == "" || characters > maxNameBytes:
		n.fail("a name must have 1 to %d characters, and this has %d", maxNameBytes, characters)
	case len(name) > maxNameBytes:
		n.fail("a name may take %d bytes as UTF-8, and its %d characters take %d. Shorten it", maxNameBytes,
			characters, len(name))
	}
}

func (n *node) list() []*node {
	if !n.expect(kindList, "a list, as [a, b]") {
		return nil
	}
	return n.children
}
