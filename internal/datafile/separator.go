package datafile

import (
	"slices"
	"strings"
)

// findSeparator returns a scanner in the place of start that cuts the text rightly.
func (t *Table) findSeparator(start scanner) (scanner, error) {
	separator, given := separators[t.opts.Separator]
	first, rest, _ := strings.Cut(start.rest, "\n")
	if start.linesRead == 0 && len(first) >= 5 && strings.EqualFold(first[:4], "sep=") {
		// Excel's own way to declare it.
		if !given {
			separator = first[4]
		}
		start.rest, start.linesRead = rest, 1
		return start.with(separator), nil
	}
	if given && separator != blanks {
		return start.with(separator), nil
	}
	spaced := spacedSample(start)
	if given {
		return spaced.start, nil
	}
	var best *sample
	for _, separator := range []byte{'\t', ';', '|', ','} {
		s := takeSample(start.with(separator))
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
		s := takeSample(spaced.with(separator))
		if len(s.rows) > 1 && s.isText(s.rows[0]) && filled(s.rows[0].cells) > 1 &&
			!s.isText(s.rows[1]) && len(s.rows[1].cells) == len(s.rows[0].cells) {
			return s.start
		}
	}
	return spaced
}

// spacedSample samples the best reading of a text that needs no separator but blanks.
func spacedSample(start scanner) *sample {
	lines := takeSample(start.with(whole))
	start = start.with(blanks)
	words := takeSample(start)
	start.joinTimes = true
	joined := takeSample(start)
	if !start.released && joined.width > 2 && !joined.headerFits() {
		// Only a header can show that a zone is part of the time, since columns are also chosen by number.
		start.joinZones = true
		if zoned := takeSample(start); zoned.width > 1 && zoned.width < joined.width && zoned.headerFits() {
			joined = zoned
		}
	}
	switch {
	case words.width == 1 && !words.hasRemarks():
		return lines
	case !start.released && lines.kinds[0] == Number && words.width == 2 && lines.headerFits() && !words.headerFits() &&
		!words.hasRemarks():
		return lines // amounts such as "81 %"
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
			return strings.Contains(c, ",") && syntax{released: spaced.start.released}.kindOf(c) == Text
		})
	}
	switch {
	case 2*count(tail, stray) > len(tail), strings.Contains(t.headerText(spaced), ","):
		return commas.start, nil
	case spaced.width > 1:
		return spaced.start, nil
	case t.opts.Several:
		return commas.start, nil
	case !t.opts.Released && t.opts.Decimal == "" && t.hasRowNumbers(commas, spaced, stray):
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

// hasRowNumbers reports rows like 1,2.5 under one name, as R's write.table writes them. If the second
// cells are all whole, each row may as well be one number, and is taken for that.
func (t *Table) hasRowNumbers(commas, spaced *sample, stray func(row) bool) bool {
	const beyondChance = 5
	data := commas.rows[commas.firstData():]
	if commas.width != 2 || !commas.even() || !spaced.headerFits() || !t.sampleColumn(data, 0).countsFrom(1) {
		return false
	}
	if slices.ContainsFunc(spaced.rows, stray) {
		return true
	}
	if len(data) >= beyondChance && !t.opts.Settings && t.sampleColumn(data, 1).varies() {
		t.doubt("rows such as %s are taken for numbers with a decimal comma, but may be a row's number and a value. "+
			"If they are, set %s; %s silences this", quote(data[0].text), t.opts.spell("separator", `","`),
			t.opts.spell("decimal", `","`))
	}
	return false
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
