package output

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/datafile"
)

// readTable reads one row under a header, or one row for each metric with its name and its value.
func readTable(data []byte, wanted Wanted, opts datafile.Options) (Metrics, error) {
	opts.Results = true
	t, err := datafile.Parse(data, opts)
	if err != nil {
		return nil, err
	}
	c := cells{t, opts.Released, wanted, Metrics{}}
	if names, values, ok := listColumns(t); ok {
		return c.readRows(names, values)
	}
	if t.Rows() == 1 && t.HasHeader() {
		return c.readRow()
	}
	return nil, fmt.Errorf("%s has %d rows of %d columns; it must have one row of values under a header of names, "+
		"or two columns with a name and a value in each row", opts.Name, t.Rows(), len(t.Columns()))
}

// listColumns finds the names and the values of a table with a row for each
// metric. Other columns must be empty, unless the header says which holds the values.
func listColumns(t *datafile.Table) (names, values int, ok bool) {
	if names, values, ok := t.Stacked(); ok && t.Rows() > 1 {
		return names, values, true
	}
	header := t.Columns()
	var filled []int
	for i := range header {
		if i < 2 || t.Kind(i) != datafile.Empty {
			filled = append(filled, i)
		}
	}
	values = slices.IndexFunc(header, func(name string) bool { return strings.EqualFold(name, "value") })
	// In a single row, `value` may be one metric among others.
	if values < 0 && (len(filled) != 2 || t.Rows() == 1 && t.HasHeader()) || len(filled) > 2 && t.Rows() == 1 {
		return 0, 0, false
	}
	if values < 0 {
		values = 1
	}
	for _, i := range filled {
		if i != values && t.Kind(i) == datafile.Text {
			return i, values, true
		}
	}
	return 0, 0, false
}

func (c cells) readRow() (Metrics, error) {
	t, row := c.table, []string(nil)
	for row = range t.Each() {
		break
	}
	for i, name := range t.Columns() {
		// A column with no name, which goes by its number, holds the row labels of R or pandas.
		if name == strconv.Itoa(i+1) && c.wanted == nil || t.IsIndex(i) && !c.wanted[name] {
			continue
		}
		if i == 0 && !c.released {
			name = c.withMark(name)
		}
		if err := c.take(name, row[i], 0, i); err != nil {
			return nil, err
		}
	}
	return c.metrics, nil
}

// withMark returns the wanted name that a header's first lost when its line was taken for a comment, as %busy does.
func (c cells) withMark(name string) string {
	for _, mark := range []string{"#", "# ", "%", "% ", "//"} {
		if c.wanted[mark+name] && !c.wanted[name] {
			return mark + name
		}
	}
	return name
}

func (c cells) readRows(names, values int) (Metrics, error) {
	t := c.table
	// A first value that is missing makes its row look like a header. That of a pandas Series is ",0".
	first := t.Columns()[names]
	if x, ok := number(t.Columns()[values]); ok && math.IsNaN(x) && t.HasHeader() && c.wanted.has(first) {
		c.metrics[first] = x
	}
	column := t.Strings(values)
	for row, name := range t.Strings(names) {
		if err := c.take(name, column[row], row, values); err != nil {
			return nil, err
		}
	}
	return c.metrics, nil
}

// cells collects the metrics of a table.
type cells struct {
	table    *datafile.Table
	released bool
	wanted   Wanted
	metrics  Metrics
}

var maybeGrouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}\.\d{3}$`)

// take reads one cell. A label is left out, unless the study asks for it by name.
func (c cells) take(name, cell string, row, column int) error {
	if _, twice := c.metrics[name]; twice {
		return c.table.Errorf(row, column, "%.80q comes a second time; write one value for each metric", name)
	}
	x, ok := number(cell)
	if !ok && !c.released {
		if amount, isAmount := c.table.Number(cell, column); isAmount {
			x, ok = amount, true
		}
	}
	label := !ok && cell != "" && (c.table.Kind(column) != datafile.Number || !strings.ContainsAny(cell, "0123456789"))
	if name == "" || !c.wanted.has(name) || label && c.wanted == nil {
		return nil
	}
	// The table knows decimal commas, and so whether 12.000 is twelve. It also words the error.
	if !ok && cell != "" || maybeGrouped.MatchString(cell) {
		if values, err := c.table.Sparse(column); err == nil {
			x = values[row]
		} else if !ok {
			return err
		}
	}
	c.metrics[name] = x
	return nil
}
