package datafile

import (
	"cmp"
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
	cellOf, err := t.timeCells(column, origin)
	if err != nil {
		return nil, err
	}
	order, first, err := t.dateOrder(column, cellOf)
	if err != nil {
		return nil, err
	}
	if t.opts.Unsorted {
		first = t.earliest(cellOf, order)
	}
	zero, _ := first.instant(order)
	if origin != "" && origin != "first" {
		s, ok := t.body.syntax().stamp(trim(origin))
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
	for s := range t.all() {
		st, _ := t.body.syntax().stamp(cellOf(s))
		at, _ := st.instant(order)
		d := at.Sub(zero)
		if d == math.MaxInt64 || d == math.MinInt64 {
			return nil, t.cellError(s.line, column, "%s lies centuries from the start; correct it", quote(cellOf(s)))
		}
		values = append(values, inUnits(d, unit))
	}
	return values, nil
}

// Order returns the rows in the order of a column's times, which are read with the given options for
// dates. Rows of equal time stay in the order of the file.
func (t *Table) Order(column int, dateOrder, date string) (rows []int32, err error) {
	dated := *t
	dated.opts.DateOrder, dated.opts.Date = dateOrder, date
	var times []float64
	if t.kinds[column] == Time {
		times, err = dated.Elapsed(column, "", time.Second)
	} else {
		times, err = t.Numbers(column)
	}
	if err != nil {
		return nil, err
	}
	days, _ := dated.DateColumn(column, "")
	dateless := t.kinds[column] == Time && days < 0 && t.holdsClocks(t.seek(0), column)
	rows = make([]int32, len(times))
	for i := range rows {
		rows[i] = int32(i)
		if halfDay := (12 * time.Hour).Seconds(); dateless && i > 0 && times[i-1]-times[i] > halfDay {
			return nil, t.Errorf(i, column, "midnight seems to lie between %s and %s, so the rows cannot be sorted; "+
				"give them dates", t.Cell(i-1, column), t.Cell(i, column))
		}
	}
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(times[a], times[b]) })
	return rows, nil
}

func (t *Table) earliest(cellOf func(*scanner) string, order orderSet) (first stamp) {
	var least *time.Time
	for s := range t.all() {
		st, _ := t.body.syntax().stamp(cellOf(s))
		if at, _ := st.instant(order); least == nil || at.Before(*least) {
			first, least = st, &at
		}
	}
	return first
}

// Durations returns a column of lengths of time like 0:01:30 in the given unit.
func (t *Table) Durations(column int, unit time.Duration) ([]float64, error) {
	values := make([]float64, 0, t.rows)
	for s := range t.all() {
		cell := s.cell(column)
		switch st, ok := t.body.syntax().stamp(cell); {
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
		st, ok := t.body.syntax().stamp(cell)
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
		case !zonesAgree(first, st):
			return 0, first, t.cellError(s.line, column, "%s: the time zone %s has several meanings, and the rows "+
				"are not all in it; write offsets such as +01:00", quote(cell), unclearZone(first, st))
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
