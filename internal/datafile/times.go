package datafile

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"
	"time"
)

// Elapsed returns a column of dates or times of day as the time since origin, in
// the given unit. An origin that is empty or "first" stands for the first row.
func (t *Table) Elapsed(column int, origin string, unit time.Duration) ([]float64, error) {
	cellOf := t.timeCells(column)
	order, first, err := t.dateOrder(column, cellOf)
	if err != nil {
		return nil, err
	}
	zero, _ := first.instant(order)
	if origin != "" && origin != "first" {
		s, ok := parseStamp(trim(origin))
		if ok && s.orders == 0 {
			// A time of day alone lies on the first row's day.
			s.date, s.orders = first.date, first.orders
		}
		if !s.zoned {
			s.offset = first.offset
		}
		var valid bool
		zero, valid = s.instant(order)
		if !ok || !valid || (s.orders == 0) != (first.orders == 0) {
			return nil, t.Errorf(0, column, "the origin %s is not a time like this cell, %s; write it the same way",
				quote(origin), quote(t.Cell(0, column)))
		}
	}
	values := make([]float64, 0, t.rows)
	for s := t.scan(); s.nextRow(); {
		st, _ := parseStamp(cellOf(s))
		at, _ := st.instant(order)
		d := at.Sub(zero)
		if d == math.MaxInt64 || d == math.MinInt64 {
			return nil, t.cellError(s.line, column, "%s lies centuries from the start; correct it", quote(cellOf(s)))
		}
		values = append(values, inUnits(d, unit))
	}
	return values, nil
}

// timeCells returns the reader of a column's points in time. Times of day take
// their dates from the column before, if that is theirs.
func (t *Table) timeCells(column int) func(*scanner) string {
	own := func(s *scanner) string { return s.cell(column) }
	if column == 0 || t.kinds[column-1] != Time {
		return own
	}
	// A workbook's dates come with a time.
	date := func(s *scanner) string { return strings.TrimSuffix(s.cell(column-1), " 00:00:00") }
	top := t.seek(0)
	day, _ := parseStamp(date(top))
	clock, _ := parseStamp(own(top))
	// "Arrival date" goes with "arrival time", and "date of birth" does not.
	subject := dateWords.Replace(foldName(t.name(column - 1)))
	if day.orders == 0 || clock.orders != 0 || strings.Contains(date(top), ":") ||
		!strings.Contains(foldName(t.name(column)), subject) {
		return own
	}
	return func(s *scanner) string {
		if isMissing(date(s)) || isMissing(own(s)) {
			return own(s)
		}
		return date(s) + " " + own(s)
	}
}

var dateWords = strings.NewReplacer("date", "", "day", "", "datum", "", "data", "", "fecha", "")

// Durations returns a column of lengths of time like 0:01:30 in the given unit.
func (t *Table) Durations(column int, unit time.Duration) ([]float64, error) {
	values := make([]float64, 0, t.rows)
	for s := t.scan(); s.nextRow(); {
		cell := s.cell(column)
		switch st, ok := parseStamp(cell); {
		case !ok:
			return nil, t.cellError(s.line, column, "%s", whyNoTime(cell))
		case st.orders != 0 || st.zoned:
			return nil, t.cellError(s.line, column, "%s is a point in time, not a length of time; "+
				"for arrival times set %s", quote(cell), t.opts.spell("times", "absolute"))
		case st.short:
			return nil, t.cellError(s.line, column, "%s may be hours and minutes or minutes and seconds; "+
				"write it as h:mm:ss, or for times of day set %s", quote(cell), t.opts.spell("times", "absolute"))
		default:
			values = append(values, inUnits(st.clock, unit))
		}
	}
	return values, nil
}

// inUnits rounds once where it can, so that 90.1 s gives the same bits as the number 90.1.
func inUnits(d, unit time.Duration) float64 {
	if d%time.Microsecond == 0 {
		d, unit = d/time.Microsecond, unit/time.Microsecond
	}
	return float64(d) / float64(unit)
}

func whyNoTime(cell string) string {
	if isMissing(cell) {
		return "the time is missing; fill it in or delete the row"
	}
	return quote(cell) + " is not a date or a time; write it like 2026-03-04 09:30:00"
}

// dateOrder checks every cell of a column of times, and returns the one order
// of day, month and year that all of them allow, and the first of them.
func (t *Table) dateOrder(column int, cellOf func(*scanner) string) (order orderSet, first stamp, err error) {
	orders := dayFirst | monthFirst | yearFirst
	if i := slices.Index(dateOrders, t.opts.DateOrder); i >= 0 {
		orders = 1 << i
	}
	var doubt error
	var previous stamp
	for s, row := t.scan(), 0; s.nextRow(); row++ {
		cell := cellOf(s)
		st, ok := parseStamp(cell)
		if row == 0 {
			first = st
		}
		switch {
		case !ok:
			return 0, first, t.cellError(s.line, column, "%s", whyNoTime(cell))
		case (st.orders == 0) != (first.orders == 0):
			return 0, first, t.cellError(s.line, column,
				"%s: some rows have a date and some have none; give all of them one", quote(cell))
		case st.zoned != first.zoned:
			return 0, first, t.cellError(s.line, column,
				"%s: some rows have a time zone and some have none; give all of them one", quote(cell))
		case st.date == previous.date && st.orders == previous.orders:
			continue
		}
		previous = st
		possible, differ := st.readings(orders)
		if possible == 0 {
			return 0, first, t.cellError(s.line, column, "%s is no date%s; correct it", quote(cell),
				describeOrder(st, orders))
		}
		orders = possible
		if differ && doubt == nil {
			doubt = t.cellError(s.line, column, "%s can be read as more than one date, and no other row tells which; "+
				"set %s, or write dates like 2026-03-04", quote(cell), t.spellOrders(orders))
		}
	}
	if bits.OnesCount8(uint8(orders)) > 1 && doubt != nil {
		return 0, first, doubt
	}
	return orders & -orders, first, nil
}

// readings returns those of the orders in which s is a date, and whether they give different ones.
func (s stamp) readings(orders orderSet) (possible orderSet, differ bool) {
	var seen time.Time
	for order := dayFirst; order <= yearFirst; order <<= 1 {
		if at, ok := s.instant(order); ok && orders&order != 0 {
			differ = differ || possible != 0 && !at.Equal(seen)
			possible, seen = possible|order, at
		}
	}
	return possible, differ
}

func describeOrder(s stamp, orders orderSet) string {
	if bits.OnesCount8(uint8(orders)) > 1 || bits.OnesCount8(uint8(s.orders)) == 1 {
		return ""
	}
	return fmt.Sprintf(" in this column's order, %s", dateOrders[bits.TrailingZeros8(uint8(orders))])
}

func (t *Table) spellOrders(orders orderSet) string {
	var choices []string
	for i, name := range dateOrders {
		if orders&(1<<i) != 0 {
			choices = append(choices, t.opts.spell("date_order", name))
		}
	}
	return strings.Join(choices, " or ")
}
