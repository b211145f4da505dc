package datafile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/portable"
)

// labelledRow is a row that may sum up others.
type labelledRow struct {
	line      int
	label     string
	kind      summary
	inText    bool // its label stands in a column of text, where any word may be data
	cells     []string
	misshapen error
}

// closingRows finds the rows that sum up others. It judges each run of labelled rows when the run ends.
type closingRows struct {
	t     *Table
	off   bool
	block []labelledRow
	// seen holds the labels that earlier rows have as data.
	seen   map[string]bool
	lines  []int
	labels []string
	err    error
}

// maxClosingRows bounds a run of closing rows. A longer run of labels is data.
const maxClosingRows = 40

func newClosingRows(t *Table) *closingRows {
	return &closingRows{
		t: t, seen: map[string]bool{}, off: t.opts.Released || t.opts.namedRows() || t.body.format != nil,
	}
}

// add reports whether the row may sum up others. If it turns out not to, its fault is reported then.
func (c *closingRows) add(s *scanner, misshapen error) bool {
	if c.off || s.problem != "" {
		return false
	}
	r := c.read(s)
	if r.kind == notSummary || len(c.block) == maxClosingRows {
		c.endBlock(false)
	}
	if r.kind == notSummary {
		return false
	}
	r.line, r.label, r.cells, r.misshapen = s.line, strings.Clone(r.label), slices.Clone(s.cells), misshapen
	c.block = append(c.block, r)
	return true
}

func (c *closingRows) read(s *scanner) (r labelledRow) {
	t := c.t
	if isFooter(s.text) {
		return labelledRow{label: s.text, kind: clearLabel}
	}
	label, column := labelOf(s.text, s.cells, s.separator)
	if t.IsIndex(column) && label != "" && isDigit(label[0]) && !strings.HasSuffix(label, "%") {
		label, column = s.cell(column+1), column+1
	}
	r.label, r.inText = label, column < len(t.kinds) && t.kinds[column] == Text
	if !r.inText || !t.rowsAreMetrics() {
		r.kind = summaryOf(label, !r.inText)
	}
	// The subtotal of a group has the group's name, and then its label in place of a number.
	if next := column + 1; r.kind == notSummary && r.inText && next+1 < len(t.kinds) && t.kinds[next] == Number &&
		summaryOf(s.cell(next), false) >= minLabel {
		r.label, r.kind, r.inText = s.cell(next), summaryOf(s.cell(next), false), false
	}
	switch {
	case r.kind == percentile && len(c.block) == 0:
		r.kind = notSummary
	case r.kind > percentile && !strings.ContainsAny(s.text, "0123456789") && len(c.block) == 0:
		r.kind = heading // its value may stand in the next row
	}
	return r
}

// endBlock leaves out the labelled rows so far, or takes them for data.
func (c *closingRows) endBlock(last bool) {
	if len(c.block) == 0 {
		return
	}
	data := c.dataIn(last)
	for i, r := range c.block {
		if i >= data {
			c.lines, c.labels = append(c.lines, r.line), append(c.labels, r.label)
			continue
		}
		c.seen[foldLabel(r.label)] = true
		if c.err == nil {
			c.err = r.misshapen
		}
	}
	c.block = c.block[:0]
}

// dataIn returns how many of the block's first rows are data all the same.
func (c *closingRows) dataIn(last bool) int {
	all, data := len(c.block), 0
	for i, r := range c.block {
		same := func(other labelledRow) bool { return other.label == r.label }
		if r.inText && r.kind != heading && (c.seen[foldLabel(r.label)] || count(c.block, same) > 1) {
			data = i + 1
		}
	}
	block := c.block[data:]
	above := c.t.rows - len(c.lines) - len(block)
	inText := slices.ContainsFunc(block, func(r labelledRow) bool { return r.inText })
	labels := count(block, func(r labelledRow) bool { return r.kind > percentile })
	isClear := func(r labelledRow) bool { return r.kind == clearLabel || !inText && r.kind >= countLabel }
	switch {
	case labels == 0, above < 1, inText && (!last || above < 2):
		return all
	case inText && labels > 1 && block[0].kind > percentile && block[0].kind < clearLabel &&
		block[1].kind == clearLabel && !c.holds(block[0], block[0].line):
		return data + 1 // a Max, before the total
	case slices.ContainsFunc(block, isClear), !inText && labels > 1:
		return data
	case last && slices.ContainsFunc(block, func(r labelledRow) bool { return c.holds(r, block[0].line) }):
		return data
	case last && !inText:
		c.t.doubt("line %d, %s, is taken for data, but may sum up the other rows. If it does, delete it",
			block[0].line, quote(block[0].label))
	}
	return all
}

// holds reports whether most of a row's numbers are what its label says of the rows above a line.
func (c *closingRows) holds(r labelledRow, end int) bool {
	t := c.t
	columns := make([]struct {
		stats.Moments
		low, high float64
	}, min(len(t.kinds), len(r.cells)))
	for s := t.scan(); s.nextRow() && s.line < end; {
		for i := range columns {
			if v, ok := t.Number(s.cell(i), i); ok {
				m := &columns[i]
				if m.N() == 0 {
					m.low, m.high = v, v
				}
				m.low, m.high = min(m.low, v), max(m.high, v)
				m.Add(v)
			}
		}
	}
	votes := 0
	for i, m := range columns {
		want, known := map[summary]float64{
			minLabel: m.low, maxLabel: m.high, countLabel: float64(m.N()), deviationLabel: m.StdDev(),
		}[r.kind]
		switch v, ok := t.Number(r.cells[i], i); {
		case !ok || !known || t.IsIndex(i):
		case math.Abs(v-want) <= float64(lastPlace(r.cells[i])/2)+float64(1e-12*math.Abs(v)):
			votes++
		default:
			votes--
		}
	}
	return votes > 0
}

// lastPlace returns the value of the last decimal place that a number is written with, or 0 if it has none.
func lastPlace(cell string) float64 {
	i := strings.LastIndexAny(cell, ".,")
	if i < 0 || strings.ContainsAny(cell, "eE") {
		return 0
	}
	place := portable.Pow(10, -float64(digitRun(cell[i+1:])))
	if strings.HasSuffix(cell, "%") {
		return place / 100
	}
	return place
}

// leaveOut ends the survey, and takes the closing rows out of the table.
func (c *closingRows) leaveOut() error {
	t := c.t
	if len(c.block) == t.rows && t.rows > 1 && !t.rowsAreMetrics() && c.block[0].label != c.block[1].label &&
		slices.ContainsFunc(c.block, func(r labelledRow) bool { return r.kind == clearLabel }) {
		t.doubt("every row is labelled like a statistic, as %s is, so the file seems to hold a summary. "+
			"Give the values themselves", quote(c.block[0].label))
	}
	if label := t.lastRow.cell(0); t.opts.Settings && t.rows > 2 && isOneOf(foldLabel(label), "total", "grandtotal") {
		t.doubt("line %d, %s, seems to sum up the other rows. Delete it, or give it another name", t.lastRow.line,
			quote(label))
	}
	c.endBlock(true)
	if c.err != nil || len(c.lines) == 0 {
		return c.err
	}
	const shown = 8
	var lines lineTally
	var labels []string
	for i, line := range c.lines {
		lines.add(line)
		if label := quote(c.labels[i]); len(labels) < shown && !slices.Contains(labels, label) {
			labels = append(labels, label)
		}
	}
	t.rows -= len(c.lines)
	t.body.omit = func(s *scanner) bool {
		_, found := slices.BinarySearch(c.lines, s.line)
		return found
	}
	t.leftOut = append(t.leftOut, fmt.Sprintf("Left out, as a summary of other rows: %s (%s).", lines,
		strings.Join(labels, ", ")))
	return nil
}
