package cli

import (
	"io"
	"strings"

	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/escape"
)

// titled returns left-aligned columns.
func titled(titles ...string) []console.Column {
	columns := make([]console.Column, len(titles))
	for i, title := range titles {
		columns[i].Title = title
	}
	return columns
}

// plainRow makes cells of text that may come from another machine.
func plainRow(texts ...string) []console.Cell {
	row := make([]console.Cell, len(texts))
	for i, text := range texts {
		row[i].Text = escape.Terminal(text)
	}
	return row
}

func printLines(w io.Writer, lines []string) error {
	_, err := io.WriteString(w, strings.Join(lines, "\n")+"\n")
	return err
}
