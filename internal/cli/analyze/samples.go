package analyze

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/ui/escape"
)

// A sample is one quantity's values. Under Series and Means it has one run.
type sample struct {
	name, group, as string
	runs            []outputanalysis.Series
	missing         int
	// timed says that the values are levels, weighted by how long they hold.
	timed bool
}

// samples reads every block, and notes how.
func (s *sheet) samples() (samples []sample, err error) {
	perBlock, blocks := len(s.columns), len(s.blocks)
	if s.across {
		perBlock, blocks = 1, s.table.Rows()
	}
	if blocks*perBlock > maxSamples && (blocks > 1 || !s.columnsAreRuns()) {
		return nil, fmt.Errorf("there are %d columns in %d groups, and the limit is %d in all. "+
			"Choose some with --column", perBlock, blocks, maxSamples)
	}
	for _, b := range s.blocks {
		if len(s.only) > 0 && !slices.Contains(s.only, b.metric) {
			continue
		}
		var found []sample
		switch {
		case s.across:
			found = s.rowSamples(b)
		case s.columnsAreRuns():
			found, err = s.columnRuns(b)
		default:
			found, err = s.columnSamples(b)
		}
		if err != nil {
			return nil, err
		}
		samples = append(samples, found...)
	}
	s.noteLayout(slices.ContainsFunc(samples, func(each sample) bool { return each.as == Replications }))
	if s.opts.Final {
		return samples, s.keepFinalValues(samples)
	}
	return samples, nil
}

func (s *sheet) noteLayout(hasRuns bool) {
	if s.metric != none && !s.across {
		s.note("Column %q names the metric of each row. --by none pools them.", s.names[s.metric])
	}
	switch {
	case s.across:
		s.note("Each row is taken for one metric, and each of the %d columns for one replication. "+
			"If the rows are the steps of a series, add --as replications.", len(s.columns))
	case s.replication != none && hasRuns && !s.opts.Final:
		s.note("Rows with the same %q are taken for the series of one replication, which gives its mean; "+
			"--final takes its last value. If other columns tell scenarios apart, name each with --by.",
			s.names[s.replication])
	case s.replication != none && s.opts.As != Series:
		s.note("Column %q names the replications.", s.names[s.replication])
	case s.opts.As != "" || len(s.columns) == 1:
	case s.columnsAreRuns():
		s.note("Each of the %d columns is taken for one replication. If they are different quantities, "+
			"add --as series.", len(s.columns))
		s.judgeColumnRuns()
	default:
		s.note("Each column is taken for a different quantity. If each is one replication, add --as replications.")
	}
}

func (s *sheet) columnsAreRuns() bool {
	// One row of means is a column of them on its side.
	as := s.opts.As
	sideways := as == Means && s.table.Rows() == 1
	return s.replication == none &&
		(as == Replications || (as == "" || sideways) && datafile.NumberedAlike(s.namesOf(s.values)))
}

// judgeColumnRuns doubts that columns are replications if they, or their few rows, have no range in common.
func (s *sheet) judgeColumnRuns() {
	// With these many values for each line, chance hardly keeps two lines apart.
	const fewest, perLine = 5, 3
	rows, columns := len(s.columns[0]), len(s.columns)
	switch {
	case len(s.blocks) > 1:
	case rows >= max(fewest, perLine*columns-1) && lieApart(s.columns):
		s.doubts = append(s.doubts, "Some columns have no value in each other's range, which is unlike replications. "+
			"If they are different quantities, add --as series; --as replications silences this")
	case rows > 1 && columns >= max(fewest, perLine*rows-1):
		lines := make([][]float64, rows)
		for row := range lines {
			lines[row] = s.row(row)
		}
		if lieApart(lines) {
			s.doubts = append(s.doubts, "Some rows have no value in each other's range, but are averaged together. "+
				"If each row is a metric, add --as rows; --as replications silences this")
		}
	}
}

func lieApart(lines [][]float64) bool {
	highestLow, lowestHigh := math.Inf(-1), math.Inf(1)
	for _, line := range lines {
		low, high := math.Inf(1), math.Inf(-1)
		for _, x := range line {
			if !math.IsNaN(x) {
				low, high = min(low, x), max(high, x)
			}
		}
		if low < high { // a constant line is the start that all runs share
			highestLow, lowestHigh = max(highestLow, low), min(lowestHigh, high)
		}
	}
	return highestLow > lowestHigh
}

func (s *sheet) row(i int) []float64 {
	values := make([]float64, len(s.columns))
	for j, column := range s.columns {
		values[j] = column[i]
	}
	return values
}

// rowSamples takes each row for a metric, with a value from each replication.
func (s *sheet) rowSamples(b block) (samples []sample) {
	for i := b.rows.from; i < b.rows.to; i++ {
		name := escape.Uncell(b.metric)
		if s.metric == none || b.rows.to-b.rows.from > 1 {
			name += " row " + strconv.Itoa(s.tableRow(i)+1)
		}
		if s.metric == none {
			name = name[1:]
		}
		values := s.row(i)
		samples = append(samples, sample{
			name: name, group: b.group, as: Means, missing: countMissing(values),
			runs: []outputanalysis.Series{outputanalysis.Unweighted(values)},
		})
	}
	return samples
}

// columnSamples takes each column for a quantity.
func (s *sheet) columnSamples(b block) ([]sample, error) {
	as, runs := s.opts.As, []rowRange{b.rows}
	switch {
	case s.replication == none || as == Series || as == Means:
	case b.runs == nil:
		as = Means
	case len(b.runs) == 1:
		as = Series
	default:
		as, runs = Replications, b.runs
	}
	if as == "" {
		as = Series
	}
	if as == Means && s.times != nil {
		return nil, errors.New(
			"--time is for a series, and these rows are the means of replications. Remove it, or add --as series")
	}
	samples := make([]sample, len(s.columns))
	for i := range samples {
		samples[i] = sample{name: s.nameOf(b, s.values[i]), group: b.group, as: as, timed: s.isTimed(b)}
		for _, run := range runs {
			if err := s.addRun(&samples[i], i, run); err != nil {
				return nil, err
			}
		}
	}
	return samples, nil
}

func (s *sheet) isTimed(b block) bool { return s.opts.Time != "" || s.table.IsLevel(b.metric) }

func (s *sheet) nameOf(b block, column int) string {
	name := escape.Uncell(s.names[column])
	switch _, values, _ := s.table.Stacked(); {
	case s.metric != none && column == values:
		return escape.Uncell(b.metric)
	case s.metric != none:
		return escape.Uncell(b.metric) + "." + name
	case !s.table.HasHeader():
		return "column " + name
	}
	return name
}

// columnRuns takes each column for a replication, which ends at its last value.
func (s *sheet) columnRuns(b block) ([]sample, error) {
	if len(s.columns) < 2 {
		return nil, errors.New("--as replications needs a column for each of them, and there is one. " +
			"For one value from each replication, use --as means")
	}
	all := sample{name: "mean", group: b.group, as: Replications, timed: s.isTimed(b)}
	for i, column := range s.columns {
		rows := b.rows
		for rows.to > rows.from && !all.timed && math.IsNaN(column[rows.to-1]) {
			rows.to--
		}
		if err := s.addRun(&all, i, rows); err != nil {
			return nil, err
		}
	}
	return []sample{all}, nil
}

func (s *sheet) addRun(to *sample, column int, rows rowRange) error {
	values := rows.of(s.columns[column])
	to.missing += countMissing(values)
	if !to.timed {
		to.runs = append(to.runs, outputanalysis.Unweighted(values))
		return nil
	}
	times := rows.of(s.times)
	for i := 1; i < len(times); i++ {
		if times[i] < times[i-1] || math.Abs(times[i]) > maxMagnitude {
			return s.table.Errorf(s.tableRow(rows.from+i), s.time,
				"time runs from %g to %g. Sort the rows, or split the runs with --by", times[i-1], times[i])
		}
	}
	if math.IsNaN(values[len(values)-1]) {
		to.missing-- // the last row only marks the end
	}
	to.runs = append(to.runs, outputanalysis.Levels(times, values))
	return nil
}

func countMissing(values []float64) (n int) {
	for _, x := range values {
		if math.IsNaN(x) {
			n++
		}
	}
	return n
}

// keepFinalValues replaces each replication's series by its last value.
func (s *sheet) keepFinalValues(samples []sample) error {
	for i, each := range samples {
		switch {
		case each.as == Means:
			continue
		case each.timed || each.as == Series && s.replication == none:
			return errors.New("--final takes the last value of each replication, so it needs a column for each, " +
				"or one that names them, and no --time")
		}
		last := make([]float64, len(each.runs))
		for j, run := range each.runs {
			last[j] = math.NaN()
			if run.Len() > 0 {
				last[j] = run.Slice(run.Len()-1, run.Len()).Mean()
			}
		}
		samples[i].as, samples[i].missing = Means, countMissing(last)
		samples[i].runs = []outputanalysis.Series{outputanalysis.Unweighted(last)}
	}
	s.note("Only the last value of each replication counts.")
	return nil
}
