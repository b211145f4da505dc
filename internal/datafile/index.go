package datafile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// indexName matches what pandas and R call an index that they have read back as a column.
	indexName = regexp.MustCompile(`^(Unnamed: \d+(\.\d+)?|\.\.\.1|level_\d|row\.names)$`)
	// labelName matches the name of a column that names or numbers the rows.
	labelName = regexp.MustCompile(`(?i)^(index|level_\d|id|no|name|label|key|metric|variable|statistic|scenario)$`)
)

// IsIndex reports a column that only numbers or names the rows, as pandas' index and R's row names do.
func (t *Table) IsIndex(column int) bool { return column < t.indexes }

// findIndexes takes the nameless columns at the left of a header for the index.
func (t *Table) findIndexes(data []row) {
	for i := 0; t.HasHeader() && i < len(t.kinds)-1; i++ {
		c := t.sampleColumn(data, i)
		// R's read.csv calls the row names X, which is also an ordinary name.
		named := indexName.MatchString(t.name(i)) || t.name(i) == "X" && len(data) > 2 && c.countsFrom(1)
		if !named && (t.name(i) != "" || t.kinds[i] == Number && !c.whole() && !c.rises()) {
			return
		}
		t.indexes++
	}
}

// takeRowNames allows for a header that is one cell short, since R's write.table puts no name above the row names.
func (t *Table) takeRowNames(s *sample, first int) {
	if first == 0 || first == len(s.rows) || s.rows[first].gap || s.width < 2 || s.kinds[s.width-1] == Empty {
		return
	}
	above := s.rows[first-1]
	wasTitle := !t.HasHeader() && slices.Contains(t.skipped, above.line)
	if !wasTitle && (t.header != above.line || len(t.names) != s.width-1) ||
		len(above.cells) != s.width-1 || filled(above.cells) != s.width-1 || !t.areRowNames(s, first, above.cells[0]) {
		return
	}
	t.names, t.header = append([]string{""}, above.cells...), above.line
	t.skipped = slices.DeleteFunc(t.skipped, func(line int) bool { return line == above.line })
}

// areRowNames reports whether the first cells name the rows. Otherwise the rows are too long, as
// decimal commas make them.
func (t *Table) areRowNames(s *sample, first int, firstName string) bool {
	data := s.rows[first:]
	names, next := t.sampleColumn(data, 0), t.sampleColumn(data, 1)
	switch {
	case !names.distinct(), slices.ContainsFunc(data, func(r row) bool { return len(r.cells) != s.width }):
		return false
	case strings.HasPrefix(data[0].text, `"`) && strings.HasPrefix(s.rows[first-1].text, `"`):
		return true
	case s.kinds[0] == Number && !names.whole():
		return false
	case s.kinds[0] == Number && (replicationName.MatchString(firstName) || counterName.MatchString(firstName)):
		// The header may name the first column after all, and lack the name of the last.
		return s.kinds[1] != Number || next.whole() && next.neverFalls() && next.varies() || len(data) == 1 ||
			s.start.separator != ',' && next.whole()
	case s.kinds[0] == Text && s.kinds[1] == Number && labelName.MatchString(firstName):
		return false
	}
	points := slices.ContainsFunc(data, func(r row) bool { return strings.Contains(r.text, ".") })
	return s.start.separator != ',' || points || names.countsFrom(0) || names.countsFrom(1)
}

// takeNumberedHeader looks for a header of numbers in what seemed the first row of data:
// pandas calls its columns 0, 1, 2, ... unless it is told other names.
func (t *Table) takeNumberedHeader(s *sample, first int) bool {
	r, data := s.rows[first], s.rows[first+1:]
	names := r.cells[:filled(r.cells)]
	if s.start.separator == blanks && len(names) == len(data[0].cells)-1 {
		names = append([]string{""}, names...)
	}
	lead := slices.IndexFunc(names, func(name string) bool { return plainSyntax.kindOf(name) == Number })
	if left := t.sampleColumn(data, 0); lead < 0 && len(names) > 1 && names[0] == "" &&
		(left.countsFrom(0) || left.countsFrom(1)) && !slices.ContainsFunc(names, s.isValue) {
		// Only the index holds numbers, so no word of the header stands above one.
		t.names, t.header = names, r.line
		return true
	}
	if lead < 0 || slices.ContainsFunc(data, func(r row) bool { return filled(r.cells) > len(names) }) {
		return false
	}
	likely, possible := t.judgeNumberedHeader(s, data, names, lead)
	line := strconv.Itoa(r.line)
	switch {
	case likely && possible:
		t.doubt("line %s, %s, is taken for the name that pandas gives a column, since the values lie far from it. "+
			"If it is a value, set %s; %s silences this", line, quote(r.text), t.opts.spell("header", "none"),
			t.opts.spell("header", line))
	case possible:
		t.doubt("line %s, %s, is taken for data, but may be a header of numbers, as pandas writes one. "+
			"If it is, set %s; %s silences this", line, quote(r.text), t.opts.spell("header", line),
			t.opts.spell("header", "none"))
	}
	if likely {
		t.names, t.header = names, r.line
	}
	return likely
}

// judgeNumberedHeader says whether to take the names for a header, and whether that choice is in doubt.
// The names before lead are not numbers.
func (t *Table) judgeNumberedHeader(s *sample, data []row, names []string, lead int) (header, doubt bool) {
	numbers, left := t.newExcerpt(names[lead:]), t.sampleColumn(data, 0)
	fromZero := numbers.countsFrom(0) && !strings.ContainsAny(strings.Join(numbers.cells, ""), ".,eE")
	counting := fromZero || len(numbers.cells) > 1 && numbers.countsFrom(1) && numbers.whole()
	switch {
	case lead > 0 && names[0] == "" && !counting:
		return len(data) > 1 && left.countsFrom(0) && numbers.distinct() &&
			len(numbers.values) == len(names)-lead, false
	case !counting:
		return false, false
	case lead > 0 && names[0] == "":
		isIndex := len(numbers.cells) > 1 || s.kinds[0] != Number || left.whole() || left.rises()
		if isIndex {
			return true, false
		}
	case lead > 0 && (s.kinds[0] == Number || labelName.MatchString(names[0])):
		return true, false
	case t.opts.Results && fromZero && len(data) == 1 && lead == 0:
		return true, false
	}
	return t.judgeByValues(data, names, lead, fromZero)
}

// judgeByValues weighs how much the numbers in a row stand out from those below them.
func (t *Table) judgeByValues(data []row, names []string, lead int, fromZero bool) (header, doubt bool) {
	k := len(names) - lead
	var far, unlike, strongly int
	for i := lead; i < len(names); i++ {
		c := t.sampleColumn(data, i)
		x, _ := strconv.ParseFloat(names[i], 64)
		isFar := c.isFarFrom(x)
		if isFar {
			far++
		}
		if isFar || c.allDecimal() {
			unlike++
		}
		if isFar || c.neverBare() {
			strongly++
		}
	}
	// Times and counters start at 0 by nature.
	isClock := lead == 0 && len(data) > 2 && t.sampleColumn(data, 0).neverFalls()
	switch {
	case k == 1:
		return far == 1 && lead == 0 && !t.opts.ZeroIsData && t.sampleColumn(data, 0).allDecimal(), far == 1
	case strongly == k && (fromZero || k > 2), fromZero && k > 2 && (unlike == k || 2*strongly > k),
		fromZero && k > 4 && !isClock:
		return true, false
	}
	return false, far > 0 && (fromZero || k > 2) || fromZero && (k > 2 || lead == 0 && !isClock) || k > 3 && unlike == k
}
