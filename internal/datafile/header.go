package datafile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// ruleLine matches the dashes under a header.
	ruleLine = regexp.MustCompile(`^[-=_+|:,; \t]*(--|==|__)[-=_+|:,; \t]*$`)
	// unitCell matches a cell in a row of units.
	unitCell = regexp.MustCompile(
		`(?i)^(|\(.*\)|\[.*\]|[-%#$€£1]|[mµun]?s|(milli|micro)?sec(ond)?s?|min(ute)?s?|h|hrs?|hours?|d|days?|weeks?|units?|pcs|items|jobs|count|[kcm]?m|k?g|[kmg]?b|bytes|usd|eur|\w+/\w+)$`)
	rareUnit = regexp.MustCompile(`^((?i)[kmg]wh?|[kmg]?hz|[kmg]?bps|bits?|veh|vehicles|pax|persons|people|` +
		`customers|calls|packets|percent|pct|years?|months?|gbp|chf|jpy|[¥‰–—]|°[cf]?|[kcm]?m[²³]|\S+/\S+)$`)
	// formatCell matches what a row of units may say of dates or of words.
	formatCell = regexp.MustCompile(`(?i)^(utc|gmt|local|text|string|iso.*|[ymdh]{2}[ymdhst:/. -]*)$`)
	// hedge matches a word that qualifies a number.
	hedge   = regexp.MustCompile(`(?i)^(about|around|approx\w*|ca?|circa|roughly|over|under)\.?$`)
	wideGap = regexp.MustCompile(`[ \t]{2,}|\t`)
)

func (t *Table) takeGivenHeader(s *sample) (first int, err error) {
	switch r := s.rows[0]; {
	case r.line == t.opts.Header:
		t.names, t.header = s.names(r.text, r.cells), r.line
		return 1, nil
	case r.noted == t.opts.Header:
		t.names, t.header = s.commentNames(r), r.noted
		return 0, nil
	}
	return 0, t.lineError(t.opts.Header, "this line is given as the header, but it names no columns")
}

// findHeader sets the header, if there is one, and returns the first row of data.
func (t *Table) findHeader(s *sample) (first int, err error) {
	header, first := s.headerRow()
	for i, r := range s.rows[:first] {
		switch {
		case i == header || ruleLine.MatchString(r.text):
		case i > header && !t.opts.Released:
			t.units = r.line
		default:
			t.skipped = append(t.skipped, r.line)
		}
	}
	if header >= 0 {
		r := s.rows[header]
		if s.width == 1 && header == first-1 && isQualifiedNumber(r.text) {
			return first, t.doubtfulHeader(r.line)
		}
		names := s.names(r.text, r.cells)
		// Too few names make a title, unless a separator parts them: then the rows are at fault.
		if s.fits(names) || s.start.separator != blanks && filled(names) > 1 || first == len(s.rows) {
			t.names, t.header = names, r.line
			return first, nil
		}
		t.skipped = append(t.skipped, r.line)
		slices.Sort(t.skipped)
	}
	r := s.rows[first]
	if names := s.commentNames(r); s.fits(names) && filled(names) <= s.width {
		t.names, t.header = names, r.noted
	} else if _, words := s.tally(r); words > 0 {
		return first, t.doubtfulHeader(r.line)
	}
	return first, nil
}

func (t *Table) doubtfulHeader(line int) error {
	return t.lineError(line,
		"the row mixes words and numbers, so it may be the header or data; correct it, or set %s or %s",
		t.opts.spell("header", strconv.Itoa(line)), t.opts.spell("header", "none"))
}

// isQualifiedNumber tells "about 35", "35 min" and "late 3.5" from a name like "run 2".
func isQualifiedNumber(line string) bool {
	words := strings.Fields(strings.Trim(trim(line), `"`))
	switch {
	case len(words) != 2:
		return false
	case plainSyntax.kindOf(words[0]) == Number:
		return unitCell.MatchString(words[1])
	}
	return plainSyntax.kindOf(words[1]) == Number &&
		(hedge.MatchString(words[0]) || strings.ContainsAny(words[1], ".,"))
}

// headerRow returns the last row of text above the data, or -1, and the first row of data.
func (s *sample) headerRow() (header, first int) {
	if !slices.ContainsFunc(s.kinds, func(k Kind) bool { return k > Text }) {
		// With no values to tell them apart, the first row names the others.
		if slices.ContainsFunc(s.rows[0].cells, s.isValue) {
			return -1, 0
		}
		return 0, 1
	}
	first = s.firstData()
	for first > 0 && !s.isText(s.rows[first-1]) && !ruleLine.MatchString(s.rows[first-1].text) {
		first--
	}
	if first > 1 && s.isSpoiltValue(first-1) {
		first--
	}
	header = first - 1
	for header > 0 && (ruleLine.MatchString(s.rows[header].text) || s.isUnits(header)) {
		header--
	}
	return header, first
}

// isSpoiltValue reports a lone cell like "about 35" directly below a name.
func (s *sample) isSpoiltValue(i int) bool {
	r := s.rows[i]
	return s.width == 1 && !r.gap && s.isText(s.rows[i-1]) && slices.ContainsFunc(strings.Fields(r.text), s.isValue) &&
		strings.ContainsAny(r.text, "0123456789")
}

func (s *sample) isUnits(i int) bool {
	above, r := s.rows[i-1], s.rows[i]
	if r.gap || !s.isText(above) || !s.fits(above.cells) {
		return false
	}
	for i, cell := range r.cells {
		if !s.isUnit(cell) && (s.kinds[i] == Number || !formatCell.MatchString(cell)) {
			return false
		}
	}
	return slices.Contains(s.kinds, Number)
}

func (s *sample) isUnit(cell string) bool {
	return unitCell.MatchString(cell) || !s.start.released && rareUnit.MatchString(cell)
}

// headerFits reports whether there is a header with a name for each cell of a row.
func (s *sample) headerFits() bool {
	if len(s.rows) == 0 {
		return false
	}
	header, first := s.headerRow()
	if header >= 0 && s.fits(s.rows[header].cells) {
		return true
	}
	return first < len(s.rows) && s.fits(s.commentNames(s.rows[first]))
}

func (s *sample) fits(names []string) bool {
	if s.start.separator == blanks {
		return len(names) == s.width
	}
	used := len(s.kinds)
	for used > 1 && s.kinds[used-1] == Empty {
		used--
	}
	// A spreadsheet pads a title with empty cells.
	return len(names) >= min(used, s.width) && filled(names) >= min(used, 2)
}

// names returns the names in a header, which may hold blanks even where blanks separate cells.
func (s *sample) names(line string, cells []string) []string {
	switch {
	case s.start.separator != blanks || len(cells) == s.width:
		return cells
	case s.width == 1:
		return []string{trim(line)}
	case len(cells) == s.width-1 && strings.HasPrefix(line, `"`):
		// R's write.table leaves out the name above the row names.
		return append([]string{""}, cells...)
	}
	if names := wideGap.Split(trim(line), s.width+1); len(names) == s.width {
		return names
	}
	return cells
}

// commentNames returns the names in the comment above r, where NumPy puts its header.
func (s *sample) commentNames(r row) []string {
	for _, separator := range []byte{s.start.separator, ',', blanks} {
		sc := scanner{rest: r.comment, separator: separator}
		if sc.next() && len(sc.cells) > 0 {
			if names := s.names(r.comment, sc.cells); s.fits(names) {
				return names
			}
		}
	}
	return nil
}
