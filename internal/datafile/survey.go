package datafile

// survey reads every row once: it counts them, refuses those whose cells cannot
// be matched to columns, learns the decimal marks, and finds the rows that sum up others.
func (t *Table) survey() error {
	t.marks = make([]decimalMark, len(t.kinds))
	closing := newClosingRows(t)
	var marked markedTally
	for s := t.scan(); s.next(); {
		marked.add(s)
		if s.comment || s.empty() {
			continue
		}
		misshapen := t.checkShape(s)
		if !closing.add(s, misshapen) && misshapen != nil {
			return misshapen
		}
		for i, cell := range s.cells[:min(len(s.cells), len(t.marks))] {
			if t.marks[i].mark == 0 && t.kinds[i] != Time {
				t.marks[i] = decimalMark{mark: s.syntax().provenMark(cell), line: s.line}
			}
		}
		t.lastRow.keep(s)
		t.rows++
	}
	t.settleMarks()
	marked.report(t)
	return closing.leaveOut()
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
