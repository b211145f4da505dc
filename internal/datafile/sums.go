package datafile

import (
	"fmt"
	"math"
)

// DoubtOfLastRow says if the last row, though it has no label, is the sum or the mean of the
// others in most of the given columns, whose values the caller has read. Otherwise it returns "".
func (t *Table) DoubtOfLastRow(columns []int, values [][]float64) string {
	sums, means, filled := 0, 0, 0
	for i, column := range values {
		if len(column) != t.rows || math.IsNaN(column[t.rows-1]) {
			continue
		}
		isSum, isMean := summarises(column, t.lastRow.cell(columns[i]))
		filled++
		if isSum {
			sums++
		} else if isMean {
			means++
		}
	}
	if t.opts.Released || len(t.leftOut) > 0 || 2*(sums+means) < max(filled, 1) || filled > 2 && sums+means < 2 {
		return ""
	}
	return fmt.Sprintf("%s: the last row, on line %d, equals the %s of the others, but has no label and is taken "+
		"for data. If it is their %[3]s, delete it", t.opts.Name, t.lastRow.line, pick(sums > 0, "sum", "mean"))
}

// summarises compares the last value, which is written as cell, with the others.
func summarises(values []float64, cell string) (isSum, isMean bool) {
	last := values[len(values)-1]
	var sum, size, largest float64
	var n, nonzero int
	varied := false
	for _, v := range values[:len(values)-1] {
		if math.IsNaN(v) {
			continue
		}
		sum, size, largest, n = sum+v, size+math.Abs(v), max(largest, math.Abs(v)), n+1
		varied = varied || v != last
		if v != 0 {
			nonzero++
		}
	}
	// The rows may have been rounded after they were added up.
	place := lastPlace(cell)
	slack := float64(place*math.Sqrt(float64(n))) + float64(1e-12*size)
	// Small whole numbers, and values round zero, meet their sum by chance.
	const fewest, digits = 3, 1e-5
	isSum = nonzero >= fewest && math.Abs(last-sum) <= min(slack, math.Abs(last)/100) &&
		(math.Abs(last) > largest && math.Abs(last) > 5 || place > 0 && place < float64(digits*math.Abs(last)))
	isMean = n >= fewest && varied && place > 0 && math.Abs(last-sum/float64(n)) <= place/2 &&
		place < float64(digits*spread(values))
	return isSum, isMean
}

func spread(values []float64) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if !math.IsNaN(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	return high - low
}
