package digits

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// numbered finds the numbers in a name. One has a fraction only where it ends
// the name of a point in time, a percentile or a threshold, since in s1.10 the
// dot divides a name from an index.
var numbered = regexp.MustCompile(`\.(?:at|to|p|over)(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)$|\.(-\d+)$|(\d+)`)

// InOrder returns names as people count them, with t.2 before t.10. Only names
// that differ in nothing but their numbers change places, so an order that
// somebody chose is kept.
func InOrder(names []string) []string {
	type entry struct {
		name    string
		numbers []float64
	}
	shapes, alike := make([]string, len(names)), map[string][]entry{}
	for i, name := range names {
		shape, numbers := splitNumbers(name)
		shapes[i] = shape
		alike[shape] = append(alike[shape], entry{name, numbers})
	}
	for _, entries := range alike {
		slices.SortStableFunc(entries, func(a, b entry) int { return slices.Compare(a.numbers, b.numbers) })
	}
	ordered := make([]string, len(names))
	for i, shape := range shapes {
		ordered[i] = alike[shape][0].name
		alike[shape] = alike[shape][1:]
	}
	return ordered
}

// splitNumbers returns a name with a mark in the place of each number, and those numbers.
func splitNumbers(name string) (shape string, numbers []float64) {
	var b strings.Builder
	done := 0
	for _, match := range numbered.FindAllStringSubmatchIndex(name, -1) {
		// One of the three groups has matched, and the others' places are -1.
		from, to := max(match[2], match[4], match[6]), max(match[3], match[5], match[7])
		number, _ := strconv.ParseFloat(name[from:to], 64) // too large a number is infinite, and comes last
		numbers = append(numbers, number)
		b.WriteString(name[done:from] + "\x00")
		done = to
	}
	return b.String() + name[done:], numbers
}
