package datafile

import (
	"fmt"
	"slices"
	"strings"
)

// findLayout finds the format, the separator, the header and the first row of data.
func (t *Table) findLayout(start scanner) error {
	if !t.opts.Released {
		if known, err := t.findFormat(start); known || err != nil {
			return err
		}
	}
	for skipper := start.with(whole); start.linesRead < t.opts.Header-1 && skipper.skipLine(); {
		start = skipper
	}
	if t.opts.Released {
		return t.releasedLayout(start)
	}
	start, err := t.findSeparator(start)
	if err != nil {
		return err
	}
	s := takeSample(start)
	start.marked = t.findMarkedRows(s)
	if start.marked != nil {
		s = takeSample(start)
	}
	first, err := t.takeHeader(s)
	if t.opts.Header == 0 && !t.HasHeader() && first+1 < len(s.rows) && t.takeNumberedHeader(s, first) {
		first, err = first+1, nil
	}
	if err != nil {
		return err
	}
	t.takeRowNames(s, first)
	if t.HasHeader() && first+1 < len(s.rows) && s.isUnitsWithDashes(s.rows[first]) {
		t.units = s.rows[first].line
		first++
	}
	if err := t.placeBody(s, first); err != nil {
		return err
	}
	t.findIndexes(s.rows[first:])
	t.findShape(s.rows[first:])
	return nil
}

// skipLine passes over a line without cutting it into cells.
func (s *scanner) skipLine() bool {
	if s.rest == "" && (s.refill() != nil || s.rest == "") {
		return false
	}
	_, s.rest, _ = strings.Cut(s.rest, "\n")
	s.linesRead++
	return true
}

// takeHeader sets the header, if there is one of words, and returns the first row of data.
func (t *Table) takeHeader(s *sample) (first int, err error) {
	switch {
	case len(s.rows) == 0:
		return 0, fmt.Errorf("%s: the file holds no data", t.opts.Name)
	case t.opts.Header > 0:
		return t.takeGivenHeader(s)
	case t.opts.Header == 0:
		return t.findHeader(s)
	}
	return 0, nil
}

func (t *Table) placeBody(s *sample, first int) error {
	if first == len(s.rows) {
		return t.lineError(s.rows[first-1].line, "there is a header, but no data below it")
	}
	width := len(t.names)
	if !t.HasHeader() {
		width = max(s.width, 1)
	}
	t.body, t.kinds = s.rows[first].at, kindsOf(s.rows[first:], width, s.start.syntax())
	return nil
}

// isUnitsWithDashes reports a row like -,s,s,-, whose dashes would pass for missing values.
func (s *sample) isUnitsWithDashes(r row) bool {
	units := 0
	for i, cell := range r.cells {
		switch {
		case isMissing(cell), cell == "1":
		case s.isValue(cell), !s.isUnit(cell) && !formatCell.MatchString(cell):
			return false
		case s.kinds[i] > Text:
			units++
		}
	}
	if len(r.cells) > 1 && count(r.cells, func(cell string) bool { return cell == "-" }) == len(r.cells) {
		return true
	}
	// With a 1 in it, one stray word could as well be a fault in a row of data.
	return units > 1 || units == 1 && !slices.Contains(r.cells, "1")
}
