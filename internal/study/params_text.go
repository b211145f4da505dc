package study

import (
	"maps"
	"slices"
	"strings"
)

// Describe lists the params by name, as in "load=0.9, servers=2".
func (p Params) Describe() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(p)) {
		pairs = append(pairs, name+"="+FormatParam(p[name]))
	}
	return strings.Join(pairs, ", ")
}
