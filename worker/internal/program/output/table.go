package output

import (
	"fmt"
	"strings"

	"github.com/simrep/simrep/internal/table"
)

// readTable reads one row under a header, or one row for each metric with its name and its value.
func readTable(name string, data []byte, wanted Wanted) (Metrics, error) {
	t, err := table.Parse(data, table.Options{Name: name})
	if err != nil {
		return nil, err
	}
	names := t.Columns()
	switch {
	case len(names) == 2 && t.Kind(0) == table.Text && (t.Rows() > 1 || !t.HasHeader() || isValueHeader(names[1])):
		return readRows(t, wanted)
	case t.Rows() == 1 && t.HasHeader():
		return readRow(t, wanted)
	}
	return nil, fmt.Errorf("%s has %d rows of %d columns; it must have one row of values under a header of names, "+
		"or two columns with a name and a value in each row", name, t.Rows(), len(names))
}

func readRow(t *table.Table, wanted Wanted) (Metrics, error) {
	m := Metrics{}
	for i, name := range t.Columns() {
		label := t.Kind(i) == table.Text || t.Kind(i) == table.Time
		if x, ok := number(t.Cell(0, i)); ok && label && wanted.has(name) {
			m[name] = x
			continue
		}
		if name == "" || !wanted.has(name) || label && wanted == nil {
			continue
		}
		values, err := t.Sparse(i)
		if err != nil {
			return nil, err
		}
		if _, twice := m[name]; twice {
			return nil, t.Errorf(0, i, "a second column has this name; give each metric its own")
		}
		m[name] = values[0]
	}
	return m, nil
}

func readRows(t *table.Table, wanted Wanted) (Metrics, error) {
	values, err := t.Sparse(1)
	if err != nil {
		return nil, err
	}
	m := Metrics{}
	// A first value that is missing makes its row look like a header.
	if x, ok := number(t.Columns()[1]); ok && t.HasHeader() && wanted.has(t.Columns()[0]) {
		m[t.Columns()[0]] = x
	}
	for row, name := range t.Strings(0) {
		if _, twice := m[name]; twice {
			return nil, t.Errorf(row, 0, "%.80q comes a second time; write one value for each metric", name)
		}
		if wanted.has(name) {
			m[name] = values[row]
		}
	}
	return m, nil
}

// isValueHeader tells the header of a one-row list of metrics from that of a labelled row.
func isValueHeader(name string) bool { return strings.EqualFold(name, "value") }
