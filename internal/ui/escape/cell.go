package escape

import (
	"strings"
	"unicode"
)

// Cell returns text for a CSV field, with an apostrophe before what a
// spreadsheet would take for a formula. Numbers must not pass through it, and
// CSV's own quoting is left to encoding/csv.
func Cell(s string) string {
	if formula(s) {
		return "'" + s
	}
	return s
}

// Uncell is the inverse of Cell.
func Uncell(s string) string {
	if formula(s) {
		return strings.TrimPrefix(s, "'")
	}
	return s
}

// formula looks past leading apostrophes, which makes Cell one-to-one, and past
// leading space, which spreadsheets trim. Some take the full-width signs too.
func formula(s string) bool {
	s = strings.TrimLeft(s, "'")
	if strings.IndexAny(s, "\t\r\n") == 0 {
		return true
	}
	return strings.IndexAny(strings.TrimLeftFunc(s, unicode.IsSpace), "=+-@＝＋－＠") == 0
}
