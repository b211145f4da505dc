package analyze

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/datafile"
)

const none = -1

var (
	replicationName = regexp.MustCompile(
		`(?i)^(replication|replicate|replica|rep|run|trial|seed)[ _.#-]*(id|no|nr|number|index)?\.?$`)
	counterName = regexp.MustCompile(
		`(?i)^(index|i|n|no|nr|id|row|job|customer|step|period|day|observation|obs|sample|t|time|timestamp|clock)[ _.#-]*(id|no|nr|number)?\.?$`)
	numberedName = regexp.MustCompile(`^(\D*?)[ _.#-]*(\d+)(\D*)$`)
)

// roles says what each column of a file is for. A role that none has is none.
type roles struct {
	group, replication, time int
	values                   []int
	notes                    []string
}

func (r *roles) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

// assignRoles takes the options' word, and for the rest the columns' names and kinds.
func assignRoles(t *datafile.Table, opts Options) (*roles, error) {
	r := &roles{group: none, replication: none, time: none, notes: []string{}}
	var errs []error
	find := func(name string) int {
		if name == "" {
			return none
		}
		column, err := t.Find(name)
		errs = append(errs, err)
		return column
	}
	r.group, r.time = find(opts.By), find(opts.Time)
	for _, name := range opts.Columns {
		if column := find(name); column != none && !slices.Contains(r.values, column) {
			r.values = append(r.values, column)
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	names, chosen := t.Columns(), len(r.values) > 0
	var text []string
	for i, name := range names {
		switch {
		case i == r.group || i == r.time || chosen && slices.Contains(r.values, i):
		case r.group == none && strings.EqualFold(name, "scenario"):
			r.group = i
		case r.replication == none && len(names) > 1 && replicationName.MatchString(name):
			r.replication = i
		case chosen:
			// a stray separator makes no metric
		case t.IsNumeric(i) || t.Kind(i) == datafile.Empty && name != strconv.Itoa(i+1):
			r.values = append(r.values, i)
		default:
			text = append(text, name)
		}
	}
	if len(r.values) == 0 {
		if _, err := t.Numbers(len(names) - 1); err != nil {
			return nil, fmt.Errorf("no column holds values to analyze: %w", err)
		}
		return nil, errors.New("no column holds values to analyze. Name one with --column")
	}
	if len(text) > 0 {
		r.note("Left aside, since they hold no numbers: %s.", listColumns(text))
	}
	return r, nil
}

// setAsideCounters drops the columns that only number or date the rows.
func (r *roles) setAsideCounters(names []string, columns [][]float64) [][]float64 {
	for i := 0; i < len(columns) && len(columns) > 1; i++ {
		name := names[r.values[i]]
		named := counterName.MatchString(name) && neverFalls(columns[i], r.restarts())
		if !named && (r.values[i] > 0 || !countsUp(columns[0]) || countsUp(columns[1])) {
			continue
		}
		r.note("Column %s only counts or times the rows, and is left aside. "+
			"If each value is a level that holds until the next row, add --time %d.",
			strconv.Quote(name), r.values[i]+1)
		r.values, columns = slices.Delete(r.values, i, i+1), slices.Delete(columns, i, i+1)
		i--
	}
	return columns
}

// restarts reports whether the file may hold several runs, one below the other.
func (r *roles) restarts() bool { return r.group != none || r.replication != none }

// neverFalls allows a fall in one row of ten if the file may hold several runs.
func neverFalls(column []float64, restarts bool) bool {
	falls := 0
	for i := 1; i < len(column); i++ {
		if !(column[i] >= column[i-1]) {
			falls++
		}
	}
	return falls == 0 || restarts && falls <= len(column)/10
}

// countsUp reports whether a column rises too steadily for chance: by one in every row, or in eight rows or more.
func countsUp(column []float64) bool {
	byOne := true
	for i := 1; i < len(column); i++ {
		if !(column[i] > column[i-1]) {
			return false
		}
		byOne = byOne && column[i] == column[i-1]+1
	}
	return len(column) >= 8 || byOne && len(column) >= 3 && (column[0] == 0 || column[0] == 1)
}

// numberedAlike reports whether names are those of replications: rep1, rep2, ... or run 7, run 12.
func numberedAlike(names []string) bool {
	var stem string
	var first int
	for i, name := range names {
		parts := numberedName.FindStringSubmatch(strings.ToLower(name))
		if parts == nil {
			return false
		}
		number, _ := strconv.Atoi(parts[2])
		if i == 0 {
			stem, first = parts[1]+"#"+parts[3], number
		}
		if parts[1]+"#"+parts[3] != stem || number != first+i && parts[1] != "" &&
			!replicationName.MatchString(parts[1]) {
			return false
		}
	}
	return len(names) > 1
}

func listColumns(names []string) string {
	const shown = 5
	var quoted []string
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, strconv.Quote(name))
	}
	if len(names) > shown {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-shown))
	}
	return strings.Join(quoted, ", ")
}
