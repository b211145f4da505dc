package analyze

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/ui/escape"
)

const (
	// A sweep is judged from this many cells, and from the rows of this many seeds.
	judgedCells = 200_000
	judgedSeeds = 8
	// maxLevels is the most values that a param is thought to take. A column with more counts the steps of a series.
	maxLevels = 50
	// maxCandidates bounds the columns that are tried as params.
	maxCandidates = 200
)

// excerpt holds some of a table's rows.
type excerpt [][]string

func (e *excerpt) add(cells []string) (room bool) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = strings.Clone(cell)
	}
	*e = append(*e, row)
	return len(*e)*len(cells) < judgedCells
}

// distinct counts the combinations that the rows have in some columns.
func (e excerpt) distinct(columns ...int) int {
	seen := map[string]bool{}
	for _, row := range e {
		seen[string(appendKey(nil, row, columns))] = true
	}
	return len(seen)
}

func appendKey(key []byte, cells []string, columns []int) []byte {
	for _, column := range columns {
		key = append(append(key, cells[column]...), 0)
	}
	return key
}

// findSettings keeps the settings of a sweep from being pooled in silence. It groups by the params
// where the file shows which they are, and otherwise says which columns look like them.
func (r *roles) findSettings() {
	column := func(name string) int { return slices.Index(r.names, name) }
	switch {
	case r.pooled || r.table.HasFormat() || len(r.names) < 2:
	case r.across:
		for i := range r.names {
			if r.table.Kind(i) == datafile.Text && i != r.metric && !slices.Contains(r.groups, i) {
				r.groups = append(r.groups, i)
			}
		}
	case column("[run number]") == 0 && column("[step]") > 0:
		r.groupByParams(span(1, column("[step]")))
		r.setAside("count the steps of each run", column("[step]"))
	case column("RunId") >= 0 && column("iteration") > 0 && column("Step") > 0:
		r.findMesaParams(column("iteration"), column("Step"))
	case r.replication == none || !r.judgeRepeatedSeeds():
		r.judgePatterns()
	}
}

func span(from, to int) (columns []int) {
	for i := from; i < to; i++ {
		columns = append(columns, i)
	}
	return columns
}

// varying returns those of the columns that have more than one value.
func (r *roles) varying(columns []int) []int {
	var first excerpt
	constant := slices.Clone(columns)
	for cells := range r.table.Each() {
		if first == nil {
			first.add(cells)
		}
		constant = slices.DeleteFunc(constant, func(i int) bool { return cells[i] != first[0][i] })
		if len(constant) == 0 {
			break
		}
	}
	return without(columns, constant)
}

func (r *roles) groupByParams(params []int) {
	params = slices.DeleteFunc(without(params, r.groups), r.table.IsReplication)
	varied := r.varying(params)
	r.groups, r.settings = append(varied, r.groups...), len(varied) > 0
	if !r.chosen {
		r.values = without(r.values, varied)
	}
	r.setAside("are params with one value", without(params, varied)...)
	if r.settings {
		r.note("The runs are grouped by the params that vary among them. --by adds a column, and --by none pools them.")
	}
}

// findMesaParams reads the table of Mesa's batch_run, whose params follow Step and are followed by the
// results. Each iteration has one run for each setting, so the params end where they tell those runs apart.
func (r *roles) findMesaParams(iteration, step int) {
	var runs excerpt
	seen := map[string]bool{}
	for cells := range r.table.Each() {
		if id := cells[slices.Index(r.names, "RunId")]; !seen[id] &&
			(runs == nil || cells[iteration] == runs[0][iteration]) {
			seen[strings.Clone(id)] = true
			if !runs.add(cells) {
				break
			}
		}
	}
	end := step + 1
	for end < min(len(r.names)-1, step+maxCandidates) && runs.distinct(span(step+1, end)...) < len(runs) {
		end++
	}
	r.groupByParams(span(step+1, end))
	r.setAside("identify or time the rows", iteration, step)
	if agent := slices.Index(r.names, "AgentID"); agent >= 0 {
		r.setAside("identify or time the rows", agent)
	}
	// Params with one value may also follow those that vary.
	if varied := r.varying(r.values); len(varied) > 0 {
		r.setAside("are params with one value", r.values[:slices.Index(r.values, varied[0])]...)
	}
}

// candidates lists the columns that could be params.
func (r *roles) candidates() (columns []int) {
	t := r.table
	for i := range min(len(r.names), maxCandidates) {
		isNamed := t.Kind(i) == datafile.Text || t.IsNumeric(i) && !t.IsIndex(i) && !r.isStep(i)
		isOnlyValue := len(r.values) == 1 && r.values[0] == i || r.chosen && slices.Contains(r.values, i)
		if isNamed && !isOnlyValue && !t.IsReplication(i) && i != r.time && !slices.Contains(r.keys(), i) {
			columns = append(columns, i)
		}
	}
	return columns
}

// isStep leaves out n, which is as often a param.
func (r *roles) isStep(column int) bool {
	return r.table.IsNumeric(column) && r.table.IsCounter(column) && !strings.EqualFold(r.names[column], "n")
}

// keys lists the columns that split the rows.
func (r *roles) keys() []int {
	if r.metric == none {
		return r.groups
	}
	return append(slices.Clone(r.groups), r.metric)
}

// judgeRepeatedSeeds reports whether a replication comes more than once in a group. It then looks
// for columns that tell those rows, or the series that they start, apart.
func (r *roles) judgeRepeatedSeeds() bool {
	identity := append(slices.Clone(r.keys()), r.replication)
	step := slices.IndexFunc(span(0, len(r.names)), func(i int) bool {
		return i == r.time || r.isStep(i) && !slices.Contains(identity, i)
	})
	rows, starts := r.rowsOfFirstSeeds(identity, step)
	runs := rows.distinct(identity...)
	if runs == len(rows) {
		return false
	}
	params := r.tellApart(starts, identity)
	if step < 0 && params == nil {
		params = r.tellApart(rows, identity)
	}
	name := strconv.Quote(r.names[r.replication])
	switch {
	case params != nil && !slices.ContainsFunc(params, r.table.IsNumeric):
		r.groups = append(r.groups, params...)
		r.note("Each %s comes once for each %s. --by none pools them.", name, listNames(r.namesOf(params)))
	case params != nil:
		r.doubts = append(r.doubts, fmt.Sprintf("Each %s comes again for every value of %s, as in a sweep, "+
			"but those settings are pooled. Add %s to analyze them apart; --by none silences this", name,
			listNames(r.namesOf(params)), r.byFlags(params)))
	case step < 0 && starts.distinct(identity...) < len(starts) && r.opts.As == "" && r.metric == none:
		r.doubts = append(r.doubts, fmt.Sprintf("The same %s comes again further down, as in a sweep, but its rows "+
			"are taken for one series. If columns tell settings apart, name each with --by; --by none silences this",
			name))
	}
	return true
}

// rowsOfFirstSeeds returns the rows of the first few replications, and those of them that start a series.
func (r *roles) rowsOfFirstSeeds(identity []int, step int) (rows, starts excerpt) {
	seeds, lastStep := map[string]bool{}, map[string]float64{}
	var key []byte
	previous, room := "", true
	for cells := range r.table.Each() {
		seed := cells[r.replication]
		starting := seed != previous
		previous = seed
		if !seeds[seed] && len(seeds) == judgedSeeds {
			continue
		}
		if !seeds[seed] {
			seeds[strings.Clone(seed)] = true
		}
		if step >= 0 {
			key = appendKey(key[:0], cells, identity)
			now, _ := r.table.Number(cells[step], step)
			last, seen := lastStep[string(key)]
			starting, lastStep[string(key)] = !seen || now <= last, now
		}
		room = room && rows.add(cells)
		if starting && !starts.add(cells) {
			break
		}
	}
	return rows, starts
}

// tellApart returns the first columns that, with the identity, make the rows distinct, or nil.
func (r *roles) tellApart(rows excerpt, identity []int) (params []int) {
	seeds, have := rows.distinct(r.replication), rows.distinct(identity...)
	for _, column := range r.candidates() {
		if have == len(rows) {
			break
		}
		// A param takes each of its values with most seeds, which a result does not.
		levels := rows.distinct(column)
		if levels > maxLevels || seeds < 2 || 10*rows.distinct(r.replication, column) < 8*seeds*levels {
			continue
		}
		if with := rows.distinct(slices.Concat(identity, params, []int{column})...); with > have {
			params, have = append(params, column), with
		}
	}
	if have < len(rows) {
		return nil
	}
	return params
}

// judgePatterns looks for params in a table whose seeds, if it has any, all differ.
func (r *roles) judgePatterns() {
	candidates := r.candidates()
	if len(candidates) == 0 || !r.table.HasHeader() || datafile.NumberedAlike(r.namesOf(r.values)) {
		return
	}
	var rows excerpt
	for cells := range r.table.Each() {
		if !rows.add(cells) {
			break
		}
	}
	var params []int
	have := rows.distinct(r.keys()...)
	for _, column := range candidates {
		if !rows.isDesigned(column, len(rows) < r.table.Rows()) {
			continue
		}
		if with := rows.distinct(slices.Concat(r.keys(), params, []int{column})...); with > have && with < len(rows) {
			params, have = append(params, column), with
		}
	}
	if params != nil && len(without(r.values, params)) > 0 {
		r.doubts = append(r.doubts, fmt.Sprintf("The values of %s follow a pattern, as the settings of a sweep do, "+
			"but all rows are pooled. Add %s to analyze them apart; --by none silences this",
			listNames(r.namesOf(params)), r.byFlags(params)))
	}
}

// isDesigned reports a column that goes through its values in turn, and stays equally long at each.
func (e excerpt) isDesigned(column int, cutShort bool) bool {
	// Fewer rows fall into a pattern by chance.
	const fewestRows = 10
	stay := slices.IndexFunc(e, func(row []string) bool { return row[column] != e[0][column] })
	if stay < 0 {
		return false
	}
	levels := e.distinct(column)
	if levels > maxLevels || len(e) < max(fewestRows, 3*levels) || !cutShort && len(e)%(stay*levels) != 0 {
		return false
	}
	for i, row := range e {
		if row[column] != e[i/stay%levels*stay][column] {
			return false
		}
	}
	return true
}

func (r *roles) byFlags(params []int) string {
	var flags []string
	if len(r.opts.By) > 0 || len(r.groups) > 0 {
		params = slices.Concat(r.groups, params)
	}
	for _, name := range r.namesOf(params) {
		flags = append(flags, "--by "+escape.Shell(name))
	}
	return strings.Join(flags, " ")
}
