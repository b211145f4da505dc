// Package datafile is the one reader of users' data files: CSV, TSV, columns of
// blanks and .xlsx, as people and their programs save them.
//
// It works out the separator, the header, the decimal mark and the order of
// dates from the file. What the file leaves open is an error that names the
// option which settles it, and no row is left out in silence.
package datafile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/datafile/charset"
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
}

// ReadFile reads the table in a file, whose kind it tells from the content.
func ReadFile(path string, opts Options) (*Table, error) {
	if opts.Name == "" {
		opts.Name = path
	}
	raw, err := slurp(path)
	if err != nil {
		var pathErr *fs.PathError
		if errors.As(err, &pathErr) {
			err = pathErr.Err
		}
		return nil, fmt.Errorf("%s: %w", opts.Name, err)
	}
	return parse(raw, opts)
}

// Parse reads the table in a file's content.
func Parse(data []byte, opts Options) (*Table, error) {
	return parse(string(data), opts)
}

var errTooLarge = errors.New(
	"the file is larger than the limit of 2 GiB; keep only the rows and columns that are needed")

func slurp(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	switch {
	case err != nil:
		return "", err
	case info.IsDir():
		return "", errors.New("this is a folder; name a file in it")
	case info.Size() > MaxBytes:
		return "", errTooLarge
	}
	var b strings.Builder
	b.Grow(int(info.Size()))
	n, err := io.Copy(&b, io.LimitReader(f, MaxBytes+1))
	if n > MaxBytes {
		return "", errTooLarge
	}
	return b.String(), err
}

func parse(raw string, opts Options) (*Table, error) {
	t := &Table{opts: opts}
	content, err := t.decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", opts.Name, err)
	}
	if err := t.findLayout(content); err != nil {
		return nil, err
	}
	if err := t.survey(); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Table) decode(raw string) (string, error) {
	if err := t.opts.Check(); err != nil {
		return "", err
	}
	if strings.HasPrefix(raw, "PK\x03\x04") {
		t.opts.Separator = "tab"
		return workbookText(raw, t.opts)
	}
	if t.opts.Sheet != "" {
		return "", fmt.Errorf("only an .xlsx workbook has sheets; remove %s", t.opts.spell("sheet", t.opts.Sheet))
	}
	return charset.DecodeString(raw, t.opts.Encoding)
}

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
	for s := t.scan(); s.nextRow(); {
		cells = append(cells, s.cell(column))
	}
	return cells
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
