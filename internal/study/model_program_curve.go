package study

import (
	"regexp"
	"slices"
)

var curvePoint = regexp.MustCompile(`^(.+?)(\.\d+)+$`)

// CurveOf returns the declared metric of a user's model whose list gives a column,
// as infected gives infected.3. It returns "" for any other name.
func (m *Model) CurveOf(column string) string {
	if m.Program == nil || slices.Contains(m.Metrics, column) {
		return ""
	}
	parts := curvePoint.FindStringSubmatch(column)
	if parts == nil {
		return ""
	}
	for end := len(column) - 1; end >= len(parts[1]); end-- {
		if _, declared := m.Program.Reported[column[:end]]; declared && column[end] == '.' {
			return column[:end]
		}
	}
	return ""
}
