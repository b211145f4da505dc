package datafile

import (
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
)

// An excerpt is some cells of a column or a row that are not missing, and those of them that are numbers.
type excerpt struct {
	cells  []string
	values []float64
}

func (t *Table) sampleColumn(rows []row, i int) excerpt {
	var cells []string
	for _, r := range rows {
		if i < len(r.cells) {
			cells = append(cells, r.cells[i])
		}
	}
	return t.newExcerpt(cells)
}

func (t *Table) newExcerpt(cells []string) excerpt {
	var c excerpt
	for _, cell := range cells {
		if isMissing(cell) {
			continue
		}
		c.cells = append(c.cells, cell)
		digits, _ := syntax{}.cutSymbol(cell)
		v, ok := parseNumber(digits, '.', true)
		if !ok || t.opts.Decimal == "," {
			v, ok = parseNumber(digits, ',', true)
		}
		if ok {
			c.values = append(c.values, v)
		}
	}
	return c
}

func (c excerpt) distinct() bool {
	return len(slices.Compact(slices.Sorted(slices.Values(c.cells)))) == len(c.cells)
}

func (c excerpt) varies() bool {
	return len(c.values) > 0 && slices.Min(c.values) < slices.Max(c.values)
}

func (c excerpt) whole() bool {
	return !slices.ContainsFunc(c.cells, func(cell string) bool { return digitRun(cell) < len(cell) })
}

func (c excerpt) neverFalls() bool { return slices.IsSorted(c.values) }

func (c excerpt) rises() bool { return len(c.values) > 2 && c.neverFalls() && c.distinct() }

func (c excerpt) countsFrom(first float64) bool {
	for i, v := range c.values {
		if v != first+float64(i) {
			return false
		}
	}
	return len(c.values) == len(c.cells) && len(c.cells) > 0
}

func (c excerpt) allDecimal() bool {
	return len(c.values) > 0 &&
		!slices.ContainsFunc(c.cells, func(cell string) bool { return !strings.ContainsAny(cell, ".,eE") })
}

// neverBare reports that whoever wrote the column would hardly have put a bare 0 or 1 in it.
func (c excerpt) neverBare() bool {
	const manyRows, manyDecimals = 8, 4
	return c.allDecimal() && (len(c.cells) >= manyRows || slices.ContainsFunc(c.cells, func(cell string) bool {
		decimals := cell[strings.LastIndexAny(cell, ".,")+1:]
		return len(decimals) >= manyDecimals || strings.HasSuffix(decimals, "0")
	}))
}

// isFarFrom reports whether chance would hardly put x among the values.
func (c excerpt) isFarFrom(x float64) bool {
	if !c.varies() || x >= slices.Min(c.values) && x <= slices.Max(c.values) {
		return false
	}
	var m stats.Moments
	for _, v := range c.values {
		m.Add(v)
	}
	// The fewer the values, the less their spread is known.
	n := float64(len(c.values))
	limit := 4 + 40/(n*n)
	return math.Abs(x-m.Mean()) > float64(limit*m.StdDev())
}
