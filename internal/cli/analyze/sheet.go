package analyze

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/simrep/simrep/internal/datafile"
	"github.com/simrep/simrep/internal/ui/escape"
)

const (
	// maxSamples bounds the columns times the groups.
	maxSamples = 20_000
	// maxMagnitude keeps sums of squares finite.
	maxMagnitude = 1e140
)

// A sheet is a file's values, with the rows of each group, and of each run within it, next to each other.
type sheet struct {
	*roles
	columns [][]float64 // one for each of values
	times   []float64
	blocks  []block
	// order gives the table's row for each of the sheet's. It is nil if they are the same.
	order []int32
}

// A block is the rows of one group, or of one metric in one group.
type block struct {
	group, metric string
	rows          rowRange
	// runs divides the rows among replications. It is nil if no replication has more than one row.
	runs []rowRange
}

type rowRange struct{ from, to int }

func (r rowRange) of(column []float64) []float64 { return column[r.from:r.to] }

func readSheet(t *datafile.Table, opts Options) (*sheet, error) {
	r, err := assignRoles(t, opts)
	if err != nil {
		return nil, err
	}
	s := &sheet{roles: r}
	if err := s.arrange(); err != nil {
		return nil, err
	}
	s.columns, err = t.SparseColumns(r.values)
	if err != nil {
		return nil, err
	}
	for i, column := range r.values {
		if row := slices.IndexFunc(s.columns[i], func(x float64) bool { return math.Abs(x) > maxMagnitude }); row >= 0 {
			return nil, t.Errorf(row, column, "%g is beyond the limit of %g. If it marks a missing value, write NA",
				s.columns[i][row], maxMagnitude)
		}
	}
	if !r.chosen && !r.across {
		s.setAsideCounters()
	}
	// A last row that belongs to one of several groups is no sum of all.
	if last := s.blocks[len(s.blocks)-1].rows; r.metric == none && !r.across &&
		(len(s.blocks) == 1 || last.to-last.from == 1) {
		if doubt := t.DoubtOfLastRow(r.values, s.columns); doubt != "" {
			r.doubts = append(r.doubts, doubt)
		}
	}
	for i := range s.columns {
		s.columns[i] = s.inOrder(s.columns[i])
	}
	return s, s.readTimes()
}

func (s *sheet) readTimes() (err error) {
	t := s.table
	if s.time == none && slices.ContainsFunc(s.blocks, func(b block) bool { return t.IsLevel(b.metric) }) {
		s.time = slices.Index(s.names, "time")
		s.note("A vector that the file marks as sample-hold is averaged over time.")
	}
	switch {
	case s.time == none:
		return nil
	case t.Kind(s.time) == datafile.Time:
		s.times, err = t.Elapsed(s.time, "", time.Second)
	default:
		s.times, err = t.Numbers(s.time)
	}
	if err == nil {
		s.times = s.inOrder(s.times)
	}
	return err
}

func (s *sheet) inOrder(column []float64) []float64 {
	if s.order == nil {
		return column
	}
	ordered := make([]float64, len(column))
	for i, row := range s.order {
		ordered[i] = column[row]
	}
	return ordered
}

func (s *sheet) tableRow(i int) int {
	if s.order == nil {
		return i
	}
	return int(s.order[i])
}

// arrange finds the blocks and their runs, each in order of first appearance.
func (s *sheet) arrange() error {
	if len(s.keys()) == 0 && s.replication == none {
		s.blocks = []block{{rows: rowRange{0, s.table.Rows()}}}
		return nil
	}
	part, repeats, err := s.findBlocks()
	if err != nil {
		return err
	}
	blockOf := span(0, len(s.blocks))
	if repeats {
		blockOf = s.findRuns(part)
	}
	// Each row now belongs to a part: its run, or else its block. The parts are laid out block by block.
	sizes, next := make([]int, len(blockOf)), make([]int, len(blockOf))
	for _, p := range part {
		sizes[p]++
	}
	parts := span(0, len(blockOf))
	slices.SortStableFunc(parts, func(a, b int) int { return blockOf[a] - blockOf[b] })
	end := 0
	for _, p := range parts {
		b := &s.blocks[blockOf[p]]
		if b.rows.to == 0 {
			b.rows.from = end
		}
		next[p], end = end, end+sizes[p]
		b.rows.to = end
		if repeats {
			b.runs = append(b.runs, rowRange{next[p], end})
		}
	}
	order := make([]int32, len(part))
	for row, p := range part {
		order[next[p]] = int32(row)
		next[p]++
	}
	if !slices.IsSorted(order) {
		s.order = order
	}
	for i, b := range s.blocks {
		if len(b.runs) == b.rows.to-b.rows.from {
			s.blocks[i].runs = nil
		}
	}
	return nil
}

// findBlocks returns each row's block, and whether a replication may come twice in one.
func (s *sheet) findBlocks() (blockOf []int32, repeats bool, err error) {
	keys, places := s.keys(), map[string]int32{}
	blockOf = make([]int32, 0, s.table.Rows())
	var key []byte
	var lastRun []float64
	for cells := range s.table.Each() {
		key = appendKey(key[:0], cells, keys)
		place, seen := places[string(key)]
		if !seen {
			if len(s.blocks) == maxSamples {
				return nil, false, fmt.Errorf("the rows fall into more than the limit of %d groups by %s. "+
					"Choose other columns with --by", maxSamples, listNames(s.namesOf(keys)))
			}
			place = int32(len(s.blocks))
			places[string(key)] = place
			s.blocks, lastRun = append(s.blocks, s.newBlock(cells)), append(lastRun, math.Inf(-1))
		}
		blockOf = append(blockOf, place)
		// Numbers that keep rising need no table of those seen.
		if s.replication != none && !repeats {
			run, ok := s.table.Number(cells[s.replication], s.replication)
			repeats, lastRun[place] = !ok || run <= lastRun[place], run
		}
	}
	return blockOf, repeats, nil
}

func (s *sheet) newBlock(cells []string) (b block) {
	var parts []string
	for _, column := range s.groups {
		part := escape.Uncell(cells[column])
		if len(s.groups) > 1 || s.settings {
			part = s.names[column] + "=" + part
		}
		parts = append(parts, part)
	}
	b.group = strings.Clone(strings.Join(parts, ","))
	if s.metric != none {
		b.metric = strings.Clone(cells[s.metric])
	}
	return b
}

// findRuns replaces each row's block by its run, and returns the block of each run.
func (s *sheet) findRuns(part []int32) (blockOf []int) {
	type run struct {
		block int32
		id    string
	}
	places, row := map[run]int32{}, 0
	for cells := range s.table.Each() {
		r := run{part[row], cells[s.replication]}
		place, seen := places[r]
		if !seen {
			place, r.id = int32(len(blockOf)), strings.Clone(r.id)
			places[r], blockOf = place, append(blockOf, int(r.block))
		}
		part[row] = place
		row++
	}
	return blockOf
}

// setAsideCounters drops the columns that only number or date the rows.
func (s *sheet) setAsideCounters() {
	for i := 0; i < len(s.columns) && len(s.columns) > 1; i++ {
		column := s.values[i]
		counts := s.table.IsCounter(column) || strings.EqualFold(s.names[column], "iteration")
		named := counts && s.neverFalls(s.columns[i])
		isFirst := i == 0 && (column == 0 || s.table.IsIndex(column-1))
		if !named && (!isFirst || !countsUp(s.columns[0]) || countsUp(s.columns[1]) ||
			column > 0 && s.table.HasHeader() && !countsByOne(s.columns[0])) {
			continue
		}
		s.setAside("only count or time the rows", column)
		if s.time == none && !countsByOne(s.columns[i]) {
			s.note("If each value is a level that holds until the next row, add --time %s.",
				escape.Shell(s.names[column]))
		}
		s.columns = slices.Delete(s.columns, i, i+1)
		i--
	}
}

// neverFalls reports a column that falls only where a series may start afresh.
func (s *sheet) neverFalls(column []float64) bool {
	falls := func(r rowRange, row func(int) int) (n int) {
		for i := r.from + 1; i < r.to; i++ {
			if !(column[row(i)] >= column[row(i-1)]) {
				n++
			}
		}
		return n
	}
	inFile := falls(rowRange{0, len(column)}, func(i int) int { return i })
	if inFile == 0 || (len(s.keys()) > 0 || s.replication != none) && inFile <= len(column)/10 {
		return true
	}
	steps := 0
	for _, b := range s.blocks {
		series := b.runs
		if s.replication == none {
			series = []rowRange{b.rows}
		}
		for _, r := range series {
			if falls(r, s.tableRow) > 0 {
				return false
			}
			steps += r.to - r.from - 1
		}
	}
	return 2*steps >= len(column)
}

// countsUp reports whether a column rises too steadily for chance: by one in every row, or in eight rows or more.
func countsUp(column []float64) bool {
	for i := 1; i < len(column); i++ {
		if !(column[i] > column[i-1]) {
			return false
		}
	}
	return len(column) >= 8 || len(column) >= 3 && countsByOne(column)
}

func countsByOne(column []float64) bool {
	for i, x := range column {
		if x != column[0]+float64(i) {
			return false
		}
	}
	return column[0] == 0 || column[0] == 1
}
