package analyze

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/ui/escape"
)

const (
	// maxSamples bounds the columns times the groups.
	maxSamples = 20_000
	// maxMagnitude keeps sums of squares finite.
	maxMagnitude = 1e140
)

// A sample is one quantity's values. Under Series and Means it has one run.
type sample struct {
	name, group, as string
	runs            []outputanalysis.Series
	missing         int
}

// A sheet is a file's values, with the roles of its columns.
type sheet struct {
	*roles
	table   *datafile.Table
	names   []string // of the columns of values
	columns [][]float64
	times   []float64
}

func read(t *datafile.Table, opts Options) ([]sample, []string, error) {
	s, err := readSheet(t, opts)
	if err != nil {
		return nil, nil, err
	}
	labels, groups := split(t, s.group)
	if len(groups)*len(s.columns) > maxSamples && (len(groups) > 1 || !s.columnsAreRuns(opts.As)) {
		return nil, nil, fmt.Errorf("there are %d columns in %d groups, and the limit is %d in all. "+
			"Choose some with --column", len(s.columns), len(groups), maxSamples)
	}
	var ids []string
	if s.replication != none {
		ids = t.Strings(s.replication)
	}
	var samples []sample
	for i, rows := range groups {
		found, err := s.samples(rows, ids, opts.As)
		if err != nil {
			return nil, nil, err
		}
		for _, each := range found {
			each.group = escape.Uncell(labels[i])
			samples = append(samples, each)
		}
	}
	switch {
	case ids != nil && slices.ContainsFunc(samples, func(each sample) bool { return each.as == Replications }):
		s.note("Rows with the same %s are taken for the series of one replication. "+
			"If another column tells scenarios apart, name it with --by.",
			strconv.Quote(t.Columns()[s.replication]))
	case opts.As != "" || len(s.columns) == 1 || ids != nil:
	case s.columnsAreRuns(""):
		s.note("Each of the %d columns is taken for one replication. If they are different quantities, "+
			"add --as series.", len(s.columns))
	default:
		s.note("Each column is taken for a different quantity. If each is one replication, add --as replications.")
	}
	return samples, s.notes, nil
}

func readSheet(t *datafile.Table, opts Options) (*sheet, error) {
	r, err := assignRoles(t, opts)
	if err != nil {
		return nil, err
	}
	s := &sheet{roles: r, table: t}
	s.columns, err = t.SparseColumns(r.values)
	if err != nil {
		return nil, err
	}
	names := t.Columns()
	if len(opts.Columns) == 0 {
		s.columns = r.setAsideCounters(names, s.columns)
	}
	for i, column := range r.values {
		s.names = append(s.names, escape.Uncell(names[column]))
		if row := slices.IndexFunc(s.columns[i], func(x float64) bool { return math.Abs(x) > maxMagnitude }); row >= 0 {
			return nil, t.Errorf(row, column, "%g is beyond the limit of %g. If it marks a missing value, write NA",
				s.columns[i][row], maxMagnitude)
		}
	}
	switch {
	case r.time == none:
	case t.Kind(r.time) == datafile.Time:
		s.times, err = t.Elapsed(r.time, "", time.Second)
	default:
		s.times, err = t.Numbers(r.time)
	}
	return s, err
}

// split lists the rows that have each value of a column, in order of first appearance.
func split(t *datafile.Table, column int) (labels []string, groups [][]int) {
	all := make([]int, t.Rows())
	for i := range all {
		all[i] = i
	}
	if column == none {
		return []string{""}, [][]int{all}
	}
	return splitRows(all, t.Strings(column))
}

func splitRows(rows []int, cells []string) (labels []string, groups [][]int) {
	index := map[string]int{}
	for _, row := range rows {
		i, seen := index[cells[row]]
		if !seen {
			i, index[cells[row]] = len(groups), len(groups)
			labels, groups = append(labels, cells[row]), append(groups, nil)
		}
		groups[i] = append(groups[i], row)
	}
	return labels, groups
}

func (s *sheet) columnsAreRuns(as string) bool {
	// One row of means is a column of them on its side.
	sideways := as == Means && s.table.Rows() == 1
	return s.replication == none && (as == Replications || (as == "" || sideways) && numberedAlike(s.names))
}

// samples reads one group of rows. ids, if not nil, names the replication of every row of the file.
func (s *sheet) samples(rows []int, ids []string, as string) ([]sample, error) {
	if s.columnsAreRuns(as) {
		return s.columnRuns(rows)
	}
	runs := [][]int{rows}
	if ids != nil && as != Series && as != Means {
		if _, byID := splitRows(rows, ids); len(byID) == len(rows) {
			as = Means
		} else if as = Series; len(byID) > 1 {
			as, runs = Replications, byID
		}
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
		samples[i] = sample{name: s.names[i], as: as}
		if !s.table.HasHeader() {
			samples[i].name = "column " + s.names[i]
		}
		for _, run := range runs {
			if err := s.addRun(&samples[i], i, run); err != nil {
				return nil, err
			}
		}
	}
	return samples, nil
}

// columnRuns takes each column for a replication, which ends at its last value.
func (s *sheet) columnRuns(rows []int) ([]sample, error) {
	if len(s.columns) < 2 {
		return nil, errors.New("--as replications needs a column for each of them, and there is one. " +
			"For one value from each replication, use --as means")
	}
	all := sample{name: "mean", as: Replications}
	for i, column := range s.columns {
		end := len(rows)
		for end > 0 && s.times == nil && math.IsNaN(column[rows[end-1]]) {
			end--
		}
		if err := s.addRun(&all, i, rows[:end]); err != nil {
			return nil, err
		}
	}
	return []sample{all}, nil
}

func (s *sheet) addRun(to *sample, column int, rows []int) error {
	values := pick(s.columns[column], rows)
	run := outputanalysis.Observations(values)
	for _, weight := range run.Weights {
		if weight == 0 {
			to.missing++
		}
	}
	if s.times != nil && len(rows) > 0 {
		times := pick(s.times, rows)
		for i := 1; i < len(times); i++ {
			if times[i] < times[i-1] || math.Abs(times[i]) > maxMagnitude {
				return s.table.Errorf(rows[i], s.time,
					"time runs from %g to %g. Sort the rows, or split the runs with --by", times[i-1], times[i])
			}
		}
		if math.IsNaN(values[len(values)-1]) {
			to.missing-- // the last row only marks the end
		}
		run = outputanalysis.Levels(times, values)
	}
	to.runs = append(to.runs, run)
	return nil
}

func pick(column []float64, rows []int) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = column[row]
	}
	return values
}
