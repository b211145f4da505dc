package datafile

import (
	"slices"
	"strings"
)

const commentMarks = "#%/ "

// markedRows tells the rows of data that start with #, % or // from comments.
// There are such rows only where the first column is text.
type markedRows struct {
	top *sample
	// Marked lines down to header are comments. So are those with a blank after the mark down to loose.
	header, loose int
	// labels holds first cells of other rows. One of them behind a # is a row that was commented out.
	labels map[string]bool
}

func (t *Table) findMarkedRows(s *sample) *markedRows {
	if len(s.rows) == 0 || s.width < 2 {
		return nil
	}
	m := &markedRows{top: s, labels: map[string]bool{}}
	switch header, first := s.headerRow(); {
	case t.opts.Header > 0:
		m.header = t.opts.Header
	case header >= 0:
		m.header = s.rows[header].line
	case !t.opts.Results:
		m.loose = s.rows[first].line
	}
	heading := s.rows[max(slices.IndexFunc(s.rows, func(r row) bool { return r.line == m.header }), 0)].cells
	scenarios := len(heading) > 1 && isOneOf(heading[0], "scenario")
	if s.kinds[0] != Text && !scenarios {
		return nil
	}
	// No one comments out rows of a command's results, and simrep does not in its own.
	if !t.opts.Results && (!scenarios || heading[1] != "replication") {
		for _, r := range s.rows {
			if len(r.cells) > 0 {
				m.labels[r.cells[0]] = true
			}
		}
	}
	return m
}

// isData cuts the scanner's line, which is marked, into cells and reports whether they are data.
func (m *markedRows) isData(s *scanner) bool {
	rest, linesRead := s.rest, s.linesRead
	s.split(s.text)
	data := s.problem == "" && m.fits(s) && !m.isCommentedOut(s.cells[0])
	s.rest, s.linesRead, s.problem = rest, linesRead, ""
	return data
}

func (m *markedRows) fits(s *scanner) bool {
	if s.line <= m.header || len(s.cells) < m.top.width || filled(s.cells) > m.top.width ||
		strings.TrimLeft(s.cells[0], commentMarks) == "" || s.line < m.loose && isLooselyMarked(s.cells[0]) {
		return false
	}
	cells := s.cells[:m.top.width]
	if slices.ContainsFunc(m.top.kinds, func(k Kind) bool { return k > Text }) {
		values, words := m.top.tally(row{cells: append([]string{""}, cells[1:]...)})
		return values > 0 && words == 0
	}
	// No unmarked row shows where the values are.
	return !isLooselyMarked(cells[0]) || slices.ContainsFunc(cells[1:], m.top.isValue)
}

func (m *markedRows) isCommentedOut(cell string) bool {
	label := strings.TrimLeft(cell, commentMarks)
	if len(m.labels) == 0 || cell[0] == '%' {
		return false
	}
	return m.labels[label] || summaryLabels[foldLabel(label)] != notSummary
}

// isLooselyMarked reports "# Ann", which is more often a comment than "#2" or "% busy" is.
func isLooselyMarked(cell string) bool {
	return strings.HasPrefix(cell, "// ") || strings.HasPrefix(cell, "# ") && !strings.HasPrefix(cell, "# of ")
}

// markedTally counts the marked lines among the data.
type markedTally struct {
	comments, data, loose lineTally
}

func (m *markedTally) add(s *scanner) {
	switch {
	case s.comment && s.format == nil:
		m.comments.add(s.line)
	case s.revived && isLooselyMarked(s.cells[0]):
		m.loose.add(s.line)
	case s.revived:
		m.data.add(s.line)
	}
}

func (m *markedTally) report(t *Table) {
	if m.comments.count > 0 {
		t.note("Left out as comments: %s.", m.comments)
	}
	if m.data.count > 0 {
		t.note("Rows that start with #, %% or // and fit the table are data: %s.", m.data)
	}
	if m.loose.count > 0 {
		t.note("Taken for data: %s.", m.loose)
		t.doubt("a row that starts like a comment fits the table, so it may be data (%s). "+
			"If it is a comment, delete it; if not, put its first cell in quotes", m.loose)
	}
}

// StartsLikeComment reports a name that the first release took for a comment at the start of a line.
func StartsLikeComment(name string) bool { return isComment(name) }
