package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// decimalMark is a column's decimal mark, or 0 while nothing shows it.
type decimalMark struct {
	mark byte
	line int // of the cell that shows it, or 0
	// assumed says that the mark is only the usual one, so that the other is not known to group digits.
	assumed bool
}

// Numbers returns a column in which every cell must be a finite number.
func (t *Table) Numbers(column int) ([]float64, error) {
	columns, err := t.numbers([]int{column}, false)
	if err != nil {
		return nil, err
	}
	return columns[0], nil
}

// Sparse is Numbers with NaN for a cell that is empty or says NA, NaN or null.
func (t *Table) Sparse(column int) ([]float64, error) {
	columns, err := t.numbers([]int{column}, true)
	if err != nil {
		return nil, err
	}
	return columns[0], nil
}

// SparseColumns is Sparse for many columns at the cost of one pass over the file.
func (t *Table) SparseColumns(columns []int) ([][]float64, error) {
	return t.numbers(columns, true)
}

func (t *Table) numbers(columns []int, sparse bool) ([][]float64, error) {
	if len(columns) > MaxBytes/8/t.rows {
		return nil, fmt.Errorf("%s: %d columns of %d rows pass the limit of 2 GiB of numbers; choose fewer columns",
			t.opts.Name, len(columns), t.rows)
	}
	values := make([][]float64, len(columns))
	for i := range values {
		values[i] = make([]float64, 0, t.rows)
	}
	symbols := make([]amountSymbol, len(columns))
	for s := range t.all() {
		if s.problem != "" {
			return nil, t.lineError(s.line, "%s", s.problem)
		}
		for i, column := range columns {
			cell := s.cell(column)
			v, symbol, ok := t.amount(cell, column)
			switch {
			case !ok && (!sparse || !isMissing(cell)):
				return nil, t.cellError(s.line, column, "%s", t.whyNoNumber(cell, column))
			case !ok:
				v = math.NaN()
			case v != 0 && !symbols[i].admits(symbol, s.line) && !t.mixesQuantities(column):
				return nil, t.cellError(s.line, column, "%s is not in the unit of line %d; "+
					"write all of the column's numbers with the same sign, or with none", quote(cell), symbols[i].line)
			}
			values[i] = append(values[i], v)
		}
	}
	return values, nil
}

// Number reads one cell with the decimal mark of its column. It takes 81% for 0.81, and $10.50 for 10.5.
func (t *Table) Number(cell string, column int) (float64, bool) {
	v, _, ok := t.amount(cell, column)
	return v, ok
}

func (t *Table) amount(cell string, column int) (v float64, symbol string, ok bool) {
	cell, symbol = t.body.syntax().cutSymbol(cell)
	v, ok = t.plainNumber(cell, column)
	if ok && symbol == "%" {
		v = hundredth(v)
	}
	return v, symbol, ok
}

func (t *Table) plainNumber(cell string, column int) (float64, bool) {
	m, spaces := t.marks[column], spacesGroup(t.body.separator)
	switch {
	case m.mark == 0 && strings.ContainsAny(cell, ".,．，"), m.assumed && strings.IndexByte(cell, ',') >= 0:
		return 0, false
	case m.mark == 0:
		return parseNumber(cell, '.', spaces)
	}
	return parseNumber(cell, m.mark, spaces)
}

func (t *Table) whyNoNumber(cell string, column int) string {
	m := t.marks[column]
	switch kind := t.body.syntax().kindOf(cell); {
	case kind == Empty:
		return "the cell is empty; fill it in or delete the row"
	case isMissing(cell), isSpreadsheetError(cell):
		return quote(cell) + " marks a missing value; fill it in or delete the row"
	case isInfinite(cell):
		return quote(cell) + " is not finite; correct it or delete the row"
	case kind == Time:
		return quote(cell) + " is a date or a time, not a number; correct it or choose another column"
	case kind == Text:
		return quote(cell) + " is not a number; correct it, or put # before a line that is not data"
	case m.mark == 0 || m.assumed:
		return fmt.Sprintf(
			"%s may have decimals or thousands, and no other number in the file tells which; set %s or %s",
			quote(cell), t.opts.spell("decimal", `","`), t.opts.spell("decimal", `"."`))
	case m.line > 0:
		return fmt.Sprintf("%s does not fit the decimal mark %q of line %d; use one mark throughout", quote(cell),
			m.mark, m.line)
	}
	return fmt.Sprintf("%s does not fit %s; correct one of them", quote(cell),
		t.opts.spell("decimal", strconv.Quote(t.opts.Decimal)))
}

// settleMarks gives each column that shows no decimal mark the one on which the others agree.
func (t *Table) settleMarks() {
	var shown []decimalMark
	for i, m := range t.marks {
		if m.mark != 0 && t.kinds[i] == Number && (shown == nil || shown[0].mark != m.mark) {
			shown = append(shown, m)
		}
	}
	for i, m := range t.marks {
		switch {
		case t.opts.Decimal != "":
			t.marks[i] = decimalMark{mark: t.opts.Decimal[0]}
		case m.mark != 0:
		case len(shown) == 1 && (shown[0].mark == '.' || t.body.separator != ','):
			t.marks[i] = shown[0]
		case len(shown) == 0 && t.body.separator != ';',
			len(shown) > 0 && t.body.separator == ',' && shown[0].mark == '.':
			// Semicolons come from places where 1.234 is a whole number.
			t.marks[i] = decimalMark{mark: '.', assumed: true}
		}
	}
}

// provenMark returns the decimal mark that alone makes a number of cell, or 0.
func (x syntax) provenMark(cell string) byte {
	if strings.IndexByte(cell, '.') < 0 && strings.IndexByte(cell, ',') < 0 {
		return 0
	}
	cell, symbol := x.cutSymbol(cell)
	if symbol == "$" && dollars.MatchString(cell) {
		return '.'
	}
	_, point := parseNumber(cell, '.', true)
	_, comma := parseNumber(cell, ',', true)
	switch {
	case point && !comma:
		return '.'
	case comma && !point:
		return ','
	}
	return 0
}

// spacesGroup reports whether a plain space inside a cell can be trusted to group digits.
func spacesGroup(separator byte) bool { return separator != blanks && separator != whole }

// parseNumber reads a finite decimal number, whose digits may be grouped in threes.
func parseNumber(cell string, mark byte, spaces bool) (float64, bool) {
	plain := true
	for i := range len(cell) {
		if c := cell[i]; !isDigit(c) && c != mark && c != '-' && c != '+' && c|0x20 != 'e' {
			plain = false
			break
		}
	}
	if !plain {
		var ok bool
		cell, ok = ungroup(cell, mark, spaces)
		if !ok {
			return 0, false
		}
	}
	if mark == ',' {
		if strings.HasSuffix(cell, ",") || strings.HasPrefix(cell, ",") {
			return 0, false
		}
		cell = strings.Replace(cell, ",", ".", 1)
	}
	v, err := strconv.ParseFloat(cell, 64)
	return v, err == nil
}

var typography = strings.NewReplacer("\u2212", "-", "\u00a0", "'", "\u202f", "'", "\u2009", "'", "\u2019", "'")

// ungroup removes the marks between groups of digits, and refuses all else that is not part of a number.
func ungroup(cell string, mark byte, spaces bool) (string, bool) {
	const longest = 400 // the digits of the largest float64, in groups
	if len(cell) > longest || strings.ContainsAny(cell, ":/") {
		return "", false
	}
	cell = typography.Replace(width.Fold.String(cell))
	digits := strings.TrimLeft(cell, "+-")
	sign := cell[:len(cell)-len(digits)]
	if lead := digitRun(digits); lead >= 1 && lead <= 3 && lead < len(digits) && digits[0] != '0' {
		if group := digits[lead]; group != mark && (strings.IndexByte(".,'", group) >= 0 || group == ' ' && spaces) {
			end := lead
			for end < len(digits) && digits[end] == group && digitRun(digits[end+1:]) == 3 {
				end += 4
			}
			if end < len(digits) && digits[end] != mark {
				return "", false
			}
			digits = strings.ReplaceAll(digits[:end], string(group), "") + digits[end:]
		}
	}
	return sign + digits, strings.Trim(digits, "0123456789eE+-"+string(mark)) == ""
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func digitRun(s string) int {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

func isMissing(cell string) bool {
	return cell == "" || isOneOf(cell, "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nil", "#n/a", "<na>", `\n`,
		"missing", "-", "?", ".")
}

func isInfinite(cell string) bool {
	if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.HasSuffix(err.Error(), strconv.ErrRange.Error()) {
		return true
	}
	return isOneOf(strings.TrimLeft(cell, "+-"), "inf", "infinity", "∞")
}

func isOneOf(s string, words ...string) bool {
	return slices.ContainsFunc(words, func(w string) bool { return strings.EqualFold(s, w) })
}
