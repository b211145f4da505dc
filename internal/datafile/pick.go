package datafile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Pick is Find for a name that may also be that of a metric in the rows. It
// returns a table in which the column holds that metric's values and no others.
// In stacked rows, NAME.time is the column "time" of the rows of NAME.
func (t *Table) Pick(name string) (*Table, int, error) {
	column, err := t.Find(name)
	if err == nil || !t.shape.stacked && !t.shape.across {
		return t, column, err
	}
	labels, _ := t.Labels(t.shape.names)
	column = t.shape.values[0]
	label, found := t.MatchMetric(labels, name)
	if dot := strings.LastIndexByte(name, '.'); !found && dot > 0 && t.shape.stacked {
		if other, err := t.Find(name[dot+1:]); err == nil {
			label, found = t.MatchMetric(labels, name[:dot])
			column = other
		}
	}
	if trim(name) == "" && len(labels) == 1 {
		label, found = labels[0], true
	}
	if !found {
		return nil, 0, fmt.Errorf("%w; its rows hold the metrics %s", err, listOf(labels))
	}
	picked := t.narrow(func(s *scanner) bool { return s.cell(t.shape.names) != label })
	picked.shape = shape{}
	if t.shape.stacked {
		return picked, column, nil
	}
	if picked.rows > 1 {
		return nil, 0, picked.Errorf(1, t.shape.names, "%s comes a second time; keep one row for it", quote(label))
	}
	return picked.turned(label, t.shape.values)
}

// MatchMetric returns the one of the labels that a name means, by the rules of Find.
// A vector of OMNeT++ also goes by the end of its name, with or without ":vector".
func (t *Table) MatchMetric(labels []string, name string) (string, bool) {
	matchers := []func(string) bool{
		func(label string) bool { return label == trim(name) },
		func(label string) bool { return foldName(label) == foldName(name) },
		func(label string) bool {
			return t.HasFormat() && strings.HasSuffix("."+strings.TrimSuffix(label, ":vector"),
				"."+strings.TrimSuffix(name, ":vector"))
		},
	}
	for _, matches := range matchers {
		if trim(name) != "" && count(labels, matches) == 1 {
			return labels[slices.IndexFunc(labels, matches)], true
		}
	}
	return "", false
}

// DoubtOfMixing says if a column holds the values of several metrics, and otherwise returns "".
// Where the file's format leaves no doubt of it, that is an error.
func (t *Table) DoubtOfMixing(column int) (string, error) {
	if !t.shape.stacked && !t.shape.across || !slices.Contains(t.shape.values, column) {
		return "", nil
	}
	labels, _ := t.Labels(t.shape.names)
	if len(labels) < 2 {
		return "", nil
	}
	text := fmt.Sprintf("%s: column %s mixes the values of %s. To read one of them, set %s", t.opts.Name,
		quote(t.Columns()[column]), listOf(labels), t.opts.spell("column", quote(labels[0])))
	if t.HasFormat() {
		return "", errors.New(text)
	}
	return text, nil
}

// WithoutGaps leaves out the rows that lack a value in any of the columns, if the file's format has
// such rows as a rule.
func (t *Table) WithoutGaps(columns []int) (*Table, error) {
	if !t.HasFormat() || !t.body.format.hasGaps {
		return t, nil
	}
	whole := t.narrow(func(s *scanner) bool {
		return slices.ContainsFunc(columns, func(column int) bool { return isMissing(s.cell(column)) })
	})
	var names []string
	for _, column := range slices.Compact(slices.Sorted(slices.Values(columns))) {
		names = append(names, quote(t.name(column)))
	}
	lack := strings.Join(names, " or ")
	if whole.rows == 0 {
		return nil, t.lineError(t.header, "every row has -1, for unknown, as its %s; choose another column", lack)
	}
	if whole.rows < t.rows {
		whole.leftOut = append(slices.Clone(t.leftOut), fmt.Sprintf("Left out: %d of %s, with -1 for %s.",
			t.rows-whole.rows, counted(t.rows, "row"), lack))
	}
	return whole, nil
}

// narrow returns the table without some of its rows.
func (t *Table) narrow(omit func(*scanner) bool) *Table {
	narrowed := *t
	narrowed.body.omit = func(s *scanner) bool { return t.body.omit != nil && t.body.omit(s) || omit(s) }
	narrowed.rows, narrowed.lastRow = 0, keptRow{}
	for s := narrowed.scan(); s.nextRow(); narrowed.rows++ {
		narrowed.lastRow.keep(s)
	}
	return &narrowed
}

// turned makes a table of one column from the cells of the first row.
func (t *Table) turned(name string, columns []int) (*Table, int, error) {
	values, err := t.numbers(columns, true)
	if err != nil {
		return nil, 0, err
	}
	// Each cell becomes a line, and the messages say so.
	var text strings.Builder
	for _, v := range values {
		fmt.Fprintln(&text, v[0])
	}
	opts := Options{Name: fmt.Sprintf("%s, row %s, value", t.opts.Name, quote(name)), Flags: t.opts.Flags,
		Header: NoHeader, Decimal: "."}
	turned, err := parse(text.String(), pieces{}, opts)
	return turned, 0, err
}
