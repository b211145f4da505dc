package datafile

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Separators that are not one character.
const (
	blanks = ' '  // any run of spaces and tabs
	whole  = '\n' // none: the line is the cell
)

// scanner cuts text into rows and cells without allocating. encoding/csv cannot
// serve here: it knows neither runs of blanks nor "#N/A" from a comment, and its
// lenient mode lets a stray quote swallow the rows that follow.
type scanner struct {
	rest      string
	later     pieces // what follows rest
	linesRead int
	separator byte
	// joinTimes keeps a date and the time after it in one cell, though blanks separate cells.
	joinTimes bool
	// joinZones keeps the name of a time zone, and brackets, in that cell too.
	joinZones bool
	released  bool
	// These are nil for a plain table.
	format *format
	marked *markedRows
	omit   func(*scanner) bool // rows that nextRow passes over

	// The current row.
	line    int
	text    string // its first line
	cells   []string
	comment bool
	revived bool   // it starts like a comment, but is data
	problem string // why it cannot be cut into cells
}

// nextRow moves to the next row that is neither empty nor a comment.
func (s *scanner) nextRow() bool {
	for s.next() {
		if !s.comment && !s.empty() && (s.omit == nil || !s.omit(s)) {
			return true
		}
	}
	return false
}

func (s *scanner) next() bool {
	if s.rest == "" {
		if err := s.refill(); err != nil {
			s.line, s.cells, s.comment, s.problem = s.linesRead+1, s.cells[:0], false, err.Error()
			return true
		}
	}
	if s.rest == "" {
		return false
	}
	start, above := s.rest, s.linesRead
	s.cut()
	if s.problem != "" && s.later.left() {
		// A quoted cell may go on in the next piece.
		s.rest, s.linesRead = start, above
		if err := s.refill(); err != nil {
			s.rest, s.problem = "", err.Error()
			return true
		}
		s.cut()
	}
	return true
}

// cut takes the next row off rest.
func (s *scanner) cut() {
	start := s.rest
	s.text, s.rest, _ = strings.Cut(start, "\n")
	s.linesRead++
	s.line, s.cells, s.problem = s.linesRead, s.cells[:0], ""
	s.comment, s.revived = isComment(s.text), false
	switch {
	case s.comment && s.marked != nil:
		s.revived = s.marked.isData(s)
		s.comment = !s.revived
	case s.comment:
	case s.format != nil:
		s.format.split(s)
	default:
		s.split(start)
	}
	if len(s.cells) > MaxColumns {
		s.problem = "the row has more than the limit of 100,000 cells; put the values in a column, one to a line"
	}
}

// split cuts the row at the start of text into cells.
func (s *scanner) split(text string) {
	switch {
	case s.separator == blanks:
		s.splitBlanks()
	case strings.IndexByte(s.text, '"') >= 0:
		s.splitQuoted(text)
	default:
		s.splitPlain()
	}
}

// with returns a copy that cuts at another separator.
func (s *scanner) with(separator byte) scanner {
	other := *s
	other.separator, other.joinTimes, other.joinZones = separator, false, false
	return other
}

func (s *scanner) syntax() syntax { return syntax{spacesGroup(s.separator), s.released} }

func (s *scanner) cell(column int) string {
	if column < len(s.cells) {
		return s.cells[column]
	}
	return ""
}

// empty reports a row with nothing in it. A lone "" is not one: that is how CSV
// writers mark an empty cell in a table of one column.
func (s *scanner) empty() bool {
	return filled(s.cells) == 0 && s.text != `""` && s.problem == ""
}

// filled returns the number of cells up to the last that is not empty.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

func (s *scanner) splitPlain() {
	for rest := s.text; len(s.cells) <= MaxColumns; {
		i := strings.IndexByte(rest, s.separator)
		if i < 0 {
			s.cells = append(s.cells, trim(rest))
			return
		}
		s.cells = append(s.cells, trim(rest[:i]))
		rest = rest[i+1:]
	}
}

// splitQuoted cuts the row at the start of rest, where a quoted cell may span lines.
func (s *scanner) splitQuoted(rest string) {
	for len(s.cells) <= MaxColumns {
		end := s.cellEnd(rest)
		cell := trim(rest[:end])
		if strings.HasPrefix(cell, `"`) {
			inside, after, closed := unquote(rest[strings.IndexByte(rest, '"'):])
			tail, lines := s.cellEnd(after), strings.Count(inside, "\n")
			switch {
			case closed && trim(after[:tail]) == "":
				cell, rest, end = trim(inside), after, tail
				s.linesRead += lines
			case !closed || lines > 0:
				s.problem = `a quote opens a cell and none closes it; remove it, or write it twice inside a quoted cell`
				return
			}
		}
		s.cells = append(s.cells, cell)
		if end == len(rest) || rest[end] == '\n' {
			s.rest = rest[min(end+1, len(rest)):]
			return
		}
		rest = rest[end+1:]
	}
}

func (s *scanner) cellEnd(rest string) int {
	for i := range len(rest) {
		if rest[i] == s.separator || rest[i] == '\n' {
			return i
		}
	}
	return len(rest)
}

// unquote reads the quoted text that starts s, in which "" stands for a quote.
func unquote(s string) (inside, after string, closed bool) {
	for i := 1; ; i += 2 {
		n := strings.IndexByte(s[i:], '"')
		if n < 0 {
			return "", "", false
		}
		i += n
		if !strings.HasPrefix(s[i+1:], `"`) {
			return strings.ReplaceAll(s[1:i], `""`, `"`), s[i+1:], true
		}
	}
}

func (s *scanner) splitBlanks() {
	for rest := trim(s.text); rest != "" && len(s.cells) <= MaxColumns; rest = trim(rest) {
		if rest == "#" || strings.HasPrefix(rest, "# ") {
			return
		}
		if rest[0] == '"' {
			if inside, after, closed := unquote(rest); closed {
				s.cells, rest = append(s.cells, trim(inside)), after
				continue
			}
		}
		end := wordEnd(rest, 0)
		if s.joinTimes {
			end = timeEnd(rest, end, syntax{released: !s.joinZones})
		}
		s.cells, rest = append(s.cells, rest[:end]), rest[end:]
	}
}

func wordEnd(s string, from int) int {
	for from < len(s) && s[from] != ' ' && s[from] != '\t' {
		from++
	}
	return from
}

// timeEnd extends the word s[:end] over a time of day and its AM or PM.
func timeEnd(s string, end int, x syntax) int {
	for end < len(s) {
		next := wordEnd(s, end+1)
		if _, ok := x.stamp(s[:next]); !ok || next == end+1 {
			break
		}
		end = next
	}
	return end
}

// trim removes blanks, no-break and zero-width ones included.
func trim(s string) string {
	for s != "" && s[0] <= ' ' {
		s = s[1:]
	}
	for s != "" && s[len(s)-1] <= ' ' {
		s = s[:len(s)-1]
	}
	if s == "" || s[0] < utf8.RuneSelf && s[len(s)-1] < utf8.RuneSelf {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

func isComment(line string) bool {
	for line != "" && line[0] == ' ' {
		line = line[1:]
	}
	if line == "" {
		return false
	}
	switch line[0] {
	case '#':
		return !isSpreadsheetError(line)
	case '%':
		return true
	}
	return strings.HasPrefix(line, "//") || strings.HasPrefix(line, "```")
}

// isSpreadsheetError reports whether s starts like #N/A, #DIV/0! or #NAME?, in any language.
func isSpreadsheetError(s string) bool {
	if end := strings.IndexAny(s, ",;|\t "); end >= 0 {
		s = s[:end]
	}
	if !strings.HasPrefix(s, "#") || len(s) < 3 || s != strings.ToUpper(s) {
		return false
	}
	return s == "#N/A" || s == "#NV" || s == "#N/D" || s == "#N/B" || strings.HasSuffix(s, "!") ||
		strings.HasSuffix(s, "?")
}
