// Package datafile is the one reader of users' data files: CSV, TSV, columns of
// blanks and .xlsx, as people and their programs save them.
//
// It works out the separator, the header, the index, the closing rows, the
// decimal mark and the order of dates from the file. What the file leaves open is an error that names the
// option which settles it, and no row is left out in silence.
package datafile

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
)

const (
	// MaxBytes limits a text file, and a workbook once it is unpacked.
	MaxBytes = 2<<30 - 1
	// MaxColumns limits the cells in a row.
	MaxColumns = 100_000
)

// Table is a data file whose layout is known. Its cells stay text until a
// column is asked for. Rows and columns count from 0. It is safe for concurrent use.
type Table struct {
	opts    Options
	body    scanner // placed at the first row of data
	names   []string
	header  int // the header's line, or 0
	kinds   []Kind
	marks   []decimalMark
	rows    int
	skipped []int // lines of text above the data that are neither header nor comment
	units   int   // the line of a row of units, or 0
	indexes int   // how many columns at the left only number or name the rows
	shape   shape
	lastRow keptRow

	// These are sentences on how the file was read.
	notes, leftOut, doubts []string
}

// keptRow is a row that outlasts its scanner.
type keptRow struct {
	line  int
	cells []string
}

func (r *keptRow) keep(s *scanner) { r.line, r.cells = s.line, append(r.cells[:0], s.cells...) }

func (r *keptRow) cell(column int) string { return (&scanner{cells: r.cells}).cell(column) }

// Columns returns the header's names, or "1", "2", ... where there are none.
func (t *Table) Columns() []string {
	names := make([]string, len(t.kinds))
	for i := range names {
		names[i] = t.name(i)
		if names[i] == "" {
			names[i] = strconv.Itoa(i + 1)
		}
	}
	return names
}

func (t *Table) name(column int) string {
	if column < len(t.names) {
		return t.names[column]
	}
	return ""
}

// HasHeader reports whether the file names its columns.
func (t *Table) HasHeader() bool { return t.header > 0 }

// Rows returns the number of rows of data, which is at least 1.
func (t *Table) Rows() int { return t.rows }

// Kind returns what most cells near the top of a column hold.
func (t *Table) Kind(column int) Kind { return t.kinds[column] }

// IsNumeric reports whether a column is one of numbers.
func (t *Table) IsNumeric(column int) bool { return t.kinds[column] == Number }

// Skipped returns a sentence on the lines that were taken for titles or units,
// or "" if there are none. Comments and empty rows need no mention.
func (t *Table) Skipped() string {
	switch n := len(t.skipped); n {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("%s: line %d is taken for a title or units, not data", t.opts.Name, t.skipped[0])
	default:
		return fmt.Sprintf("%s: %d lines from line %d to %d are taken for titles or units, not data", t.opts.Name, n,
			t.skipped[0], t.skipped[n-1])
	}
}

// Strings returns a column's cells without the blanks round them.
func (t *Table) Strings(column int) []string {
	cells := make([]string, 0, t.rows)
	for s := range t.all() {
		cells = append(cells, s.cell(column))
	}
	return cells
}

// Labels returns the different cells of a column in order of first appearance,
// and for each row the place of its own among them. It needs less memory than Strings.
func (t *Table) Labels(column int) (labels []string, ofRow []int32) {
	places := map[string]int32{}
	ofRow = make([]int32, 0, t.rows)
	for s := range t.all() {
		place, seen := places[s.cell(column)]
		if !seen {
			place = int32(len(labels))
			labels = append(labels, strings.Clone(s.cell(column)))
			places[labels[place]] = place
		}
		ofRow = append(ofRow, place)
	}
	return labels, ofRow
}

// Each yields every row, with a cell for each column. The cells are valid until the next row,
// and one that is kept should be cloned, since it holds on to the text round it.
func (t *Table) Each() iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		row := make([]string, len(t.kinds))
		for s := range t.all() {
			clear(row[copy(row, s.cells):])
			if !yield(row) {
				return
			}
		}
	}
}

// Line returns the line of the file on which a row starts. It reads the file's
// text up to there, so it is for messages and not for loops.
func (t *Table) Line(row int) int { return t.seek(row).line }

// Cell returns one cell's text, at the same cost as Line.
func (t *Table) Cell(row, column int) string { return t.seek(row).cell(column) }

// Errorf returns an error that starts with the file, line and column of a cell.
func (t *Table) Errorf(row, column int, format string, args ...any) error {
	return t.cellError(t.Line(row), column, format, args...)
}

func (t *Table) scan() *scanner {
	s := t.body
	s.cells = nil
	return &s
}

// all yields as many rows as the survey counted, even if the file has since been cut short.
func (t *Table) all() iter.Seq[*scanner] {
	return func(yield func(*scanner) bool) {
		s := t.scan()
		for range t.rows {
			if !s.nextRow() {
				s.cells, s.problem = nil, errChanged.Error()
			}
			if !yield(s) {
				return
			}
		}
	}
}

func (t *Table) seek(row int) *scanner {
	s := t.scan()
	for i := 0; i <= row && s.nextRow(); i++ {
	}
	return s
}

func (t *Table) lineError(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", t.opts.Name, line, fmt.Sprintf(format, args...))
}

func (t *Table) cellError(line, column int, format string, args ...any) error {
	label := strconv.Itoa(column + 1)
	if name := t.name(column); name != "" {
		label = quote(name)
	}
	return t.lineError(line, "column %s: %s", label, fmt.Sprintf(format, args...))
}

// quote shows a cell in a message, cut to a readable length.
func quote(cell string) string {
	const most = 40
	if short := fmt.Sprintf("%.*s", most, cell); len(short) < len(cell) {
		cell = short + "..."
	}
	return strconv.Quote(cell)
}
