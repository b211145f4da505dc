package study

import (
	"encoding/json"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/datafile"
)

// columnRef chooses a column by its number if that is not 0, and else by its name.
type columnRef struct {
	Name   string
	Number int
}

func (c columnRef) pick(t *datafile.Table) (*datafile.Table, int, error) {
	if c.Number == 0 {
		return t.Pick(c.Name)
	}
	column, err := t.At(c.Number)
	return t, column, err
}

// rowChoice says which rows a trace takes, and in what order. The replayed
// traces of one file share it, so that each job keeps its own values.
type rowChoice struct {
	// replayed lists their columns. It is in JSON, since the cache compares it.
	replayed string

	sorted          bool
	by              columnRef
	dateOrder, date string
}

// tracesOf returns the model's traces that read a file.
func (n *node) tracesOf(written string) (traces []*node) {
	clean := func(name string) string { return path.Clean(strings.ReplaceAll(name, `\`, "/")) }
	model, file := n, clean(written)
	for model.parent != nil && model.parent.parent != nil {
		model = model.parent
	}
	model.walk(func(other *node) {
		if other.isMap() && other.has("trace") && clean(other.get("trace").raw) == file {
			traces = append(traces, other)
		}
	})
	return traces
}

// namesLaterColumn reports whether the model reads a column other than the
// first from the file, which shows that a row like 5,2 has two cells.
func namesLaterColumn(traces []*node, written string) bool {
	return slices.ContainsFunc(traces, func(other *node) bool {
		number, err := strconv.Atoi(other.get("column").raw)
		return other.get("trace").raw == written && err == nil && number > 1
	})
}

func (n *node) sorts() bool {
	if !n.has("sort") {
		return false
	}
	sorts := n.get("sort").fixedChoice("setting", "false", "true") == "true"
	n.get("sort").canonical = sorts
	return sorts
}

func (n *node) chooseRows(t *trace, siblings []*node) {
	var replayed []columnRef
	var sorter *node
	for _, other := range siblings {
		if other != n && (t.resampled || other.has("dist") || other.get("sheet").raw != n.get("sheet").raw) {
			continue
		}
		replayed = append(replayed, other.readColumn())
		if other.sorts() && other.get("times").is("absolute") {
			if sorter != nil && sorter.readColumn() != other.readColumn() {
				other.get("sort").fail("the file's rows are already sorted by %s. Keep one `sort`", sorter.path())
			}
			sorter = other
		}
	}
	if n.sorts() && sorter == nil {
		n.get("sort").fail("puts the rows in the order of their times, so it needs `times: absolute`. " +
			"Add that, or move `sort` to the trace that has it")
	}
	list, _ := json.Marshal(replayed)
	t.choice = rowChoice{replayed: string(list)}
	if sorter != nil {
		o := sorter.readTableOptions()
		t.choice.sorted, t.choice.by, t.choice.dateOrder, t.choice.date = true, sorter.readColumn(), o.DateOrder, o.Date
		t.options.Unsorted = true
	}
}

// rowOrder lists a table's rows in the order in which they are taken. Nil is that of the file.
type rowOrder []int32

func (o rowOrder) row(i int) int {
	if o == nil {
		return i
	}
	return int(o[i])
}

func (o rowOrder) apply(values []float64) []float64 {
	if o == nil {
		return values
	}
	ordered := make([]float64, len(o))
	for i, row := range o {
		ordered[i] = values[row]
	}
	return ordered
}

// rowsIn returns the trace's rows of a file, its column, and the order of those rows.
func (s traceSpec) rowsIn(file *datafile.Table) (t *datafile.Table, column int, order rowOrder, err error) {
	t, column, err = s.column.pick(file)
	if err != nil {
		return nil, 0, nil, err
	}
	var replayed []columnRef
	_ = json.Unmarshal([]byte(s.choice.replayed), &replayed)
	needed := []int{column}
	for _, other := range replayed {
		// A trace that names no column of the file reports that itself.
		if same, i, err := other.pick(t); err == nil && same == t {
			needed = append(needed, i)
		}
	}
	picked := t != file
	t, err = t.WithoutGaps(needed)
	if err != nil || !s.choice.sorted {
		return t, column, nil, err
	}
	times := t
	if picked {
		times = file
	}
	times, by, err := s.choice.by.pick(times)
	if err != nil {
		return nil, 0, nil, err
	}
	if times.Rows() != t.Rows() {
		return nil, 0, nil, t.Errorf(0, column, "there are %d values, but %d times to sort them by; remove `sort`",
			t.Rows(), times.Rows())
	}
	order, err = times.Order(by, s.choice.dateOrder, s.choice.date)
	return t, column, order, err
}

// doubtsOf says where a column that was read may not be what it seems.
func doubtsOf(t *datafile.Table, column int, values []float64) ([]string, error) {
	mixing, err := t.DoubtOfMixing(column)
	doubts := append(slices.Clone(t.Doubts()), mixing)
	if t.Kind(column) == datafile.Number {
		doubts = append(doubts, t.DoubtOfLastRow([]int{column}, [][]float64{values}))
	}
	return slices.DeleteFunc(doubts, func(doubt string) bool { return doubt == "" }), err
}
