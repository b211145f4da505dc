package output

import (
	"regexp"
	"strings"
)

var (
	// unitSuffix is what may follow a value with no blank between: a unit, and the end of a sentence.
	unitSuffix = regexp.MustCompile(`(%|[a-zA-Zµ/]+)?[.,;]?$`)
	// knownUnit tells a unit from any other word after a value, such as "ok" or "jobs".
	knownUnit = regexp.MustCompile(`^(%|‰|[pnuµμmcdkKMGT]i?|(?:[pnuµμmckKMGT]i?)?` +
		`(?:s|sec|b|B|bit|byte|Byte|bps|Bps|Hz|m|g|W|Wh|J|V|A|l|L|Pa)s?|h|t|` +
		`(?i:(?:nano|micro|milli)?second|min|minute|hr|hour|day|week|month|year|thousand|million|billion|bn|` +
		`(?:kilo|mega|giga)?(?:byte|bit|metre|meter|gram)|mile|ft|lb|percent)s?)$`)
)

// unitOf returns a word as a unit in one spelling, or "" if it is none.
func unitOf(word string) string {
	word = strings.Trim(word, "()[].,;")
	over, under, isRate := strings.Cut(word, "/")
	if !knownUnit.MatchString(over) {
		over = "" // jobs/s and job/s are one unit
	}
	if isRate && knownUnit.MatchString(under) {
		return singular(over) + "/" + singular(under)
	}
	return singular(over)
}

func singular(unit string) string {
	if len([]rune(unit)) <= 2 || strings.HasSuffix(unit, "ps") { // ms and bps are no plurals
		return unit
	}
	return strings.TrimSuffix(unit, "s")
}

// splitUnit reads a value with a unit on its end, or in the next word.
func splitUnit(value, next string) (x float64, unit string, ok bool) {
	// The whole word comes first: the end of "nan" is no unit.
	x, ok = number(value)
	if !ok {
		digits := unitSuffix.ReplaceAllString(value, "")
		x, ok = number(digits)
		unit = singular(strings.TrimRight(value[len(digits):], ".,;"))
	}
	if words := strings.Fields(next); unit == "" && len(words) > 0 {
		unit = unitOf(words[0])
	}
	return x, unit, ok
}
