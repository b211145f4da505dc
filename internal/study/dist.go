package study

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/rngstreams/variate"
)

// A distribution is one row of the table of `{dist: ...}` forms.
type distribution struct {
	// forms are the sets of keys that can define it. Each must differ from the others in a key.
	forms [][]string
	// optional keys may stand beside any form.
	optional []string
	// read is called once the node holds exactly one form.
	read func(n *node) (variate.Dist, error)
}

// adjustmentKeys may stand beside the parameters of any distribution.
var adjustmentKeys = []string{"shift", "truncate"}

// otherNames are what other tools call the distributions.
var otherNames = map[string]string{
	"deterministic": "constant", "fixed": "constant", "gaussian": "normal", "gumbel": "extreme_value",
	"exp": "exponential", "categorical": "discrete", "randint": "discrete_uniform", "chi2": "chi_square",
}

func distributionNames() []string { return slices.Sorted(maps.Keys(distributions)) }

// dist reads `{dist: name, ...}`, or a plain number as a constant. It never returns nil.
func (n *node) dist() variate.Dist {
	if n.kind == kindScalar {
		n.refuseBareName()
		return n.checked(variate.NewConstant(n.number()))
	}
	if !n.expect(kindMap, "a distribution, as {dist: exponential, mean: 1}") {
		return standIn()
	}
	if name, ok := otherNames[strings.ToLower(n.get("dist").raw)]; ok && n.r.params[n.get("dist").raw] == nil {
		n.get("dist").fail("unknown distribution %q. Did you mean %q?", n.get("dist").raw, name)
	}
	if !n.has("dist") {
		n.fail("does not name a distribution. Add `dist:`, as in {dist: exponential, mean: 1}")
	}
	name := n.get("dist").choice("distribution", distributionNames()...)
	row := distributions[name]
	n.keys(row.keys()...)
	row.checkForm(n, name)
	if n.r.failed() {
		return standIn()
	}
	return n.adjust(n.checked(row.read(n)))
}

// refuseBareName catches `exponential` and `exponential(2)`, which would otherwise fail as expressions.
func (n *node) refuseBareName() {
	word, _, _ := strings.Cut(strings.ToLower(n.raw), "(")
	word = strings.TrimSpace(word)
	if row, ok := distributions[word]; ok && n.r.params[word] == nil {
		n.fail("a distribution is written with named parameters. Write {dist: %s, %s: ...}", word,
			strings.Join(row.forms[0], ": ..., "))
	}
}

// refuseNegative fails if d can give a value below 0. A tail that no uniform reaches does not count.
func (n *node) refuseNegative(d variate.Dist) {
	low, high := d.Support()
	if inv, ok := d.(variate.Invertible); ok {
		low = inv.Quantile(0x1p-53)
	}
	switch {
	case low >= 0:
	case high <= 0:
		n.fail("is negative, but must be 0 or more. Change it")
	default:
		n.fail("is negative with probability %.2g, but must be 0 or more. Add `truncate: {min: 0}`, "+
			"or choose a distribution such as lognormal or gamma",
			d.CDF(-math.SmallestNonzeroFloat64))
	}
}

// adjust applies `shift` and then `truncate`, so the bounds are those of the values drawn.
func (n *node) adjust(d variate.Dist) variate.Dist {
	if n.has("shift") {
		d = n.checked(variate.Shift(d, n.get("shift").number()))
	}
	if !n.has("truncate") {
		return d
	}
	bounds := n.get("truncate").keys("min", "max")
	low, high := math.Inf(-1), math.Inf(1)
	if bounds.has("min") {
		low = bounds.get("min").number()
	}
	if bounds.has("max") {
		high = bounds.get("max").numberWhere("at least min", func(x float64) bool { return x >= low })
	} else if !bounds.has("min") {
		bounds.fail("needs min, max or both. Add one")
	}
	if n.r.failed() {
		return standIn()
	}
	cut, err := variate.Truncate(d, low, high)
	if bad := (*variate.ParamError)(nil); errors.As(err, &bad) {
		bounds.fail("keeps a probability of only %.2g, but must be %s. Widen it, or move the distribution", bad.Value,
			bad.Want)
	}
	return n.checked(cut, err)
}

// checked reports a constructor's error at the parameter's own key.
func (n *node) checked(d variate.Dist, err error) variate.Dist {
	var bad *variate.ParamError
	switch {
	case !errors.As(err, &bad):
		n.check(err)
	case !n.has(bad.Param):
		n.fail("its %s comes to %v, but must be %s. Change the parameters", bad.Param, bad.Value, bad.Want)
	case n.get(bad.Param).isList():
		n.get(bad.Param).fail("must be %s (found %v). Change it", bad.Want, bad.Value)
	default:
		n.get(bad.Param).numberWhere(bad.Want, func(float64) bool { return false })
	}
	if n.r.failed() {
		return standIn()
	}
	return d
}

// standIn is a harmless value for after an error.
func standIn() variate.Dist {
	d, _ := variate.NewConstant(1)
	return d
}

func (row distribution) keys() []string {
	keys := []string{"dist"}
	for _, key := range slices.Concat(slices.Concat(row.forms...), row.optional, adjustmentKeys) {
		if !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys
}

// checkForm fails unless the parameters given are exactly one of the forms.
func (row distribution) checkForm(n *node, name string) {
	var given, spelled []string
	for _, key := range row.keys() {
		if n.has(key) && slices.Contains(slices.Concat(row.forms...), key) {
			given = append(given, key)
		}
	}
	for _, form := range row.forms {
		if len(form) == len(given) && !slices.ContainsFunc(form, func(key string) bool { return !n.has(key) }) {
			return
		}
		spelled = append(spelled, "{"+strings.Join(form, ", ")+"}")
	}
	n.fail("%s takes %s, but has {%s}. Give exactly those keys", name, strings.Join(spelled, " or "),
		strings.Join(given, ", "))
}
