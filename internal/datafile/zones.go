package datafile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// zoneMinutes holds the named time zones, in minutes east of Greenwich.
var zoneMinutes = map[string]int{
	"WET": 0, "WEST": 60, "BST": 60, "CET": 60, "CEST": 120, "MEZ": 60, "MESZ": 120, "MET": 60, "MEST": 120,
	"EET": 120, "EEST": 180, "MSK": 180, "WAT": 60, "CAT": 120, "SAST": 120, "EAT": 180, "IDT": 180, "PKT": 300,
	"IST": 330, "WIB": 420, "HKT": 480, "SGT": 480, "JST": 540, "KST": 540, "AWST": 480, "ACST": 570, "ACDT": 630,
	"AEST": 600, "AEDT": 660, "NZST": 720, "NZDT": 780, "NST": -210, "NDT": -150, "BRT": -180, "ART": -180,
	"AST": -240, "ADT": -180, "EST": -300, "EDT": -240, "CST": -360, "CDT": -300, "MST": -420, "MDT": -360,
	"PST": -480, "PDT": -420, "AKST": -540, "AKDT": -480, "HST": -600, "HDT": -540,
}

// unclearZones have other meanings elsewhere in the world. One of them is safe
// in all rows of a column, or beside a zone that shows which meaning it has.
var unclearZones = map[string][]string{
	"IST": nil,
	"AST": {"ADT", "EST", "EDT"},
	"CST": {"CDT", "EST", "EDT", "MST", "MDT", "PST", "PDT"},
}

var (
	weekday = regexp.MustCompile(`^(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`)
	// yearLast matches the form of C's ctime and of the date command: Oct 10 13:55:36 CEST 2026.
	yearLast = regexp.MustCompile(`^([A-Za-z]{3} +\d\d?) (\d\d:\S+(?: [AP]M)?(?: \S+)?) (\d{4})$`)
	// wholeDays matches the start of a length of time as pandas and Python write it.
	wholeDays = regexp.MustCompile(`^(\d{1,4}) days?,? (\d\d?:\d\d:\d\d\S*)$`)
	// offsetCell matches a zone in a cell of its own that cannot be a number.
	offsetCell = regexp.MustCompile(`^[-+]\d\d(\d\d\]|:\d\d\]?)$`)
)

// stamp reads a date or a time. It brings the forms of logs to those that parseStamp knows.
func (x syntax) stamp(cell string) (stamp, bool) {
	const longest = 80
	s, ok := parseStamp(cell)
	if ok || x.released || len(cell) > longest || !strings.ContainsAny(cell, ":[") {
		return s, ok
	}
	if m := wholeDays.FindStringSubmatch(cell); m != nil {
		days, _ := strconv.Atoi(m[1])
		s, ok = parseStamp(m[2])
		s.clock += time.Duration(days) * 24 * time.Hour
		return s, ok
	}
	cell = strings.TrimSuffix(strings.TrimPrefix(cell, "["), "]")
	if cell != "" && !isDigit(cell[0]) {
		cell = yearLast.ReplaceAllString(weekday.ReplaceAllString(cell, ""), "$1 $3 $2")
	}
	// Web servers put a colon between the date and the time.
	if i := strings.IndexByte(cell, ':'); i == len("10/Oct/2026") && cell[2] == '/' && cell[6] == '/' {
		cell = cell[:i] + " " + cell[i+1:]
	}
	// Java puts the region after the offset: +01:00[Europe/Berlin].
	cell, _, hasRegion := strings.Cut(cell, "[")
	cell, name := cutZoneName(cell)
	s, ok = parseStamp(cell)
	if name != "" && !s.zoned {
		s.zoned, s.zone, s.offset = true, name, time.Duration(zoneMinutes[name])*time.Minute
	}
	return s, ok && (s.zoned || !hasRegion) && (name == "" || strings.Contains(cell, ":"))
}

func cutZoneName(cell string) (rest, name string) {
	i := strings.LastIndexByte(cell, ' ')
	if name = strings.Trim(cell[i+1:], "()"); i < 0 || !isZoneName(name) {
		return cell, ""
	}
	return cell[:i], name
}

func isZoneName(name string) bool {
	_, known := zoneMinutes[name]
	return known || name == "UTC" || name == "GMT"
}

// zonesAgree reports whether the time between two stamps is known.
func zonesAgree(a, b stamp) bool { return a.zone == b.zone || unclearZone(a, b) == "" }

func unclearZone(a, b stamp) string {
	for _, pair := range [][2]string{{a.zone, b.zone}, {b.zone, a.zone}} {
		if beside, unclear := unclearZones[pair[0]]; unclear && !slices.Contains(beside, pair[1]) {
			return pair[0]
		}
	}
	return ""
}
