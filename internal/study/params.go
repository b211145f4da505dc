package study

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/ui/suggest"
)

// Params maps names to float64, string, bool or Literal values.
type Params map[string]any

// A Literal is the JSON text of a param that only a user's own model can take: a list, a map,
// null, or a whole number that no float64 holds. As text it keeps its digits and the order of
// its keys, and can be compared like any other param.
type Literal string

// MarshalJSON returns the text as it is.
func (l Literal) MarshalJSON() ([]byte, error) { return []byte(l), nil }

// UnmarshalJSON reads params as a study holds them, so that none is rounded or reordered.
func (p *Params) UnmarshalJSON(data []byte) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(data, &members); err != nil || members == nil {
		return err
	}
	*p = Params{}
	for name, text := range members {
		var value any
		if err := json.Unmarshal(text, &value); err != nil {
			return err
		}
		switch value.(type) {
		case string, bool:
		case float64:
			if whole, ok := hugeWhole(string(text)); ok {
				value = whole
			}
		default:
			value = Literal(appendValue(nil, text))
		}
		(*p)[name] = value
	}
	return nil
}

// FormatParam spells a param's value as it stands in names and command lines.
func FormatParam(value any) string {
	x, ok := value.(float64)
	if !ok {
		return fmt.Sprint(value)
	}
	if plain := strconv.FormatFloat(x, 'f', -1, 64); len(plain) <= 24 {
		return plain
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

var (
	paramName = regexp.MustCompile(`^[\pL_][\pL\pN_]*$`)
	// A user's own model takes its params by name, and not through expressions.
	ownParamName = regexp.MustCompile(`^[\pL_][\pL\pN_.-]*$`)
	longWhole    = regexp.MustCompile(`^[-+]?\d[\d_]{15,300}$`)
)

// A paramReader knows what kind of model the params are for.
type paramReader struct {
	// ownModel is "program" or "command", and empty for a built-in model.
	ownModel string
	// typed is the model's `typed_params`.
	typed bool
	// declared is the study's own setting of the params.
	declared setting
	suspects suspects
}

// A setting holds a value for each param.
type setting struct {
	params Params
	// floats holds, under `typed_params`, the spelling of each whole number that was written as a float.
	floats Params
}

func (s setting) clone() setting { return setting{maps.Clone(s.params), maps.Clone(s.floats)} }

// set takes a value from readParam.
func (s setting) set(name string, value any) {
	delete(s.floats, name)
	if float, ok := value.(wholeFloat); ok {
		s.floats[name], value = float.literal(), float64(float)
	}
	s.params[name] = value
}

// A wholeFloat is a whole number that the model is to get as a float.
type wholeFloat float64

func (w wholeFloat) literal() Literal { return Literal(appendValue(nil, float64(w))) + ".0" }

// Given returns the params as a user's model is given them: under `typed_params`, 100.0 stays 100.0.
func (c *Scenario) Given() Params {
	if len(c.floats) == 0 {
		return c.Params
	}
	given := maps.Clone(c.Params)
	maps.Copy(given, c.floats)
	return given
}

// asGiven spells as floats those of the whole numbers whose param is one in some scenario.
func (s *Study) asGiven(params Params) Params {
	given := maps.Clone(params)
	for name, value := range params {
		typed := slices.ContainsFunc(s.Scenarios, func(c *Scenario) bool { return c.floats[name] != nil })
		if x, ok := value.(float64); ok && typed && looksWhole(x) {
			given[name] = wholeFloat(x).literal()
		}
	}
	return given
}

func looksWhole(x float64) bool { return !strings.ContainsAny(string(appendValue(nil, x)), ".e") }

func readParams(root *node, assignments []string) Params {
	r := root.r
	for _, kind := range []string{"program", "command"} {
		if model := root.get("model").get(kind); model.present() {
			r.ownModel = kind
			r.typed = model.has("typed_params") && model.get("typed_params").boolean()
		}
	}
	n := root.or("params", map[string]any{})
	if n.kind == kindNull {
		n.replace(map[string]any{})
	}
	r.declared = setting{Params{}, Params{}}
	params := r.declared.params
	if len(n.children) > maxParams {
		n.fail("there are %d params; the limit is %d. Pass tables to the model in a file", len(n.children), maxParams)
		return params
	}
	for _, entry := range n.entries() {
		entry.checkParamName(entry.key)
		r.declared.set(entry.key, readParam(entry.key, entry))
	}
	n.known = slices.Sorted(maps.Keys(params))
	for _, assignment := range assignments {
		name, value, ok := strings.Cut(assignment, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if _, known := params[name]; !ok || value == "" {
			r.failFlag("--set %q: write it as PARAM=VALUE", assignment)
		} else if !known {
			r.failFlag("--set %s: %s has no param %q. %s", assignment, r.source, name, paramHint(name, params))
		} else {
			r.suspects.forget(name)
			r.declared.set(name, readParam(name, n.get(name).assign(value)))
		}
	}
	return params
}

func (n *node) checkParamName(name string) {
	switch {
	case paramName.MatchString(name):
	case n.r.ownModel == "":
		n.fail("%q cannot be used in an expression. Name a param with letters, digits and _, "+
			"starting with a letter", name)
	case ownParamName.MatchString(name):
		n.r.needsNumerics2()
	default:
		n.fail("%q cannot name a param. Use letters, digits and the signs _ . -, starting with a letter", name)
	}
}

// assign gives a param's node the value that a command line has for it. Text stays text.
func (n *node) assign(value string) *node {
	_, wasText := n.canonical.(string)
	n.kind, n.raw, n.quoted, n.children = kindScalar, value, wasText && n.quoted, nil
	if !wasText {
		n.parseStructure()
	}
	return n
}

// parseStructure makes the node a list, a map or null, if its text is one and the model can take it.
func (n *node) parseStructure() {
	if n.r.ownModel == "" || n.raw != "null" && !strings.HasPrefix(n.raw, "[") && !strings.HasPrefix(n.raw, "{") {
		return
	}
	parsed, err := (&reader{}).parse(n.raw)
	if err != nil {
		return
	}
	n.kind, n.raw, n.children = parsed.kind, "", parsed.children
	for _, child := range n.children {
		child.parent = n
	}
	n.walk(func(below *node) { below.r, below.line = n.r, n.line })
}

// readParam reads a value of the param with a name, or a part of one.
func readParam(name string, n *node) any {
	if n.kind != kindScalar && n.r.ownModel != "" {
		n.r.needsNumerics2()
		if n.isMap() {
			n.entries()
		}
		n.suspectCommas(name)
		for _, child := range n.children {
			readParam(name, child)
		}
		return Literal(n.appendJSON(nil))
	}
	if n.isList() && n.parent.key == "params" {
		n.fail("a param of a built-in model has one value. To try several, list them under `scenarios`, as "+
			"`scenarios: {%s: [1, 2]}`", name)
	}
	if whole, ok := hugeWhole(n.raw); ok && !n.quoted && n.r.ownModel != "" {
		n.r.needsNumerics2()
		n.canonical = whole
		return whole
	}
	value := readScalarParam(n)
	n.suspect(name, value)
	if x, ok := value.(float64); ok && n.r.typed && strings.ContainsAny(n.raw, ".eE%") && looksWhole(x) {
		n.canonical = wholeFloat(x).literal()
		return wholeFloat(x)
	}
	return value
}

func readScalarParam(n *node) any {
	// A float such as 1e20 is recorded with all its digits.
	if x, ok := parseNumber(n.raw); ok && !n.quoted && string(appendValue(nil, x)) == n.raw {
		n.canonical = x
		return x
	}
	value := n.literal()
	if _, isText := value.(string); isText && !n.quoted {
		if x, ok := parsePercent(n.raw); ok {
			n.canonical = x
			return x
		}
		if commaPattern.MatchString(n.raw) {
			n.fail("%q is ambiguous. Write a number with a decimal point and no commas, or put text in quotes", n.raw)
		}
	}
	return value
}

// hugeWhole reads a whole number whose digits would not come back from a float64.
func hugeWhole(text string) (Literal, bool) {
	if len(text) < 16 || !longWhole.MatchString(text) {
		return "", false
	}
	z, _ := new(big.Int).SetString(strings.ReplaceAll(text, "_", ""), 10)
	x, _ := z.Float64()
	return Literal(z.String()), string(appendValue(nil, x)) != z.String()
}

func (r *reader) failFlag(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

func paramHint(name string, params Params) string {
	if len(params) == 0 {
		return "Declare it under `params` first."
	}
	return suggest.Nearest(name, slices.Sorted(maps.Keys(params)))
}
