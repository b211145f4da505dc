package study

import (
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/simrep/simrep/internal/study/formula"
	"github.com/simrep/simrep/internal/ui/suggest"
)

// Whole numbers up to maxExact are exact in a float64.
const maxExact = 1 << 53

var (
	decimalPattern = regexp.MustCompile(`^[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	commaPattern   = regexp.MustCompile(`^[-+]?[\d.]+([,' ][\d.]+)+ ?%?$`)
	timePattern    = regexp.MustCompile(
		`(?i)^(\d+(:\d\d)+( ?[ap]m)?|[\d.]+ ?(m?s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?))$`)
	powerPattern = regexp.MustCompile(`^(\d{1,3})(?:\^|\*\*)(\d{1,3})([-+]\d+)?$`)
)

// parseNumber reads a decimal literal. Unlike YAML 1.1, it takes 1e6 for a
// number and 010 for ten.
func parseNumber(s string) (float64, bool) {
	s = strings.Replace(s, "\u2212", "-", 1)
	if !decimalPattern.MatchString(s) {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.ReplaceAll(s, "_", ""), 64)
	return x + 0, err == nil // adding 0 turns -0 into 0
}

// parsePercent reads "5%" as the float nearest to 0.05.
func parsePercent(s string) (float64, bool) {
	digits, ok := strings.CutSuffix(s, "%")
	x, numeric := parseNumber(strings.TrimSpace(digits))
	if !ok || !numeric {
		return 0, false
	}
	return parseNumber(strconv.FormatFloat(x, 'f', -1, 64) + "e-2")
}

func (n *node) text() string {
	n.expect(kindScalar, "text")
	return n.raw
}

// number reads a finite number: a literal, a percentage, or an expression over params.
func (n *node) number() float64 {
	if !n.expect(kindScalar, "a number") {
		return 1
	}
	x, literal := parseNumber(n.raw)
	if !literal {
		x, literal = parsePercent(n.raw)
	}
	if literal {
		n.canonical = x
		return x
	}
	if x, ok := n.r.params[n.raw].(float64); ok && !paramName.MatchString(n.raw) { // such as warm-up
		return x
	}
	if commaPattern.MatchString(n.raw) {
		n.fail("%q is ambiguous. Write numbers with a decimal point and no commas or spaces, as 0.5 or 1_000", n.raw)
		return 1
	}
	if timePattern.MatchString(n.raw) {
		n.fail("%q is not a plain number. A model's times are all in one unit of your choice, counted from 0: "+
			"in minutes, eight hours are 480 or 8 * 60", n.raw)
		return 1
	}
	x = n.formula(nil)(nil)
	if math.IsNaN(x) || math.IsInf(x, 0) {
		n.fail("%q comes to %v. It must be a finite number", n.raw, x)
		return 1
	}
	return x
}

// formula compiles an expression over params and the given variables.
func (n *node) formula(variables []string) formula.Func {
	if n.expect(kindScalar, "an expression") {
		f, err := formula.Compile(n.raw, variables, n.r.params)
		if err == nil {
			return f
		}
		n.fail("cannot evaluate %.80q: %w", n.raw, err)
	}
	return func([]float64) float64 { return 1 }
}

// numberWhere reads a number that must be as rule says.
func (n *node) numberWhere(rule string, holds func(float64) bool) float64 {
	x := n.number()
	if holds(x) {
		return x
	}
	if n.canonical == nil {
		n.fail("%s comes to %v, but must be %s. Change it or its params", n.raw, x, rule)
	} else {
		n.fail("is %s, but must be %s. Change it", n.raw, rule)
	}
	return 1
}

func (n *node) positive() float64 {
	return n.numberWhere("positive (above 0)", func(x float64) bool { return x > 0 })
}

func (n *node) nonNegative() float64 {
	return n.numberWhere("0 or more", func(x float64) bool { return x >= 0 })
}

func (n *node) probability() float64 {
	return n.numberWhere("from 0 to 1", func(x float64) bool { return x >= 0 && x <= 1 })
}

// count reads a whole number from least to most, which is at most maxExact.
func (n *node) count(least, most uint64) uint64 {
	rule := "a whole number from " + strconv.FormatUint(least, 10) + " to " + strconv.FormatUint(most, 10)
	x := n.numberWhere(rule, func(x float64) bool {
		// An expression such as 0.07 * 100 misses its integer by a rounding error.
		whole := math.Round(x)
		return math.Abs(x-whole) <= min(1e-15*whole, 1e-3) && whole >= float64(least) && whole <= float64(most)
	})
	if n.r.failed() {
		return least
	}
	return uint64(math.Round(x))
}

// integer reads a whole number of any size exactly: decimal, 0x hexadecimal,
// or a power with an offset, as 2^31-1.
func (n *node) integer() *big.Int {
	digits := strings.NewReplacer("_", "", " ", "").Replace(n.raw)
	z, ok := new(big.Int), false
	if hex, isHex := strings.CutPrefix(digits, "0x"); isHex {
		_, ok = z.SetString(hex, 16)
	} else if m := powerPattern.FindStringSubmatch(digits); m != nil {
		part := func(s string) *big.Int {
			if p, ok := new(big.Int).SetString(s, 10); ok {
				return p
			}
			return new(big.Int)
		}
		z.Add(z.Exp(part(m[1]), part(m[2]), nil), part(m[3]))
		ok = true
	} else {
		_, ok = z.SetString(digits, 10)
	}
	if !ok || z.Sign() < 0 {
		return new(big.Int).SetUint64(n.count(0, maxExact))
	}
	n.canonical = z.String() // as text, since readers of JSON round large numbers
	if z.BitLen() <= 53 {
		n.canonical = z.Uint64()
	}
	return z
}

// boolean reads true or false (or yes, no, on, off), or a param that is one.
func (n *node) boolean() bool {
	if !n.expect(kindScalar, "true or false") {
		return false
	}
	if b, ok := n.r.params[n.raw].(bool); ok {
		return b
	}
	switch strings.ToLower(n.raw) {
	case "true", "yes", "on":
		n.canonical = true
	case "false", "no", "off":
		n.canonical = false
	default:
		n.fail("expected true or false, not %.60q", n.raw)
	}
	return n.canonical == true
}

// choice reads one of the options, in any letter case, or a param that holds
// one. what names the kind of thing, as "distribution".
func (n *node) choice(what string, options ...string) string {
	if !n.expect(kindScalar, "one of: "+strings.Join(options, ", ")) {
		return options[0]
	}
	if i := slices.IndexFunc(options, n.is); i >= 0 {
		return options[i]
	}
	word := n.raw
	if value, ok := n.r.params[word].(string); ok {
		word = value
	}
	i := slices.IndexFunc(options, func(option string) bool { return strings.EqualFold(option, word) })
	if i < 0 {
		n.fail("unknown %s %.60q. %s", what, word, suggest.Nearest(word, options))
		return options[0]
	}
	if options[i] != word {
		n.r.needsNumerics2()
	}
	return options[i]
}

// literal reads a scalar as what it looks like: a float64, a bool or a string.
func (n *node) literal() any {
	if !n.expect(kindScalar, "a number, true, false or text") {
		return 1.0
	}
	x, numeric := parseNumber(n.raw)
	switch {
	case n.quoted:
		n.canonical = n.raw
	case numeric && math.Abs(x) > maxExact && !strings.ContainsAny(n.raw, ".eE"):
		n.fail("%s has too many digits to be held exactly. Put it in quotes to pass it on as text, "+
			"or write it with an exponent", n.raw)
	case numeric:
		n.canonical = x
	case strings.EqualFold(n.raw, "true"), strings.EqualFold(n.raw, "false"):
		n.canonical = strings.EqualFold(n.raw, "true")
	default:
		n.canonical = n.raw
	}
	return n.canonical
}

// duration reads a span of real time, as 90s, 30m, 1h30m or 2d.
func (n *node) duration() time.Duration {
	text := durationWords.Replace(strings.ToLower(n.text()))
	d, err := time.ParseDuration(text)
	if number, ok := strings.CutSuffix(text, "d"); ok {
		d, err = time.ParseDuration(number + "h")
		d = 24 * min(d, math.MaxInt64/24)
	}
	if err != nil || d <= 0 {
		n.fail("%.60q is not a length of time. Write it with a unit, as 90s, 30m or 2h", n.raw)
	}
	n.canonical = d.String()
	return d
}

var durationWords = strings.NewReplacer(" ", "", "seconds", "s", "second", "s", "sec", "s",
	"minutes", "m", "minute", "m", "min", "m", "hours", "h", "hour", "h", "days", "d", "day", "d")
