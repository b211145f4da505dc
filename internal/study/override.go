package study

import (
	"maps"
	"reflect"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/ui/suggest"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// ownProgramKeys are those of `program` that a `command` lacks.
var ownProgramKeys = []string{"streams", "length", "restart"}

// OverridableKeys lists what [Overrides.Keys] may hold: the top-level keys, those of `stop` and those of `program`.
func OverridableKeys() []string { return slices.Concat(topKeys, stopKeys, programKeys, ownProgramKeys) }

// overrideKeys puts each of the keys of a call from Python or R where it belongs in the study.
func overrideKeys(root *node, keys []byte) {
	if len(keys) == 0 || !root.isMap() {
		return
	}
	given, err := root.r.parseJSON(keys)
	if err != nil {
		root.check(err)
		return
	}
	given.walk(func(n *node) { n.line = 0 })
	lines := 0
	root.walk(func(n *node) { lines = max(lines, n.line) })
	if lines <= 1 { // the study was a dict or a list, and no user has seen this line
		root.walk(func(n *node) { n.line = 0 })
	}
	if stop := given.get("stop"); stop.isMap() {
		given.remove("stop")
		given.children = append(stop.children, given.children...)
	}
	dropRivalRule(root.get("stop"), given)
	if given.has("model") {
		root.put(given.remove("model"))
	}
	model := root.get("model").get("program")
	if !model.present() {
		model = root.get("model").get("command")
	}
	for _, entry := range given.children {
		switch key := entry.key; {
		case key == "params" && entry.isMap():
			overrideParams(root, entry, given.has("scenarios"))
		case slices.Contains(topKeys, key):
			root.put(entry)
		case slices.Contains(stopKeys, key):
			root.or("stop", map[string]any{}).put(entry)
		case model.isMap():
			model.put(entry)
		default:
			entry.fail("is a key of a `program`, and this study's model is none. Leave it out")
		}
	}
	if given.has("scenarios") {
		wrapScenarios(root.get("scenarios"))
		if model.present() {
			declareVaried(root)
		}
	}
}

// put adds a child to a map, in place of any with the same key.
func (n *node) put(child *node) {
	if n.kind == kindNull {
		n.kind = kindMap
	}
	n.remove(child.key)
	child.parent = n
	n.children = append(n.children, child)
}

// dropRivalRule lets a fixed count replace the study's targets, and the other way round.
func dropRivalRule(stop, given *node) {
	if given.has("replications") {
		for _, key := range []string{"targets", "differences", "simultaneous"} {
			stop.remove(key)
		}
	} else if given.has("targets") || given.has("differences") || given.has("select") {
		stop.remove("replications")
	}
}

// overrideParams changes params one by one. If the study declares any, a new name is taken for a slip.
func overrideParams(root, given *node, newScenarios bool) {
	params := root.or("params", map[string]any{})
	var declared []string
	for _, entry := range params.children {
		declared = append(declared, entry.key)
	}
	varied := variedEverywhere(root.get("scenarios"))
	for _, entry := range given.children {
		switch {
		case declared != nil && !slices.Contains(declared, entry.key):
			entry.fail("the study has no such param. %s", suggest.Nearest(entry.key, declared))
		case !newScenarios && slices.Contains(varied, entry.key):
			entry.fail("would have no effect, since every scenario sets it. Give other `scenarios` instead")
		}
		params.put(entry)
	}
}

// wrapScenarios takes the rows of a data frame, {name: a, rate: 2}, for {name: a, params: {rate: 2}}.
func wrapScenarios(scenarios *node) {
	for _, row := range scenarios.children {
		if !scenarios.isList() || !row.isMap() || row.has("params") {
			continue
		}
		cells := row.children
		row.children = nil
		for _, cell := range cells {
			if cell.key == "name" {
				row.put(cell)
			} else {
				row.or("params", map[string]any{}).put(cell)
			}
		}
	}
}

// declareVaried declares the params that every scenario sets. They are null, so
// that a change to the scenarios leaves the study's hash as it is.
func declareVaried(root *node) {
	for _, name := range variedEverywhere(root.get("scenarios")) {
		root.or("params", map[string]any{}).or(name, nil)
	}
}

// variedEverywhere lists, sorted, the params that every scenario sets.
func variedEverywhere(scenarios *node) []string {
	rows := []*node{scenarios}
	if scenarios.isList() {
		rows = nil
		for _, item := range scenarios.children {
			rows = append(rows, item.get("params"))
		}
	}
	counts := map[string]int{}
	for _, row := range rows {
		for _, entry := range row.children {
			counts[entry.key]++
		}
	}
	maps.DeleteFunc(counts, func(_ string, count int) bool { return count < len(rows) })
	return slices.Sorted(maps.Keys(counts))
}

// SameProgram reports whether both studies run one program from the same files, whatever they ask of it.
func (s *Study) SameProgram(other *Study) bool {
	p := s.Model().Program
	return p != nil && reflect.DeepEqual(p, other.Model().Program) &&
		slices.EqualFunc(s.Inputs, other.Inputs, func(a, b *pb.File) bool { return proto.Equal(a, b) })
}
