package study

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/study/formula"
	"github.com/simrep/simrep/internal/warning"
)

// suspects are the params that reach the model as something other than they seem, each
// with its first such value. Only a study file has any: a recorded study has lost the spelling.
type suspects []suspect

type suspect struct{ param, message string }

func (s suspects) has(param string) bool {
	return slices.ContainsFunc(s, func(known suspect) bool { return known.param == param })
}

func (s *suspects) add(param, format string, args ...any) {
	if !s.has(param) {
		*s = append(*s, suspect{param, "The param " + param + " " + fmt.Sprintf(format, args...)})
	}
}

func (s *suspects) forget(param string) {
	*s = slices.DeleteFunc(*s, func(known suspect) bool { return known.param == param })
}

func (s suspects) warnings() (warnings []stats.Warning) {
	for _, known := range s {
		warnings = append(warnings, stats.Warning{Code: warning.SuspectParam, Message: known.message})
	}
	return warnings
}

var (
	leadingZero = regexp.MustCompile(`^[-+]?0\d+$`)
	// rangeLike covers 0.2..0.3, the dots in [1, 2, ..., 5], 1 to 5, 0:0.1:1 and the calls that make ranges.
	rangeLike = regexp.MustCompile(`^(\.{3,}|…|[-+]?[\d.]*\d\s*(\.{2,}|…|\sto\s|;)\s*([-+]?\.?\d[^/\\]*)?|` +
		`(\.{3,}|…)\s*\d[\d.]*|-?[\d.]+(:-?[\d.]+){1,2}|(np\.|numpy\.)?(a?range|seq|c|linspace|logspace)\(.*)$`)
	// labelLike covers dates, times of day and bands such as 18-25, which are meant as text.
	labelLike = regexp.MustCompile(`^(\d+(-\d+)+|\d+/\d+/\d+|\d{4}/\d\d(\d\d)?|\d\d?(:\d\d){1,2})$`)
	// otherLiteral covers what YAML 1.1 or a programming language would not take for text.
	otherLiteral = regexp.MustCompile(`^([-+]?\.?(?i:inf|infinity|nan)|0x[\da-fA-F]+|0o[0-7]+|None|no|No)$`)
)

// suspect notes a scalar that a user's model gets as something other than it seems.
// A built-in model refuses such text when it comes to use it.
func (n *node) suspect(param string, value any) {
	r := n.r
	if n.quoted || r.ownModel == "" || !r.loading() || r.suspects.has(param) {
		return
	}
	const keep = "If text is meant, put it in quotes"
	switch _, isText := value.(string); {
	case leadingZero.MatchString(n.raw):
		r.suspects.add(param, "is written %s, and reaches the model as the number %s. Put it in quotes to keep "+
			"its zeros, or leave them out", n.raw, FormatParam(value))
	case !isText || labelLike.MatchString(n.raw):
	case rangeLike.MatchString(n.raw):
		r.suspects.add(param, "has the value %.60q, which reaches the model as text. To try a range of values, write "+
			"`scenarios: {%s: {from: 1, to: 5, step: 1}}`. %s", n.raw, param, keep)
	case otherLiteral.MatchString(n.raw):
		if r.ownModel == "program" { // a command gets text in any case
			r.suspects.add(param, "has the value %.60q, which reaches the model as text. "+
				"Write a decimal number, true, false or null. %s", n.raw, keep)
		}
	case strings.ContainsAny(n.raw, "+-*/^("):
		if _, err := formula.Compile(n.raw, nil, r.declared.params); err == nil {
			r.suspects.add(param, "has the value %.60q, which is not worked out, and reaches the model as text. "+
				"Write the number that it comes to. %s", n.raw, keep)
		}
	}
}

// suspectCommas notes a list such as [1,5, 2,25], in which some commas seem to be decimal marks.
func (n *node) suspectCommas(param string) {
	if !n.isList() {
		return
	}
	digits := func(item *node) bool {
		return item.kind == kindScalar && !item.quoted && strings.Trim(item.raw, "-0123456789") == ""
	}
	example, spaced := "", false
	for i := 1; i < len(n.children); i++ {
		switch before, item := n.children[i-1], n.children[i]; {
		case !item.unspaced:
			spaced = spaced || item.line == before.line
		case i > 1 && before.unspaced, !digits(before), !digits(item), strings.HasPrefix(item.raw, "-"):
			return
		case example == "":
			example = before.raw + "," + item.raw
		}
	}
	if example != "" && spaced {
		n.r.suspects.add(param, "has a list in which %s counts as two values. Write decimals with a point, "+
			"and a space after every comma between values", example)
	}
}
