package study

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/datafile"
)

// maxTableBytes bounds a table of scenarios, as the study records it.
const maxTableBytes = 8 << 20

// isTable reports whether `scenarios` is a table: a header and its rows, each a list.
func (n *node) isTable() bool { return n.isList() && len(n.children) > 0 && n.children[0].isList() }

// loadTable replaces the name of a table's file with its content, so that the recorded study needs no file.
func (n *node) loadTable() {
	if !n.r.loading() || !strings.Contains(n.raw, ".") {
		n.fail("expected a grid, as {c: [1, 2]}, a list of {name, params}, or the name of a table, as designs.csv")
		return
	}
	file := n.raw
	t, err := datafile.ReadFile(n.r.locate(file), datafile.Options{Name: file, Settings: true})
	switch {
	case err != nil:
		n.check(err)
	case len(t.Doubts()) > 0:
		n.fail("%s", t.Doubts()[0])
	case !t.HasHeader():
		n.fail("%s has no header. Name a param at the top of each column", file)
	case t.Rows() > maxScenarios:
		n.fail("%s has %d rows; the limit is %d scenarios. Split the study", file, t.Rows(), maxScenarios)
	case len(t.Columns()) > maxParams+2:
		n.fail("%s has %d columns; the limit is %d params. Remove some", file, len(t.Columns()), maxParams)
	}
	if n.r.failed() {
		return
	}
	n.kind, n.raw, n.quoted = kindList, "", false
	for range t.Rows() + 1 {
		n.append(kindList, "")
	}
	for column := range t.Columns() {
		n.loadColumn(t, column)
	}
}

func (n *node) append(kind nodeKind, raw string) *node {
	child := &node{r: n.r, parent: n, line: n.line, kind: kind, raw: raw}
	n.children = append(n.children, child)
	return child
}

func (n *node) loadColumn(t *datafile.Table, column int) {
	name := t.Columns()[column]
	if name == strconv.Itoa(column+1) || t.IsIndex(column) && name != "X" { // the row labels of R or pandas
		if t.Kind(column) != datafile.Text || slices.Contains(t.Columns(), "name") {
			return
		}
		name = "name"
	}
	name = n.r.declaredAs(name)
	n.children[0].append(kindScalar, name).quoted = true
	declared := n.parent.get("params").get(name)
	_, isText := declared.canonical.(string)
	isText = isText && declared.quoted || name == "name" && !declared.present()
	texts := t.Strings(column)
	_, numeric := declared.canonical.(float64)
	numeric = numeric || t.Kind(column) == datafile.Number
	_, floats := n.r.declared.floats[name]
	for i, text := range texts {
		if isText || !numeric {
			break
		}
		if x, ok := t.Number(text, column); ok && !math.IsNaN(x) && !math.IsInf(x, 0) {
			texts[i] = plainNumber(text, x)
			floats = floats || strings.Contains(texts[i], ".")
		} else if n.r.ownModel != "" && !deliberate.MatchString(text) {
			n.r.suspects.add(name, "is a number elsewhere, but %.60q in row %d of the table reaches the model as text",
				text, i+1)
		}
	}
	for row, text := range texts {
		cell := n.children[row+1].append(kindScalar, text)
		switch {
		case text == "" && declared.present():
			cell.kind, cell.raw, cell.quoted = declared.kind, declared.raw, declared.quoted
			cell.children = declared.children
		case text == "" && name != "name":
			n.check(t.Errorf(row, column, "the cell is empty. Fill it in, or give %s a default under `params`", name))
		case isText:
			cell.quoted = true
		case numeric && slices.Contains([]string{"NA", "NaN", "nan"}, text):
			n.check(t.Errorf(row, column, "%s is no value. Give one, or leave the cell empty for the default", text))
		case floats && n.r.typed && !leadingZero.MatchString(text) && strings.Trim(text, "-0123456789") == "":
			cell.raw += ".0" // a spreadsheet saves 2.0 as 2
		default:
			cell.parseStructure()
		}
	}
}

// deliberate matches what may be meant to stand among numbers: nothing, a word such as auto, a list or a map.
var deliberate = regexp.MustCompile(`^(\pL*|[\[{].*)$`)

// declaredAs returns the param that a column's name means, whatever its letter case.
func (r *reader) declaredAs(column string) string {
	for _, name := range slices.Sorted(maps.Keys(r.declared.params)) {
		if r.declared.params[column] == nil && column != "name" && strings.EqualFold(name, column) {
			return name
		}
	}
	return column
}

// plainNumber spells a cell as a study would, where the table has a decimal comma or the like.
func plainNumber(text string, x float64) string {
	if plain, ok := parseNumber(text); ok && plain == x {
		return text
	}
	return FormatParam(x)
}

// readTable makes a scenario of each row. In a study without `params`, the header declares them.
func readTable(n *node, varied map[string]int) []*Scenario {
	r, rows := n.r, n.children[1:]
	r.needsNumerics2()
	if len(rows) == 0 || len(rows) > maxScenarios {
		n.fail("the table has %d rows under its header. Give it from 1 to %d", len(rows), maxScenarios)
	}
	declares := len(r.declared.params) == 0
	header, nameColumn := readTableHeader(n, declares)
	var scenarios []*Scenario
	for i, row := range rows {
		if len(row.list()) != len(header) {
			row.fail("has %d values, and the header %d. Give one for each column", len(row.children), len(header))
		}
		if r.failed() {
			return nil
		}
		c := newScenario("", r.declared.clone())
		var parts []string
		for column, cell := range row.children {
			if name := header[column]; column != nameColumn {
				c.setting().set(name, readParam(name, cell))
				parts = append(parts, label(name, c.Params[name], i))
				varied[name]++
			}
		}
		c.Name = strings.Join(parts, ",")
		scenarios = append(scenarios, c)
	}
	if r.failed() {
		return nil
	}
	nameRows(scenarios, rows, nameColumn)
	if declares {
		r.study.Params, r.params = scenarios[0].Params, scenarios[0].Params
	}
	return scenarios
}

// readTableHeader returns the names of the columns, and which holds the scenarios' names, or -1.
func readTableHeader(n *node, declares bool) (header []string, nameColumn int) {
	nameColumn = -1
	for column, cell := range n.children[0].children {
		name := cell.text()
		switch _, declared := n.r.declared.params[name]; {
		case slices.Contains(header, name):
			n.fail("the table has two columns named %q. Remove one", name)
		case declared:
		case strings.EqualFold(name, "name") && nameColumn < 0:
			nameColumn = column
		case declares && column <= maxParams:
			n.checkName(name)
			n.checkParamName(name)
		default:
			n.fail("the table's column %.80q is no param. %s", name, paramHint(name, n.r.declared.params))
		}
		header = append(header, name)
	}
	return header, nameColumn
}

// nameRows gives each scenario its row's name. Rows without one go by their
// values, or by their numbers where the values are too long or repeat.
func nameRows(scenarios []*Scenario, rows []*node, nameColumn int) {
	numberIfLong(scenarios, "row")
	count := map[string]int{}
	for _, c := range scenarios {
		count[c.Name]++
	}
	for i, c := range scenarios {
		if nameColumn >= 0 && rows[i].children[nameColumn].text() != "" {
			c.Name = rows[i].children[nameColumn].raw
		} else if count[c.Name] > 1 || c.Name == "" {
			c.Name = "row " + strconv.Itoa(i+1)
		}
	}
}

// sizeWithoutTable takes a table of scenarios, which has a limit of its own, off the size of the recorded study.
func (n *node) sizeWithoutTable(size int) (int, error) {
	table := n.get("scenarios")
	if size <= maxStudyBytes || !table.isTable() {
		return size, nil
	}
	own := len(table.appendJSON(nil))
	if own > maxTableBytes {
		table.fail("the table takes %d MiB; the limit is %d. Split the study, or keep long values in a file "+
			"that the model reads", own>>20, maxTableBytes>>20)
	}
	return size - own, n.r.err
}
