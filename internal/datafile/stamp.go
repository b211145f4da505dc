package datafile

import (
	"strings"
	"time"
)

var dateOrders = []string{"dmy", "mdy", "ymd"}

// orderSet has bit i set if dateOrders[i] may be meant.
type orderSet uint8

const (
	dayFirst orderSet = 1 << iota
	monthFirst
	yearFirst
)

// stamp is a date, a time of day or both, as written.
type stamp struct {
	date   [3]int
	orders orderSet // those that its spelling allows; none if there is no date
	clock  time.Duration
	short  bool // the time has two parts, like 1:30
	zoned  bool
	offset time.Duration
	zone   string // if it is named, as CEST
}

// cursor reads a stamp from left to right.
type cursor struct{ rest string }

func parseStamp(cell string) (stamp, bool) {
	var s stamp
	c := cursor{cell}
	if n := digitRun(cell); n == 0 || n == len(cell) || cell[n] != ':' {
		if !c.date(&s) {
			return s, false
		}
		if c.rest == "" {
			return s, true
		}
		if !c.skip("Tt ,_") {
			return s, false
		}
	}
	return s, c.clock(&s) && c.zone(&s) && c.rest == ""
}

// number reads up to `most` digits, and returns how many there were.
func (c *cursor) number(most int) (value, digits int) {
	for digits < most && digits < len(c.rest) && isDigit(c.rest[digits]) {
		value = 10*value + int(c.rest[digits]-'0')
		digits++
	}
	c.rest = c.rest[digits:]
	return value, digits
}

func (c *cursor) skip(set string) bool {
	n := 0
	for n < len(c.rest) && strings.IndexByte(set, c.rest[n]) >= 0 {
		n++
	}
	c.rest = c.rest[n:]
	return n > 0
}

func (c *cursor) take(word string) bool {
	if len(c.rest) < len(word) || !strings.EqualFold(c.rest[:len(word)], word) {
		return false
	}
	c.rest = c.rest[len(word):]
	return true
}

func (c *cursor) monthName() int {
	for m := time.January; m <= time.December; m++ {
		if c.take(m.String()) || m == time.September && c.take("sept") || c.take(m.String()[:3]) {
			return int(m)
		}
	}
	return 0
}

func (c *cursor) date(s *stamp) bool {
	var digits [3]int
	var joints [2]byte
	named := -1
	for i := range s.date {
		if i > 0 {
			if c.rest == "" {
				return false
			}
			joints[i-1] = c.rest[0]
			if !c.skip("-/., ") {
				return false
			}
		}
		s.date[i], digits[i] = c.number(4)
		if digits[i] == 0 {
			s.date[i] = c.monthName()
			if s.date[i] == 0 || named >= 0 || i == 2 {
				return false
			}
			named = i
		}
	}
	switch {
	case named < 0 && (joints[0] != joints[1] || joints[0] == ' ' || joints[0] == ','), digits[1] > 2, digits[0] == 3:
		return false
	case digits[0] == 4:
		s.orders = yearFirst
		return digits[2] <= 2
	case named == 0:
		s.orders = monthFirst
	case named == 1, joints[0] == '.' && digits[2] == 4:
		s.orders = dayFirst
	case digits[2] == 4, digits[0] == 1:
		s.orders = dayFirst | monthFirst
	default:
		s.orders = dayFirst | monthFirst | yearFirst
	}
	return digits[2] == 2 || digits[2] == 4
}

func (c *cursor) clock(s *stamp) bool {
	hour, n := c.number(5)
	if n == 0 || !c.take(":") {
		return false
	}
	minute, n := c.number(2)
	if n != 2 || minute > 59 {
		return false
	}
	var second, nano int
	s.short = !c.take(":")
	if !s.short {
		second, n = c.number(2)
		if n != 2 || second > 60 {
			return false
		}
		if c.take(".") || c.take(",") {
			nano, n = c.number(9)
			if n == 0 {
				return false
			}
			for ; n < 9; n++ {
				nano *= 10
			}
			c.skip("0123456789")
		}
	}
	c.rest = trim(c.rest)
	if pm := c.take("pm"); pm || c.take("am") {
		if hour < 1 || hour > 12 {
			return false
		}
		hour %= 12
		if pm {
			hour += 12
		}
	}
	s.clock = time.Duration((hour*60+minute)*60+second)*time.Second + time.Duration(nano)
	return s.orders == 0 || s.clock <= 24*time.Hour
}

func (c *cursor) zone(s *stamp) bool {
	c.skip(" ")
	s.zoned = c.take("z") || c.take("utc") || c.take("gmt")
	sign := time.Duration(1)
	if c.take("-") {
		sign = -1
	} else if !c.take("+") {
		return true
	}
	hours, n := c.number(2)
	c.take(":")
	minutes, _ := c.number(2)
	s.zoned, s.offset = true, sign*time.Duration(hours*60+minutes)*time.Minute
	return n > 0 && hours < 24 && minutes < 60
}

// instant returns the time that s means if its date is in the given order.
// A time with no zone is read as UTC, so that no machine's settings matter.
func (s stamp) instant(order orderSet) (time.Time, bool) {
	if s.orders == 0 {
		return time.Unix(0, 0).Add(s.clock - s.offset), true
	}
	if s.orders&(s.orders-1) == 0 {
		order = s.orders
	}
	year, month, day := s.date[0], s.date[1], s.date[2]
	switch order {
	case dayFirst:
		year, day = day, year
	case monthFirst:
		year, month, day = day, year, month
	}
	if year < 100 {
		// The pivot of POSIX strptime.
		year = 1969 + (year+31)%100
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return midnight.Add(s.clock - s.offset), s.orders&order != 0 && month >= 1 && month <= 12 && midnight.Day() == day
}
