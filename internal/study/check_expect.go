package study

import (
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/datafile"
)

// maxExpectations counts each once for every scenario that it applies to.
const maxExpectations = 100_000

// Expectation is what the user knows of one metric's mean in one scenario.
type Expectation struct {
	Scenario, Metric string
	// The mean lies from Low to High, either of which may be infinite. With
	// Measured, they bound its difference from the true mean of the measurements.
	Low, High float64
	// Value is the expected value that Low and High surround, or NaN.
	Value float64
	// Rounding is half the last decimal place of a Value written with no tolerance.
	Rounding float64
	Measured *Measurements
}

// Measurements are independent observations of the real system.
type Measurements struct {
	// Relative is a tolerance, as a fraction of their mean.
	Relative float64

	values  []float64
	path    string
	column  string
	options datafile.Options
}

// Values returns the observations, and what the user should know of how their file was read. Only
// `simrep check` reads that file: it changes no replication, so it is not among the study's inputs.
func (m *Measurements) Values() (values []float64, remarks []string, err error) {
	if m.path == "" {
		return m.values, nil, nil
	}
	t, err := datafile.ReadFile(m.path, m.options)
	if err != nil {
		return nil, nil, err
	}
	t, column, err := t.Pick(m.column)
	if err != nil {
		return nil, nil, err
	}
	t, err = t.WithoutGaps([]int{column})
	if err != nil {
		return nil, nil, err
	}
	if t.Rows() < 2 {
		return nil, nil, t.Errorf(0, column,
			"one measurement says nothing of its own error; add more, or give it as a value with a tolerance")
	}
	values, err = t.Numbers(column)
	if err != nil {
		return nil, nil, err
	}
	remarks, err = doubtsOf(t, column, values)
	for _, sentence := range t.LeftOut() {
		remarks = append(remarks, m.options.Name+": "+strings.TrimSuffix(sentence, "."))
	}
	return values, remarks, err
}

func readExpectations(n *node) []Expectation {
	if !n.present() {
		return nil
	}
	var all []Expectation
	for _, entry := range n.entries() {
		if n.r.failed() {
			break
		}
		entry.checkMetric(entry.key)
		items := []*node{entry}
		if entry.isList() {
			items = entry.children
			if len(items) == 0 || slices.ContainsFunc(items, func(item *node) bool { return !item.isMap() }) {
				entry.fail("a list of numbers is ambiguous. Write {min: 1, max: 2} for bounds, or {measured: [1, " +
					"2]} for observations")
			}
		}
		for _, item := range items {
			only := ""
			if item.has("scenario") {
				only = item.get("scenario").scenarioName()
			}
			n.r.eachScenario(func(c *Scenario) {
				if only == "" || only == c.Name {
					e := readExpectation(item)
					e.Scenario, e.Metric = c.Name, entry.key
					all = append(all, e)
				}
			})
			if len(all) > maxExpectations {
				item.fail("over all scenarios there are more than %d expectations. "+
					"Name the `scenario` that each is for", maxExpectations)
			}
		}
	}
	return all
}

func readExpectation(n *node) Expectation {
	if !n.isMap() {
		return readExpectedValue(n, n.get("tolerance"))
	}
	n.keys("scenario", "value", "tolerance", "min", "max", "measured")
	if !n.has("min") && !n.has("max") {
		if n.oneOf("value", "measured", "min", "max") == "value" {
			return readExpectedValue(n.get("value"), n.get("tolerance"))
		}
		m := readMeasurements(n.get("measured"))
		var absolute float64
		m.Relative, absolute = n.get("tolerance").tolerance()
		return Expectation{Low: -absolute, High: absolute, Value: math.NaN(), Measured: m}
	}
	for _, key := range []string{"value", "measured", "tolerance"} {
		if n.has(key) {
			n.get(key).fail("cannot stand beside `min` or `max`. Keep one or the other")
		}
	}
	e := Expectation{Low: math.Inf(-1), High: math.Inf(1), Value: math.NaN()}
	if n.has("min") {
		e.Low = n.get("min").number()
	}
	if n.has("max") {
		e.High = n.get("max").numberWhere("at least min", func(x float64) bool { return x >= e.Low })
	}
	return e
}

func readExpectedValue(value, tolerance *node) Expectation {
	e := Expectation{Value: value.number()}
	relative, absolute := tolerance.tolerance()
	margin := max(absolute, math.Abs(relative*e.Value))
	e.Low, e.High = e.Value-margin, e.Value+margin
	if _, literal := parseNumber(value.raw); literal && !tolerance.present() && !strings.ContainsAny(value.raw, "eE") {
		if _, decimals, _ := strings.Cut(value.raw, "."); decimals != "" {
			e.Rounding, _ = parseNumber("0." + strings.Repeat("0", len(decimals)) + "5")
		}
	}
	return e
}

// tolerance reads 5% or {absolute: 0.1}, as a target is written.
func (n *node) tolerance() (relative, absolute float64) {
	switch {
	case !n.present():
		return 0, 0
	case n.kind == kindScalar && strings.HasSuffix(n.raw, "%"):
		n.replace(map[string]any{"relative": n.nonNegative()})
	case n.kind == kindScalar:
		n.fail("%.60s is ambiguous. Write a percentage, as 5%%, or {absolute: %.60s} for the metric's own unit", n.raw,
			n.raw)
	}
	if n.keys("relative", "absolute").oneOf("relative", "absolute") == "relative" {
		return n.get("relative").nonNegative(), 0
	}
	return 0, n.get("absolute").nonNegative()
}

// readMeasurements reads a list of numbers, or {file, column}.
func readMeasurements(n *node) *Measurements {
	m := &Measurements{}
	if n.kind == kindScalar {
		n.replace(map[string]any{"file": n.raw})
	}
	if n.isMap() {
		n.keys("file", "sheet", "column", "header", "separator", "decimal", "encoding")
		m.options = n.readTableOptions()
		m.options.Name, m.column = n.get("file").text(), n.get("column").raw
		m.path = n.r.locate(m.options.Name)
		return m
	}
	for _, item := range n.list() {
		m.values = append(m.values, item.number())
	}
	if len(m.values) < 2 {
		n.fail("needs at least two observations, to tell their error. Give a single one as `value`, with a `tolerance`")
	}
	return m
}
