package analyze

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/ui/escape"
)

const none = -1

var (
	// groupName matches the columns that split the rows without being asked: simrep's own, and simmer's.
	groupName = regexp.MustCompile(`(?i)^(scenario|resource)$`)
	// runName matches a column that is beyond doubt one replication.
	runName = regexp.MustCompile(`(?i)^(rep[a-z]*|run|trial|seed|v|x)?[ _.#-]*\d+$`)
)

// roles says what each column of a file is for. A role that none has is none.
type roles struct {
	table *datafile.Table
	opts  Options
	names []string // of all columns

	replication, time int
	// metric holds the names of metrics, where they stand in the rows. Across is set if a row holds
	// all of one's values.
	metric int
	across bool
	// only lists the metrics in the rows that were asked for.
	only           []string
	groups, values []int
	// chosen says that the user named the columns of values, and pooled that no rows are to be grouped unasked.
	chosen, pooled bool
	// settings says that the groups were found to be those of a sweep.
	settings bool

	aside         []asideColumns
	notes, doubts []string
}

// asideColumns are left out for one reason, which completes "since they".
type asideColumns struct {
	reason  string
	columns []int
}

func (r *roles) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

// setAside takes columns out of the values.
func (r *roles) setAside(reason string, columns ...int) {
	if len(columns) == 0 || r.chosen {
		return
	}
	i := slices.IndexFunc(r.aside, func(a asideColumns) bool { return a.reason == reason })
	if i < 0 {
		i, r.aside = len(r.aside), append(r.aside, asideColumns{reason: reason})
	}
	r.aside[i].columns = append(r.aside[i].columns, columns...)
	r.values = without(r.values, columns)
}

func without(columns, others []int) []int {
	drop := map[int]bool{}
	for _, column := range others {
		drop[column] = true
	}
	return slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return drop[column] })
}

// assignRoles takes the options' word, and for the rest the columns' names and kinds.
func assignRoles(t *datafile.Table, opts Options) (*roles, error) {
	r := &roles{table: t, opts: opts, names: t.Columns(), replication: none, time: none, metric: none}
	if err := r.takeOptions(); err != nil {
		return nil, err
	}
	for i, name := range r.names {
		switch {
		case i == r.time || i == r.metric || slices.Contains(r.groups, i) || r.chosen && slices.Contains(r.values, i):
		case len(opts.By) == 0 && groupName.MatchString(name) && (t.Kind(i) == datafile.Text || name[0]|0x20 == 's'):
			r.groups = append(r.groups, i)
		case len(r.names) > 1 && t.IsReplication(i) && r.replication == none:
			r.replication = i
		case r.chosen, t.IsIndex(i):
		case t.IsReplication(i) && len(r.names) > 1, t.IsIdentifier(i):
			r.setAside("identify or time the rows", i)
		case t.IsNumeric(i) || t.Kind(i) == datafile.Empty && name != strconv.Itoa(i+1) && !t.HasFormat():
			r.values = append(r.values, i)
		case t.Kind(i) != datafile.Empty || t.HasFormat(): // a stray separator makes no column
			r.setAside("hold no numbers", i)
		}
	}
	if _, values, ok := t.Stacked(); ok && r.metric != none && !r.across {
		r.setAside("only describe the values", without(r.values, []int{values})...)
	}
	r.keepReplicationColumns()
	r.findSettings()
	if len(r.values) > 0 {
		return r, nil
	}
	if _, err := t.Numbers(len(r.names) - 1); err != nil {
		return nil, fmt.Errorf("no column holds values to analyze: %w", err)
	}
	return nil, errors.New("no column holds values to analyze. Name one with --column")
}

func (r *roles) takeOptions() error {
	t := r.table
	var errs []error
	for _, name := range r.opts.By {
		switch column, err := t.Find(name); {
		case err != nil && name == "none":
			r.pooled = true
		case err != nil:
			errs = append(errs, err)
		case !slices.Contains(r.groups, column):
			r.groups = append(r.groups, column)
		}
	}
	if r.opts.Time != "" {
		column, err := t.Find(r.opts.Time)
		r.time, errs = column, append(errs, err)
	}
	r.findMetricColumn()
	var labels []string
	for _, name := range r.opts.Columns {
		column, err := t.Find(name)
		if err != nil && r.metric != none {
			if labels == nil {
				labels, _ = t.Labels(r.metric)
			}
			if label, found := t.MatchMetric(labels, name); found {
				r.only = append(r.only, label)
				continue
			}
			err = fmt.Errorf("%w; its rows hold the metrics %s", err, listNames(labels))
		}
		if err == nil && !slices.Contains(r.values, column) {
			r.values = append(r.values, column)
		}
		errs = append(errs, err)
	}
	r.chosen = len(r.values) > 0
	return errors.Join(errs...)
}

func (r *roles) findMetricColumn() {
	t, as := r.table, r.opts.As
	if names, _, ok := t.Stacked(); ok && !r.pooled && as != Rows && !slices.Contains(r.groups, names) {
		r.metric = names
	}
	names, _, across := t.Across()
	switch {
	case across && (as == "" || as == Means || as == Rows) && r.time == none:
		r.metric, r.across = names, true
	case as == Rows:
		r.across = true
		if t.IsIndex(0) || t.Kind(0) == datafile.Text {
			r.metric = 0
		}
	}
}

// keepReplicationColumns sets aside a mean or a total that stands beside the replications.
func (r *roles) keepReplicationColumns() {
	summaries := slices.DeleteFunc(slices.Clone(r.values), func(i int) bool { return !r.table.IsSummary(i) })
	runs := r.namesOf(slices.DeleteFunc(without(r.values, summaries), r.table.IsCounter))
	if r.replication == none && datafile.NumberedAlike(runs) && (r.across || runName.MatchString(runs[0])) {
		r.setAside("sum up the replications", summaries...)
	}
	if _, columns, ok := r.table.Across(); ok && r.across {
		r.setAside("are not replications", without(r.values, columns)...)
	}
}

func (r *roles) namesOf(columns []int) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = escape.Uncell(r.names[column])
	}
	return names
}

// reading says how the table was read, even where there is nothing to remark on.
func (r *roles) reading(groups int) []string {
	t := r.table
	sentences := slices.Concat(t.Reading(), t.LeftOut())
	var absent []string
	if !t.IsIndex(0) {
		absent = append(absent, "no index")
	}
	if len(r.groups) == 0 {
		absent = append(absent, "no groups")
	} else {
		sentences = append(sentences, fmt.Sprintf("The rows fall into %d %s by %s.", groups,
			plural(groups, "group", "groups"), listNames(r.namesOf(r.groups))))
	}
	aside := 0
	for _, a := range r.aside {
		if columns := without(a.columns, r.groups); len(columns) > 0 {
			sentences = append(sentences, fmt.Sprintf("Columns left aside, since they %s: %s.", a.reason,
				listNames(r.namesOf(columns))))
			aside += len(columns)
		}
	}
	switch {
	case r.chosen || len(r.only) > 0:
		sentences = append(sentences, "Only what --column names is analyzed.")
	case aside == 0 && len(t.LeftOut()) == 0 && t.Skipped() == "":
		absent = append(absent, "no row or column of data left out")
	}
	if last := len(absent) - 1; last > 0 {
		absent = []string{strings.Join(absent[:last], ", ") + " and " + absent[last]}
	}
	if len(absent) > 0 {
		sentences = append(sentences, "The table has "+absent[0]+".")
	}
	return append(sentences, r.notes...)
}

func plural(n int, one, several string) string {
	if n == 1 {
		return one
	}
	return several
}

func listNames(names []string) string {
	const shown = 12
	var quoted []string
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	if len(names) > shown {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-shown))
	}
	return strings.Join(quoted, ", ")
}
