// Package analyze applies output analysis to a file of results that the user
// already has: one series, a column per replication, or replicate means.
package analyze

import (
	"fmt"
	"slices"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/warning"
)

// The ways to read a file's values.
const (
	// Series is consecutive observations of one run, which may turn out to be independent.
	Series = "series"
	// Replications is several runs, each a series.
	Replications = "replications"
	// Means is one value from each replication.
	Means = "means"
	// Rows is a row for each metric, with one value from each replication. Its metrics are reported as Means.
	Rows = "rows"
)

// Auto, as a number of observations to leave out, lets MSER-5 choose it.
const Auto = -1

// Options say what to read and what to ask of it.
type Options struct {
	// As is Series, Replications, Means or Rows, or empty to tell from the file.
	As string
	// Columns holds names or numbers; empty is every column of values.
	Columns []string
	// By names the columns whose values split the rows into groups. "none" pools what would be split unasked.
	By []string
	// Final takes the last value of each replication's series, in place of its mean.
	Final bool
	// Time names a column of times. Each value is then a level that holds until the next row.
	Time string

	Confidence float64
	Target     stats.Target
	// Warmup and Tail are the observations left out at the start and the end of each series, or Auto.
	Warmup, Tail int
	// Regeneration is the value at which a series starts afresh. Nil tries 0.
	Regeneration *float64
}

// Report is the outcome, as `analyze --json` prints it.
type Report struct {
	Confidence float64  `json:"confidence"`
	Metrics    []Metric `json:"metrics"`
	// Notes say how the file was read.
	Notes    []string         `json:"notes"`
	Warnings []result.Warning `json:"warnings"`
}

// Metric is the analysis of one quantity. Its own interval is the one to quote.
type Metric struct {
	Name string `json:"name"`
	// Group is the value of the column that splits the rows.
	Group string `json:"group,omitempty"`
	// As is how the values were read.
	As string `json:"as"`
	Interval
	// Values counts the observations used, or under Replications the runs.
	Values  int           `json:"values"`
	Missing int           `json:"missing"`
	Stddev  result.Number `json:"stddev"`
	// Warmup and Tail count the observations that were left out of each series.
	Warmup int    `json:"warmup"`
	Tail   int    `json:"tail"`
	Target Target `json:"target"`

	Autocorrelation Autocorrelation `json:"autocorrelation"`
	// Intervals has every method that applies, side by side.
	Intervals []Interval `json:"intervals"`
	// Transient has every method's view of the whole series, or of the ensemble mean.
	Transient []Transient `json:"transient,omitempty"`

	// These describe the values, or under Replications the means of the runs.
	Variance    *result.Range       `json:"variance,omitempty"`
	Percentiles []result.Percentile `json:"percentiles,omitempty"`
	Histogram   *result.Histogram   `json:"histogram,omitempty"`
}

// Interval is one method's interval for the mean.
type Interval struct {
	Method    string        `json:"method"`
	Mean      result.Number `json:"mean"`
	HalfWidth result.Number `json:"half_width"`
	Low       result.Number `json:"low"`
	High      result.Number `json:"high"`
	StdErr    result.Number `json:"standard_error"`
	// N counts the values, batches or cycles behind it.
	N int `json:"n"`
	// Doubt names an assumption of the method that does not look met.
	Doubt string `json:"doubt,omitempty"`
}

// Target says how the interval stands against the half-width that was asked for.
type Target struct {
	result.Target
	// Needed forecasts the total of Metric.Values that gives that half-width, and
	// More how many of them are still to come. Both are 0 if there is no telling.
	Needed uint64 `json:"needed"`
	More   uint64 `json:"more"`
	// Guarded is the total that the guarded rule would go on to, where that is more.
	Guarded uint64 `json:"guarded,omitempty"`
}

// Autocorrelation is the test of whether consecutive values are independent.
type Autocorrelation struct {
	// Lags holds the correlations at lags 1, 2, ...
	Lags []result.Number `json:"lags"`
	// Limit is the size that chance exceeds once in a hundred times.
	Limit      result.Number `json:"limit"`
	Correlated bool          `json:"correlated"`
}

// Transient is one method's opinion of how many observations to delete, with its curve.
type Transient struct {
	Method   string          `json:"method"`
	Deletion int             `json:"deletion"`
	TooShort bool            `json:"too_short"`
	X        []float64       `json:"x"`
	Y        []result.Number `json:"y"`
}

// Table analyses a data file. An error is a fault in the file or the options.
func Table(t *datafile.Table, opts Options) (*Report, error) {
	sheet, err := readSheet(t, opts)
	if err != nil {
		return nil, err
	}
	samples, err := sheet.samples()
	if err != nil {
		return nil, err
	}
	groups := map[string]bool{}
	for _, s := range samples {
		groups[s.group] = true
	}
	r := &Report{Confidence: opts.Confidence, Notes: sheet.reading(len(groups)), Warnings: []result.Warning{}}
	for _, doubt := range slices.Concat(t.Doubts(), sheet.doubts) {
		r.Warnings = append(r.Warnings, result.Warning{Code: warning.DoubtfulTable, Message: doubt})
	}
	if skipped := t.Skipped(); skipped != "" {
		r.Warnings = append(r.Warnings, result.Warning{Code: warning.SkippedLines, Message: skipped})
	}
	for _, s := range samples {
		e := examination{opts: opts, Metric: Metric{Name: s.name, Group: s.group, As: s.as}}
		if err := e.examine(s); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
		r.Metrics, r.Warnings = append(r.Metrics, e.Metric), append(r.Warnings, e.warnings...)
	}
	return r, nil
}
