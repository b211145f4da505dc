package output

import (
	"fmt"
	"strconv"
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
	c := cells{t, wanted, Metrics{}}
	for i, name := range t.Columns() {
		// A column with no name, which goes by its number, holds the row labels of R or pandas.
		if name == strconv.Itoa(i+1) && wanted == nil {
			continue
		}
		if err := c.take(name, t.Cell(0, i), 0, i); err != nil {
			return nil, err
		}
	}
	return c.metrics, nil
}

func readRows(t *table.Table, wanted Wanted) (Metrics, error) {
	c := cells{t, wanted, Metrics{}}
	// A first value that is missing makes its row look like a header.
	if x, ok := number(t.Columns()[1]); ok && t.HasHeader() && wanted.has(t.Columns()[0]) {
		c.metrics[t.Columns()[0]] = x
	}
	values := t.Strings(1)
	for row, name := range t.Strings(0) {
		if err := c.take(name, values[row], row, 1); err != nil {
			return nil, err
		}
	}
	return c.metrics, nil
}

// cells collects the metrics of a table.
type cells struct {
	table   *table.Table
	wanted  Wanted
	metrics Metrics
}

// take reads one cell. A label is left out, unless the study asks for it by name.
func (c cells) take(name, cell string, row, column int) error {
	if _, twice := c.metrics[name]; twice {
		return c.table.Errorf(row, column, "%.80q comes a second time; write one value for each metric", name)
	}
	x, ok := number(cell)
	label := !ok && cell != "" && (c.table.Kind(column) != table.Number || !strings.ContainsAny(cell, "0123456789"))
	if name == "" || !c.wanted.has(name) || label && c.wanted == nil {
		return nil
	}
	if !ok && cell != "" {
		// The table knows decimal commas and the like, and words the error.
		values, err := c.table.Sparse(column)
		if err != nil {
			return err
		}
		x = values[row]
	}
	c.metrics[name] = x
	return nil
}

// isValueHeader tells the header of a one-row list of metrics from that of a labelled row.
func isValueHeader(name string) bool { return strings.EqualFold(name, "value") }
