package chart

import (
	"strings"
	"unicode"

	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/escape"
)

// extent is the width of text in the plots' 12-pixel face. Only the viewer knows
// which font that is, so it goes by DejaVu Sans, the widest of the usual ones.
func extent(text string) (pixels float64) {
	for _, r := range text {
		switch {
		case strings.ContainsRune(" !'(),-./:;I[]fijlrt|", r):
			pixels += 4.7
		case strings.ContainsRune("#%&+<=>@MW^mw~±…", r):
			pixels += 11.5
		case unicode.IsUpper(r):
			pixels += 9
		case r < unicode.MaxLatin1:
			pixels += 7.6
		default:
			pixels += 4.5 + 3.8*float64(console.Width(string(r)))
		}
	}
	return pixels
}

// fit quotes users' text, and cuts its middle until it is no wider than room.
func fit(text string, room float64) string {
	text = escape.Terminal(text)
	short := text
	for cells := min(console.Width(text), width); cells > 1 && extent(short) > room; cells-- {
		short = console.Shorten(text, cells-1)
	}
	return short
}
