// Package suggest words the remedy for a misspelt name.
package suggest

import (
	"fmt"
	"strings"
)

const (
	maxListed = 24
	// Longer names are not compared, since the cost is quadratic.
	maxCompared = 200
)

// Nearest returns a sentence that offers the valid name closest to got, if one
// is close, and otherwise lists the valid names.
func Nearest(got string, valid []string) string {
	if len(valid) == 0 {
		return "There are none here."
	}
	typed := []rune(strings.ToLower(got))
	best, least := "", maxCompared
	for _, name := range valid {
		if len(typed) > maxCompared || len(name) > maxCompared {
			continue
		}
		lower := strings.ToLower(name)
		d := distance(typed, []rune(lower))
		// An abbreviation or a longer form is as good as a slip or two.
		if len(typed) >= 3 && len(name) >= 3 &&
			(strings.Contains(lower, string(typed)) || strings.Contains(string(typed), lower)) {
			d = min(d, 2)
		}
		if d < least {
			best, least = name, d
		}
	}
	if least <= max(1, (len(typed)+3)/3) && least < len(typed) {
		return fmt.Sprintf("Did you mean %q?", best)
	}
	if len(valid) > maxListed {
		return fmt.Sprintf("Use one of: %s, and %d more.", strings.Join(valid[:maxListed], ", "), len(valid)-maxListed)
	}
	return "Use one of: " + strings.Join(valid, ", ") + "."
}

// distance counts the insertions, deletions, substitutions and swaps of
// neighbours that turn a into b.
func distance(a, b []rune) int {
	width := len(b) + 1
	d := make([]int, (len(a)+1)*width)
	for i := range len(a) + 1 {
		for j := range width {
			at := i*width + j
			if i == 0 || j == 0 {
				d[at] = i + j
				continue
			}
			d[at] = min(d[at-1], d[at-width], d[at-width-1]) + 1
			if a[i-1] == b[j-1] {
				d[at] = d[at-width-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[at] = min(d[at], d[at-2*width-2]+1)
			}
		}
	}
	return d[len(d)-1]
}
