package datafile

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// syntax says which spellings of values a file may have.
type syntax struct {
	// spaces says that a plain space inside a cell can be trusted to group digits.
	spaces   bool
	released bool
}

// plainSyntax knows bare numbers and times only.
var plainSyntax = syntax{released: true}

func (x syntax) kindOf(cell string) Kind {
	if cell == "" {
		return Empty
	}
	digits, _ := x.cutSymbol(cell)
	for _, mark := range []byte{'.', ','} {
		if _, ok := parseNumber(digits, mark, x.spaces); ok {
			return Number
		}
	}
	if _, ok := x.stamp(cell); ok {
		return Time
	}
	return Text
}

// dollars matches an amount whose commas group digits, since no one writes dollars with three decimals after a comma.
var dollars = regexp.MustCompile(`^-?[1-9]\d{0,2}(,\d{3})+$`)

// cutSymbol parts a percentage or an amount of money into its number and its sign.
// An accountant's ($5) is -5.
func (x syntax) cutSymbol(cell string) (number, symbol string) {
	if x.released || cell == "" || isDigit(cell[0]) && isDigit(cell[len(cell)-1]) {
		return cell, ""
	}
	sign, rest := "", cell
	switch {
	case cell[0] == '(' && cell[len(cell)-1] == ')':
		sign, rest = "-", cell[1:len(cell)-1]
	case cell[0] == '-' || cell[0] == '+':
		sign, rest = cell[:1], cell[1:]
	case strings.HasPrefix(cell, "\u2212"):
		sign, rest = "-", strings.TrimPrefix(cell, "\u2212")
	}
	if r, size := utf8.DecodeRuneInString(rest); unicode.Is(unicode.Sc, r) {
		return sign + trim(rest[size:]), rest[:size]
	}
	switch r, size := utf8.DecodeLastRuneInString(rest); {
	case r == '%' || r == '％':
		return sign + trim(rest[:len(rest)-size]), "%"
	case unicode.Is(unicode.Sc, r):
		return sign + trim(rest[:len(rest)-size]), rest[len(rest)-size:]
	}
	return cell, ""
}

// hundredth rounds once, so that 81% has the bits of 0.81.
func hundredth(v float64) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'f', -1, 64)+"e-2", 64)
	return v
}

// amountSymbol is the sign that a column's numbers carry, as its first shows it.
type amountSymbol struct {
	symbol string
	line   int
}

// admits reports whether a number belongs with those before it. A bare number
// may stand among amounts of money, but among percentages it is ambiguous.
func (a *amountSymbol) admits(symbol string, line int) bool {
	if a.line == 0 || a.symbol == "" && symbol != "" && symbol != "%" {
		a.symbol, a.line = symbol, line
	}
	return symbol == a.symbol || symbol == "" && a.symbol != "%"
}
