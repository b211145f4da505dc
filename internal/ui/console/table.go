package console

import (
	"slices"
	"strings"
)

// Align says how a column's cells line up.
type Align int

// A Name is set left and may be shortened; an Interval lines up on its ± sign.
const (
	Left Align = iota
	Right
	Name
	Interval
)

// Column describes one column of a Table.
type Column struct {
	Title string
	Align Align
	// Spare ranks the columns that a narrow screen may lose, the highest first. 0 always stays.
	Spare int
}

// Cell is text that is already safe to print.
type Cell struct {
	Text  string
	Style Style
}

// Table is rows of cells under titles. A row of one cell spans the table.
type Table struct {
	Columns []Column
	Rows    [][]Cell
}

const (
	gutter       = "  "
	shortestName = 8
)

// laidColumn is a column whose cells have their final text; the first is the title.
type laidColumn struct {
	Column
	cells []Cell
	width int
}

// Table lays t out to fit the screen. Columns with nothing in them are left out.
func (s Screen) Table(t Table) []string {
	var columns []laidColumn
	for i := range t.Columns {
		if c, used := t.column(i); used {
			columns = append(columns, c)
		}
	}
	if s.Width > 0 {
		columns = fit(columns, s.Width)
	}
	lines := []string{s.row(columns, 0)}
	for i, row := range t.Rows {
		if len(row) != 1 {
			lines = append(lines, s.row(columns, i+1))
			continue
		}
		for _, line := range s.Wrap(row[0].Text, gutter) {
			lines = append(lines, s.Paint(row[0].Style, line))
		}
	}
	return lines
}

func (t Table) column(i int) (c laidColumn, used bool) {
	c = laidColumn{Column: t.Columns[i], cells: make([]Cell, 1+len(t.Rows))}
	for j, row := range t.Rows {
		if len(row) > 1 {
			c.cells[j+1] = row[i]
			used = used || row[i].Text != ""
		}
	}
	c.cells[0] = Cell{c.Title, Dim}
	if c.Align == Interval {
		alignSigns(c.cells)
	}
	for _, cell := range c.cells {
		c.width = max(c.width, Width(cell.Text))
	}
	return c, used
}

// alignSigns pads cells on the right, so that setting them right aligns their ± signs,
// or the + with which the margin of a lopsided interval begins.
func alignSigns(cells []Cell) {
	tail := func(s string) int {
		if i := max(strings.Index(s, " ± "), strings.Index(s, " +")); i >= 0 {
			return Width(s[i:])
		}
		return 0
	}
	longest := 0
	for _, cell := range cells {
		longest = max(longest, tail(cell.Text))
	}
	for i := range cells {
		cells[i].Text += strings.Repeat(" ", longest-tail(cells[i].Text))
	}
}

// fit drops spare columns, and then shortens names, until the table fits or
// nothing more can give. Numbers are never cut.
func fit(columns []laidColumn, limit int) []laidColumn {
	for {
		total, spare, name := -len(gutter), -1, -1
		for i, c := range columns {
			total += len(gutter) + c.width
			if c.Spare > 0 && (spare < 0 || c.Spare > columns[spare].Spare) {
				spare = i
			}
			if c.Align == Name && c.width > shortestName && (name < 0 || c.width > columns[name].width) {
				name = i
			}
		}
		switch {
		case total <= limit || spare < 0 && name < 0:
			return columns
		case name >= 0 && (spare < 0 || columns[name].width > limit/2):
			columns[name].width--
		default:
			columns = slices.Delete(columns, spare, spare+1)
		}
	}
}

func (s Screen) row(columns []laidColumn, i int) string {
	parts := make([]string, len(columns))
	for j, c := range columns {
		text := Shorten(c.cells[i].Text, c.width)
		padding := strings.Repeat(" ", c.width-Width(text))
		text = s.Paint(c.cells[i].Style, text)
		if c.Align == Right || c.Align == Interval {
			parts[j] = padding + text
		} else {
			parts[j] = text + padding
		}
	}
	return strings.TrimRight(strings.Join(parts, gutter), " ")
}
