package datafile

import (
	"regexp"
	"slices"
)

var summaryLabel = regexp.MustCompile(`(?i)^(grand )?(totals?|sum|summe|gesamt|mean|average|avg)\s*:?$`)

// survey reads every row once: it counts them, refuses those whose cells cannot
// be matched to columns, and learns the decimal marks.
func (t *Table) survey() error {
	t.marks = make([]decimalMark, len(t.kinds))
	var label string
	var line int
	s := t.scan()
	for s.nextRow() {
		if err := t.checkShape(s); err != nil {
			return err
		}
		for i, cell := range s.cells[:min(len(s.cells), len(t.marks))] {
			if t.marks[i].mark == 0 && t.kinds[i] != Time {
				t.marks[i] = decimalMark{mark: provenMark(cell), line: s.line}
			}
		}
		label, line = s.cell(0), s.line
		t.rows++
	}
	if !t.opts.Results && summaryLabel.MatchString(label) && t.rows > 2 &&
		slices.Index(t.Strings(0), label) == t.rows-1 && !summaryLabel.MatchString(t.Cell(t.rows-2, 0)) {
		return t.lineError(line,
			"the last row, %s, sums up the others and is no observation; delete it, or put # before it", quote(label))
	}
	t.settleMarks()
	return nil
}

func (t *Table) checkShape(s *scanner) error {
	width := len(t.kinds)
	switch {
	case s.problem != "":
		return t.lineError(s.line, "%s", s.problem)
	case len(s.cells) == width:
		return nil
	case s.separator == blanks:
		return t.lineError(s.line, "the row has %d cells where the others have %d, "+
			"and blanks cannot show which is which; correct it, or save the file as CSV", len(s.cells), width)
	case filled(s.cells) <= width:
		return nil
	}
	others := "the other rows have"
	if t.HasHeader() {
		others = "the header has"
	}
	return t.lineError(s.line, "the row has %d cells where %s %d; put quotes round any cell that holds a %q",
		filled(s.cells), others, width, s.separator)
}
