package datafile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	dateWords = strings.NewReplacer("date", "", "day", "", "datum", "", "data", "", "fecha", "")
	// dayName matches, when folded, a column that gives the day of a row in some form.
	dayName = regexp.MustCompile(`^(date|day|weekday|datum|tag|fecha|jour)(no|nr|number)?$`)
	// otherDate matches the name of a date that is not that of the row's event.
	otherDate = regexp.MustCompile(`birth|born|dob|geburt|due|expir`)
	zoneName  = regexp.MustCompile(`^(tz|zone|timezone|utcoffset)$`)
)

// timeCells returns the reader of a column's points in time, with the date and the zone that other columns give.
func (t *Table) timeCells(column int, origin string) (func(*scanner) string, error) {
	if t.opts.Released {
		return t.releasedTimeCells(column), nil
	}
	own := func(s *scanner) string { return s.cell(column) }
	if t.holdsZones(column + 1) {
		own = func(s *scanner) string { return s.cell(column) + " " + s.cell(column+1) }
	}
	date, err := t.DateColumn(column, origin)
	if date < 0 || err != nil {
		return own, err
	}
	if t.kinds[date] == Number {
		return withDates(own, func(s *scanner) string { return numberedDay(s.cell(date)) }), nil
	}
	return withDates(own, func(s *scanner) string { return dateIn(s, date) }), nil
}

func withDates(clock, date func(*scanner) string) func(*scanner) string {
	return func(s *scanner) string {
		if isMissing(date(s)) || isMissing(clock(s)) {
			return clock(s)
		}
		return date(s) + " " + clock(s)
	}
}

// dateIn drops the midnight that a workbook's dates come with.
func dateIn(s *scanner, column int) string { return strings.TrimSuffix(s.cell(column), " 00:00:00") }

// numberedDay spells 20260304, or a count of days, as a date.
func numberedDay(cell string) string {
	days, err := strconv.Atoi(cell)
	switch {
	case err != nil || days < 0:
		return cell
	case len(cell) == len("20060102"):
		return cell[:4] + "-" + cell[4:6] + "-" + cell[6:]
	}
	// A spreadsheet counts from this day; for any other count only the differences matter.
	return time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC).AddDate(0, 0, days).Format(time.DateOnly)
}

// DateColumn returns the column that gives the dates for a column's times of day, or -1.
func (t *Table) DateColumn(column int, origin string) (int, error) {
	top := t.seek(0)
	switch {
	case t.opts.Date == "none", t.opts.Date == "" && !t.holdsClocks(top, column):
		return -1, nil
	case !t.holdsClocks(top, column):
		return -1, t.cellError(top.line, column, "%s is no bare time of day, so it needs no date; remove %s",
			quote(top.cell(column)), t.opts.spell("date", t.opts.Date))
	case t.opts.Date != "":
		return t.Find(t.opts.Date)
	case column > 0 && t.holdsDates(top, column-1) && t.namedAlike(column-1, column):
		return column - 1, nil
	}
	start, _ := t.body.syntax().stamp(trim(origin))
	var named, plain, others []int
	for i := range t.kinds {
		dates, name := t.holdsDates(top, i), foldName(t.name(i))
		switch {
		case i == column, !dates && !dayName.MatchString(name), otherDate.MatchString(name):
		case start.orders == 0 && t.isConstant(i): // one date for all changes nothing
		case dates && dateWords.Replace(name) != "" && t.namedAlike(i, column):
			named = append(named, i)
		case dates && t.namedAlike(i, column), t.kinds[i] == Number:
			plain = append(plain, i)
		default:
			others = append(others, i)
		}
	}
	if len(named) > 0 {
		plain, others = named, nil
	}
	if len(plain) == 1 {
		return plain[0], nil
	}
	// Dates that jump about, in a log whose times of day never fall, are those of something else.
	others = slices.DeleteFunc(others, func(i int) bool { return t.revisits(i) })
	if candidates := append(plain, others...); len(candidates) > 0 {
		name := t.Columns()[candidates[0]]
		return -1, t.cellError(top.line, column, "these times of day have no date, and column %s may hold it; "+
			"set %s if it does, and otherwise %s", quote(name), t.opts.spell("date", strconv.Quote(name)),
			t.opts.spell("date", "none"))
	}
	return -1, nil
}

func (t *Table) holdsClocks(top *scanner, column int) bool {
	clock, _ := top.syntax().stamp(top.cell(column))
	return clock.orders == 0
}

func (t *Table) holdsDates(top *scanner, column int) bool {
	day, _ := top.syntax().stamp(dateIn(top, column))
	return t.kinds[column] == Time && day.orders != 0 && !strings.Contains(dateIn(top, column), ":")
}

// namedAlike reports that "date" or "arrival date" goes with "arrival time", and "date of birth" does not.
func (t *Table) namedAlike(date, clock int) bool {
	return strings.Contains(foldName(t.name(clock)), dateWords.Replace(foldName(t.name(date))))
}

func (t *Table) isConstant(column int) bool {
	first := t.Cell(0, column)
	for s := range t.all() {
		if cell := s.cell(column); cell != first && !isMissing(cell) {
			return false
		}
	}
	return true
}

// revisits reports whether a column comes back to cells that it had left in many of its rows, as no log's date does.
func (t *Table) revisits(column int) bool {
	_, ofRow := t.Labels(column)
	returns := 0
	for i := 1; i < len(ofRow); i++ {
		if ofRow[i] < ofRow[i-1] {
			returns++
		}
	}
	return 5*returns > len(ofRow)
}

// holdsZones reports a column that holds the time zones of the one before it.
func (t *Table) holdsZones(column int) bool {
	if column >= len(t.kinds) {
		return false
	}
	named := zoneName.MatchString(foldName(t.name(column)))
	for s := range t.all() {
		zone := s.cell(column)
		if !named && !isZoneName(strings.TrimSuffix(zone, "]")) && !offsetCell.MatchString(zone) {
			return false
		}
		if joined, ok := s.syntax().stamp(s.cell(column-1) + " " + zone); !ok || !joined.zoned {
			return false
		}
	}
	return true
}
