package datafile

import (
	"slices"
	"strings"
)

// findSeparator returns a scanner at the start of content that cuts it rightly.
func (t *Table) findSeparator(content string) (scanner, error) {
	with := func(separator byte) scanner { return scanner{rest: content, separator: separator} }
	separator, given := separators[t.opts.Separator]
	if first, rest, _ := strings.Cut(content, "\n"); len(first) >= 5 && strings.EqualFold(first[:4], "sep=") {
		// Excel's own way to declare it.
		if !given {
			separator = first[4]
		}
		return scanner{rest: rest, linesRead: 1, separator: separator}, nil
	}
	if given && separator != blanks {
		return with(separator), nil
	}
	spaced := spacedSample(content)
	if given {
		return spaced.start, nil
	}
	var best *sample
	for _, separator := range []byte{'\t', ';', '|', ','} {
		s := takeSample(with(separator))
		if s.width > 1 && (best == nil || s.digits() > best.digits()) {
			best = s
		}
	}
	switch {
	case best == nil:
		return headedScanner(spaced.start), nil
	case best.start.separator == '\t' && !best.even() && spaced.even() && spaced.digits() >= best.digits():
		// Tabs that align columns, as many as it takes.
		return spaced.start, nil
	case best.start.separator == ',':
		return t.commasOrSpaces(best, spaced)
	}
	return best.start, nil
}

// headedScanner is for a file in which most rows have no separator. If its first
// rows have one, the other columns are just shorter than the first.
func headedScanner(spaced scanner) scanner {
	for _, separator := range []byte{'\t', ';', '|', ','} {
		s := takeSample(scanner{rest: spaced.rest, separator: separator})
		if len(s.rows) > 1 && s.isText(s.rows[0]) && filled(s.rows[0].cells) > 1 &&
			!s.isText(s.rows[1]) && len(s.rows[1].cells) == len(s.rows[0].cells) {
			return s.start
		}
	}
	return spaced
}

// spacedSample samples the best reading of content that needs no separator but blanks.
func spacedSample(content string) *sample {
	lines := takeSample(scanner{rest: content, separator: whole})
	words := takeSample(scanner{rest: content, separator: blanks})
	joined := takeSample(scanner{rest: content, separator: blanks, joinTimes: true})
	switch {
	case words.width == 1 && !words.hasRemarks():
		return lines
	case joined.width < words.width && words.headerFits() && joined.width > 1:
		return words
	case lines.kinds[0] == Time, words.digits() == 0 && !words.even():
		return lines
	case joined.width < words.width:
		return joined
	}
	return words
}

// commasOrSpaces decides whether commas separate cells or stand inside numbers.
func (t *Table) commasOrSpaces(commas, spaced *sample) (scanner, error) {
	tail := spaced.tail()
	if len(tail) == 0 {
		return commas.start, nil
	}
	stray := func(r row) bool {
		return slices.ContainsFunc(r.cells, func(c string) bool {
			return strings.Contains(c, ",") && kindOf(c, false) == Text
		})
	}
	switch {
	case 2*count(tail, stray) > len(tail), strings.Contains(t.headerText(spaced), ","):
		return commas.start, nil
	case spaced.width > 1:
		return spaced.start, nil
	case t.opts.Several:
		return commas.start, nil
	case t.opts.Decimal == ",", spaced.headerFits(), !commas.even(), slices.ContainsFunc(commas.tail(), hasPaddedCell):
		return spaced.start, nil
	case commas.width > 2, slices.ContainsFunc(tail, stray):
		return commas.start, nil
	}
	r := tail[0]
	return scanner{}, t.lineError(r.line,
		"%s may be two cells or one number; add a header, or set %s for two cells or %s for a decimal comma",
		quote(r.text), t.opts.spell("separator", `","`), t.opts.spell("decimal", `","`))
}

// headerText returns the line or comment that would be the header of a sample, or "".
func (t *Table) headerText(s *sample) string {
	header, first := s.headerRow()
	switch top := s.rows[0]; {
	case top.line == t.opts.Header:
		return top.text
	case header >= 0:
		return s.rows[header].text
	}
	return s.rows[first].comment
}

// hasPaddedCell reports a row like 1,05, whose second part is no number by itself.
func hasPaddedCell(r row) bool {
	return len(r.cells) > 1 && len(r.cells[1]) > 1 && r.cells[1][0] == '0' && isDigit(r.cells[1][1])
}

func count[T any](items []T, is func(T) bool) int {
	n := 0
	for _, item := range items {
		if is(item) {
			n++
		}
	}
	return n
}
