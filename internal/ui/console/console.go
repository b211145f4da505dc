// Package console lays text out for a terminal: its size, colour, wrapping and tables.
package console

import (
	"io"
	"os"
	"strconv"

	"golang.org/x/term"
)

// Screen is what is known of the place that text goes to.
type Screen struct {
	// Width and Height count cells. Both are 0 where nothing limits them.
	Width, Height int
	// Live is set when the cursor can be moved.
	Live  bool
	Color bool
}

// Of examines w. COLUMNS sets the width of what is not a terminal, and NO_COLOR
// and TERM=dumb mean what they usually do.
func Of(w io.Writer) Screen {
	f, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(f.Fd())) {
		columns, _ := strconv.Atoi(os.Getenv("COLUMNS")) // unset means no limit
		return Screen{Width: max(columns, 0)}
	}
	s := Screen{Width: 80, Height: 24}
	if width, height, err := term.GetSize(int(f.Fd())); err == nil && width > 0 && height > 0 {
		s.Width, s.Height = width, height
	}
	s.Live = os.Getenv("TERM") != "dumb" && enableEscapes(f)
	s.Color = s.Live && os.Getenv("NO_COLOR") == ""
	return s
}

// Style is a parameter of ECMA-48's "select graphic rendition".
type Style string

// The styles in use. The colours are the terminal's own, so they suit its theme.
const (
	Plain  Style = ""
	Bold   Style = "1"
	Dim    Style = "2"
	Red    Style = "31"
	Green  Style = "32"
	Yellow Style = "33"
)

// Paint styles text if the screen shows colour.
func (s Screen) Paint(style Style, text string) string {
	if !s.Color || style == Plain || text == "" {
		return text
	}
	return "\x1b[" + string(style) + "m" + text + "\x1b[0m"
}
