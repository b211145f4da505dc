package datafile

import (
	"regexp"
	"slices"
)

// This file holds what only the first release's reading does, which recorded
// studies may still follow. That reading also knows no formats, index, closing
// rows, amounts or named zones, and takes every marked line for a comment.

var lastTotal = regexp.MustCompile(`(?i)^(grand )?(totals?|sum|summe|gesamt|mean|average|avg)\s*:?$`)

// releasedLayout takes the first row of text for the header, and all rows below it for data.
func (t *Table) releasedLayout(start scanner) error {
	start, err := t.findSeparator(start)
	if err != nil {
		return err
	}
	s := takeSample(start)
	first, err := t.takeHeader(s)
	if err != nil {
		return err
	}
	return t.placeBody(s, first)
}

func (t *Table) refuseLastTotal() error {
	if t.opts.Results || t.rows <= 2 || !lastTotal.MatchString(t.lastRow.cell(0)) {
		return nil
	}
	labels := t.Strings(0)
	if label := t.lastRow.cell(0); slices.Index(labels, label) == t.rows-1 && !lastTotal.MatchString(labels[t.rows-2]) {
		return t.lineError(t.lastRow.line,
			"the last row, %s, sums up the others and is no observation; delete it, or put # before it", quote(label))
	}
	return nil
}

// releasedTimeCells takes dates only from the column just before the times of day.
func (t *Table) releasedTimeCells(column int) func(*scanner) string {
	own := func(s *scanner) string { return s.cell(column) }
	top := t.seek(0)
	if column == 0 || !t.holdsDates(top, column-1) || !t.holdsClocks(top, column) || !t.namedAlike(column-1, column) {
		return own
	}
	return withDates(own, func(s *scanner) string { return dateIn(s, column-1) })
}
