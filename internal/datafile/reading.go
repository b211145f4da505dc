package datafile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Reading says in sentences how the file was read: its format, its header and its index.
func (t *Table) Reading() []string {
	var first string
	switch f := t.body.format; {
	case f != nil:
		first = "The file is " + f.description + "."
	case t.HasHeader():
		first = fmt.Sprintf("Line %d is the header", t.header)
	default:
		first = "There is no header"
	}
	if t.units > 0 {
		first += fmt.Sprintf(", line %d holds units", t.units)
	}
	if t.body.format == nil {
		first += fmt.Sprintf(", and %s of data %s on line %d.", counted(t.rows, "row"),
			pick(t.rows == 1, "is", "start"), t.Line(0))
	}
	sentences := []string{first}
	for i := range t.indexes {
		if t.kinds[i] != Empty {
			sentences = append(sentences, fmt.Sprintf("Column %d is an index of row %s.", i+1,
				pick(t.kinds[i] == Number, "numbers", "names")))
		}
	}
	return slices.Concat(sentences, t.notes)
}

// LeftOut says in sentences which rows of the table are not among its data, and why.
func (t *Table) LeftOut() []string { return t.leftOut }

// Doubts says where the file could be read in another way, and how to settle it. Each starts with the file's name.
func (t *Table) Doubts() []string { return t.doubts }

func (t *Table) note(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

func (t *Table) doubt(format string, args ...any) {
	t.doubts = append(t.doubts, t.opts.Name+": "+fmt.Sprintf(format, args...))
}

// lineTally counts lines, and keeps the first few for a message.
type lineTally struct {
	count int
	first []string
}

func (l *lineTally) add(line int) {
	const shown = 4
	l.count++
	if l.count <= shown {
		l.first = append(l.first, strconv.Itoa(line))
	}
}

func (l lineTally) String() string {
	text := pick(l.count == 1, "line ", "lines ") + strings.Join(l.first, ", ")
	if more := l.count - len(l.first); more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}

func counted(n int, noun string) string {
	return fmt.Sprintf("%d %s%s", n, noun, pick(n == 1, "", "s"))
}

func pick(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
