package output

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/datafile/charset"
)

// maxObjectBytes bounds a JSON object that is printed over several lines.
const maxObjectBytes = 4 << 20

var (
	// plainLine is a name of one word and a value, and nothing else.
	plainLine = regexp.MustCompile(`^([\pL_][^\s=]*?)(?:\s*[=:]\s*|\s+)([^\s=:]+)$`)
	// unitLine is the same with one more word.
	unitLine = regexp.MustCompile(`^([\pL_][^\s=]*?)(?:\s*[=:]\s*|\s+)([-+.\d][^\s=:]*)\s+(\S+)$`)
	// pair is one of several names and values on a line, and what parts it from the next.
	pair = regexp.MustCompile(`^([\pL_][^\s=:,;]*)\s*[=:]\s*([^\s=:;]*[^\s=:,;])(?:\s*[,;|]\s*|\s+|$)`)
	// afterName is what may follow a declared name: a value, and words after it.
	// With no sign after the name there may be only one, or "wait 5 seconds for the server" would count.
	afterName    = regexp.MustCompile(`^[\s.]*[=:]\s*(\S+)(\s+\D.*)?$|^\s*(?:\.{2,}\s+|\s)(\S+)(\s+[^\s\d]\S*)?$`)
	colour       = regexp.MustCompile(`\x1b\[[\d;]*[mK]`)
	objectStart  = regexp.MustCompile(`^\{\s*("|$)`)
	jsonString   = regexp.MustCompile(`"(\\.|[^"\\])*"`)
	commaDecimal = regexp.MustCompile(`^[-+]?\d[\d.]*,[\d,.]*\d([eE][-+]?\d+)?$`)
)

// Printed finds metrics among the lines that a command prints. Where a name
// comes twice, the later value stands.
type Printed struct {
	wanted  Wanted
	names   []string // those wanted, in order
	reading *Reading
	object  []byte // the lines since one that opened a JSON object
	depth   int    // of braces at the end of object
	doubt   string
	err     error
}

// NewPrinted returns a reader that has seen no line.
func NewPrinted(wanted Wanted) *Printed {
	return &Printed{wanted: wanted, names: slices.Sorted(maps.Keys(wanted)), reading: newReading(wanted)}
}

// Reading returns what the lines so far have held.
func (p *Printed) Reading() (*Reading, error) { return p.reading, p.err }

// Doubt describes the first line that was left out for an ambiguous number, or is empty.
func (p *Printed) Doubt() string { return p.doubt }

// Line reads one line.
func (p *Printed) Line(line string) {
	if !utf8.ValidString(line) {
		if decoded, err := charset.DecodeString(line, ""); err == nil {
			line = decoded
		}
	}
	if strings.Contains(line, "\x1b") {
		line = colour.ReplaceAllString(line, "")
	}
	if p.err != nil || p.readObject(line) {
		return
	}
	// A progress display leaves its carriage returns before the line proper.
	line = strings.TrimSpace(strings.TrimPrefix(line, "\ufeff"))
	line = strings.TrimSpace(line[strings.LastIndexByte(line, '\r')+1:])
	switch {
	case p.readPairs(line):
	case p.wanted == nil:
		p.readPlain(line)
	default:
		for _, name := range p.names {
			if rest, ok := strings.CutPrefix(line, name); ok {
				p.readValue(name, rest)
			}
		}
	}
	if len(p.reading.Metrics) > batch.MaxColumns {
		p.err = fmt.Errorf("the command prints more than %d metrics; list those you need under `metrics`",
			batch.MaxColumns)
	}
}

// readPairs reads a line that is nothing but several names and values, as "a=1 b=2" or "a: 1, b: 2".
func (p *Printed) readPairs(line string) bool {
	if strings.Count(line, "=")+strings.Count(line, ":") < 2 {
		return false
	}
	var found [][]string
	for line != "" {
		m := pair.FindStringSubmatch(line)
		if m == nil {
			return false
		}
		found, line = append(found, m), line[len(m[0]):]
	}
	if len(found) < 2 {
		return false
	}
	for _, m := range found {
		if p.wanted.has(m[1]) {
			p.set(m[1], m[2], "")
		}
	}
	return true
}

func (p *Printed) readPlain(line string) {
	if len(line) > 2*batch.MaxNameBytes {
		return
	}
	if m := plainLine.FindStringSubmatch(line); m != nil {
		p.set(m[1], m[2], "")
	} else if m := unitLine.FindStringSubmatch(line); m != nil && unitOf(m[3]) != "" {
		p.noteUnit(m[1], unitOf(m[3]))
	}
}

func (p *Printed) readValue(name, rest string) {
	if m := afterName.FindStringSubmatch(rest); m != nil {
		p.set(name, m[1]+m[3], m[2]+m[4])
	}
}

// set takes a value, and the words after it. Only a name that the study lists may have a unit or a full stop.
func (p *Printed) set(name, value, after string) {
	_, plain := number(value)
	x, unit, ok := splitUnit(value, after)
	if !ok && p.wanted != nil {
		value = unitSuffix.ReplaceAllString(value, "")
	}
	switch {
	case plain, ok && p.wanted != nil:
		p.reading.put(name, x, unit)
	case ok && unitOf(unit) != "":
		p.noteUnit(name, unit)
	case commaDecimal.MatchString(value):
		doubt := fmt.Sprintf("prints %s as %q, which is ambiguous; print a decimal point and no commas, "+
			"perhaps with env: {LC_ALL: C}", name, value)
		p.doubt = cmp.Or(p.doubt, doubt)
		if p.wanted != nil {
			p.err = errors.New("the command " + doubt)
		}
	}
}

// noteUnit notes a value that is left out for its unit, since other replications may print it without one.
func (p *Printed) noteUnit(name, unit string) {
	if _, has := p.reading.Metrics[name]; !has && len(p.reading.Units) < batch.MaxColumns {
		p.reading.Units[name] = unit
	}
}

// readObject reports whether the line completes a JSON object: one that ends
// the line, or one that has been open since a line that started with a brace.
func (p *Printed) readObject(line string) bool {
	line = strings.TrimRight(strings.TrimPrefix(line, "\ufeff"), " \t\r\n")
	opens := objectStart.MatchString(line)
	if opens || len(p.object) > maxObjectBytes {
		p.object, p.depth = nil, 0
	}
	// Within JSON a line's own object follows a key, a bracket or an indent.
	inner := p.object != nil && (line == "" || strings.ContainsAny(line[:1], " \t\"[]},"))
	if !inner && !opens {
		p.object = nil
		return p.takeObject([]byte(line))
	}
	p.object = append(append(p.object, line...), '\n')
	bare := jsonString.ReplaceAllString(line, "")
	p.depth += strings.Count(bare, "{") - strings.Count(bare, "}")
	if p.depth > 0 {
		return false
	}
	text := p.object
	p.object = nil
	return p.takeObject(text)
}

func (p *Printed) takeObject(text []byte) bool {
	var object map[string]any
	if start := ObjectAtEnd(text); start < 0 || Unmarshal(text[start:], &object) != nil {
		return false
	}
	p.err = p.reading.add(object)
	return true
}
