package datafile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	replicationName = regexp.MustCompile(
		`(?i)^\[?(replication|replicate|replica|rep|run|trial|seed|random[ _.-]?seed)` +
			`[ _.#-]*(id|no|nr|num|number|index)?\.?\]?$`)
	counterName = regexp.MustCompile(
		`(?i)^\[?(index|i|n|no|nr|id|row|job|customer|step|tick|period|day|week|month|year|observation|obs|sample|` +
			`t|time|timestamp|clock)[ _.#-]*(id|no|nr|number)?\.?\]?$`)
	numberedName = regexp.MustCompile(`^(\D*?)[ _.#-]*(\d+)(\D*)$`)
	calendarName = regexp.MustCompile(`(?i)^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|` +
		`sun)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember|day|sday|nesday|rsday|urday)?\b`)

	// These match folded names. The names of metrics stand in a column of the first kind, or else of the second.
	metricsName = regexp.MustCompile(
		`^(metric|variable|var|key|measure|statistic|stat|kpi|indicator|output|response|quantity|attribute)s?(name)?$`)
	namesName  = regexp.MustCompile(`^(names?|identifier|ind|level\d)$`)
	valuesName = regexp.MustCompile(`^((recorded|metric|stat|statistic|output)?values?|val|result|wert)$`)
)

// shape says where a table that has no column for each metric keeps their names.
type shape struct {
	// Stacked rows hold one value of one metric. Rows across hold one metric's value from each replication.
	stacked, across bool
	names           int
	values          []int
	// certain says that the header calls the names metrics.
	certain bool
}

// IsReplication reports a column that is named for the replication, the run or the seed.
func (t *Table) IsReplication(column int) bool { return replicationName.MatchString(t.name(column)) }

// IsCounter reports a column that is named like one that counts or times the rows.
func (t *Table) IsCounter(column int) bool { return counterName.MatchString(t.name(column)) }

// IsSummary reports a column that is named like a mean or a total of others.
func (t *Table) IsSummary(column int) bool { return summaryOf(t.name(column), true) > percentile }

// Stacked returns the columns of a table in which each row holds a metric's name and one of its values.
func (t *Table) Stacked() (names, values int, ok bool) {
	if !t.shape.stacked {
		return 0, 0, false
	}
	return t.shape.names, t.shape.values[0], true
}

// Across returns the columns of a table in which each row holds a metric's name and its value in each replication.
func (t *Table) Across() (names int, replications []int, ok bool) {
	return t.shape.names, slices.Clone(t.shape.values), t.shape.across
}

func (t *Table) rowsAreMetrics() bool { return t.shape.across || t.shape.stacked && t.shape.certain }

// mixesQuantities reports a column whose rows may each have a unit of their own.
func (t *Table) mixesQuantities(column int) bool {
	return t.opts.namedRows() || slices.Contains(t.shape.values, column)
}

func (t *Table) findShape(data []row) {
	var texts, numbers []int
	for i, kind := range t.kinds {
		switch {
		case kind == Text && !isOneOf(t.name(i), "scenario") && !t.IsReplication(i):
			texts = append(texts, i)
		case kind == Number && !t.IsIndex(i) && !t.IsReplication(i) && !t.IsCounter(i):
			numbers = append(numbers, i)
		}
	}
	if len(texts) > 0 && !t.opts.Settings && !t.findStack(data, texts, numbers) {
		t.findAcross(data, texts[0])
	}
}

func (t *Table) findStack(data []row, texts, numbers []int) bool {
	named := func(pattern *regexp.Regexp) func(int) bool {
		return func(i int) bool { return pattern.MatchString(foldName(t.name(i))) }
	}
	if i := slices.IndexFunc(numbers, named(valuesName)); i >= 0 {
		numbers = numbers[i : i+1]
	}
	if len(numbers) != 1 || !t.HasHeader() {
		return false
	}
	i := slices.IndexFunc(texts, named(metricsName))
	certain := i >= 0
	if !certain {
		// Under "name" there may as well be people, unless the numbers have no name of their own.
		nameless := named(valuesName)(numbers[0]) || t.name(numbers[0]) == "0"
		i = slices.IndexFunc(texts, func(i int) bool { return nameless && (named(namesName)(i) || t.IsIndex(i)) })
	}
	if i < 0 {
		return false
	}
	labels := t.sampleColumn(data, texts[i])
	different := slices.Compact(slices.Sorted(slices.Values(labels.cells)))
	const fewMetrics = 12
	stem, numbered := commonStem(different)
	if numbered && len(different) > 1 && replicationName.MatchString(stem) ||
		!certain && !t.opts.Results &&
			(numbered && len(different) > fewMetrics || labels.distinct() && !t.repeatsReplication(data)) {
		return false
	}
	t.shape = shape{stacked: true, names: texts[i], values: numbers, certain: certain}
	return true
}

func (t *Table) repeatsReplication(data []row) bool {
	for i := range t.kinds {
		if t.IsReplication(i) && !t.sampleColumn(data, i).distinct() {
			return true
		}
	}
	return false
}

func (t *Table) findAcross(data []row, names int) {
	var columns []int
	for i := names + 1; i < len(t.kinds); i++ {
		if t.kinds[i] == Number && !t.IsSummary(i) {
			columns = append(columns, i)
		}
	}
	heading, all := make([]string, len(columns)), t.Columns()
	for i, column := range columns {
		heading[i] = all[column]
	}
	labels := t.sampleColumn(data, names).cells
	stem, numbered := commonStem(labels)
	// Rows called day 1, day 2, ... or Jan, Feb, ... are the steps of a series.
	steps := t.IsCounter(names) || numbered && (counterName.MatchString(stem) || len(labels) > len(columns) ||
		replicationName.MatchString(stem) || strings.HasPrefix(stem, "[")) ||
		len(labels) > 0 && count(labels, calendarName.MatchString) == len(labels)
	for i := range t.kinds {
		steps = steps || t.IsReplication(i)
	}
	if NumberedAlike(heading) && !steps && (t.HasHeader() || len(columns) > len(data) && len(columns) > 2) {
		t.shape = shape{across: true, names: names, values: columns}
	}
}

// commonStem returns what names such as job7 and job12 share, if they differ only in a number.
func commonStem(names []string) (stem string, ok bool) {
	var form string
	for i, name := range names {
		parts := numberedName.FindStringSubmatch(strings.ToLower(name))
		if parts == nil || i > 0 && parts[1]+"#"+parts[3] != form {
			return "", false
		}
		stem, form = parts[1], parts[1]+"#"+parts[3]
	}
	return stem, len(names) > 0
}

// NumberedAlike reports whether names are those of replications: rep1, rep2, ... or run 7, run 12.
func NumberedAlike(names []string) bool {
	stem, ok := commonStem(names)
	if !ok || len(names) < 2 {
		return false
	}
	number := func(name string) int {
		n, _ := strconv.Atoi(numberedName.FindStringSubmatch(name)[2])
		return n
	}
	for i, name := range names {
		if stem != "" && !replicationName.MatchString(stem) && number(name) != number(names[0])+i {
			return false
		}
	}
	return true
}
