package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/warning"
	"github.com/simrep/simrep/rngstreams/variate"
)

// maxCachedValues bounds the traces that a process keeps for later models: 512 MiB.
const maxCachedValues = 64 << 20

// traceContent is what a file holds for one trace. It is shared, so read-only.
type traceContent struct {
	values []float64    // if the trace is replayed
	dist   variate.Dist // if it is resampled

	rows     int
	mean     float64
	warnings map[string]string // by code
	// rising says that the values look like points in time.
	rising bool
}

// traces lets all slots and scenarios of a process share one reading of a file.
var traces = traceCache{limit: maxCachedValues}

// traceCache keeps the traces used last. Files are read under its lock, so that
// only one file's text is in memory at a time.
type traceCache struct {
	limit int

	mu      sync.Mutex
	entries []cachedTrace // the one used last is last
}

type cachedTrace struct {
	spec    traceSpec
	content traceContent
}

func (t *trace) load(files Files) (traceContent, error) {
	// Files may have to fetch, which must not hold up other traces.
	path, err := files(t.name)
	if err != nil {
		return traceContent{}, err
	}
	if t.resampling == nil {
		return traces.load(t.traceSpec, path)
	}
	content, err := traces.load(t.raw(), path)
	if err != nil {
		return traceContent{}, err
	}
	content.values = t.resampling.of(content.values)
	return t.derive(content)
}

func (c *traceCache) load(spec traceSpec, path string) (traceContent, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	raw := spec.raw()
	if content, ok := c.get(spec); ok {
		return content, nil
	}
	content, ok := c.get(raw)
	if !ok {
		var err error
		content, err = raw.read(path)
		if err != nil {
			return traceContent{}, err
		}
		c.put(raw, content)
	}
	if spec == raw {
		return content, nil
	}
	content, err := spec.derive(content)
	if err == nil {
		c.put(spec, content)
	}
	return content, err
}

// readAtOnce has some readings of one file in the cache, each from a CPU of its own. load reports their errors.
func (c *traceCache) readAtOnce(path string, specs ...traceSpec) {
	c.mu.Lock()
	defer c.mu.Unlock()
	contents := make([]*traceContent, len(specs))
	var reading sync.WaitGroup
	for i, spec := range specs {
		if _, ok := c.get(spec); !ok {
			reading.Go(func() {
				if content, err := spec.read(path); err == nil {
					contents[i] = &content
				}
			})
		}
	}
	reading.Wait()
	for i, content := range contents {
		if content != nil {
			c.put(specs[i], *content)
		}
	}
}

func (c *traceCache) get(spec traceSpec) (traceContent, bool) {
	i := slices.IndexFunc(c.entries, func(e cachedTrace) bool { return e.spec == spec })
	if i < 0 {
		return traceContent{}, false
	}
	entry := c.entries[i]
	c.entries = append(slices.Delete(c.entries, i, i+1), entry)
	return entry.content, true
}

// forget drops every form of a trace's values.
func (c *traceCache) forget(spec traceSpec) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = slices.DeleteFunc(c.entries, func(e cachedTrace) bool { return e.spec.raw() == spec.raw() })
}

// raw stands for the values as the file has them.
func (s traceSpec) raw() traceSpec {
	s.adjustment, s.resampled, s.interpolated = unadjusted, false, false
	return s
}

func (c *traceCache) put(spec traceSpec, content traceContent) {
	// Counting a small trace as larger than it is bounds the number of entries too.
	const least = 1 << 14
	c.entries = append(c.entries, cachedTrace{spec, content})
	held := 0
	for i, e := range slices.Backward(c.entries) {
		held += max(e.content.rows, least)
		if held > c.limit && i < len(c.entries)-1 {
			c.entries = slices.Delete(c.entries, 0, i+1)
			return
		}
	}
}

// derive adjusts the values of a file, and makes a distribution of them.
func (s traceSpec) derive(content traceContent) (traceContent, error) {
	if s.adjustment != unadjusted {
		adjusted := make([]float64, 0, len(content.values))
		for _, v := range content.values {
			v = float64(v*s.scale) + s.shift
			if v >= s.low && v <= s.high {
				adjusted = append(adjusted, v)
			}
		}
		if len(adjusted) == 0 {
			return traceContent{}, fmt.Errorf("%s: `truncate` leaves none of its values; widen it", s.options.Name)
		}
		if least := slices.Min(adjusted); least < 0 && s.domain == notNegative {
			return traceContent{}, fmt.Errorf("%s: `shift` takes a value to %v, but this input cannot be negative; "+
				"shift by less", s.options.Name, least)
		}
		content.values = adjusted
	}
	if !s.resampled {
		return content, nil
	}
	empirical, err := variate.NewEmpirical(content.values)
	if err != nil {
		return traceContent{}, fmt.Errorf("%s: %w", s.options.Name, err)
	}
	content.dist = empirical
	if s.interpolated {
		content.dist = empirical.Interpolated()
	}
	content.values, content.mean = nil, content.dist.Mean()
	return content, nil
}

func (s traceSpec) read(path string) (traceContent, error) {
	whole, err := datafile.ReadFile(path, s.options)
	if err != nil {
		return traceContent{}, err
	}
	t, column, order, err := s.rowsIn(whole)
	if err != nil {
		return traceContent{}, err
	}
	values, err := s.values(t, column, order)
	if err != nil {
		return traceContent{}, err
	}
	if err := s.checkValues(t, column, order, values); err != nil {
		return traceContent{}, err
	}
	warnings := s.warnings(t, column, values)
	doubts, err := doubtsOf(t, column, values)
	if err != nil {
		return traceContent{}, err
	}
	if len(doubts) > 0 {
		warnings[warning.DoubtfulTable] = strings.Join(doubts, ". ") + "."
	}
	if s.absolute {
		toGaps(values)
	}
	var sum float64
	for _, v := range values {
		sum += v
	}
	return traceContent{
		values: values, rows: len(values), mean: sum / float64(len(values)), warnings: warnings,
		rising: !s.absolute && keepsRising(values),
	}, nil
}

// keepsRising reports values that never fall, and rise too often for chance.
func keepsRising(values []float64) bool {
	const enough = 9
	rises := 0
	for i := 1; i < len(values); i++ {
		if values[i] < values[i-1] {
			return false
		} else if values[i] > values[i-1] {
			rises++
		}
	}
	return rises >= enough
}

// warnings says what was assumed of a file, and may be wrong.
func (s traceSpec) warnings(t *datafile.Table, column int, values []float64) map[string]string {
	// A first arrival this many times later than all the rest take is a date, not a wait.
	const lateStart = 10
	warnings := map[string]string{}
	if skipped := t.Skipped(); skipped != "" {
		warnings[warning.TraceTitle] = skipped + ". Put # before such lines to silence this."
	}
	if leftOut := t.LeftOut(); len(leftOut) > 0 {
		warnings[warning.TraceRows] = s.options.Name + ": " + strings.Join(leftOut, " ")
	}
	if t.Kind(column) == datafile.Time && s.unit == 0 {
		warnings[warning.TraceUnit] = s.options.Name + ": its times are counted in seconds. " +
			"If the model's other times are not, set `unit` to minutes, hours or days; `unit: seconds` silences this."
	}
	if span := values[len(values)-1] - values[0]; s.absolute && s.origin == "" && span > 0 &&
		values[0] > lateStart*span {
		warnings[warning.TraceOrigin] = fmt.Sprintf("%s: the first time is %s, "+
			"so the model idles for most of the run. Set `origin: first` to start there, or `origin: "+
			"0` to silence this. A spreadsheet's dates count days; `scale: 1440` turns them into minutes.",
			s.options.Name, t.Cell(0, column))
	}
	return warnings
}

// values returns the column as numbers, with absolute times counted from the origin.
func (s traceSpec) values(t *datafile.Table, column int, order rowOrder) (values []float64, err error) {
	switch unit := cmp.Or(s.unit, time.Second); {
	case t.Kind(column) != datafile.Time:
		values, err = t.Numbers(column)
	case s.absolute:
		values, err = t.Elapsed(column, s.origin, unit)
	default:
		values, err = t.Durations(column, unit)
	}
	if err != nil {
		return nil, err
	}
	values = order.apply(values)
	if t.Kind(column) == datafile.Time {
		return values, nil
	}
	if s.unit != 0 {
		return nil, t.Errorf(0, column, "`unit` is for dates and clock times, but %s is a plain number; "+
			"remove it, and convert with `scale` if need be", t.Cell(0, column))
	}
	if s.origin == "" {
		return values, nil
	}
	origin, ok := parseNumber(s.origin)
	if s.origin == "first" {
		origin = values[0]
	} else if !ok {
		return nil, t.Errorf(0, column,
			"the times are plain numbers, so the origin must be a number or `first`, not %.60q", s.origin)
	}
	for i := range values {
		values[i] -= origin
	}
	return values, nil
}

func (s traceSpec) checkValues(t *datafile.Table, column int, order rowOrder, values []float64) error {
	for i, v := range values {
		switch row := order.row(i); {
		case math.Abs(v) > variate.MaxMagnitude:
			return t.Errorf(row, column, "%s is beyond the limit of %g; correct it", t.Cell(row, column),
				variate.MaxMagnitude)
		case s.absolute && i == 0 && v < 0:
			return t.Errorf(row, column,
				"%s lies before time 0; set `origin` to a time no later than it, or to `first`", t.Cell(row, column))
		case s.absolute && i > 0 && v < values[i-1]:
			otherwise := "if these are gaps remove `times: absolute`"
			if t.Kind(column) == datafile.Time {
				otherwise = "if midnight lies between give the rows dates"
			}
			return t.Errorf(row, column, "time runs backwards, from %s to %s; set `sort: true` to take the rows "+
				"in order of time, or %s", t.Cell(order.row(i-1), column), t.Cell(row, column), otherwise)
		case s.domain == notNegative && v < 0:
			return t.Errorf(row, column, "%s is negative, which this input cannot be; correct it or delete the row",
				t.Cell(row, column))
		}
	}
	return nil
}

// toGaps replaces rising times by the gaps between them. Each is measured from
// the sum of those before it, as a model's clock has it, so that rounding does not build up.
func toGaps(times []float64) {
	var clock, last float64
	for i, t := range times {
		times[i] = max(t-clock, 0)
		if t == last {
			times[i] = 0
		}
		clock, last = clock+times[i], t
	}
}
