package console

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Width is the number of cells that text fills. What Paint adds fills none.
func Width(text string) int {
	cells, inEscape := 0, false
	for _, r := range text {
		if inEscape || r == '\x1b' {
			inEscape = r != 'm'
			continue
		}
		cells += runeWidth(r)
	}
	return cells
}

func runeWidth(r rune) int {
	if r < utf8.RuneSelf {
		return 1
	}
	if unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

// Shorten fits a name into that many cells. It cuts the middle, since
// scenarios and metrics often differ only at their ends.
func Shorten(name string, cells int) string {
	if Width(name) <= cells {
		return name
	}
	runes := []rune(name)
	head, tail, room := 0, len(runes), cells-1
	for ; runeWidth(runes[head]) <= room-(cells-1)/2; head++ {
		room -= runeWidth(runes[head])
	}
	for ; runeWidth(runes[tail-1]) <= room; tail-- {
		room -= runeWidth(runes[tail-1])
	}
	return string(runes[:head]) + "…" + string(runes[tail:])
}

// Wrap breaks a line at spaces so that it fits the screen, and indents what
// follows the first piece. A word wider than the screen stays whole.
func (s Screen) Wrap(line, indent string) []string {
	if s.Width == 0 || Width(line) <= s.Width {
		return []string{line}
	}
	words := strings.Split(line, " ")
	lines := words[:1:1]
	for _, word := range words[1:] {
		if last := &lines[len(lines)-1]; Width(*last)+1+Width(word) <= s.Width {
			*last += " " + word
		} else {
			lines = append(lines, indent+word)
		}
	}
	return lines
}

// Clip cuts a painted line off at that many cells.
func Clip(line string, cells int) string {
	if Width(line) <= cells {
		return line
	}
	var b strings.Builder
	inEscape := false
	for _, r := range line {
		if inEscape || r == '\x1b' {
			inEscape = r != 'm'
		} else if cells -= runeWidth(r); cells < 0 {
			continue // the escapes that follow still end the style
		}
		b.WriteRune(r)
	}
	return b.String()
}
