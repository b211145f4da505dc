package datafile

import (
	"slices"
	"strings"
	"unicode"
)

// The layout is judged from the top of the file.
const (
	sampleRows  = 400
	sampleCells = 200_000
)

// Kind is what a cell or a column holds.
type Kind int

// The kinds of cell and column.
const (
	Empty  Kind = iota
	Text        // anything but the following
	Number      // in any convention
	Time        // a date, a time of day or both
)

// row is one row of a sample.
type row struct {
	at      scanner // placed just before it
	line    int
	text    string
	cells   []string
	comment string // the nearest comment above it, if no other row lies between
	noted   int    // that comment's line
	gap     bool   // an empty row lies directly above it
}

// sample is the top of a file, cut with one separator.
type sample struct {
	start scanner
	rows  []row
	width int    // the commonest number of cells in a row of data
	kinds []Kind // as long as the widest row, and never empty
}

func takeSample(start scanner) *sample {
	s := &sample{start: start}
	var r row
	ended := false
	for sc, cells := start, 0; len(s.rows) < sampleRows && (cells < sampleCells || len(s.rows) < 8); {
		r.at = sc
		if !sc.next() {
			ended = true
			break
		}
		switch {
		case sc.comment:
			if words := strings.TrimLeft(trim(sc.text), "#%/ "); strings.ContainsFunc(words, unicode.IsLetter) &&
				words[0] != '`' {
				r.comment, r.noted = words, sc.line
			}
		case sc.empty():
			r.gap = true
		default:
			r.line, r.text, r.cells = sc.line, sc.text, slices.Clone(sc.cells)
			s.rows, cells, r = append(s.rows, r), cells+len(sc.cells), row{}
		}
	}
	if ended && !start.released {
		s.dropClosingRows()
	}
	s.measure()
	return s
}

// tail returns the later half of the rows, which lies clear of titles and header.
func (s *sample) tail() []row {
	rows := s.rows
	if first := slices.IndexFunc(rows, func(r row) bool {
		return strings.ContainsAny(r.text, "0123456789")
	}); first > 0 {
		rows = rows[first:]
	}
	if len(rows) > 2 {
		return rows[(len(rows)-1)/2:]
	}
	if len(rows) == 2 && !slices.ContainsFunc(rows[0].cells, s.isValue) {
		return rows[1:]
	}
	return rows
}

func (s *sample) measure() {
	widths, widest := map[int]int{}, 1
	for _, r := range s.tail() {
		widths[len(r.cells)]++
		if widths[len(r.cells)] > widths[s.width] {
			s.width = len(r.cells)
		}
	}
	for _, r := range s.rows {
		widest = max(widest, len(r.cells))
	}
	s.kinds = kindsOf(s.tail(), widest, s.start.syntax())
}

// kindsOf returns the commonest kind in each column, with ties going to values.
func kindsOf(rows []row, width int, x syntax) []Kind {
	votes := make([][Time + 1]int, width)
	for _, r := range rows {
		for i, cell := range r.cells[:min(width, len(r.cells))] {
			if !isMissing(cell) {
				votes[i][x.kindOf(cell)]++
			}
		}
	}
	kinds := make([]Kind, width)
	for i, v := range votes {
		for _, k := range []Kind{Number, Time, Text} {
			if v[k] > v[kinds[i]] {
				kinds[i] = k
			}
		}
	}
	return kinds
}

// isValue reports a cell that was meant as a value, however badly it is
// written, and so must never pass for a name.
func (s *sample) isValue(cell string) bool {
	if cell == "" {
		return false
	}
	if isMissing(cell) || isInfinite(cell) || isSpreadsheetError(cell) ||
		(syntax{true, s.start.released}).kindOf(cell) != Text {
		return true
	}
	runes := []rune(strings.TrimLeft(cell, "+-.<>~($€£ "))
	return len(runes) > 0 && unicode.IsDigit(runes[0]) &&
		count(runes, unicode.IsDigit) >= count(runes, unicode.IsLetter)
}

// digits measures how much of the data this way of cutting turns into values.
func (s *sample) digits() int {
	n := 0
	for _, r := range s.rows {
		for _, cell := range r.cells {
			if s.start.syntax().kindOf(cell) > Text {
				n += count([]byte(cell), isDigit)
			}
		}
	}
	return n
}

// even reports whether all rows of data have as many cells.
func (s *sample) even() bool {
	return !slices.ContainsFunc(s.rows[s.firstData():], func(r row) bool { return len(r.cells) != s.width })
}

// hasRemarks reports a comment at the end of a row of data.
func (s *sample) hasRemarks() bool {
	return slices.ContainsFunc(s.rows[s.firstData():], func(r row) bool { return strings.Contains(r.text, " # ") })
}

// tally counts a row's values and words in the columns that hold values.
func (s *sample) tally(r row) (values, words int) {
	for i, cell := range r.cells {
		switch {
		case s.kinds[i] <= Text || cell == "":
		case s.isValue(cell):
			values++
		default:
			words++
		}
	}
	return values, words
}

// isText reports a row that may be a title or a header.
func (s *sample) isText(r row) bool {
	if filled(r.cells) == 0 {
		return false
	}
	values, words := s.tally(r)
	return values == 0 && words > 0 || !s.isValue(r.cells[0]) && r.cells[0] != "" && filled(r.cells) != s.width &&
		(words > 0 || values == 0)
}

// firstData returns the index of the first row that is data beyond doubt.
func (s *sample) firstData() int {
	// Details of an export, such as "Rows,100", may look like data, but an empty row parts them from the header.
	from := 0
	for i, r := range s.rows {
		if i > 0 && r.gap && i+1 < len(s.rows) && s.isText(r) && filled(r.cells) >= s.width && !s.isText(s.rows[i+1]) {
			from = i
		}
		if len(r.cells) == 0 || s.isValue(r.cells[0]) || from > 0 || s.width > 1 && s.isText(r) &&
			filled(r.cells) >= s.width {
			break
		}
	}
	for i := from; i < len(s.rows); i++ {
		if values, words := s.tally(s.rows[i]); values > 0 && words == 0 {
			return i
		}
	}
	return 0
}
