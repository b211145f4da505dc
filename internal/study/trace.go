package study

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/warning"
	"github.com/simrep/simrep/rngstreams/variate"
)

var timeUnits = map[string]time.Duration{
	"milliseconds": time.Millisecond, "seconds": time.Second, "minutes": time.Minute, "hours": time.Hour,
	"days": 24 * time.Hour,
}

// A trace is a column of a data file, replayed in order or resampled.
type trace struct {
	traceSpec
	name string // by which Files finds it

	// The study records these, so that they are known where the file is not.
	rows    int
	rawMean float64
	// resampling is set while a bootstrap copy stands in for the values.
	resampling *resampling
}

// traceSpec holds all that decides a trace's values. It is the key of the cache.
type traceSpec struct {
	sha256  string
	options datafile.Options
	column  columnRef
	choice  rowChoice

	absolute bool
	origin   string
	unit     time.Duration // 0 if the study names none
	domain   domain

	resampled    bool
	interpolated bool
	adjustment
}

// An adjustment is applied to a trace's values in the order of its fields.
// Unlike the rest of a trace, it may differ among scenarios.
type adjustment struct{ scale, shift, low, high float64 }

var unadjusted = adjustment{scale: 1, low: math.Inf(-1), high: math.Inf(1)}

func (a adjustment) truncates() bool { return a.low != unadjusted.low || a.high != unadjusted.high }

func (t *trace) mean() float64 {
	if t.truncates() {
		return math.NaN()
	}
	return float64(t.rawMean*t.scale) + t.shift
}

func (n *node) readTrace(values domain) *trace {
	n.keys("dist", "trace", "sheet", "column", "times", "origin", "unit", "interpolate", "scale", "shift", "truncate",
		"header", "separator", "decimal", "date_order", "encoding", "date", "sort", "summary")
	t := &trace{traceSpec: traceSpec{domain: values, adjustment: unadjusted}}
	t.resampled = n.has("dist")
	if t.resampled {
		if !n.get("dist").is("empirical") {
			n.get("dist").fail("only `empirical` can stand beside `trace`. Use it to resample the trace, " +
				"or remove `dist` to replay it")
		}
		t.interpolated = n.or("interpolate", false).fixedChoice("setting", "false", "true") == "true"
		n.get("interpolate").canonical = t.interpolated
	}
	for _, key := range []string{"interpolate", "truncate"} {
		if n.has(key) && !t.resampled {
			n.get(key).fail("applies only when the trace is resampled. Add `dist: empirical`, or remove it")
		}
	}
	written := n.get("trace").raw
	file := n.get("trace").inputFile()
	t.name, t.sha256 = file.Name, file.Sha256
	t.column = n.readColumn()
	gapsAssumed := !n.has("times") && !t.resampled && values == notNegative
	n.readTimes(t)
	t.options = n.readTableOptions()
	t.options.Name, t.options.ZeroIsData = strings.TrimPrefix(t.name, outsideFolder(t.sha256)), true
	siblings := n.tracesOf(written)
	t.options.Several = namesLaterColumn(siblings, written)
	n.chooseRows(t, siblings)
	if n.r.loading() && !n.r.failed() && !n.get("summary").isFresh() {
		n.summarise(t, gapsAssumed)
	}
	t.options.Released = !n.r.revisesTables()
	n.readSummary(t)
	if t.resampled {
		t.resampling = n.r.noteSample(t.options.Name, t.rows, true)
	}
	t.adjustment = n.readAdjustment()
	if n.r.loading() && !n.r.failed() && (t.shift < 0 || t.truncates()) {
		_, err := t.load(n.r.localFile)
		n.check(err)
	}
	return t
}

func (r *reader) localFile(name string) (string, error) { return r.inputs.paths[name], nil }

func (n *node) readAdjustment() adjustment {
	a := unadjusted
	if n.has("scale") {
		a.scale = n.get("scale").numberWhere("from 1e-50 to 1e50", func(x float64) bool {
			return x >= 1e-50 && x <= 1e50
		})
	}
	if n.has("shift") {
		a.shift = n.get("shift").numberWhere("from -1e100 to 1e100", func(x float64) bool {
			return math.Abs(x) <= variate.MaxMagnitude
		})
	}
	if bounds := n.get("truncate"); bounds.present() {
		if bounds.keys("min", "max").has("min") {
			a.low = bounds.get("min").number()
		}
		if bounds.has("max") {
			a.high = bounds.get("max").numberWhere("at least min", func(x float64) bool { return x >= a.low })
		}
	}
	return a
}

func (n *node) readColumn() columnRef {
	column := n.get("column")
	if !column.present() {
		return columnRef{}
	}
	// No column has the number 0, but pandas gives one that name.
	if _, numeric := parseNumber(column.text()); numeric && !column.quoted && column.raw != "0" {
		return columnRef{Number: int(column.count(1, datafile.MaxColumns))}
	}
	return columnRef{Name: column.raw}
}

func (n *node) readTimes(t *trace) {
	t.absolute = n.or("times", "gaps").fixedChoice("kind of times", "gaps", "absolute") == "absolute"
	if origin := n.get("origin"); origin.present() {
		t.origin = origin.text()
		if !t.absolute {
			origin.fail("applies only to absolute times. Add `times: absolute`, or remove it")
		}
	}
	if n.has("unit") {
		t.unit = timeUnits[n.get("unit").fixedChoice("unit", "seconds", "minutes", "hours", "days", "milliseconds")]
	}
}

// fixedChoice is choice for a key that all scenarios must share.
func (n *node) fixedChoice(what string, options ...string) string {
	word := n.choice(what, options...)
	if !n.is(word) {
		n.fail("cannot come from a param. Write the %s out", what)
	}
	return word
}

func (n *node) readTableOptions() datafile.Options {
	var o datafile.Options
	for _, option := range []struct {
		key   string
		value *string
	}{{"sheet", &o.Sheet}, {"separator", &o.Separator}, {"decimal", &o.Decimal}, {"date_order", &o.DateOrder},
		{"encoding", &o.Encoding}, {"date", &o.Date}} {
		if child := n.get(option.key); child.present() {
			*option.value = child.text()
			child.check(o.Check())
		}
	}
	switch header := n.get("header"); {
	case !header.present(), header.is("auto"):
	case header.is("none"), header.is("false"), header.is("no"):
		o.Header = datafile.NoHeader
	case header.is("true"), header.is("yes"):
		o.Header = 1
	default:
		if _, literal := parseNumber(header.text()); !literal {
			header.fail("expected the number of the line that names the columns, or `none`, not %.60q", header.raw)
		}
		o.Header = int(header.count(1, datafile.MaxBytes))
	}
	return o
}

// summarise reads the file, so that a fault in it is found before anything runs.
func (n *node) summarise(t *trace, gapsAssumed bool) {
	content, err := n.loadUnderRevision(t)
	if err != nil {
		n.check(err)
		return
	}
	summary := map[string]any{"values": content.rows, "mean": content.mean}
	warnings := maps.Clone(content.warnings)
	if gapsAssumed && content.rising {
		warnings[warning.TraceRising] = t.options.Name + ": its values keep rising, like times of arrival, " +
			"but are taken as gaps or amounts. For times of arrival set `times: absolute`; `times: gaps` silences this."
	}
	// A doubt is not recorded, so that a study which had none at the first release keeps its hashes.
	if doubt := warnings[warning.DoubtfulTable]; doubt != "" && n.r.model != nil {
		if w := (stats.Warning{Code: warning.DoubtfulTable, Message: doubt}); !slices.Contains(n.r.model.Warnings, w) {
			n.r.model.Warnings = append(n.r.model.Warnings, w)
		}
	}
	delete(warnings, warning.DoubtfulTable)
	if len(warnings) > 0 {
		summary["warnings"] = warnings
	}
	n.remove("summary")
	n.or("summary", summary).canonical = true
}

// isFresh reports a summary that was made in this reading, and not copied into the file from a manifest.
func (n *node) isFresh() bool { return n.isMap() && n.canonical == true }

func (n *node) readSummary(t *trace) {
	summary := n.get("summary").keys("values", "mean", "warnings")
	t.rows = int(summary.get("values").count(1, datafile.MaxBytes))
	t.rawMean = summary.get("mean").number()
	if !summary.has("warnings") {
		return
	}
	for _, entry := range summary.get("warnings").entries() {
		if m, w := n.r.model, (stats.Warning{Code: entry.key, Message: entry.text()}); m != nil &&
			!slices.Contains(m.Warnings, w) {
			m.Warnings = append(m.Warnings, w)
		}
	}
}
